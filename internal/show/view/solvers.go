package view

import (
	"cmp"
	"fmt"
	"strconv"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
)

// solverJSON is one solver's attempt. One that is not installed has a reason but no verdict.
type solverJSON struct {
	Solver  string         `json:"solver"`
	Verdict design.Verdict `json:"verdict"`
	Reason  string         `json:"reason"`
	Gamma   *exact.Number  `json:"gamma"`
	LMI     *lmiJSON       `json:"lmi"`
	Seconds float64        `json:"seconds"`
}

func newSolversJSON(all []trials.Solver) (rows []solverJSON) {
	for _, t := range all {
		rows = append(rows, solverJSON{t.Name, t.Result.Verdict, t.Result.Reason, jsonExact(t.Result.Gamma), newLMIJSON(t.Result.LMI), t.Seconds})
	}
	return rows
}

func (v Check) solverSections() []report.Section {
	if v.Solvers == nil {
		return nil
	}
	section := report.Section{Heading: "Solvers", Table: &report.Table{Header: []string{"solver", "verdict", "its γ", "proved γ", "iterations", "time"}}}
	for _, t := range newSolversJSON(v.Solvers) {
		promised, iterations := report.None, report.None
		if t.LMI != nil {
			promised, iterations = report.Number(float64(t.LMI.Gamma), 9), strconv.Itoa(t.LMI.Iterations)
		}
		section.Table.Add(t.Solver, cmp.Or(string(t.Verdict), "not run"), promised, phrase.Exact(t.Gamma.Rat()), iterations, fmt.Sprintf("%.3f s", t.Seconds))
		if t.Verdict == "" || t.Verdict == design.Undecided {
			section.Paragraphs = append(section.Paragraphs, t.Solver+": "+t.Reason)
		}
	}
	return []report.Section{section}
}
