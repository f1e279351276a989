package simulate

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

// flow is the motion of δs = a·s over a time h: the transition matrix is Φ(h) = I + change,
// and gramian is the integral or sum of Φᵀ·q·Φ up to h. Leaving I out keeps the slow modes
// accurate through the many doublings that the fast ones need.
type flow struct {
	change, gramian *mat.Dense
}

func newFlow(a, q *mat.Dense, h float64, discrete bool) flow {
	if discrete {
		return flow{a, q}.repeated(h)
	}
	// Below ‖a·t‖ = 2⁻²⁷, two terms of each series are exact to rounding.
	_, exponent := math.Frexp(mat.Norm(a, 1) * h)
	doublings := max(exponent, 0) + 27
	t := math.Ldexp(h, -doublings)
	var first, change, gramian mat.Dense
	first.Scale(t, a)
	square, mixed := dense.Mul(&first, &first), dense.Mul(q, &first)
	change.Apply(func(i, j int, v float64) float64 { return v + square.At(i, j)/2 }, &first)
	gramian.Apply(func(i, j int, v float64) float64 { return t * (v + (mixed.At(i, j)+mixed.At(j, i))/2) }, q)
	return flow{&change, &gramian}.repeated(math.Ldexp(1, doublings))
}

// repeated returns the flow over a whole number of its own spans.
func (f flow) repeated(times float64) flow {
	if times <= 1 {
		return f
	}
	half := f.repeated(math.Floor(times / 2))
	if math.Mod(times, 2) == 1 {
		return half.then(half).then(f)
	}
	return half.then(half)
}

func (f flow) then(next flow) flow {
	change := dense.Mul(next.change, f.change)
	change.Add(change, next.change)
	change.Add(change, f.change)
	right := dense.Mul(next.gramian, f.change)
	right.Add(right, next.gramian)
	gramian := dense.Mul(f.change.T(), right)
	gramian.Add(gramian, right)
	gramian.Add(gramian, f.gramian)
	return flow{change, gramian}
}
