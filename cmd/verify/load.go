package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
)

// caseFlags override what a case says. A command declares all or some of them; the zero value overrides nothing.
type caseFlags struct {
	gamma, eps *big.Rat
	structure  plant.Structure
	objective  plant.Objective
}

// addCaseFlags declares --gamma, --eps, --objective and --structure.
func addCaseFlags(flags *pflag.FlagSet) *caseFlags {
	o := &caseFlags{}
	o.addGamma(flags)
	o.addEps(flags)
	o.addObjective(flags)
	o.addStructure(flags)
	return o
}

func (o *caseFlags) addGamma(flags *pflag.FlagSet) {
	addNumberFlag(flags, &o.gamma, "gamma", "claim that the level is below `G`")
}

func (o *caseFlags) addEps(flags *pflag.FlagSet) {
	addNumberFlag(flags, &o.eps, "eps", "set the first fast group's ε to `E`; the others keep their ratio to it")
}

func (o *caseFlags) addObjective(flags *pflag.FlagSet) {
	addChoiceFlag(flags, &o.objective, "objective", "use this `OBJECTIVE`", plant.Hinf, plant.H2, plant.Stability)
}

func (o *caseFlags) addStructure(flags *pflag.FlagSet) {
	addChoiceFlag(flags, &o.structure, "structure", "design this `STRUCTURE`, even if the case gives a filter", plant.Structures()...)
}

// loadCase is cases.Load, given up after the time limit if that is positive: the exact tests of a large weight can be slow.
func loadCase(ctx context.Context, path string, limit time.Duration) (*cases.Case, error) {
	ctx, cancel := prompt.Limit(ctx, limit)
	defer cancel()
	return prompt.Run(ctx, func() (*cases.Case, error) { return cases.Load(path) })
}

// load reads a case file or a bundled case, and applies the overrides.
func (o *caseFlags) load(ctx context.Context, con console, path string, limit time.Duration) (*cases.Case, error) {
	c, err := loadCase(ctx, path, limit)
	if err == nil {
		err = con.spareCase(c)
	}
	if err != nil {
		return nil, err
	}
	if o.objective != "" && o.objective != c.Objective {
		// The case's claim was about another norm.
		c.Objective, c.Gamma = o.objective, nil
	}
	if o.gamma != nil {
		if c.Objective == plant.Stability {
			return nil, errNoLevel
		}
		c.Gamma = o.gamma
	}
	if o.eps != nil {
		if c.Plant.Eps() == nil {
			return nil, errNoEps(c)
		}
		c.Plant = c.Plant.WithEps(o.eps)
	}
	if o.structure != "" {
		c.Structure, c.Filter = o.structure, nil
	}
	return c, nil
}

var errNoLevel = errors.New("--gamma: the objective stability has no level; add --objective hinf or h2")

func errNoEps(c *cases.Case) error {
	return fmt.Errorf("--eps: %s has no fast states (plant.fast), so it has no ε", cmp.Or(c.Path, c.Name))
}

// linearisationNotice is the sentence that every output about a nonlinear case carries. For other cases it is empty.
func linearisationNotice(c *cases.Case) string {
	if c.Nonlinear == nil {
		return ""
	}
	return "The plant is nonlinear: every design, level and proof is for its " + c.Nonlinear.String() + "."
}

// caseJSON is embedded in the JSON object of every command that reads a case.
type caseJSON struct {
	Name          string `json:"name"`
	Linearisation string `json:"linearisation,omitempty"`
}

func newCaseJSON(c *cases.Case) caseJSON { return caseJSON{c.Name, linearisationNotice(c)} }

// newPage starts the text or HTML about a case with its name, what it is, and any linearisation notice.
func newPage(c *cases.Case) report.Page {
	page := report.Page{Title: c.Name, Subtitle: describeProblem(c.Problem)}
	if notice := linearisationNotice(c); notice != "" {
		page.Notices = []string{notice}
	}
	return page
}

func describeProblem(problem plant.Problem) string {
	p := problem.Plant
	parts := []string{objectiveName(problem.Objective), "continuous time", count(p.A.Rows(), "state"), count(p.C.Rows(), "sensor")}
	if p.Discrete {
		parts[1] = "discrete time"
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
			values = append(values, exactText(g.Eps))
		}
		parts = append(parts, "ε = "+strings.Join(values, ", "))
	}
	return strings.Join(parts, ", ")
}

func objectiveName(o plant.Objective) string {
	switch o {
	case plant.Hinf:
		return "H∞"
	case plant.H2:
		return "H2"
	}
	return string(o)
}

// count writes "1 state" or "2 states".
func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// exactText writes x digit for digit, or report.None for nil.
func exactText(x *big.Rat) string {
	if x == nil {
		return report.None
	}
	return strings.Replace(exact.Format(x), ".0e", "e", 1)
}

// levelText writes a floating-point level.
func levelText(x float64) string { return report.Number(x, 7) }
