package riccati

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// truthExponential returns e^(a·t) as (I + x + x²/2)^(2¹⁰⁰), for a at truthBits.
func truthExponential(a wide.Matrix, t float64) wide.Matrix {
	x := wide.Scale(math.Ldexp(t, -100), a)
	power := wide.Shift(wide.AddScaled(x, 0.5, wide.Mul(x, x)), 1)
	for range 100 {
		power = wide.Mul(power, power)
	}
	return power
}

// truthCovariance is the textbook formula, restarted often enough for its growing exponentials.
func truthCovariance(t textbookEquation, start *plant.Matrix, time float64, restarts int) *plant.Matrix {
	n := t.a.Rows()
	step, p := truthExponential(wide.Neg(t.hamiltonian()), time/float64(restarts)), wide.FromExact(truthBits, start)
	for range restarts {
		both := wide.Mul(step, wide.Stack(wide.Identity(n), p))
		p, _ = wide.Solve(wide.RowRange(both, 0, n).T(), wide.RowRange(both, n, 2*n).T())
	}
	result, _ := wide.Exact(p)
	return result
}

func TestTransientAgainstTheTextbookFormula(t *testing.T) {
	for _, exponent := range []int{0, -3, -10} {
		eps := math.Pow10(exponent)
		p := slowFastPlant(11, exact.PowerOfTen(exponent), 2, 1, 1)
		p.D, p.P0 = exact.MustParse("[0.5 0 1; 0 -1 0.2; 0.3 0 0]"), exact.MustParse("[2 1 0 0; 1 1 0 0; 0 0 0 0; 0 0 0 3]")
		truth, times := newTextbookEquation(p, 0), []float64{3 * eps, 0, 1e-13 * eps, 200 * eps}
		snapshots, err := Transient(t.Context(), p, append(times, 1e4, 1e300))
		if err != nil {
			t.Fatal(err)
		}
		steady := truth.solve(t)
		for k, s := range snapshots {
			want := steady
			if k < len(times) {
				want = truthCovariance(truth, p.P0, s.Time, 32)
			}
			what := fmt.Sprintf("ε = %g, t = %g", eps, s.Time)
			checkCovariance(t, what, s.P, want.Float(), 1e-12)
			checkNear(t, what+": K", s.K, truth.gain(want), 1e-12)
		}
	}
}

// With t/ε at 1e12, the slow variance follows the scalar equation of the limit: here Ṗ = 1 − P².
func TestTransientOnTheSlowTimeScale(t *testing.T) {
	p := plant.Plant{
		A: exact.MustParse("[-1 1; 1 -1]"), B: exact.MustParse("[1; 0]"), C: exact.MustParse("[0 1]"), V: exact.Identity(1),
		P0: exact.Zeros(2, 2), Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: exact.PowerOfTen(-12)}},
	}
	snapshots, err := Transient(t.Context(), p, []float64{0.1, 1, 3})
	if err != nil {
		t.Fatal(err)
	}
	for _, s := range snapshots {
		want := math.Tanh(s.Time)
		checkCovariance(t, fmt.Sprint("t = ", s.Time), s.P, mat.NewDense(2, 2, []float64{want, want, want, want}), 1e-10)
	}
}

func TestTransientInClosedForm(t *testing.T) {
	scalar := func(e, a, b, c, p0 int64) plant.Plant {
		of := func(v int64) *plant.Matrix { return exact.Diagonal([]*big.Rat{big.NewRat(v, 1)}) }
		return plant.Plant{E: of(e), A: of(a), B: of(b), C: of(c), V: of(1), P0: of(p0)}
	}
	for name, c := range map[string]struct {
		plant      plant.Plant
		time, p, k float64
	}{
		"a constant, with no steady state": {scalar(1, 0, 0, 1, 2), 1e9, 1 / (0.5 + 1e9), 1 / (0.5 + 1e9)},
		"an unseen mode that grows":        {scalar(1, 1, 0, 0, 1), 20, math.Exp(40), 0},
		"an unstable mode known exactly":   {scalar(1, 1, 0, 1, 0), 100, 0, 0},
		"an invertible E":                  {scalar(2, 0, 2, 1, 0), 0.7, math.Tanh(0.7), 2 * math.Tanh(0.7)},
	} {
		s, err := Transient(t.Context(), c.plant, []float64{c.time})
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		checkNear(t, name+": P", s[0].P, mat.NewDense(1, 1, []float64{c.p}), 1e-13)
		checkNear(t, name+": K", s[0].K, mat.NewDense(1, 1, []float64{c.k}), 1e-13)
	}
	if _, err := Transient(t.Context(), scalar(1, 1, 0, 0, 1), []float64{1e4}); !errors.Is(err, ErrPrecision) {
		t.Errorf("e^20000 gave %v", err)
	}
	bare := scalar(1, 0, 1, 1, 1)
	bare.P0 = nil
	for text, p := range map[string]plant.Plant{"plant.P0": bare, "plant.E": scalar(0, 1, 1, 1, 1)} {
		if _, err := Transient(t.Context(), p, []float64{1}); err == nil || !strings.Contains(err.Error(), text) {
			t.Errorf("got %v, want %q", err, text)
		}
	}
	for _, time := range []float64{-1, math.NaN(), math.Inf(1)} {
		if _, err := Transient(t.Context(), scalar(1, 0, 1, 1, 1), []float64{time}); err == nil {
			t.Errorf("the time %g was accepted", time)
		}
	}
}
