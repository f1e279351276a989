package view

import (
	"cmp"
	"math"
	"math/big"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

// CheckJSON is the object of verify check.
type CheckJSON struct {
	caseJSON
	Verdict          design.Verdict  `json:"verdict"`
	Reason           string          `json:"reason"`
	Proved           bool            `json:"proved"`
	Adjustments      []string        `json:"adjustments"`
	Form             plant.Form      `json:"form,omitempty"`
	Objective        plant.Objective `json:"objective"`
	Eps              *exact.Number   `json:"eps"`
	Claim            *exact.Number   `json:"gamma_claim"`
	Gamma            levelJSON       `json:"gamma"`
	GammaLower       *exact.Number   `json:"gamma_lower"`
	GammaLowerProved bool            `json:"gamma_lower_proved"`
	Norm             report.Float    `json:"norm"`
	Structure        plant.Structure `json:"structure,omitempty"`
	Method           design.Method   `json:"method,omitempty"`
	Filter           filterJSON      `json:"filter"`
	// Sampled is the discrete plant in which a sampled filter runs.
	Sampled    *sampledJSON    `json:"sampled,omitempty"`
	Poles      []poleJSON      `json:"poles"`
	PoleLimits *poleLimitsJSON `json:"pole_limits"`
	Signals    []signalJSON    `json:"signals"`
	Moderate   *moderateJSON   `json:"moderate"`
	LMI        *lmiJSON        `json:"lmi"`
	Riccati    *crossCheckJSON `json:"riccati"`
	Witness    *witnessJSON    `json:"witness"`
	HugeGain   *hugeGainJSON   `json:"huge_gain"`
	Tuning     *tuningJSON     `json:"tuning"`
	Parts      []partJSON      `json:"parts"`
	Notes      []string        `json:"notes"`
	Region     *regionJSON     `json:"region"`
	Solvers    []solverJSON    `json:"solvers,omitempty"`
	uncertainJSON
}

// levelJSON is a proved level digit for digit; without one it is "inf" if the level is infinite, and else null.
type levelJSON struct {
	proved   *big.Rat
	infinite bool
}

func newLevelJSON(r *design.Result) levelJSON { return levelJSON{r.Gamma, math.IsInf(r.Norm, 1)} }

func (l levelJSON) MarshalJSON() ([]byte, error) {
	switch {
	case l.proved != nil:
		return jsonExact(l.proved).MarshalJSON()
	case l.infinite:
		return report.Float(math.Inf(1)).MarshalJSON()
	}
	return report.Float(math.NaN()).MarshalJSON()
}

type lmiJSON struct {
	Gamma        report.Float `json:"gamma"`
	Solver       string       `json:"solver"`
	Iterations   int          `json:"iterations"`
	RiccatiStart bool         `json:"riccati_start"`
}

func newLMIJSON(r *design.LMIResult) *lmiJSON {
	if r == nil {
		return nil
	}
	return &lmiJSON{report.Float(r.Gamma), r.Solver, r.Iterations, r.RiccatiStart}
}

type crossCheckJSON struct {
	Gamma       report.Float     `json:"gamma"`
	Agrees      bool             `json:"agrees"`
	Comparisons []comparisonJSON `json:"comparisons"`
}

type comparisonJSON struct {
	What      string       `json:"what"`
	Distance  report.Float `json:"distance"`
	Tolerance report.Float `json:"tolerance"`
}

type sampledJSON struct {
	A  *plant.Matrix `json:"A"`
	Bu *plant.Matrix `json:"Bu,omitempty"`
	W  *plant.Matrix `json:"W"`
	V  *plant.Matrix `json:"V,omitempty"`
	N  *plant.Matrix `json:"N,omitempty"`
}

type moderateJSON struct {
	Gamma  *exact.Number `json:"gamma"`
	Filter plant.Filter  `json:"filter"`
	Poles  []poleJSON    `json:"poles"`
}

type hugeGainJSON struct {
	Gain         report.Float `json:"gain"`
	RelaxedGamma report.Float `json:"relaxed_gamma"`
	RelaxedGain  report.Float `json:"relaxed_gain"`
}

type tuningJSON struct {
	Before report.Float `json:"before"`
	After  report.Float `json:"after"`
}

type partJSON struct {
	Name   string       `json:"name"`
	Filter plant.Filter `json:"filter"`
}

// JSON has every field whatever the verdict.
func (v Check) JSON() CheckJSON {
	c, r := v.Case, v.Result
	object := CheckJSON{
		caseJSON: newCaseJSON(c), Verdict: r.Verdict, Reason: r.Reason, Objective: c.Objective,
		Eps: jsonExact(c.Plant.Eps()), Claim: jsonExact(c.Gamma), Gamma: newLevelJSON(r),
		GammaLower: jsonExact(r.GammaLower), GammaLowerProved: r.GammaLowerProved, Norm: report.Float(r.Norm),
		Structure: r.Structure, Method: r.Method, Filter: newFilterJSON(c.Plant, r.Filter), Region: v.regionJSON(), LMI: newLMIJSON(r.LMI), Witness: newWitnessJSON(r.Witness),
		Parts: []partJSON{}, Notes: list(r.Notes), Solvers: newSolversJSON(v.Solvers),
		Proved: r.Proved, Adjustments: adjustmentsOf(c, r.Adjustments), Form: cmp.Or(r.Form, formOf(c.Problem)),
		Poles: newPolesJSON(r.Poles, clock.Of(v.answered().Plant)), Signals: newSignalsJSON(r.Signals), uncertainJSON: v.uncertainJSON(),
	}
	if p := r.Problem.Plant; sampling.Needed(c.Plant) && p.Discrete {
		object.Sampled = &sampledJSON{p.A, p.Bu, p.W, p.V, p.N}
	}
	if m := r.Moderate; m != nil {
		object.Moderate = &moderateJSON{jsonExact(m.Gamma), m.Filter, newPolesJSON(m.Poles, clock.Of(v.answered().Plant))}
	}
	if r.Riccati != nil {
		object.Riccati = &crossCheckJSON{report.Float(r.Riccati.Gamma), r.Riccati.Agrees, []comparisonJSON{}}
		for _, c := range r.Riccati.Comparisons {
			object.Riccati.Comparisons = append(object.Riccati.Comparisons, comparisonJSON{c.What, report.Float(c.Distance), report.Float(c.Tolerance)})
		}
	}
	if x := r.Relaxed; x != nil {
		object.HugeGain = &hugeGainJSON{report.Float(x.OptimalGain), report.Float(x.Gamma), report.Float(x.Gain)}
	}
	object.PoleLimits = v.poleLimitsJSON()
	if t := r.Tuning; t != nil {
		object.Tuning = &tuningJSON{report.Float(t.Before), report.Float(t.After)}
	}
	for _, part := range r.Parts {
		object.Parts = append(object.Parts, partJSON(part))
	}
	return object
}
