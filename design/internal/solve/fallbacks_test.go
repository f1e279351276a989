package solve

import (
	"testing"

	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// With so precise a sensor the Riccati equation cannot be made strict, but it still has its central filter.
func TestAFilterWithoutItsStorageMatrixIsStillACandidate(t *testing.T) {
	p := testplant.New(5).Ordinary(4, false)
	p.D, p.V = nil, exact.Scale(exact.PowerOfTen(-25), exact.Identity(p.C.Rows()))
	q := query.For(plant.Problem{Plant: p}).By(query.Riccati)
	q.LevelsOnly = true
	o, err := Least(t.Context(), q, synthesis.Problem{Model: p.Model(), Objective: plant.Hinf}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if observer, err := o.strict(o.Riccati.Value*(1+1e-6), 10).Observer(t.Context()); err != nil || observer.K == nil {
		t.Errorf("got %+v, %v", observer, err)
	}
}
