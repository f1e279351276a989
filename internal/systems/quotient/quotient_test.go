package quotient_test

import (
	"math/big"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func transfer(s plant.System) *plant.Matrix {
	x, _ := exact.Solve(exact.Sub(exact.Scale(big.NewRat(173, 71), s.E), s.A), s.B)
	return exact.Add(exact.Mul(s.C, x), s.D)
}

// An observer with its states and its equations mixed has the observer's error, and no more states.
func TestAMovedObserverKeepsItsError(t *testing.T) {
	for seed := range uint64(24) {
		s, discrete := testplant.New(seed), seed%2 == 0
		p := []plant.Plant{s.Ordinary(5, discrete), s.Descriptor(5, 3, discrete, true), s.TwoScale(2, 3, big.NewRat(1, 1000), "")}[seed%3]
		gain := plant.Filter{K: s.Matrix(5, p.C.Rows(), 1)}
		f, states, equations := p.FreeForm(gain), s.Matrix(5, 5, 1), s.Matrix(5, 5, 1)
		moved := plant.Filter{Ef: exact.Mul(equations, f.Ef, states), Af: exact.Mul(equations, f.Af, states), Bf: exact.Mul(equations, f.Bf), Cf: exact.Mul(f.Cf, states)}
		q, divided, err := quotient.OfError(t.Context(), p, moved)
		if err != nil || q == nil || divided.A.Rows() > 5 || !exact.Equal(transfer(divided), transfer(p.ErrorSystem(gain))) {
			t.Errorf("seed %d: got %v, %v", seed, q, err)
		}
		if q, _, err := quotient.OfError(t.Context(), p, gain); q != nil || err != nil {
			t.Errorf("seed %d: a gain's own modes were divided out: %v", seed, err)
		}
	}
}

func TestOfModelKeepsWhatASensorOrZSees(t *testing.T) {
	matrix := exact.MustParse
	p := plant.Plant{A: matrix("0 1 0; 0 -1 0; 0 0 2"), B: matrix("1; 2; 3"), C: matrix("0 1 0"), L: matrix("0 0 5")}
	_, m, err := quotient.OfModel(t.Context(), p.Model())
	if err != nil || exact.Trace(m.A).Cmp(big.NewRat(1, 1)) != 0 || m.A.Rows() != 2 {
		t.Errorf("got %v, %v", m.A, err)
	}
	p.L = exact.Zeros(1, 3)
	p.C = p.L
	if _, m, err := quotient.OfModel(t.Context(), p.Model()); err != nil || m.A.Rows() != 0 {
		t.Errorf("got %v, %v", m.A, err)
	}
}
