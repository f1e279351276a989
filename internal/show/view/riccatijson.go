package view

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// RiccatiJSON has the chosen method's fields at the top, and under --method all every method's in Methods.
type RiccatiJSON struct {
	preparedJSON
	Form          plant.Form    `json:"form,omitempty"`
	Eps           *exact.Number `json:"eps"`
	EquationGamma *exact.Number `json:"gamma_equation"`
	LeastGamma    report.Float  `json:"gamma_least"`
	methodJSON
	Methods []methodJSON   `json:"methods,omitempty"`
	At      []snapshotJSON `json:"at,omitempty"`
}

type methodJSON struct {
	Method     riccati.Method `json:"method"`
	Order      *int           `json:"order,omitempty"`
	Status     string         `json:"status"`
	Verdict    design.Verdict `json:"verdict,omitempty"`
	Proved     bool           `json:"proved,omitempty"`
	Reason     string         `json:"reason,omitempty"`
	Gamma      *exact.Number  `json:"gamma,omitempty"`
	P          [][]float64    `json:"P"`
	K          [][]float64    `json:"K"`
	Z          [][]float64    `json:"Z,omitempty"`
	M          [][]float64    `json:"M,omitempty"`
	H          [][]float64    `json:"H,omitempty"`
	Marginal   bool           `json:"marginal,omitempty"`
	Residual   report.Float   `json:"residual"`
	Iterations int            `json:"iterations"`
	Loss       report.Float   `json:"loss"`
	Seconds    float64        `json:"seconds"`
	Distances  []report.Float `json:"distances,omitempty"`
	Slow       *subfilterJSON `json:"slow,omitempty"`
	Fast       *subfilterJSON `json:"fast,omitempty"`
	Notes      []string       `json:"notes"`
}

type subfilterJSON struct {
	Af [][]float64 `json:"Af"`
	Bf [][]float64 `json:"Bf"`
	Cf [][]float64 `json:"Cf"`
}

func newSubfilterJSON(f *riccati.Subfilter) *subfilterJSON {
	if f == nil {
		return nil
	}
	return &subfilterJSON{denseRows(f.A), denseRows(f.B), denseRows(f.C)}
}

func denseRows(m *mat.Dense) (rows [][]float64) {
	if m == nil {
		return nil
	}
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

func newMethodJSON(t trials.Method) methodJSON {
	none := report.Float(math.NaN())
	object := methodJSON{
		Method: t.Method, Order: t.Order, Status: t.Status(), Residual: none, Loss: none,
		Seconds: t.Seconds, Notes: append([]string{}, t.Notes...),
	}
	if t.Err != nil {
		object.Reason = t.Err.Error()
		return object
	}
	object.P, object.K, object.Slow, object.Fast = denseRows(t.P), denseRows(t.K), newSubfilterJSON(t.Slow), newSubfilterJSON(t.Fast)
	object.Z, object.M, object.H, object.Marginal = denseRows(t.Z), denseRows(t.M), denseRows(t.H), t.Marginal
	object.Residual, object.Iterations, object.Loss = report.Float(t.Residual), t.Iterations, report.Float(t.Loss)
	if t.Proof != nil {
		object.Proved = t.Proof.Proved
		object.Verdict, object.Reason, object.Gamma = t.Proof.Verdict, t.Proof.Reason, jsonExact(t.Proof.Gamma)
	}
	return object
}

// JSON gives the chosen solution and, if there are several, all of them.
func (v Riccati) JSON() RiccatiJSON {
	c := v.Case
	object := RiccatiJSON{
		preparedJSON: newPreparedJSON(v.Prepared), Form: formOf(plant.Problem{Plant: c.Plant, Form: c.Form}), Eps: jsonExact(c.Plant.Eps()), EquationGamma: jsonExact(v.Gamma), LeastGamma: report.Float(v.Least),
		methodJSON: newMethodJSON(v.Chosen()),
	}
	if len(v.Methods) == 1 {
		return object
	}
	for _, t := range v.Methods {
		entry := newMethodJSON(t)
		for _, other := range v.Methods {
			entry.Distances = append(entry.Distances, report.Float(t.DistanceTo(other)))
		}
		object.Methods = append(object.Methods, entry)
	}
	return object
}
