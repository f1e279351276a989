package riccati_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/riccati"
)

func checkSolved(t *testing.T, what string, got *mat.Dense, err error, want mat.Matrix) {
	t.Helper()
	if err != nil || !mat.EqualApprox(got, want, 1e-9) {
		t.Errorf("%s: got %v (%v), want %v", what, got, err, want)
	}
}

// Each right-hand side is built from the solution, in exact arithmetic.
func TestLinearEquationsRecoverTheirSolution(t *testing.T) {
	for n := 1; n < 10; n++ {
		source := testplant.New(uint64(n))
		a, b, x, y := source.Matrix(n, n, 1), source.Matrix(4, 4, 1), source.Matrix(n, 4, 1), exact.He(source.Matrix(n, n, 1))
		got, err := riccati.Sylvester(a.Float(), b.Float(), exact.Add(exact.Mul(a, x), exact.Mul(x, b)).Float())
		checkSolved(t, "Sylvester", got, err, x.Float())
		got, err = riccati.Lyapunov(a.Float(), exact.Neg(exact.He(exact.Mul(a, y))).Float())
		checkSolved(t, "Lyapunov", got, err, y.Float())
		got, err = riccati.DiscreteLyapunov(a.Float(), exact.Sub(y, exact.Congruence(a.T(), y)).Float())
		checkSolved(t, "DiscreteLyapunov", got, err, y.Float())
	}
}

func TestRegulatorEquationsInClosedForm(t *testing.T) {
	f := func(text string) *mat.Dense { return literal(text).Float() }
	shift, push, one := f("0 1; 0 0"), f("0; 1"), f("1")
	got, err := riccati.CARE(t.Context(), shift, push, f("1 0; 0 2"), one, nil)
	checkSolved(t, "CARE", got, err, f("2 1; 1 2"))
	got, err = riccati.DARE(t.Context(), shift, push, f("1 2; 2 4"), one, nil)
	checkSolved(t, "DARE", got, err, mat.NewDense(2, 2, []float64{1, 2, 2, 2 + math.Sqrt(5)}))
	got, err = riccati.CARE(t.Context(), f("2"), one, f("4"), one, one)
	checkSolved(t, "CARE with a cross term", got, err, f("3"))
	got, err = riccati.CARE(t.Context(), f("-2"), one, f("3"), f("-1"), nil)
	checkSolved(t, "CARE with a negative R", got, err, one)
	got, err = riccati.DARE(t.Context(), f("2"), one, f("5"), f("0"), nil)
	checkSolved(t, "DARE with a singular R", got, err, f("5"))

	if _, err := riccati.CARE(t.Context(), one, f("0"), one, one, nil); !errors.Is(err, riccati.ErrNoSolution) {
		t.Errorf("an unstabilisable pair: %v", err)
	}
	if _, err := riccati.CARE(t.Context(), f("0 1; -1 0"), push, f("0 0; 0 0"), one, nil); !errors.Is(err, riccati.ErrNoSolution) {
		t.Errorf("an unpenalised oscillator: %v", err)
	}
	if _, err := riccati.Sylvester(one, f("-1"), one); !errors.Is(err, riccati.ErrSingular) {
		t.Errorf("a shared eigenvalue: %v", err)
	}
	for _, q := range []*mat.Dense{shift, {}, mat.NewDense(1, 1, []float64{math.NaN()})} {
		if _, err := riccati.Lyapunov(one, q); err == nil {
			t.Errorf("Q = %v was accepted", q)
		}
	}
}
