package nearby

import (
	"math/big"
	"testing"

	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// responseAt returns the exact transfer function at a point that is no pole.
func responseAt(s plant.System) *plant.Matrix {
	state, _ := exact.Solve(exact.Sub(exact.Scale(big.NewRat(37, 11), s.E), s.A), s.B)
	return exact.Add(exact.Mul(s.C, state), s.D)
}

// closed returns the loop's system with [A B; C D] moved by Left·Δ·Right.
func closed(l tune.Loop, delta *plant.Matrix) plant.System {
	s, n := l.System, l.System.A.Rows()
	g := exact.Add(exact.Block(s.A, s.B, s.C, s.D), exact.Mul(l.Left, delta, l.Right))
	rows, cols := g.Dims()
	s.A, s.B, s.C, s.D = exact.Slice(g, 0, n, 0, n), exact.Slice(g, 0, n, n, cols), exact.Slice(g, n, rows, 0, n), exact.Slice(g, n, rows, n, cols)
	return s
}

func TestALoopHasTheErrorOfTheMovedFilter(t *testing.T) {
	for seed := range uint64(8) {
		s := testplant.New(seed)
		nominal := s.Ordinary(3, true)
		if seed%2 == 1 {
			nominal.Discrete, nominal.Slow, nominal.Fast = false, 2, []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 10)}}
		}
		actual, gain := nominal, plant.Filter{K: s.Matrix(3, nominal.C.Rows(), 1)}
		actual.A = exact.Add(nominal.A, s.Matrix(3, 3, 1))
		for _, f := range []plant.Filter{gain, nominal.FreeForm(gain)} {
			loop, err := Fixed(t.Context(), nominal, actual, f)
			if err != nil {
				t.Fatal(err)
			}
			delta := s.Matrix(loop.Left.Cols(), loop.Right.Rows(), 1)
			moved := Moved(nominal, f, delta)
			if !exact.Equal(responseAt(closed(loop, delta)), responseAt(actual.ErrorSystem(nominal.FreeForm(moved)))) {
				t.Errorf("seed %d: the fixed filter's error differs; a gain: %t", seed, f.K != nil)
			}
			if f.K != nil && !exact.Equal(responseAt(closed(Observer(actual, f), delta)), responseAt(actual.ErrorSystem(moved))) {
				t.Errorf("seed %d: the observer's error differs", seed)
			}
		}
	}
}

func TestADirectTermIsFreeOnlyWhereItIsAllowed(t *testing.T) {
	one := exact.Identity(1)
	gain, free, discrete := plant.Filter{K: one}, plant.Filter{Af: one, Bf: one, Cf: one}, plant.Plant{Discrete: true}
	for name, c := range map[string]struct {
		problem    plant.Problem
		gain, free bool
	}{
		"white noise":      {plant.Problem{Objective: plant.H2}, true, true},
		"continuous H∞":    {plant.Problem{Objective: plant.Hinf}, true, false},
		"predictor":        {plant.Problem{Objective: plant.Hinf, Plant: discrete}, true, true},
		"current estimate": {plant.Problem{Objective: plant.H2, Plant: discrete, Form: plant.Current}, false, false},
	} {
		g, f := Held(c.problem, gain), Held(c.problem, free)
		if g(1, 0) != c.gain || f(1, 1) != c.free || g(0, 0) || f(0, 1) || f(1, 0) {
			t.Errorf("%s: H held %t, Df held %t", name, g(1, 0), f(1, 1))
		}
	}
}
