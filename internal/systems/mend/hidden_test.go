package mend_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func requireHidden(t *testing.T, p plant.Plant, count int) {
	t.Helper()
	retry, err := mend.Again(t.Context(), plant.Problem{Plant: p})
	if err != nil || retry.Found != (count > 0) {
		t.Fatalf("%d modes are hidden, but got %q, %v", count, retry.Adjustments, err)
	}
	if q := retry.Problem.Plant; count > 0 {
		hidden, _, err := subspace.Unobservable(t.Context(), q.A, exact.Stack(q.C, q.L))
		if err != nil || hidden.Cols() != count || distance(exact.Stack(q.A, q.C, q.L), exact.Stack(p.A, p.C, p.L)) > 1e-13 {
			t.Errorf("got %v, %v after %q", hidden, err, retry.Adjustments)
		}
	}
}

// Two masses on a spring, sampled in float64. Their gap shows neither their common position nor their common speed.
func TestTheCommonDriftOfTwoMassesIsHiddenAgain(t *testing.T) {
	var step mat.Dense
	step.Exp(matrix("0 0 0.01 0; 0 0 0 0.01; -0.37 0.37 -0.003 0.003; 0.11 -0.11 0.001 -0.001").Float())
	a, _ := plant.FromFloat(&step)
	p := plant.Plant{Discrete: true, A: a, B: exact.Identity(4), C: matrix("1 -1 0 0"), L: matrix("0 0 1 -1")}
	requireHidden(t, p, 2)
	p.C = matrix("1 -1.000000001 0 0")
	requireHidden(t, p, 0)
}

func TestAHiddenModeInAnyCoordinates(t *testing.T) {
	for seed := range uint64(18) {
		s, n := testplant.New(seed), 3+int(seed%5)
		seen := s.Ordinary(n-1, false)
		mode := matrix([]string{"0", "0.5", "-0.5"}[seed%3])
		to := s.Matrix(n, n, 1).Float()
		var from mat.Dense
		if err := from.Inverse(to); err != nil {
			t.Fatal(err)
		}
		output := func(c *plant.Matrix) *plant.Matrix {
			return inFloats(exact.Beside(c, exact.Zeros(c.Rows(), 1)).Float(), &from)
		}
		a := inFloats(to, exact.Block(seen.A, exact.Zeros(n-1, 1), s.Matrix(1, n-1, 1), mode).Float(), &from)
		// A mode that decays does no harm, and is left as typed.
		requireHidden(t, plant.Plant{A: a, B: s.Matrix(n, 1, 1), C: output(seen.C), L: output(seen.L)}, min(1, 2-int(seed%3)))
	}
}

func TestASmallEntryIsNoRounding(t *testing.T) {
	requireHidden(t, plant.Plant{A: matrix("-1 0; 0 0"), B: matrix("1; 1"), C: matrix("1 1e-15"), L: matrix("1 0")}, 0)
}

// The sensor sees the first state, the second at 1e-6, and the integrator x₃ = 3x₁ by rounding alone.
func TestAHiddenModeBesideAFaintOne(t *testing.T) {
	c := matrix("3 1e-6 -1.0000000000000002")
	requireHidden(t, plant.Plant{A: matrix("-3 1 1; 0 -5 0; -3 3 1"), B: matrix("1; 1; 1"), C: c, L: c}, 1)
}
