package view

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/plant"
)

// Eps is the outcome of verify eps: a range or, with a trade-off, its best point.
type Eps struct {
	Case *cases.Case
	*design.EpsResult
	// IsBox is set if each fast group's ε has a range of its own.
	IsBox bool
	// Frozen is set if a gain keeps the case's own ε.
	Frozen bool
	// Tradeoff may be nil. Its best point has the least γ − Weight·ε*.
	Tradeoff *design.Tradeoff
	Weight   float64
}

// Page has the figure of γ against ε if the result has its samples.
func (v Eps) Page() report.Page {
	c := v.Case
	page := adjustedPage(c, v.Adjustments)
	page.Verdict, page.Summary = string(v.Verdict), v.Reason
	page.Sections = []report.Section{{Facts: v.facts(c.Problem), Paragraphs: v.Notes}}
	if v.Tradeoff != nil && len(v.Tradeoff.Points) > 0 {
		page.Sections = append(page.Sections, v.tradeoffSection())
	}
	if len(v.Curve) > 0 {
		page.Sections = append(page.Sections, report.Section{Figure: v.levelFigure(c.Problem)})
	}
	if v.Filter != nil {
		heading := "Filter, as given"
		if v.Structure != "" {
			heading = fmt.Sprintf("Filter (%s)", v.Structure)
		}
		page.Sections = append(page.Sections, explainedFilter(heading, c.Plant, *v.Filter))
	}
	return page
}

func (v Eps) toldEps() bool { return v.Filter != nil && v.Filter.K != nil && !v.Frozen }

func (v Eps) facts(p plant.Problem) []report.Fact {
	var facts []report.Fact
	add := func(label, text string) { facts = append(facts, report.Fact{Label: label, Text: text}) }
	if v.Gamma != nil {
		add("γ", phrase.Exact(v.Gamma))
	}
	if v.toldEps() && p.Plant.Equations == nil {
		add("filter", "is told ε; for one that keeps ε = "+phrase.Exact(p.Plant.Eps())+", as firmware does, use --frozen")
	}
	for k, side := range v.Proved {
		label, name, relation := "proved", "ε", "≤"
		if k > 0 {
			label = ""
		}
		if len(v.Proved) > 1 {
			name += string(rune('₁' + k))
		}
		if side.Min.Sign() == 0 {
			relation = "<"
		}
		add(label, fmt.Sprintf("%s %s %s ≤ %s", phrase.Exact(side.Min), relation, name, phrase.Exact(side.Max)))
	}
	for _, failure := range []*design.EpsFailure{v.Below, v.Above} {
		if failure == nil {
			continue
		}
		add("fails at", epsFailureText(failure, p))
		if failure.Witness != nil {
			add("", witnessIn(clock.Of(p.Plant), failure.Witness))
		}
		if !math.IsNaN(failure.Edge) {
			add("cross-check", fmt.Sprintf("the %s puts this edge at ε = %s", epsTestName(p, failure), phrase.Level(failure.Edge)))
		}
	}
	if v.Proved != nil && v.Certificate.Region != nil {
		add("proof", phrase.Count(len(v.Certificate.Region.Storage), "storage function")+", checked in exact arithmetic")
	} else if v.Proved != nil {
		add("proof", phrase.Count(len(v.Certificate.Range.Cells), "cell")+", checked in exact arithmetic")
	}
	return facts
}

func epsFailureText(f *design.EpsFailure, p plant.Problem) string {
	var values []string
	for _, eps := range f.Eps {
		values = append(values, phrase.Exact(eps))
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

func (v Eps) tradeoffSection() report.Section {
	table := &report.Table{Header: []string{"ε*", "γ", fmt.Sprintf("γ − %s·ε*", phrase.Level(v.Weight)), ""}}
	line, best := report.Series{Color: 1}, report.Series{Name: "least " + table.Header[2], Style: report.Marks, Color: 2}
	for _, point := range v.Tradeoff.Points {
		eps, gamma, mark := exact.ToFloat(point.Proved[0].Max), exact.ToFloat(point.Gamma), ""
		line.X, line.Y = append(line.X, eps), append(line.Y, gamma)
		if point == v.Tradeoff.Best {
			best.X, best.Y, mark = []float64{eps}, []float64{gamma}, "← best"
		}
		table.Add(phrase.Exact(point.Proved[0].Max), phrase.Exact(point.Gamma), phrase.Level(v.cost(point)), mark)
	}
	marks := line
	marks.Name, marks.Style = "proved for every ε up to ε*", report.Marks
	return report.Section{Heading: "Trade-off", Table: table, Figure: &report.Figure{
		Title: "γ against ε*", XLabel: "ε*", YLabel: "γ", LogX: true, LogY: slices.Max(line.Y) > 10*slices.Min(line.Y),
		Series: []report.Series{line, marks, best},
	}}
}

// levelFigure draws the level of the filter, and the Riccati optimum, over the shaded range.
func (v Eps) levelFigure(p plant.Problem) *report.Figure {
	level := report.Series{Name: "this filter"}
	optimum := report.Series{Name: "best filter for each ε (Riccati)", Style: report.Marks}
	for _, sample := range v.Curve {
		level.X, level.Y = append(level.X, sample.Eps), append(level.Y, sample.Norm)
		if !math.IsNaN(sample.Optimum) {
			optimum.X, optimum.Y = append(optimum.X, sample.Eps), append(optimum.Y, sample.Optimum)
		}
	}
	figure := &report.Figure{Title: "γ against ε", XLabel: "ε", YLabel: phrase.Objective(p.Objective) + " level", LogX: true, Series: []report.Series{level}}
	if len(optimum.X) > 0 {
		figure.Series = append(figure.Series, optimum)
	}
	if v.IsBox && len(p.Plant.Fast) > 1 {
		figure.XLabel = "ε₁, along the diagonal of the box"
	}
	if v.Proved != nil {
		figure.Bands = []report.Band{{Name: "proved range", From: exact.ToFloat(v.Proved[0].Min), To: exact.ToFloat(v.Proved[0].Max), Verdict: string(design.Certified)}}
	}
	switch {
	case p.Objective == plant.Stability:
		figure.Title, figure.YLabel = "Stability against ε", "largest real part of a mode"
		if p.Plant.Discrete {
			figure.YLabel = "largest modulus of a mode − 1"
		}
		figure.Rules = []report.Rule{{Name: "stability limit"}}
	case v.Gamma != nil:
		gamma := exact.ToFloat(v.Gamma)
		figure.Rules = []report.Rule{{Name: "γ = " + phrase.Exact(v.Gamma), At: gamma}}
		// Near an instability the level soars, and would flatten the rest.
		if slices.ContainsFunc(level.Y, func(y float64) bool { return y > 2*gamma }) && slices.Min(level.Y) < gamma {
			figure.YMax = 2 * gamma
		}
	}
	return figure
}
