// Package phrase holds the words that every output uses for numbers, problems and interruptions.
package phrase

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"
	"time"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// Linearisation is the sentence that every output about a nonlinear case without a region carries. For other cases it is empty.
func Linearisation(c *cases.Case) string {
	if c.Nonlinear == nil || c.Plant.Equations != nil {
		return ""
	}
	return "The plant is nonlinear: every design, level and proof is for its " + c.Nonlinear.String() + "."
}

// Problem says what kind of problem it is, as in "H2, discrete time, 3 states, 1 sensor".
func Problem(problem plant.Problem) string {
	p := problem.Plant
	parts := []string{Objective(problem.Objective), "continuous time", Count(p.A.Rows(), "state"), Count(p.C.Rows(), "sensor")}
	if p.Discrete {
		parts[1] = "discrete time"
	}
	if p.SampleTime != nil && p.Discrete {
		parts[1] += " with a step of " + Exact(p.SampleTime) + " s"
	} else if p.SampleTime != nil {
		parts[1] = "sampled every " + Exact(p.SampleTime) + " s"
	}
	if p.Sampling != "" {
		parts[1] += fmt.Sprintf(" (%s sampling)", p.Sampling)
	}
	if p.E != nil {
		parts[2] += " (descriptor)"
	}
	if len(p.Fast) > 0 {
		parts[2] = fmt.Sprintf("%d slow + %d fast states", p.Slow, p.A.Rows()-p.Slow)
		var values []string
		for _, g := range p.Fast {
			values = append(values, Exact(g.Eps))
		}
		parts = append(parts, "ε = "+strings.Join(values, ", "))
	}
	return strings.Join(parts, ", ")
}

// Objective is the name of an objective in print.
func Objective(o plant.Objective) string {
	switch o {
	case plant.Hinf:
		return "H∞"
	case plant.H2:
		return "H2"
	}
	return string(o)
}

// Count writes "1 state" or "2 states".
func Count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Exact writes x digit for digit, or report.None for nil.
func Exact(x *big.Rat) string {
	if x == nil {
		return report.None
	}
	return strings.Replace(exact.Format(x), ".0e", "e", 1)
}

// Level writes a floating-point level.
func Level(x float64) string { return report.Number(x, 7) }

// Stop is the user's word for the end of a context.
func Stop(err error) string {
	if errors.Is(err, context.DeadlineExceeded) {
		return "the time limit was reached"
	}
	return "interrupted"
}

// SecondsSince is the time that has passed, to the microsecond.
func SecondsSince(start time.Time) float64 { return float64(time.Since(start).Microseconds()) / 1e6 }

// Form is the name of a form in print, and empty in continuous time.
func Form(form plant.Form) string {
	return map[plant.Form]string{plant.Predictor: "one-step predictor", plant.Current: "current estimate"}[form]
}

// Nominal is the sentence for an answer that uses only a plant's matrices, where the plant is more than those.
func Nominal(p plant.Plant) string {
	switch {
	case p.Equations != nil:
		return "The plant is nonlinear: this is for its linearisation alone, and not for its region."
	case p.Uncertain.DependsOnTime():
		return "The plant changes with time: this is for the plant frozen at t = 0."
	case p.Uncertain != nil:
		return "The plant is uncertain: this is for the nominal " + p.Uncertain.Describe(p.Uncertain.Nominal()) + " alone."
	}
	return ""
}
