package main

import (
	"math"
	"math/big"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

type checkJSON struct {
	caseJSON
	Verdict          design.Verdict  `json:"verdict"`
	Reason           string          `json:"reason"`
	Objective        plant.Objective `json:"objective"`
	Eps              *exact.Number   `json:"eps"`
	Claim            *exact.Number   `json:"gamma_claim"`
	Gamma            levelJSON       `json:"gamma"`
	GammaLower       *exact.Number   `json:"gamma_lower"`
	GammaLowerProved bool            `json:"gamma_lower_proved"`
	Norm             jsonFloat       `json:"norm"`
	Structure        plant.Structure `json:"structure,omitempty"`
	Method           design.Method   `json:"method,omitempty"`
	Filter           *plant.Filter   `json:"filter"`
	LMI              *lmiJSON        `json:"lmi"`
	Riccati          *crossCheckJSON `json:"riccati"`
	Witness          *witnessJSON    `json:"witness"`
	HugeGain         *hugeGainJSON   `json:"huge_gain"`
	Tuning           *tuningJSON     `json:"tuning"`
	Parts            []partJSON      `json:"parts"`
	Notes            []string        `json:"notes"`
	Solvers          []solverTrial   `json:"solvers,omitempty"`
}

// levelJSON is a proved level digit for digit; without one it is "inf" if the level is infinite, and else null.
type levelJSON struct {
	proved   *big.Rat
	infinite bool
}

func (l levelJSON) MarshalJSON() ([]byte, error) {
	switch {
	case l.proved != nil:
		return jsonExact(l.proved).MarshalJSON()
	case l.infinite:
		return jsonFloat(math.Inf(1)).MarshalJSON()
	}
	return jsonFloat(math.NaN()).MarshalJSON()
}

type lmiJSON struct {
	Gamma      jsonFloat `json:"gamma"`
	Solver     string    `json:"solver"`
	Iterations int       `json:"iterations"`
}

func newLMIJSON(r *design.LMIResult) *lmiJSON {
	if r == nil {
		return nil
	}
	return &lmiJSON{jsonFloat(r.Gamma), r.Solver, r.Iterations}
}

type crossCheckJSON struct {
	Gamma       jsonFloat        `json:"gamma"`
	Agrees      bool             `json:"agrees"`
	Comparisons []comparisonJSON `json:"comparisons"`
}

type comparisonJSON struct {
	What      string    `json:"what"`
	Distance  jsonFloat `json:"distance"`
	Tolerance jsonFloat `json:"tolerance"`
}

type hugeGainJSON struct {
	Gain         jsonFloat `json:"gain"`
	RelaxedGamma jsonFloat `json:"relaxed_gamma"`
	RelaxedGain  jsonFloat `json:"relaxed_gain"`
}

type tuningJSON struct {
	Before jsonFloat `json:"before"`
	After  jsonFloat `json:"after"`
}

type partJSON struct {
	Name   string       `json:"name"`
	Filter plant.Filter `json:"filter"`
}

func newCheckJSON(c *cases.Case, r *design.Result) checkJSON {
	object := checkJSON{
		caseJSON: newCaseJSON(c), Verdict: r.Verdict, Reason: r.Reason, Objective: c.Objective,
		Eps: jsonExact(c.Plant.Eps()), Claim: jsonExact(c.Gamma), Gamma: levelJSON{r.Gamma, math.IsInf(r.Norm, 1)},
		GammaLower: jsonExact(r.GammaLower), GammaLowerProved: r.GammaLowerProved, Norm: jsonFloat(r.Norm),
		Structure: r.Structure, Method: r.Method, Filter: r.Filter, LMI: newLMIJSON(r.LMI), Witness: newWitnessJSON(r.Witness),
		Parts: []partJSON{}, Notes: append([]string{}, r.Notes...),
	}
	if r.Riccati != nil {
		object.Riccati = &crossCheckJSON{jsonFloat(r.Riccati.Gamma), r.Riccati.Agrees, []comparisonJSON{}}
		for _, c := range r.Riccati.Comparisons {
			object.Riccati.Comparisons = append(object.Riccati.Comparisons, comparisonJSON{c.What, jsonFloat(c.Distance), jsonFloat(c.Tolerance)})
		}
	}
	if x := r.Relaxed; x != nil {
		object.HugeGain = &hugeGainJSON{jsonFloat(x.OptimalGain), jsonFloat(x.Gamma), jsonFloat(x.Gain)}
	}
	if t := r.Tuning; t != nil {
		object.Tuning = &tuningJSON{jsonFloat(t.Before), jsonFloat(t.After)}
	}
	for _, part := range r.Parts {
		object.Parts = append(object.Parts, partJSON(part))
	}
	return object
}
