package view

import (
	"fmt"
	"math"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// Norm is the outcome of verify norm. The case's problem is a plant.SystemProblem.
type Norm struct {
	Case   *cases.Case
	Result *design.Result
}

// Page is the verdict, and the norm between its bounds.
func (v Norm) Page() report.Page {
	c, r := v.Case, v.Result
	page := verdictPage(c, r)
	page.Subtitle = v.subtitle()
	var facts []report.Fact
	if c.Gamma != nil {
		facts = append(facts, report.Fact{Label: "claim", Value: phrase.Exact(c.Gamma)})
	}
	if r.Gamma != nil {
		facts = append(facts, report.Fact{Label: "below", Value: phrase.Exact(r.Gamma), Text: "proved"})
	}
	if !math.IsNaN(r.Norm) && c.Objective != plant.Stability {
		facts = append(facts, report.Fact{Label: "norm", Value: report.Number(r.Norm, 10), Text: "by floating point"})
	}
	if r.GammaLower != nil && r.GammaLower.Sign() > 0 {
		facts = append(facts, report.Fact{Label: "at least", Value: phrase.Exact(r.GammaLower), Text: map[bool]string{true: "proved", false: "numerical"}[r.GammaLowerProved]})
	}
	if r.Witness != nil {
		facts = append(facts, report.Fact{Label: "witness", Text: witnessText(r.Witness, c.Plant.Discrete)})
	}
	page.Sections = append(page.Sections, report.Section{Facts: facts})
	return page
}

func (v Norm) subtitle() string {
	p, time := v.Case.Plant, "continuous"
	if p.Discrete {
		time = "discrete"
	}
	return fmt.Sprintf("%s, %s time, %s, %s, %s", phrase.Objective(v.Case.Objective), time,
		phrase.Count(p.A.Rows(), "state"), phrase.Count(p.B.Cols(), "input"), phrase.Count(p.C.Rows(), "output"))
}

// NormJSON is the object of verify norm. Its fields mean what those of CheckJSON do.
type NormJSON struct {
	caseJSON
	Verdict          design.Verdict  `json:"verdict"`
	Reason           string          `json:"reason"`
	Proved           bool            `json:"proved"`
	Objective        plant.Objective `json:"objective"`
	Claim            *exact.Number   `json:"gamma_claim"`
	Gamma            levelJSON       `json:"gamma"`
	GammaLower       *exact.Number   `json:"gamma_lower"`
	GammaLowerProved bool            `json:"gamma_lower_proved"`
	Norm             report.Float    `json:"norm"`
	Witness          *witnessJSON    `json:"witness"`
	Adjustments      []string        `json:"adjustments"`
}

// JSON has every field whatever the verdict.
func (v Norm) JSON() NormJSON {
	c, r := v.Case, v.Result
	return NormJSON{
		caseJSON: newCaseJSON(c), Verdict: r.Verdict, Reason: r.Reason, Proved: r.Proved, Objective: c.Objective,
		Claim: jsonExact(c.Gamma), Gamma: newLevelJSON(r), GammaLower: jsonExact(r.GammaLower), GammaLowerProved: r.GammaLowerProved,
		Norm: report.Float(r.Norm), Witness: newWitnessJSON(r.Witness), Adjustments: adjustmentsOf(c, r.Adjustments),
	}
}
