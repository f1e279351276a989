package view

import (
	"cmp"
	"errors"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// Recheck is the outcome of verify recheck.
type Recheck struct {
	Path  string
	Proof *certificates.Certificate
	// Case is nil unless the proof had to be about one.
	Case *cases.Case
	// Adjustments say how the problem that it is compared with differs from the case as typed.
	Adjustments []string
	// Err is nil for a valid proof, wraps certificates.ErrInvalid for one that is not, and is otherwise the end of a context.
	Err error
}

// RecheckJSON is the object of verify recheck.
type RecheckJSON struct {
	caseJSON
	Valid       bool            `json:"valid"`
	Verdict     string          `json:"verdict"`
	Reason      string          `json:"reason"`
	Objective   plant.Objective `json:"objective"`
	Gamma       *exact.Number   `json:"gamma"`
	Statements  []string        `json:"statements"`
	Adjustments []string        `json:"adjustments"`
}

func (v Recheck) verdict() (verdict, reason string) {
	switch {
	case errors.Is(v.Err, certificates.ErrInvalid):
		return "invalid", v.Err.Error()
	case v.Err != nil:
		return string(design.Undecided), phrase.Stop(v.Err)
	case v.Case != nil:
		return "valid", "the proof holds in exact arithmetic, and is about this case"
	}
	return "valid", "the proof holds in exact arithmetic"
}

// Page lists what a valid proof states.
func (v Recheck) Page() report.Page {
	page := report.Page{Title: v.Path}
	if v.Case != nil {
		page = adjustedPage(v.Case, v.Adjustments)
	}
	if page.Verdict, page.Summary = v.verdict(); v.Err != nil {
		return page
	}
	if v.Case == nil {
		page.Subtitle = phrase.Problem(plant.Problem{Plant: v.Proof.Plant, Objective: v.Proof.Objective})
	}
	var facts []report.Fact
	for _, statement := range v.Proof.Statements() {
		facts = append(facts, report.Fact{Label: "proved", Text: statement})
	}
	page.Sections = []report.Section{{Facts: facts}}
	return page
}

// JSON has the level and the statements only if the proof is valid.
func (v Recheck) JSON() RecheckJSON {
	c := cmp.Or(v.Case, &cases.Case{Name: v.Path})
	object := RecheckJSON{caseJSON: newCaseJSON(c), Objective: v.Proof.Objective, Statements: []string{}, Adjustments: adjustmentsOf(c, v.Adjustments)}
	if object.Verdict, object.Reason = v.verdict(); v.Err == nil {
		object.Valid, object.Gamma, object.Statements = true, jsonExact(v.Proof.Gamma), v.Proof.Statements()
	}
	return object
}
