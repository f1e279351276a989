package coordinates

import (
	"math/big"
	"testing"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func TestTheNewStateUndoesAnySkew(t *testing.T) {
	for name, text := range map[string]string{"modes −1 and −2": "-1 1; 0 -2", "a rotation": "0 1; -1 0"} {
		a := exact.MustParse(text)
		if For(a, false).Moves() {
			t.Errorf("%s needs no change", name)
		}
		for _, decades := range []int{6, 12, 60} {
			skew := exact.Mul(exact.MustParse("2 1; 1 1"), exact.Diagonal([]*big.Rat{big.NewRat(1, 1), exact.PowerOfTen(decades)}), exact.MustParse("1 3; 1 2"))
			inverse, _ := exact.Inverse(skew)
			s := plant.System{A: exact.Mul(skew, a, inverse), B: exact.Identity(2), C: exact.Identity(2)}
			moved := For(s.A, false).System(s)
			if size := wide.Norm(wide.FromExact(wide.Double, moved.A)); size > 20 || !exact.Equal(exact.Mul(moved.C, moved.A, moved.B), s.A) {
				t.Errorf("%s at 1e%d: the norm is %g", name, decades, size)
			}
		}
	}
}
