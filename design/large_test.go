package design_test

import (
	"fmt"
	"math"
	"math/big"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/mass"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// bracketed requires that the least level, or that of a given filter, is proved closely from both sides.
func bracketed(t *testing.T, p plant.Problem) *design.Result {
	t.Helper()
	r, err := design.Check(t.Context(), p, design.Options{Method: design.MethodRiccati})
	if err != nil {
		t.Fatal(err)
	}
	if r.Verdict != design.Certified || !r.GammaLowerProved || r.Riccati.Disagrees() || exact.ToFloat(r.Gamma) > (1+2e-5)*exact.ToFloat(r.GammaLower) {
		t.Fatalf("%s between %v and %v: %s %v", r.Verdict, r.GammaLower, r.Gamma, r.Reason, r.Notes)
	}
	return r
}

// tridiagonal has the entries that a program would save.
func tridiagonal(n int, below, on, above float64) *plant.Matrix {
	return exact.Build(n, n, func(i, j int) *big.Rat {
		if j < i-1 || j > i+1 {
			return nil
		}
		return exact.Decimal([]float64{below, on, above}[j-i+1], 0)
	})
}

func picks(n int, states ...int) *plant.Matrix { return exact.PickRows(exact.Identity(n), states) }

// Multiplying the equations by a mass matrix changes no level.
func TestHeavyMassMatrixKeepsTheLevels(t *testing.T) {
	for seed, n := range []int{42, 42, 66, 66} {
		plain := testplant.New(uint64(seed)).Stable(n, seed%2 == 1)
		heavy := plain
		heavy.E = tridiagonal(n, 1./6, 4./6, 1./7)
		heavy.A, heavy.B = exact.Mul(heavy.E, plain.A), exact.Mul(heavy.E, plain.B)
		if !mass.Heavy(heavy.E) {
			t.Fatal("the mass matrix is not heavy")
		}
		for _, objective := range []plant.Objective{plant.H2, plant.Hinf} {
			t.Run(fmt.Sprint(seed, objective), func(t *testing.T) {
				got, want := bracketed(t, plant.Problem{Plant: heavy, Objective: objective}), bracketed(t, plant.Problem{Plant: plain, Objective: objective})
				if got.Gamma.Cmp(want.GammaLower) < 0 || want.Gamma.Cmp(got.GammaLower) < 0 {
					t.Errorf("the level is %v, and without the mass matrix %v", got.Norm, want.Norm)
				}
			})
		}
	}
}

// The Kalman filter of a flow hardly uses the sensor downstream of the signal, but the best H∞ filter does.
func TestFlowWithASensorDownstream(t *testing.T) {
	const n = 80
	bracketed(t, plant.Problem{Objective: plant.Hinf, Plant: plant.Plant{
		A: tridiagonal(n, 104, -128, 24), B: exact.Scale(big.NewRat(10, 1), picks(n, 0, 26).T()),
		C: picks(n, 37, n-1), L: picks(n, 53), V: exact.MustParse("1e-4 0; 0 1e-4"),
	}})
}

// Sampling gives a dense W whose exact inverse is very long.
func TestSampledRod(t *testing.T) {
	const n = 66
	bracketed(t, plant.Problem{Objective: plant.Hinf, Plant: plant.Plant{
		A: tridiagonal(n, 100, -201, 100), B: picks(n, 0, 30, 50).T(), C: picks(n, 20, 60), L: picks(n, 40),
		V: exact.MustParse("1e-6 0; 0 1e-6"), SampleTime: big.NewRat(1, 10),
	}})
}

// A large design takes its norms from the Kalman covariance. A given filter is measured on its own error.
func TestLargeKalmanFilterHasTheLevelsThatItReports(t *testing.T) {
	for seed := range 2 {
		source := testplant.New(uint64(seed))
		p := plant.Problem{Objective: plant.H2, Plant: source.Stable(80, seed == 1)}
		if p.Plant.L = source.Matrix(3, 80, 1); seed == 1 {
			p.Form = plant.Current
		}
		designed := bracketed(t, p)
		p.Filter = designed.Filter
		given := bracketed(t, p)
		if math.Abs(designed.Norm/given.Norm-1) > 1e-10 || len(designed.Signals) != 3 {
			t.Fatalf("the norm is %v, measured %v; the signals are %v", designed.Norm, given.Norm, designed.Signals)
		}
		for i, signal := range given.Signals {
			if math.Abs(designed.Signals[i].Level/signal.Level-1) > 1e-7 {
				t.Errorf("signal %d has the level %v, measured %v", i, designed.Signals[i].Level, signal.Level)
			}
		}
	}
}
