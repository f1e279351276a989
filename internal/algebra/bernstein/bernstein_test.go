package bernstein

import (
	"math"
	"math/rand/v2"
	"testing"
)

func value[T int64 | float64](p Poly[T], t []float64) float64 {
	total := 0.0
	for position, c := range p.Coefficients {
		term := float64(c)
		for v, k := range Indices(p.Variables, p.Degree, position) {
			term *= math.Pow(t[v], float64(k)) * math.Pow(1-t[v], float64(p.Degree-k))
		}
		total += term
	}
	return total
}

func TestAlgebraAgreesWithValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	add, mul := func(x, y float64) float64 { return x + y }, func(x, y float64) float64 { return x * y }
	for range 100 {
		variables := 1 + random.IntN(3)
		draw := func(degree int) Poly[float64] {
			return New(variables, degree, func([]int) float64 { return random.NormFloat64() })
		}
		p, q := draw(random.IntN(4)), draw(random.IntN(4))
		r, at := draw(p.Degree), []float64{random.Float64(), random.Float64(), random.Float64()}
		for name, gap := range map[string]float64{
			"product": value(Product(p, q, mul, add), at) - value(p, at)*value(q, at),
			"sum":     value(Sum(p, r, add), at) - value(p, at) - value(r, at),
			"map":     value(Map(p, func(x float64) float64 { return 3 * x }), at) - 3*value(p, at),
			"one":     value(One(variables, p.Degree+q.Degree), at) - 1,
		} {
			if !(math.Abs(gap) < 1e-12) {
				t.Fatalf("%s is off by %g for %v and %v", name, gap, p, q)
			}
		}
	}
}
