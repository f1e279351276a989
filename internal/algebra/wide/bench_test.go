package wide

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func BenchmarkKernels(b *testing.B) {
	const order = 512
	random := rand.New(rand.NewPCG(1, 1))
	a := Build(order, order, func(int, int) float64 { return random.NormFloat64() })
	for _, p := range []Precision{Double, DoubleDouble} {
		a := To(p, a)
		for name, work := range map[string]func(){
			"product": func() { Mul(a, a) }, "inverse": func() { Inverse(a) }, "solve": func() { Solve(a, a) }, "eigenvalues": func() { Eigenvalues(a) },
		} {
			b.Run(fmt.Sprint(name, p), func(b *testing.B) {
				for b.Loop() {
					work()
				}
			})
		}
	}
}
