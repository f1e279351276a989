package main

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

func (a epsAnswer) page(c *cases.Case) report.Page {
	page := newPage(c)
	page.Verdict, page.Summary = string(a.Verdict), a.Reason
	page.Sections = []report.Section{{Facts: a.facts(c.Problem), Paragraphs: a.Notes}}
	if a.curve != nil && len(a.curve.Points) > 0 {
		page.Sections = append(page.Sections, a.tradeoffSection())
	}
	if len(a.Curve) > 0 {
		page.Sections = append(page.Sections, report.Section{Figure: a.levelFigure(c.Problem)})
	}
	if a.Filter != nil {
		heading := "Filter, as given"
		if a.Structure != "" {
			heading = fmt.Sprintf("Filter (%s)", a.Structure)
		}
		page.Sections = append(page.Sections, filterSection(heading, *a.Filter))
	}
	return page
}

func (a epsAnswer) facts(p plant.Problem) []report.Fact {
	var facts []report.Fact
	add := func(label, text string) { facts = append(facts, report.Fact{Label: label, Text: text}) }
	if a.Gamma != nil {
		add("γ", exactText(a.Gamma))
	}
	for k, side := range a.Proved {
		label, name, relation := "proved", "ε", "≤"
		if k > 0 {
			label = ""
		}
		if len(a.Proved) > 1 {
			name += string(rune('₁' + k))
		}
		if side.Min.Sign() == 0 {
			relation = "<"
		}
		add(label, fmt.Sprintf("%s %s %s ≤ %s", exactText(side.Min), relation, name, exactText(side.Max)))
	}
	for _, failure := range []*design.EpsFailure{a.Below, a.Above} {
		if failure == nil {
			continue
		}
		add("fails at", epsFailureText(failure, p))
		if failure.Witness != nil {
			add("", witnessText(failure.Witness, p.Plant.Discrete))
		}
		if !math.IsNaN(failure.Edge) {
			add("cross-check", fmt.Sprintf("the %s puts this edge at ε = %s", epsTestName(p, failure), levelText(failure.Edge)))
		}
	}
	if a.Proved != nil {
		add("proof", count(len(a.Certificate.Range.Cells), "cell")+", checked in exact arithmetic")
	}
	return facts
}

func epsFailureText(f *design.EpsFailure, p plant.Problem) string {
	var values []string
	for _, eps := range f.Eps {
		values = append(values, exactText(eps))
	}
	text := "ε = " + strings.Join(values, ", ")
	if p.Objective != plant.Stability && !math.IsNaN(f.Norm) {
		text += ", where the level is " + report.Number(f.Norm, 9)
	}
	if f.Certificate != nil {
		return text + " (proved)"
	}
	return text + " (numerical)"
}

func epsTestName(p plant.Problem, f *design.EpsFailure) string {
	switch {
	case p.Objective == plant.Stability || math.IsInf(f.Norm, 1):
		return "eigenvalue test"
	case p.Objective == plant.H2:
		return "Lyapunov equation"
	}
	return "Hamiltonian test"
}

func (a epsAnswer) tradeoffSection() report.Section {
	table := &report.Table{Header: []string{"ε*", "γ", fmt.Sprintf("γ − %s·ε*", levelText(a.weight)), ""}}
	line, best := report.Series{Color: 1}, report.Series{Name: "least " + table.Header[2], Style: report.Marks, Color: 2}
	for _, point := range a.curve.Points {
		eps, gamma, mark := exact.ToFloat(point.Proved[0].Max), exact.ToFloat(point.Gamma), ""
		line.X, line.Y = append(line.X, eps), append(line.Y, gamma)
		if point == a.curve.Best {
			best.X, best.Y, mark = []float64{eps}, []float64{gamma}, "← best"
		}
		table.Add(exactText(point.Proved[0].Max), exactText(point.Gamma), levelText(a.cost(point)), mark)
	}
	marks := line
	marks.Name, marks.Style = "proved for every ε up to ε*", report.Marks
	return report.Section{Heading: "Trade-off", Table: table, Figure: &report.Figure{
		Title: "γ against ε*", XLabel: "ε*", YLabel: "γ", LogX: true, LogY: slices.Max(line.Y) > 10*slices.Min(line.Y),
		Series: []report.Series{line, marks, best},
	}}
}

// levelFigure draws the level of the fixed filter, and the Riccati optimum, over the shaded range.
func (a epsAnswer) levelFigure(p plant.Problem) *report.Figure {
	level := report.Series{Name: "this filter"}
	optimum := report.Series{Name: "best filter for each ε (Riccati)", Style: report.Marks}
	for _, sample := range a.Curve {
		level.X, level.Y = append(level.X, sample.Eps), append(level.Y, sample.Norm)
		if !math.IsNaN(sample.Optimum) {
			optimum.X, optimum.Y = append(optimum.X, sample.Eps), append(optimum.Y, sample.Optimum)
		}
	}
	figure := &report.Figure{Title: "γ against ε", XLabel: "ε", YLabel: objectiveName(p.Objective) + " level", LogX: true, Series: []report.Series{level}}
	if len(optimum.X) > 0 {
		figure.Series = append(figure.Series, optimum)
	}
	if a.isBox && len(p.Plant.Fast) > 1 {
		figure.XLabel = "ε₁, along the diagonal of the box"
	}
	if a.Proved != nil {
		figure.Bands = []report.Band{{Name: "proved range", From: exact.ToFloat(a.Proved[0].Min), To: exact.ToFloat(a.Proved[0].Max), Verdict: string(design.Certified)}}
	}
	switch {
	case p.Objective == plant.Stability:
		figure.Title, figure.YLabel = "Stability against ε", "largest real part of a mode"
		if p.Plant.Discrete {
			figure.YLabel = "largest modulus of a mode − 1"
		}
		figure.Rules = []report.Rule{{Name: "stability limit"}}
	case a.Gamma != nil:
		gamma := exact.ToFloat(a.Gamma)
		figure.Rules = []report.Rule{{Name: "γ = " + exactText(a.Gamma), At: gamma}}
		// Near an instability the level soars, and would flatten the rest.
		if slices.ContainsFunc(level.Y, func(y float64) bool { return y > 2*gamma }) && slices.Min(level.Y) < gamma {
			figure.YMax = 2 * gamma
		}
	}
	return figure
}
