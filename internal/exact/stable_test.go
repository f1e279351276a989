package exact_test

import (
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
)

func TestExactStabilityAgreesWithEigenvalues(t *testing.T) {
	stable := 0
	for seed := range uint64(200) {
		s := testplant.New(seed)
		n, discrete := 1+s.IntN(6), seed%2 == 0
		a := exact.Add(s.Stable(n, discrete).A, s.Matrix(n, n, 0.5))
		var eigen mat.Eigen
		eigen.Factorize(a.Float(), mat.EigenNone)
		want := !slices.ContainsFunc(eigen.Values(nil), func(v complex128) bool {
			return (discrete && cmplx.Abs(v) >= 1) || (!discrete && real(v) >= 0)
		})
		if got, err := exact.Stable(t.Context(), a, discrete); err != nil || got != want {
			t.Fatalf("seed %d: want %v for %v", seed, want, a)
		}
		if want {
			stable++
		}
	}
	if stable < 40 || stable > 160 {
		t.Errorf("%d of 200 are stable, which tests one answer only", stable)
	}
}

func TestModesOnTheBoundaryAreUnstable(t *testing.T) {
	for a, discrete := range map[string]bool{"[0.1 0.3; -0.7 -0.1]": false, "[-0.1 0.1; 0.3 -0.3]": false, "[0.6 0.8; -0.8 0.6]": true, "-1": true} {
		if stable, err := exact.Stable(t.Context(), exact.MustParse(a), discrete); err != nil || stable {
			t.Errorf("%s is taken as stable", a)
		}
	}
}
