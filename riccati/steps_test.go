package riccati_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// exactStep is the textbook recursion in rationals.
func exactStep(m plant.Model, p *plant.Matrix) (k, gain, updated, next *plant.Matrix) {
	inverse, _ := exact.Inverse(exact.Add(exact.Congruence(m.C.T(), p), exact.Congruence(m.D.T(), m.W)))
	cross := exact.Add(exact.Mul(m.A, p, m.C.T()), exact.Mul(m.B, m.W, m.D.T()))
	k, gain = exact.Mul(cross, inverse), exact.Mul(p, m.C.T(), inverse)
	next = exact.Sub(exact.Add(exact.Congruence(m.A.T(), p), exact.Congruence(m.B.T(), m.W)), exact.Mul(k, cross.T()))
	return k, gain, exact.Sub(p, exact.Mul(gain, m.C, p)), next
}

func TestRecursionInDiscreteTime(t *testing.T) {
	for seed := range uint64(6) {
		p := noisyPlant(seed, true)
		if p.P0 = exact.Identity(p.A.Rows()); seed == 4 {
			p.V = exact.MustParse("1 0; 0 0")
		}
		snapshots, err := riccati.Transient(t.Context(), p, []float64{7, 0, 1, 1e12})
		steady, errSteady := riccati.Solve(t.Context(), p, riccati.Options{})
		if err := errors.Join(err, errSteady); err != nil {
			t.Fatal(seed, err)
		}
		require := func(what string, got, want *mat.Dense) {
			if !mat.EqualApprox(got, want, 1e-12*mat.Norm(want, 1)) {
				t.Errorf("seed %d: %s is %v, not %v", seed, what, got.RawMatrix().Data, want.RawMatrix().Data)
			}
		}
		for step, covariance := 0.0, p.P0; step <= 7; step++ {
			k, m, z, next := exactStep(p.Model(), covariance)
			for _, s := range snapshots {
				if s.Time == step {
					require("P", s.P, covariance.Float())
					require("K", s.K, k.Float())
					require("M", s.M, m.Float())
					require("Z", s.Z, z.Float())
				}
			}
			covariance = next
		}
		require("the last P", snapshots[3].P, steady.P)
		require("the last Z", snapshots[3].Z, steady.Z)
	}
}

// The mean of k readings has the variance 1/(1/P0 + k/V).
func TestConstantIsLearntEverMoreSlowly(t *testing.T) {
	one := exact.Identity(1)
	p := plant.Plant{Discrete: true, A: one, B: one, C: one, W: exact.Zeros(1, 1), V: exact.MustParse("4"), P0: one}
	snapshots, err := riccati.Transient(t.Context(), p, []float64{1e9})
	if err != nil || math.Abs(snapshots[0].P.At(0, 0)*(1+1e9/4)-1) > 1e-12 {
		t.Errorf("got %v, %v", snapshots, err)
	}
	if _, err := riccati.Transient(t.Context(), p, []float64{1.5}); err == nil {
		t.Error("half a step was taken")
	}
}

// With the bias known, what is left is ẋ = −x + w, y = x + v, whose P is √2 − 1.
func TestLimitOfAConstantBias(t *testing.T) {
	p := plant.Plant{A: exact.MustParse("-1 1; 0 0"), B: exact.MustParse("1; 0"), C: exact.MustParse("1 0"), V: exact.Identity(1), P0: exact.Identity(2)}
	if _, err := riccati.Solve(t.Context(), p, riccati.Options{}); !errors.Is(err, riccati.ErrNoSolution) {
		t.Errorf("without Limiting: %v", err)
	}
	r, err := riccati.Solve(t.Context(), p, riccati.Options{Limiting: true})
	late, errLate := riccati.Transient(t.Context(), p, []float64{1e8})
	if err := errors.Join(err, errLate); err != nil {
		t.Fatal(err)
	}
	want := mat.NewDense(2, 2, []float64{math.Sqrt2 - 1, 0, 0, 0})
	if !r.Marginal || !mat.EqualApprox(r.P, want, 1e-14) || !mat.EqualApprox(r.K, want.Slice(0, 2, 0, 1), 1e-14) || !mat.EqualApprox(late[0].P, want, 1e-7) {
		t.Errorf("got %+v, and at a late time %v", r, late[0].P)
	}
}

// In x⁺ = w, y = x + v the best current estimate is y/2, whose level is √½ in either norm.
func TestCurrentEstimate(t *testing.T) {
	one := exact.Identity(1)
	p := plant.Plant{Discrete: true, A: exact.Zeros(1, 1), B: one, C: one, V: one}
	for _, gamma := range []float64{0, 0.71} {
		r, err := riccati.Solve(t.Context(), p, riccati.Options{Gamma: gamma, Form: plant.Current})
		if err != nil || math.Abs(r.H.At(0, 0)-0.5) > 1e-14 || (r.Z != nil) != (gamma == 0) {
			t.Errorf("γ = %g: got %+v, %v", gamma, r, err)
		}
	}
	for _, o := range []riccati.Options{{Gamma: 0.7, Form: plant.Current}, {Gamma: 0.99}} {
		if _, err := riccati.Solve(t.Context(), p, o); !errors.Is(err, riccati.ErrGammaTooSmall) {
			t.Errorf("%+v: got %v", o, err)
		}
	}
}
