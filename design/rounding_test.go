package design_test

import (
	"math"
	"math/big"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// With s = x₁ + 2x₂ the plant is ṡ = −s + w and x₂ = 0, so y = s + v, and z = s has the Kalman level √(√2 − 1).
// As typed it also has a mode near ±1e16, which spoils the estimate of x₂, but not that of s if it decays.
func TestALevelThatRoundingSpoilsIsMended(t *testing.T) {
	matrix := exact.MustParse
	for _, c := range []struct {
		entry, l string
		mended   bool
	}{{"0.30000000000000004", "1 2; 0 1", true}, {"0.29999999999999993", "1 2; 0 1", true}, {"0.29999999999999993", "1 2", false}} {
		p := plant.Plant{
			E: matrix("0.1 0.2; " + c.entry + " 0.6"), A: matrix("-0.1 -0.2; -0.3 -1.6"), B: matrix("0.1; 0.3"),
			C: matrix("1 0"), L: matrix(c.l), V: matrix("1"),
		}
		r, err := design.Check(t.Context(), plant.Problem{Plant: p, Objective: plant.H2}, design.Options{})
		if err != nil || r.Verdict != design.Certified || math.Abs(r.Norm-math.Sqrt(math.Sqrt2-1)) > 1e-6 || (len(r.Adjustments) > 0) != c.mended {
			t.Errorf("%+v: got %v, %q, %v", c, r.Norm, r.Adjustments, err)
		}
	}
}

// As typed, E is invertible, and the best gain sets out to move a mode near 1e16.
func TestAGainThatRoundingSpoilsIsMended(t *testing.T) {
	matrix := exact.MustParse
	p := plant.Plant{
		E: matrix("0.1 0.2; 0.30000000000000004 0.6"), A: matrix("-0.1 -0.2; -0.3 -1.6"), B: matrix("0.1; 0.3"),
		C: matrix("1 0"), L: matrix("1 2"), V: matrix("1"),
	}
	for _, claim := range []*big.Rat{nil, big.NewRat(1, 1)} {
		r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2, Gamma: claim}, design.Options{})
		if math.Abs(r.Norm-math.Sqrt(math.Sqrt2-1)) > 1e-6 || largestGain(r) > 10 {
			t.Errorf("got the level %v with the gain %v, after %q", r.Norm, r.Filter.K, r.Adjustments)
		}
	}
}

// Rounding has left the integrator just stable, so that a filter which misses it by 1e-16 has a finite, false level.
// The error of ξ̇ = −ξ + y is (w − v)/(s + 1), whose H∞ norm is √2.
func TestAnIntegratorThatRoundingLeftStableIsFollowed(t *testing.T) {
	matrix := exact.MustParse
	p := plant.Plant{A: matrix("-1e-19 0; 0 -1"), B: matrix("1; 0"), C: matrix("1 0"), L: matrix("1 0"), V: matrix("1")}
	f := plant.Filter{Af: matrix("-1"), Bf: matrix("3"), Cf: matrix("0.3333333333333333")}
	r := mustCertify(t, plant.Problem{Plant: p, Filter: &f}, design.Options{})
	wantLevel(t, r.Gamma, math.Sqrt2, 1e-6)
	if r = mustCertify(t, plant.Problem{Plant: p, Filter: &f}, design.Options{Exact: true}); r.Norm < 100 {
		t.Errorf("as typed, the level is %v", r.Norm)
	}
}

// W is of rank one to 1e-14, yet z, the difference of the states, has all its noise from the rest.
func TestMendingACovarianceRescuesNoFalseClaim(t *testing.T) {
	matrix := exact.MustParse
	p := plant.Plant{A: matrix("-1 0; 0 -1"), B: exact.Identity(2), W: matrix("100000000000000 100000000000000; 100000000000000 100000000000002"),
		C: matrix("0 0"), V: matrix("1"), L: matrix("1 -1")}
	mustProve(t, plant.Problem{Plant: p, Objective: plant.H2, Gamma: big.NewRat(9, 10)}, design.Options{}, design.Infeasible)
}

// The second state grows, and y and z see it only in the last digit. With s = 3x₁ − x₂ the rest is ṡ = −s + w, y = s + v.
func TestAModeThatRoundingLetsShowIsLeftOut(t *testing.T) {
	matrix := exact.MustParse
	p := plant.Plant{A: matrix("-1 0.5; 0 0.5"), B: matrix("1; 2"), C: matrix("3 -1.0000000000000002"), L: matrix("3 -0.9999999999999999"), V: matrix("1")}
	r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2}, design.Options{})
	if wantLevel(t, r.Gamma, math.Sqrt(math.Sqrt2-1), 1e-6); r.Filter.K != nil || len(r.Adjustments) != 1 {
		t.Errorf("got %+v, after %q", r.Filter, r.Adjustments)
	}
}
