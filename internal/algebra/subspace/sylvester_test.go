package subspace_test

import (
	"testing"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
)

func TestSylvester(t *testing.T) {
	a, b, want := exact.MustParse("1 2 0; 0 3 1; 1 0 5"), exact.MustParse("0 1; -2 0.5"), exact.MustParse("1 -2; 0.25 3; 7 0")
	if x, ok := subspace.Sylvester(a, b, exact.Sub(exact.Mul(a, want), exact.Mul(want, b))); !ok || !exact.Equal(x, want) {
		t.Errorf("got %v, want %v", x, want)
	}
	// The trace of a·X − X·a is zero.
	if x, ok := subspace.Sylvester(a, a, exact.Identity(3)); ok {
		t.Errorf("got %v", x)
	}
}
