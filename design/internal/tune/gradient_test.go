package tune

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	for seed := range uint64(8) {
		s, discrete := testplant.New(seed), seed%2 == 0
		p := s.Stable(3, discrete)
		sensors, targets := p.C.Rows(), p.L.Rows()
		f := plant.Filter{Af: s.Stable(2, discrete).A, Bf: s.Matrix(2, sensors, 1), Cf: s.Matrix(targets, 2, 1), Df: s.Matrix(targets, sensors, 1)}
		loop, ok := FreeLoop(p, f).float()
		if !ok {
			t.Fatal("no floating-point form")
		}
		peak := func(r realization) (float64, *mat.Dense) { return r.softPeak([]float64{0, 0.3, 1, 3}, 2) }
		for kind, level := range []func(realization) (float64, *mat.Dense){func(r realization) (float64, *mat.Dense) { return r.logH2(t.Context()) }, peak} {
			origin := mat.NewDense(2+targets, 2+sensors, nil)
			want := fd.Gradient(nil, func(x []float64) float64 {
				value, _ := level(loop.at(mat.NewDense(2+targets, 2+sensors, x)))
				return value
			}, origin.RawMatrix().Data, &fd.Settings{Formula: fd.Central})
			_, bySystem := level(loop.at(origin))
			var got mat.Dense
			got.Product(loop.left.T(), bySystem, loop.right.T())
			if !floats.EqualApprox(got.RawMatrix().Data, want, 1e-6) {
				t.Errorf("seed %d, kind %d: got %v, want %v", seed, kind, got.RawMatrix().Data, want)
			}
		}
	}
}

// For ẋ = −x + w, y = x + v, the best gains are √2 − 1 for H2 and 1 for H∞.
func TestTuningFindsTheScalarOptima(t *testing.T) {
	one := exact.Identity(1)
	m := plant.Plant{A: exact.Neg(one), B: one, C: one, V: one}.Model()
	for objective, want := range map[plant.Objective]float64{plant.H2: math.Sqrt2 - 1, plant.Hinf: 1} {
		delta, err := Minimise(t.Context(), Problem{Loop: GainLoop(m, exact.Zeros(1, 1), one), Objective: objective})
		if err != nil || math.Abs(delta.Float().At(0, 0)-want) > 1e-2 {
			t.Errorf("%s: got %v, %v; want %v", objective, delta, err, want)
		}
	}
}
