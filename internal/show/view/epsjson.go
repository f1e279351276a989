package view

import (
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

func (v Eps) cost(point *design.EpsResult) float64 {
	return exact.ToFloat(point.Gamma) - v.Weight*exact.ToFloat(point.Proved[0].Max)
}

// EpsJSON is the object of verify eps.
type EpsJSON struct {
	caseJSON
	Verdict design.Verdict `json:"verdict"`
	Reason  string         `json:"reason"`
	// Certain says that the verdict has a certificate.
	Certain     bool            `json:"proved"`
	Adjustments []string        `json:"adjustments"`
	ToldEps     bool            `json:"told_eps"`
	Gamma       *exact.Number   `json:"gamma"`
	Filter      *plant.Filter   `json:"filter"`
	Structure   plant.Structure `json:"structure,omitempty"`
	Min         *exact.Number   `json:"eps_min"`
	Star        *exact.Number   `json:"eps_star"`
	Refuted     *exact.Number   `json:"eps_refuted"`
	// RefutedBelow is null if no failure was found below Min.
	RefutedBelow *exact.Number      `json:"eps_refuted_below"`
	Above        *epsFailureJSON    `json:"above"`
	Below        *epsFailureJSON    `json:"below"`
	Box          [][2]*exact.Number `json:"box,omitempty"`
	Weight       float64            `json:"weight,omitempty"`
	Tradeoff     []epsPointJSON     `json:"tradeoff,omitempty"`
	Notes        []string           `json:"notes,omitempty"`
}

type epsFailureJSON struct {
	Eps     []*exact.Number `json:"eps"`
	Norm    report.Float    `json:"norm"`
	Edge    report.Float    `json:"edge"`
	Proved  bool            `json:"proved"`
	Witness *witnessJSON    `json:"witness"`
}

type epsPointJSON struct {
	Star   *exact.Number `json:"eps_star"`
	Gamma  *exact.Number `json:"gamma"`
	Cost   report.Float  `json:"cost"`
	Best   bool          `json:"best"`
	Filter *plant.Filter `json:"filter"`
}

// JSON gives the range, its failures and any trade-off.
func (v Eps) JSON() EpsJSON {
	c := v.Case
	out := EpsJSON{
		caseJSON: newCaseJSON(c), Verdict: v.Verdict, Reason: v.Reason, Gamma: jsonExact(v.Gamma),
		Filter: v.Filter, Structure: v.Structure, Weight: v.Weight, Notes: v.Notes,
		Certain: v.Certificate != nil && v.Verdict != design.Undecided, Adjustments: list(v.Adjustments), ToldEps: v.toldEps(),
	}
	if v.Proved != nil {
		out.Min, out.Star = jsonExact(v.Proved[0].Min), jsonExact(v.Proved[0].Max)
	}
	if v.IsBox {
		for _, side := range v.Proved {
			out.Box = append(out.Box, [2]*exact.Number{jsonExact(side.Min), jsonExact(side.Max)})
		}
	}
	out.Above, out.Refuted = newEpsFailureJSON(v.Above)
	out.Below, out.RefutedBelow = newEpsFailureJSON(v.Below)
	if v.Tradeoff != nil {
		for _, point := range v.Tradeoff.Points {
			out.Tradeoff = append(out.Tradeoff, epsPointJSON{
				jsonExact(point.Proved[0].Max), jsonExact(point.Gamma), report.Float(v.cost(point)), point == v.Tradeoff.Best, point.Filter,
			})
		}
	}
	return out
}

// newEpsFailureJSON also returns the first group's ε.
func newEpsFailureJSON(f *design.EpsFailure) (*epsFailureJSON, *exact.Number) {
	if f == nil {
		return nil, nil
	}
	out := &epsFailureJSON{Norm: report.Float(f.Norm), Edge: report.Float(f.Edge), Proved: f.Certificate != nil, Witness: newWitnessJSON(f.Witness)}
	for _, eps := range f.Eps {
		out.Eps = append(out.Eps, jsonExact(eps))
	}
	return out, out.Eps[0]
}
