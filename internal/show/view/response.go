package view

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/response"
	"example.com/lmiverify/plant"
)

// namedSystem is one curve, or one family of curves, in a response figure.
type namedSystem struct {
	name   string
	system plant.System
}

// errorFigure draws the gain from the noise to the error.
func errorFigure(ctx context.Context, c *cases.Case, errorSystems []namedSystem, rules ...report.Rule) *report.Figure {
	return responseFigure(ctx, clock.Of(c.Plant), c.Name+": the gain from the noise to the error", errorSystems, rules...)
}

// responseFigure draws singular values against frequency: the first few for one system,
// and the largest for each of several. It returns nil if no system is stable.
func responseFigure(ctx context.Context, units clock.Clock, title string, named []namedSystem, rules ...report.Rule) *report.Figure {
	var systems []plant.System
	for _, n := range named {
		systems = append(systems, n.system)
	}
	frequencies, curves := response.Sample(ctx, systems...)
	floats.Scale(1/units.Tick(), frequencies)
	figure := &report.Figure{Title: title, YLabel: "singular value", LogX: true, LogY: true, Rules: rules}
	shown, top, bottom := 1, 0.0, math.Inf(1)
	if len(systems) == 1 {
		shown = 4
	}
	for k, own := range curves {
		for rank, values := range own[:min(len(own), shown)] {
			series := report.Series{Name: named[k].name, X: frequencies, Y: values}
			if rank > 0 {
				series.Name = fmt.Sprintf("σ%d", rank+1)
			} else if len(figure.Series) > 0 {
				// Structures often tie, and one solid line would hide the other.
				series.Style = report.Dashed
			}
			for _, value := range values {
				if !math.IsNaN(value) {
					top, bottom = max(top, value), min(bottom, value)
				}
			}
			figure.Series = append(figure.Series, series)
		}
	}
	if top == 0 {
		return nil
	}
	figure.XLabel = "frequency (" + units.FrequencyUnit() + ")"
	// What matters is near the peak; the roll-off would flatten it.
	if floor := top / 300; bottom < floor {
		for _, rule := range rules {
			top, floor = max(top, rule.At), min(floor, rule.At/2)
		}
		figure.YMin, figure.YMax = floor, 1.6*top
	}
	return figure
}

// levelRules are the lines that the response must stay under. An H2 level is no such line.
func levelRules(c *cases.Case, result *design.Result) (rules []report.Rule) {
	if c.Objective != plant.Hinf {
		return nil
	}
	if result.Gamma != nil {
		rules = append(rules, report.Rule{Name: "proved γ = " + phrase.Exact(result.Gamma), At: exact.ToFloat(result.Gamma)})
	}
	if c.Gamma != nil {
		rules = append(rules, report.Rule{Name: "claim " + phrase.Exact(c.Gamma), At: exact.ToFloat(c.Gamma)})
	}
	return rules
}
