package view

import (
	"fmt"
	"io"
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
	var disagreeing, nonlinear []string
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
	page.Sections = []report.Section{{Table: table}}
	if remarks != nil {
		page.Sections = append(page.Sections, report.Section{Heading: "Not passed", Facts: remarks})
	}
	page.Sections = append(page.Sections, report.Section{Figure: suiteFigure(r)})
	return page
}

func suiteFigure(r *suite.Report) *report.Figure {
	series := []report.Series{{Name: "passed", Style: report.Marks}, {Name: "not passed", Style: report.Marks}}
	for _, record := range r.Cases {
		s := &series[0]
		if record.Status != suite.Pass {
			s = &series[1]
		}
		s.X, s.Y = append(s.X, float64(record.Index)), append(s.Y, record.Seconds)
	}
	return &report.Figure{Title: "Time for each case", XLabel: "place in the suite", YLabel: "seconds", LogY: true, Series: series}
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
