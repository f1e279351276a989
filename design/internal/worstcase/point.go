package worstcase

import (
	"context"
	"math"
	"math/cmplx"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// A covariance proves a level on a whole cell only if it beats its inequality at each point by a margin Δ,
// which acts as further noise on the state. The functions here find the Δ that a level can best afford.

// exposure says how a margin raises the level at a point: in each band, power grows by responseᵀ·Δ·response.
// H∞ has a band for each likely peak, and H2 one for all frequencies, in which only the trace counts.
type exposure struct {
	bands []band
	// level is the point's own, which for H∞ may fall a little short.
	level float64
}

type band struct{ power, response wide.Matrix }

// exposure returns false if the point is not stable.
func (p point) exposure(ctx context.Context, objective plant.Objective) (exposure, bool) {
	if objective == plant.Hinf {
		return p.peaks()
	}
	n, all := p.a.Rows(), p.noise.Rows()
	seen := wide.Identity(n)
	if objective == plant.H2 {
		seen = wide.Mul(p.c.T(), p.c)
	}
	gramian, ok := solve(ctx, hamilton.LyapunovEquation(p.discrete, p.a.T(), seen))
	if !ok {
		return exposure{}, false
	}
	variance := max(0, wide.Trace(wide.Mul(gramian, p.noise.Slice(0, n, 0, n)))+wide.Trace(p.noise.Slice(n, all, n, all)))
	return exposure{[]band{{wide.Diagonal([]float64{variance}), gramian}}, math.Sqrt(variance)}, true
}

// peaks holds complex matrices in real form, [re −im; im re].
func (p point) peaks() (e exposure, ok bool) {
	n, inputs := p.a.Rows(), wide.Identity(p.noise.Rows())
	s, ok := hamilton.System{Discrete: p.discrete, A: p.a, B: wide.RowRange(inputs, 0, n), C: p.c, D: wide.RowRange(inputs, n, inputs.Rows())}.Continuous()
	if !ok {
		return e, false
	}
	poles, ok := wide.ComplexEigenvalues(s.A)
	frequencies := []float64{0, math.Inf(1)}
	for _, pole := range poles {
		if ok = ok && real(pole) < 0; imag(pole) > -real(pole) {
			frequencies = append(frequencies, imag(pole), imag(pole)+real(pole))
		}
		if imag(pole) >= 0 {
			frequencies = append(frequencies, cmplx.Abs(pole)-real(pole)/2)
		}
	}
	dual := s.Dual()
	response := wide.NewResponse(dual.A, dual.B, dual.C, dual.D)
	for k := 0; ok && k < len(frequencies); k++ {
		re, im, finite := response.At(frequencies[k])
		if !finite {
			return e, false
		}
		upper, lower := wide.Beside(re, wide.Neg(im)), wide.Beside(im, re)
		power := wide.Add(wide.Sandwich(upper.T(), p.noise), wide.Sandwich(lower.T(), p.noise))
		e.bands = append(e.bands, band{power, wide.RowRange(upper, 0, n)})
		e.level = max(e.level, math.Sqrt(max(0, spectrum.Largest(wide.Float(power)))))
	}
	return e, ok
}

// prices returns matrices Ω for which the squared level stays below g while each Ω·Δ has a trace below 1.
func (e exposure) prices(objective plant.Objective, g float64) (prices []wide.Matrix, ok bool) {
	for _, b := range e.bands {
		room, ok := wide.Cholesky(wide.Shift(wide.Neg(b.power), g))
		if !ok {
			return nil, false
		}
		if objective == plant.Hinf {
			root, _ := wide.Solve(room, b.response.T())
			prices = append(prices, wide.Mul(root.T(), root))
		} else {
			prices = append(prices, wide.Scale(1/(g-b.power.At(0, 0)), b.response))
		}
	}
	return prices, true
}

// margin returns a Δ that costs every direction alike, and that all the points can afford at the squared level g.
func margin(points []exposure, objective plant.Objective, g float64) (wide.Matrix, bool) {
	var prices []wide.Matrix
	for _, e := range points {
		more, ok := e.prices(objective, g)
		if !ok {
			return nil, false
		}
		prices = append(prices, more...)
	}
	sum := wide.Add(prices[0], prices[1:]...)
	floor, mean := make([]float64, sum.Rows()), wide.Trace(sum)/float64(sum.Rows())
	if mean == 0 {
		return wide.Identity(sum.Rows()), true
	}
	for i := range floor {
		floor[i] = limits.PriceFloor * (sum.At(i, i) + limits.PriceFloor*mean)
	}
	shape, ok := wide.SolveSymmetric(wide.Add(sum, wide.Diagonal(floor)), wide.Identity(sum.Rows()))
	if !ok {
		return nil, false
	}
	cost := 0.0
	for _, price := range prices {
		cost = max(cost, wide.Trace(wide.Mul(price, shape)))
	}
	return wide.Scale(limits.MarginShare/cost, wide.Symmetric(shape)), true
}

// covariance returns the X that meets the inequality of the squared level g with the margin Δ exactly.
func (p point) covariance(ctx context.Context, objective plant.Objective, g float64, margin wide.Matrix) (wide.Matrix, bool) {
	n, all := p.a.Rows(), p.noise.Rows()
	e := hamilton.LyapunovEquation(p.discrete, p.a, wide.Symmetric(wide.Add(p.noise.Slice(0, n, 0, n), margin)))
	if objective == plant.Hinf {
		e.C, e.S, e.R = p.c, p.noise.Slice(0, n, n, all), wide.Symmetric(wide.Shift(p.noise.Slice(n, all, n, all), -g))
	}
	return solve(ctx, e)
}

func solve(ctx context.Context, e hamilton.Equation) (wide.Matrix, bool) {
	scale := e.Scaling()
	solution, ok := e.Scaled(scale).Solve(ctx, wide.Double)
	if !ok {
		return nil, false
	}
	return wide.Symmetric(solution.P.Rescale(scale, scale)), true
}
