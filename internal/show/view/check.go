package view

import (
	"context"
	"fmt"
	"slices"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
)

// Check is the outcome of verify check.
type Check struct {
	Case   *cases.Case
	Result *design.Result
	// Solvers is nil unless every solver was tried.
	Solvers []trials.Solver
}

// checkSections follow the verdict, in this order, in text and HTML. Each may return none.
var checkSections = []func(Check) []report.Section{
	Check.levelSections,
	Check.regionSections,
	Check.parameterSections,
	Check.solverSections,
	Check.signalSections,
	Check.poleSections,
	Check.poleLimitSections,
	Check.equationSections,
	Check.filterSections,
	Check.moderateSections,
	Check.plantSections,
}

// checkFigures follow the levels, in HTML alone. They may take time, and may return none. The first is that of --plot.
var checkFigures = []func(Check, context.Context) []report.Section{
	Check.parameterFigures,
	Check.errorResponse,
	Check.gainCurve,
	Check.poleMap,
	Check.filterResponses,
}

// answered returns the case with the problem that the result is about, which may be mended or sampled.
func (v Check) answered() *cases.Case {
	c := *v.Case
	if v.Result.Problem.Plant.A != nil {
		c.Problem = v.Result.Problem
	}
	return &c
}

// Page gives the verdict, the levels, what to look out for, and the filter.
func (v Check) Page() report.Page {
	page := verdictPage(v.Case, v.Result)
	for _, sections := range checkSections {
		page.Sections = append(page.Sections, sections(v)...)
	}
	return page
}

// Illustrated is Page with its figures.
func (v Check) Illustrated(ctx context.Context) report.Page {
	var figures []report.Section
	drawings := checkFigures
	if v.Case.Plant.Equations != nil {
		drawings = []func(Check, context.Context) []report.Section{Check.regionFigures}
	}
	for _, draw := range drawings {
		figures = append(figures, draw(v, ctx)...)
	}
	page := v.Page()
	page.Sections = slices.Insert(page.Sections, 1, figures...)
	return page
}

func (v Check) levelSections() []report.Section {
	return []report.Section{{Facts: checkFacts(v.answered(), v.Result)}}
}

func (v Check) filterSections() (sections []report.Section) {
	r := v.Result
	if r.Filter != nil {
		heading := "Filter, as given"
		if r.Structure != "" {
			heading = fmt.Sprintf("Filter (%s)", r.Structure)
		}
		if r.Verdict == design.Certified {
			heading += "; the proof is about exactly these digits"
		} else if r.Structure != "" {
			heading += "; NOT certified"
		}
		sections = append(sections, explainedFilter(heading, v.answered().Plant, *r.Filter))
	}
	for _, part := range r.Parts {
		sections = append(sections, filterSection("Part: "+part.Name, part.Filter))
	}
	return sections
}

func (v Check) moderateSections() []report.Section {
	m := v.Result.Moderate
	if m == nil {
		return nil
	}
	heading := "Moderate filter, ready to use; γ = " + phrase.Exact(m.Gamma) + " is proved for these digits"
	return append(v.poleTable("Poles of the moderate filter", m.Poles), explainedFilter(heading, v.answered().Plant, m.Filter))
}
