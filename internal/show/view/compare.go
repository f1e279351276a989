package view

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/response"
	"example.com/lmiverify/plant"
)

// Compare is the outcome of verify compare.
type Compare struct {
	Case       *cases.Case
	Candidates []design.Candidate
}

// aggregate is the first candidate, which always applies.
func (v Compare) aggregate() Check { return Check{Case: v.Case, Result: v.Candidates[0].Result} }

// Verdict answers whether any structure will do.
func (v Compare) Verdict() design.Verdict {
	for _, verdict := range []design.Verdict{design.Certified, design.Undecided} {
		if slices.ContainsFunc(v.Candidates, func(c design.Candidate) bool { return c.Result != nil && c.Result.Verdict == verdict }) {
			return verdict
		}
	}
	return design.Infeasible
}

// promisedLevel is what the design model gave, by the LMI or else by the Riccati equation.
func promisedLevel(r *design.Result) float64 {
	switch {
	case r.LMI != nil:
		return r.LMI.Gamma
	case r.Riccati != nil:
		return r.Riccati.Gamma
	}
	return math.NaN()
}

// Page is the table of structures.
func (v Compare) Page() report.Page {
	c := v.Case
	designed := *c
	designed.Filter = nil
	page := adjustedPage(&designed, v.aggregate().Result.Adjustments)
	if c.Gamma != nil {
		page.Subtitle += ", claim γ < " + phrase.Exact(c.Gamma)
	}
	table := &report.Table{Header: []string{"structure", "verdict", "order", "promised γ", "proved γ", "loss", "gain"}}
	var remarks []report.Fact
	for _, candidate := range v.Candidates {
		name, r := string(candidate.Structure), candidate.Result
		if r == nil {
			table.Add(name, "cannot apply", report.None, report.None, report.None, report.None, report.None)
			remarks = append(remarks, report.Fact{Label: name, Text: candidate.Err.Error()})
			continue
		}
		order, loss := report.None, report.None
		if r.Filter != nil {
			order = strconv.Itoa(candidate.Order)
		}
		if !math.IsNaN(candidate.Loss) {
			loss = fmt.Sprintf("%.2f%%", 100*candidate.Loss)
		}
		table.Add(name, string(r.Verdict), order, phrase.Level(promisedLevel(r)), phrase.Exact(r.Gamma), loss, report.Number(candidate.Gain, 3))
		if r.Verdict != design.Certified {
			remarks = append(remarks, report.Fact{Label: name, Text: r.Reason})
		} else if t := r.Tuning; t != nil {
			remarks = append(remarks, report.Fact{Label: name, Text: fmt.Sprintf("tuned on the true plant from %s to %s", phrase.Level(t.Before), phrase.Level(t.After))})
		}
		if warning := disagreement(r); warning != "" {
			page.Warnings = append(page.Warnings, name+": "+warning)
		}
	}
	page.Sections = []report.Section{{Table: table}, {Facts: remarks}, {Paragraphs: []string{
		"Promised is the level on the structure's design model, and proved the level on the full plant. " +
			"Loss is against the aggregate optimum. Gain is the largest entry of K or Bf.",
	}}}
	return page
}

// Illustrated is Page with the figure and the filters, which only HTML has room for.
func (v Compare) Illustrated(ctx context.Context) report.Page {
	c, page := v.aggregate().answered(), v.Page()
	var errorSystems []namedSystem
	var sections []report.Section
	for _, candidate := range v.Candidates {
		if r := candidate.Result; r != nil && r.Verdict == design.Certified {
			errorSystems = append(errorSystems, namedSystem{string(candidate.Structure), response.OfError(ctx, r.Problem.Plant, *r.Filter)})
			section := explainedFilter(fmt.Sprintf("Filter (%s)", candidate.Structure), r.Problem.Plant, *r.Filter)
			section.HTMLOnly = true
			sections = append(sections, section)
		}
	}
	var rules []report.Rule
	if aggregate := v.Candidates[0].Result; aggregate != nil {
		if rules = levelRules(c, aggregate); aggregate.Gamma != nil && rules != nil {
			rules[0].Name = "aggregate's " + rules[0].Name
		}
	}
	page.Sections = slices.Concat(page.Sections, []report.Section{{Figure: errorFigure(ctx, c, errorSystems, rules...)}}, sections)
	return page
}

// CompareJSON is the object of verify compare.
type CompareJSON struct {
	caseJSON
	Verdict     design.Verdict  `json:"verdict"`
	Objective   plant.Objective `json:"objective"`
	Form        plant.Form      `json:"form,omitempty"`
	Adjustments []string        `json:"adjustments"`
	Structures  []candidateJSON `json:"structures"`
}

type candidateJSON struct {
	Structure plant.Structure `json:"structure"`
	Applies   bool            `json:"applies"`
	Verdict   *design.Verdict `json:"verdict"`
	Reason    string          `json:"reason"`
	Proved    bool            `json:"proved"`
	Order     *int            `json:"order"`
	Promised  report.Float    `json:"promised_gamma"`
	Gamma     levelJSON       `json:"gamma"`
	Loss      report.Float    `json:"loss"`
	Gain      report.Float    `json:"gain"`
	Agrees    *bool           `json:"riccati_agrees"`
	Tuning    *tuningJSON     `json:"tuning"`
	Filter    *plant.Filter   `json:"filter"`
}

// JSON has a row for each structure.
func (v Compare) JSON() CompareJSON {
	c := v.Case
	object := CompareJSON{caseJSON: newCaseJSON(c), Verdict: v.Verdict(), Objective: c.Objective}
	object.Form, object.Adjustments = v.aggregate().Result.Form, adjustmentsOf(v.Case, v.aggregate().Result.Adjustments)
	for _, candidate := range v.Candidates {
		row := candidateJSON{Structure: candidate.Structure, Promised: report.Float(math.NaN()), Loss: report.Float(candidate.Loss), Gain: report.Float(candidate.Gain)}
		if r := candidate.Result; r == nil {
			row.Reason = candidate.Err.Error()
		} else {
			checked := Check{Case: c, Result: r}.JSON()
			row.Applies, row.Verdict, row.Reason, row.Promised = true, &r.Verdict, r.Reason, report.Float(promisedLevel(r))
			row.Proved, row.Gamma, row.Tuning, row.Filter = r.Proved, checked.Gamma, checked.Tuning, r.Filter
			if r.Filter != nil {
				row.Order = &candidate.Order
			}
			if r.Riccati != nil && len(r.Riccati.Comparisons) > 0 {
				row.Agrees = &r.Riccati.Agrees
			}
		}
		object.Structures = append(object.Structures, row)
	}
	return object
}
