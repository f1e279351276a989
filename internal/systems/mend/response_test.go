package mend_test

import (
	"strings"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/plant"
)

// SciPy's ss2tf and tf2ss made this of the Kalman filter of two masses and a spring. Its numerator is a difference of
// polynomials, and so is off by far more than its own last digits.
func TestACompanionFormFromATransferFunction(t *testing.T) {
	p := plant.Plant{
		A: matrix("0 0 1 0; 0 0 0 1; -180 180 -2.8125 2.8125; 180 -180 2.8125 -2.8125"), B: matrix("0; 0; 1; 0"),
		C: matrix("1 0 0 0"), L: matrix("1 0 0 0"),
	}
	f := plant.Filter{
		Af: matrix("-6.2745854696001695 -363.86489890765836 -235.03357209809272 -75.95514250840594; 1 0 0 0; 0 1 0 0; 0 0 1 0"),
		Bf: matrix("1; 0; 0; 0"), Cf: matrix("0.6495854696001535 3.8648989076586417 235.03357209808675 75.95514250838625"),
	}
	requireCopy(t, p, f, 6)
	f.Cf = matrix("0.6495854696001535 3.8648989076586417 235.03357209808675 75.95514257838625")
	if retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f}); err != nil || retry.Found || retry.Mismatch == "" {
		t.Errorf("a steady error of 1e-9 gave %q, %v", retry.Adjustments, err)
	}
}

// The filter's first state should be at rest, so only Bf can take up the noise in it. A direct term would pass white noise.
func TestMendingAddsNoDirectTerm(t *testing.T) {
	p := plant.Plant{A: matrix("0 1; 0 0"), B: matrix("0; 1"), C: matrix("1 0"), L: matrix("0 1")}
	f := plant.Filter{Af: matrix("-3.1000000000000005 1; -2.3000000000000003 0"), Bf: matrix("7.666666666666667; 1.1102230246251565e-16"), Cf: matrix("0.30000000000000004 0"), Df: matrix("0")}
	retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f})
	if err != nil || !retry.Found || !exact.IsZero(retry.Problem.Filter.Df) {
		t.Errorf("got %+v, %v", retry, err)
	}
}

// In the state T·ξ, with T = [1 1e5; 1 100001], a change of 1e-14 in the entries would undo a mismatch of 1e-4.
func TestSkewedCoordinatesExcuseNoMismatch(t *testing.T) {
	p := plant.Plant{A: matrix("0 1; 0 0"), B: matrix("0; 1"), C: matrix("1 0"), L: matrix("1 0")}
	to, from := matrix("1 100000; 1 100001"), matrix("100001 -100000; -1 1")
	f := plant.Filter{Af: exact.Mul(to, matrix("-2 1; -1.0001 0"), from), Bf: exact.Mul(to, matrix("2; 1")), Cf: exact.Mul(p.L, from)}
	if retry, err := mend.Again(t.Context(), plant.Problem{Plant: p, Filter: &f}); err != nil || retry.Found || !strings.Contains(retry.Mismatch, "misses") {
		t.Errorf("got %q, %q, %v", retry.Adjustments, retry.Mismatch, err)
	}
}

// E = T has the determinant 1 from terms of 1e14, and A = −T: both modes are at −1.
func TestASkewedPencilKeepsItsRank(t *testing.T) {
	e := matrix("10000001 10000000; 10000000 9999999")
	p := plant.Plant{E: e, A: exact.Neg(e), B: matrix("1; 0"), C: matrix("1 0")}
	if retry, err := mend.Again(t.Context(), plant.Problem{Plant: p}); err != nil || retry.Found {
		t.Errorf("got %q, %v", retry.Adjustments, err)
	}
}
