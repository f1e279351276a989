package design_test

import (
	"math"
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
