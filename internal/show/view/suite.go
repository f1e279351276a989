package view

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"example.com/lmiverify/internal/batch/suite"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
)

// SuiteJSON is the object of verify suite, which verify merge reads back.
type SuiteJSON struct {
	Passed    int `json:"passed"`
	Failed    int `json:"failed"`
	Undecided int `json:"undecided"`
	Errors    int `json:"errors"`
	*suite.Report
}

// NewSuiteJSON adds the counts to the report.
func NewSuiteJSON(r *suite.Report) SuiteJSON {
	return SuiteJSON{r.Count(suite.Pass), r.Count(suite.Fail), r.Count(suite.Undecided), r.Count(suite.Error), r}
}

// SuitePage is the table of cases, and why any did not pass.
func SuitePage(r *suite.Report) report.Page {
	table := &report.Table{Header: []string{"case", "status", "verdict", "proved γ", "time", "expected"}}
	var remarks []report.Fact
	var disagreeing, nonlinear, adjusted []string
	updated := 0
	for _, record := range r.Cases {
		status := string(record.Status)
		if record.Status != suite.Pass {
			status = strings.ToUpper(status)
			remarks = append(remarks, report.Fact{Label: record.Name, Text: record.Message})
		}
		if record.Updated {
			status = "updated"
			updated++
		}
		if record.Disagrees {
			disagreeing = append(disagreeing, record.Name)
		}
		if record.Linearisation != "" {
			nonlinear = append(nonlinear, record.Name)
		}
		if record.Adjustments != nil {
			adjusted = append(adjusted, record.Name)
		}
		expected := record.Expected
		if record.EpsStar != nil {
			expected += " (proved " + phrase.Exact(record.EpsStar.Rat()) + ")"
		}
		table.Add(record.Name, status, string(record.Verdict), phrase.Exact(record.Gamma.Rat()), fmt.Sprintf("%.2f s", record.Seconds), expected)
	}

	tally := NewSuiteJSON(r)
	page := report.Page{Title: "suite", Subtitle: phrase.Count(r.Total, "case"), SummaryLast: true, Summary: fmt.Sprintf("%d passed", tally.Passed)}
	page.Verdict = map[suite.Status]string{suite.Pass: "passed", suite.Fail: "failed", suite.Error: "failed", suite.Undecided: "undecided"}[r.Worst()]
	if len(r.Cases) < r.Total {
		page.Subtitle = fmt.Sprintf("%d of %s", len(r.Cases), page.Subtitle)
	}
	for k, n := range []int{updated, tally.Failed, tally.Undecided, tally.Errors} {
		if n > 0 {
			page.Summary += fmt.Sprintf([]string{" (%d updated)", ", %d failed", ", %d undecided", ", %d could not be run"}[k], n)
		}
	}
	if disagreeing != nil {
		page.Warnings = []string{"The LMI and the Riccati cross-check DISAGREE on " + strings.Join(disagreeing, ", ") + ". Run verify check there to see how."}
	}
	if nonlinear != nil {
		page.Notices = []string{"Nonlinear, so the proof is for the linearisation only: " + strings.Join(nonlinear, ", ") + "."}
	}
	if adjusted != nil {
		page.Notices = append(page.Notices, "Sampled or mended before the proof, as verify check explains: "+strings.Join(adjusted, ", ")+".")
	}
	// In text, a case that did not pass says below what was expected of it.
	short := &report.Table{Header: table.Header[:len(table.Header)-1]}
	for _, row := range table.Rows {
		short.Add(row[:len(short.Header)]...)
	}
	page.Sections = []report.Section{{Table: table, ShortTable: short}}
	if remarks != nil {
		page.Sections = append(page.Sections, report.Section{Heading: "Not passed", Facts: remarks})
	}
	page.Sections = append(page.Sections, report.Section{Figure: suiteFigure(r)})
	return page
}

// slowestShown is the number of cases in a suite's figure.
const slowestShown = 15

// suiteFigure names the cases that take a suite's time.
func suiteFigure(r *suite.Report) *report.Figure {
	slowest := slices.SortedStableFunc(slices.Values(r.Cases), func(a, b suite.Record) int { return cmp.Compare(b.Seconds, a.Seconds) })
	figure, shown, total := &report.Figure{Title: "Time for each case", XLabel: "seconds"}, 0.0, 0.0
	for k, record := range slowest {
		if total += record.Seconds; k < slowestShown {
			figure.Bars, shown = append(figure.Bars, report.Bar{Name: record.Name, Length: record.Seconds, Verdict: string(record.Status)}), total
		}
	}
	if len(slowest) > slowestShown && total > 0 {
		figure.Title = fmt.Sprintf("The %d slowest cases take %.0f%% of the time", slowestShown, 100*shown/total)
	}
	return figure
}

// WriteSuite writes the report in the format of the first extension that is .xml, .json or .html.
func WriteSuite(w io.Writer, r *suite.Report, extensions ...string) error {
	for _, extension := range extensions {
		switch extension {
		case ".xml":
			return r.WriteJUnit(w)
		case ".json":
			return report.WriteJSON(w, NewSuiteJSON(r))
		case ".html":
			return SuitePage(r).WriteHTML(w)
		}
	}
	return fmt.Errorf("a suite has no format %s", strings.Join(extensions, " or "))
}
