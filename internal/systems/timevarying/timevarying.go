// Package timevarying evaluates a plant whose entries depend on the time t.
package timevarying

import (
	"fmt"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/plant"
)

// Plant is a plant as a function of time. Any uncertain parameters have their nominal values.
type Plant struct {
	nominal   plant.Plant
	functions []*expr.Function
}

// New requires a valid plant with Uncertain entries.
func New(p plant.Plant) (Plant, error) {
	nominal := map[string]*formula.Expr{}
	for _, parameter := range p.Uncertain.Parameters {
		nominal[parameter.Name] = formula.Number(parameter.Value)
	}
	var trees []*formula.Expr
	for _, entry := range p.Uncertain.Entries {
		trees = append(trees, formula.MustParse(entry.Formula).Substitute(nominal))
	}
	functions, err := expr.FromFormulas(trees, []string{"t"})
	return Plant{p, functions}, err
}

// At returns the plant frozen at a time: in seconds or, in discrete time without a sample time, in steps.
// The error is a *plant.KeyError if it is no valid plant there.
func (v Plant) At(t float64) (plant.Plant, error) {
	p, entries := v.nominal, v.nominal.Uncertain.Entries
	p.Uncertain, p.P0 = nil, nil
	for k, entry := range entries {
		value := v.functions[k].Eval([]float64{t})
		if !dense.Finite(value) {
			return p, &plant.KeyError{Key: "plant", Cause: fmt.Sprintf("at t = %.6g the entry %.60s of %s has no value", t, entry.Formula, entry.Key)}
		}
		p = p.WithEntry(entry, exact.Decimal(value, 0))
	}
	if fault, ok := p.Validate().(*plant.KeyError); ok { //nolint:errorlint // Validate returns it bare.
		return p, &plant.KeyError{Key: fault.Key, Cause: fmt.Sprintf("at t = %.6g it %s", t, fault.Cause)}
	}
	return p, nil
}
