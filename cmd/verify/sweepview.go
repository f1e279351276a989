package main

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
)

// sweepTally counts rows.
type sweepTally struct {
	Points        int `json:"points"`
	Certified     int `json:"certified"`
	Refuted       int `json:"refuted"`
	Infeasible    int `json:"infeasible"`
	Undecided     int `json:"undecided"`
	Disagreements int `json:"disagreements"`
	// unfinished says what is left of an interrupted sweep.
	unfinished string
}

func (t *sweepTally) of(verdict design.Verdict) *int {
	return []*int{&t.Certified, &t.Infeasible, &t.Refuted, &t.Undecided}[slices.Index(sweep.Verdicts, verdict)]
}

func (t *sweepTally) add(row sweep.Row) {
	t.Points++
	*t.of(row.Verdict)++
	if row.Agrees != nil && !*row.Agrees {
		t.Disagreements++
	}
}

// verdict is that of all the points together: one that surely fails outweighs one that is undecided.
func (t *sweepTally) verdict() design.Verdict {
	if t.unfinished != "" {
		return design.Undecided
	}
	for _, verdict := range []design.Verdict{design.Refuted, design.Infeasible, design.Undecided} {
		if *t.of(verdict) > 0 {
			return verdict
		}
	}
	return design.Certified
}

func (t *sweepTally) interrupted(total int, csv string) {
	t.unfinished = fmt.Sprintf("Interrupted with %s to go.", count(total-t.Points, "point"))
	if csv != "" {
		t.unfinished += fmt.Sprintf(" The finished rows are in %s: add --resume to continue.", csv)
	}
}

// summarise puts the counts on a page.
func (t *sweepTally) summarise(page *report.Page) {
	var parts []string
	for _, verdict := range sweep.Verdicts {
		if n := *t.of(verdict); n > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", n, verdict))
		}
	}
	page.Summary = strings.TrimSpace(strings.TrimSuffix(count(t.Points, "point")+": "+strings.Join(parts, ", "), ": ") + ". " + t.unfinished)
	// One word for a mixture of verdicts would mislead.
	if len(parts) == 1 || t.unfinished != "" {
		page.Verdict = string(t.verdict())
	}
	if t.Disagreements > 0 {
		page.Warnings = []string{fmt.Sprintf("The LMI and the Riccati cross-check DISAGREE at %s (riccati_agrees is false). Run verify check there to see how.", count(t.Disagreements, "point"))}
	}
}

// sweepView prints a sweep as it goes, and keeps a bounded sample of its rows for the figures.
type sweepView struct {
	sweepTally
	con              console
	c                *cases.Case
	grid             sweep.Grid
	asJSON, listRows bool
	listed           bool
	// sample holds the row with the worst verdict in each bin of the grid, so that thinning hides no failure.
	sample map[[2]int]sweep.Row
}

func newSweepView(con console, c *cases.Case, grid sweep.Grid, asJSON, listRows bool) *sweepView {
	return &sweepView{con: con, c: c, grid: grid, asJSON: asJSON, listRows: listRows, sample: map[[2]int]sweep.Row{}}
}

// bins returns the most rows that the sample has along each axis.
func (v *sweepView) bins() int {
	if v.grid.Eps.Len() > 1 && v.grid.Gamma.Len() > 1 {
		return 100
	}
	return 1000
}

// bin returns the first position of the bin that holds position k of an axis.
func (v *sweepView) bin(axis sweep.Axis, k int) int {
	return k - k%((axis.Len()+v.bins()-1)/v.bins())
}

func (v *sweepView) count(row sweep.Row) {
	v.add(row)
	i, j := v.grid.Place(row.Point)
	bin := [2]int{v.bin(v.grid.Eps, i), v.bin(v.grid.Gamma, j)}
	if kept, ok := v.sample[bin]; !ok || slices.Index(sweep.Verdicts, row.Verdict) > slices.Index(sweep.Verdicts, kept.Verdict) {
		v.sample[bin] = row
	}
}

type sweepRowJSON struct {
	Point   int            `json:"point"`
	Eps     *exact.Number  `json:"eps"`
	Claim   *exact.Number  `json:"gamma_claim"`
	Verdict design.Verdict `json:"verdict"`
	Gamma   *exact.Number  `json:"gamma"`
	Riccati jsonFloat      `json:"riccati_gamma"`
	Agrees  *bool          `json:"riccati_agrees"`
	Reason  string         `json:"reason"`
}

type sweepSummaryJSON struct {
	caseJSON
	Verdict  design.Verdict `json:"verdict"`
	Complete bool           `json:"complete"`
	sweepTally
}

var sweepHeader = []string{"ε", "claim", "verdict", "proved γ", "Riccati γ", "remark"}

func sweepCells(row sweep.Row) []string {
	remark := row.Reason
	if row.Agrees != nil && !*row.Agrees {
		remark = "THE CROSS-CHECK DISAGREES " + remark
	}
	return []string{exactText(row.Eps.Rat()), exactText(row.Claim.Rat()), string(row.Verdict), exactText(row.Gamma.Rat()), levelText(row.Riccati), remark}
}

// list prints a row unless the rows go to a file. Its columns have fixed widths, as later rows are not yet known.
func (v *sweepView) list(row sweep.Row, bar *progressBar) error {
	if !v.listRows {
		return nil
	}
	bar.erase()
	first := !v.listed
	v.listed = true
	if v.asJSON {
		lead := ",\n    "
		if first {
			lead = "{\n  \"rows\": [\n    "
		}
		// The rows and the bar would otherwise share an unfinished line of the terminal.
		bar.hide()
		object, err := json.Marshal(sweepRowJSON{row.Point, row.Eps, row.Claim, row.Verdict, row.Gamma, jsonFloat(row.Riccati), row.Agrees, row.Reason})
		if err == nil {
			_, err = fmt.Fprintf(v.con.out, "%s%s", lead, object)
		}
		return err
	}
	line := func(c []string) string {
		return strings.TrimRight(fmt.Sprintf("  %12s  %10s  %-10s  %12s  %12s  %s", c[0], c[1], c[2], c[3], c[4], report.Plain(c[5])), " ")
	}
	if first {
		fmt.Fprintln(v.con.out, line(sweepHeader))
	}
	_, err := fmt.Fprintln(v.con.out, line(sweepCells(row)))
	return err
}

// page returns the summary.
func (v *sweepView) page(resumed int) report.Page {
	at := *v.c
	if eps := v.grid.Eps.At(0); eps != nil {
		at.Plant = at.Plant.WithEps(eps)
	}
	page := newPage(&at)
	if v.grid.Eps.Len() > 1 {
		page.Subtitle, _, _ = strings.Cut(page.Subtitle, ", ε = ")
	}
	page.Description = "Sweep: " + v.filterRole() + "."
	v.summarise(&page)
	if resumed > 0 {
		page.Summary += fmt.Sprintf(" The file already had %d of them.", resumed)
	}
	return page
}

// finish prints the summary after any rows.
func (v *sweepView) finish(page report.Page) error {
	var summary bytes.Buffer
	err := printResult(console{out: &summary}, v.asJSON, sweepSummaryJSON{newCaseJSON(v.c), v.verdict(), v.unfinished == "", v.sweepTally}, page)
	switch {
	case v.listed && v.asJSON:
		fmt.Fprint(v.con.out, "\n  ],", strings.TrimPrefix(summary.String(), "{"))
	case v.listRows && v.asJSON:
		fmt.Fprint(v.con.out, "{\n  \"rows\": [],", strings.TrimPrefix(summary.String(), "{"))
	case v.listed:
		fmt.Fprint(v.con.out, "\n", summary.String())
	default:
		fmt.Fprint(v.con.out, summary.String())
	}
	return err
}

// illustrate returns the page with its figures and rows.
func (v *sweepView) illustrate(page report.Page) report.Page {
	rows := slices.SortedFunc(maps.Values(v.sample), func(a, b sweep.Row) int { return cmp.Compare(a.Point, b.Point) })
	if len(rows) == 0 {
		return page
	}
	if v.grid.Eps.Len() > 1 && v.grid.Gamma.Len() > 1 {
		page.Sections = append(page.Sections, report.Section{Figure: v.verdictMap()})
	}
	page.Sections = append(page.Sections, report.Section{Figure: v.levelFigure(rows)}, v.rowSection(rows))
	return page
}

func (v *sweepView) filterRole() string {
	if v.c.Filter != nil {
		return "the given filter is held"
	}
	return fmt.Sprintf("the %s filter is designed at each point", v.c.Structure)
}

func (v *sweepView) rowSection(rows []sweep.Row) report.Section {
	const most = 1000
	section := report.Section{Heading: "Points", Table: &report.Table{Header: sweepHeader}}
	for _, row := range rows[:min(len(rows), most)] {
		section.Table.Add(sweepCells(row)...)
	}
	if shown := len(section.Table.Rows); shown < v.Points {
		section.Heading = fmt.Sprintf("%d of the %d points (--csv has them all)", shown, v.Points)
	}
	return section
}
