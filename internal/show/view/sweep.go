package view

import (
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
)

// Sweep is the outcome of verify sweep.
type Sweep struct {
	sweep.Job
	*sweep.Outcome
}

// SweepJSON is the object of verify sweep, less any rows.
type SweepJSON struct {
	caseJSON
	Verdict     design.Verdict `json:"verdict"`
	Complete    bool           `json:"complete"`
	Parameter   string         `json:"parameter,omitempty"`
	Adjustments []string       `json:"adjustments"`
	sweep.Tally
}

// JSON gives the counts.
func (v Sweep) JSON() SweepJSON {
	return SweepJSON{newCaseJSON(v.Case), v.Tally.Verdict(), v.Tally.Left == 0, v.Grid.Parameter, adjustmentsOf(v.Case, v.Adjustments), v.Tally}
}

// Page is the summary, and in HTML the figures and a sample of the rows.
func (v Sweep) Page() report.Page {
	at := *v.Case
	if eps := v.Grid.Plant.At(0); eps != nil && v.Grid.Parameter == "" {
		at.Plant = at.Plant.WithEps(eps)
	}
	page := adjustedPage(&at, v.Adjustments)
	if v.Grid.Plant.Len() > 1 {
		page.Subtitle, _, _ = strings.Cut(page.Subtitle, ", ε = ")
	}
	page.Description = "Sweep: " + v.filterRole() + "."
	if u := v.Case.Plant.Uncertain; u != nil {
		if rest := slices.DeleteFunc(u.Names(), func(name string) bool { return name == v.Grid.Parameter }); len(rest) > 0 {
			page.Description += " Each level is the worst over " + strings.Join(rest, ", ") + "."
		}
	}
	page = withTally(page, v.Tally)
	if v.Tally.Left > 0 && v.CSV != "" {
		page.Summary += fmt.Sprintf(" The finished rows are in %s: add --resume to continue.", v.CSV)
	}
	if v.Resumed > 0 {
		page.Summary += fmt.Sprintf(" The file already had %d of them.", v.Resumed)
	}
	rows := v.Sample.Rows()
	if len(rows) == 0 {
		return page
	}
	if v.Grid.Plant.Len() > 1 && v.Grid.Gamma.Len() > 1 {
		page.Sections = append(page.Sections, report.Section{Figure: v.verdictMap()})
	}
	page.Sections = append(page.Sections, report.Section{Figure: v.levelFigure(rows)}, v.rowSection(rows))
	return page
}

// MergedSweepPage sums up a sweep that was joined from so many files. Any of its rows names the case.
func MergedSweepPage(tally sweep.Tally, row sweep.Row, files int) report.Page {
	page := report.Page{Title: row.Case, Subtitle: "joined from " + phrase.Count(files, "file")}
	if row.Linearisation != "" {
		page.Notices = []string{row.Linearisation}
	}
	return withTally(page, tally)
}

func withTally(page report.Page, t sweep.Tally) report.Page {
	var parts []string
	for _, verdict := range sweep.Verdicts {
		if n := t.Of(verdict); n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, verdict))
		}
	}
	page.Summary = strings.TrimSuffix(phrase.Count(t.Points, "point")+": "+strings.Join(parts, ", "), ": ") + "."
	if t.Left > 0 {
		page.Summary += fmt.Sprintf(" Interrupted with %s to go.", phrase.Count(t.Left, "point"))
	}
	// One word for a mixture of verdicts would mislead.
	if len(parts) == 1 || t.Left > 0 {
		page.Verdict = string(t.Verdict())
	}
	if t.Disagreements > 0 {
		page.Warnings = []string{fmt.Sprintf("The LMI and the Riccati cross-check DISAGREE at %s (riccati_agrees is false). Run verify check there to see how.", phrase.Count(t.Disagreements, "point"))}
	}
	return page
}

func (v Sweep) filterRole() string {
	if v.Case.Filter != nil {
		return "the given filter is held"
	}
	return fmt.Sprintf("the %s filter is designed at each point", v.Case.Structure)
}

func (v Sweep) rowSection(rows []sweep.Row) report.Section {
	const most = 1000
	section := report.Section{Heading: "Points", HTMLOnly: true, Table: &report.Table{Header: sweepHeader(v.Grid)}}
	for _, row := range rows[:min(len(rows), most)] {
		section.Table.Add(sweepCells(row)...)
	}
	if shown := len(section.Table.Rows); shown < v.Tally.Points {
		section.Heading = fmt.Sprintf("%d of the %d points (--csv has them all)", shown, v.Tally.Points)
	}
	return section
}
