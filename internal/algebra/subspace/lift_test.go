package subspace

import (
	"testing"

	"example.com/lmiverify/internal/exact"
)

// A fraction of 2·40 bits leaves a residue modulo 2⁶¹ − 1 that looks like another fraction of about 2·30.
func TestALiftIsRefusedUntilThePrimeIsLongEnough(t *testing.T) {
	line := exact.MustParse("1; 1099511627791/847288609443")
	for exponent, want := range map[uint]bool{61: false, 521: true} {
		span, err := krylov(t.Context(), exponent, exact.Zeros(2, 2), exact.Beside(line, line))
		if err != nil {
			t.Fatal(err)
		}
		if basis, short := span.lift(2); short != want || short && !exact.Equal(basis, line) {
			t.Errorf("modulo 2^%d − 1: got %v, %v", exponent, basis, short)
		}
	}
}
