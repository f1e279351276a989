package wide

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

// BenchmarkInverse times the step of the sign iteration, which is most of a large design.
func BenchmarkInverse(b *testing.B) {
	for _, c := range []struct {
		order     int
		precision Precision
	}{{240, Double}, {480, Double}, {1080, Double}, {512, DoubleDouble}} {
		a := normalMatrix(rand.New(rand.NewPCG(1, 2)), c.precision, c.order, c.order, 1)
		b.Run(fmt.Sprintf("order=%d/bits=%d", c.order, c.precision), func(b *testing.B) {
			for b.Loop() {
				if _, _, ok := Inverse(a); !ok {
					b.Fatal("the matrix is singular")
				}
			}
		})
	}
}
