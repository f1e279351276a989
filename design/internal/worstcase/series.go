package worstcase

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/design/internal/limits"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// An H2 level needs no SDP, for the least covariance at each point solves a Lyapunov equation. Its Taylor series
// about the cell's centre misses that equation by a defect that falls geometrically with the degree, where that of
// a covariance of degree 1 falls only with the square of the cell's size. A margin of further noise covers the defect.
//
// The series is in τ = 2t − 1. No Bernstein coefficient of a power of τ exceeds 1, which is the least that a
// polynomial with its leading term can have; so interpolation would do no better.

// usesSeries reports that the cells are proved in this way. A varying parameter allows only a constant covariance.
func (f *Family) usesSeries() bool { return f.problem.Objective == plant.H2 && len(f.axes(true)) == 0 }

// expansion holds a cell's inequalities in τ.
type expansion struct {
	growth, variance inequality
	// centre solves the equation at τ = 0, once that is multiplied by the inverse of V there.
	centre  *hamilton.Lyapunov
	inverse wide.Matrix
}

// series is a covariance in τ, and the terms that it leaves of the growth.
type series struct {
	covariance, defect floatPoly
	// degrees are those of the proof's Bernstein coefficients.
	degrees poly.Powers
	// cutShort says that a term above the tolerance was left, to keep the proof short.
	cutShort bool
}

// solveBySeries takes ever more terms until the squared level is below aim, or the cell is better cut.
func solveBySeries(ctx context.Context, list []inequality, aim float64) (best solved) {
	e, ok := newExpansion(ctx, list)
	for tolerance := 1.0; ok && ctx.Err() == nil; tolerance /= limits.SeriesRefinement {
		s, margin, covered := e.covered(ctx, tolerance)
		if best.gains = s.defectByAxis(); covered {
			best.work = limits.SeriesWork * s.degrees.Count() * math.Pow(float64(margin.Rows()), 3)
			proof, curvatures := e.proof(s)
			if proof.level() < best.proof.level() {
				best.proof = proof
			}
			price := 2 * wide.Trace(wide.Mul(e.variance.u[0].Coefficient, e.solve(margin), e.variance.v[0].Coefficient.T()))
			if proof.level()-limits.PriceSpread*price > aim {
				// The rest is the distance of the variance's Bernstein coefficients from its values, which no term lessens.
				best.gains = curvatures
				break
			}
		}
		ok = best.proof.level() > aim && !s.cutShort && tolerance > limits.LeastMargin/poly.MaxTerms
	}
	return best
}

func newExpansion(ctx context.Context, list []inequality) (e expansion, ok bool) {
	e.growth, e.variance = list[0].centred(), list[1].centred()
	if e.inverse, _, ok = wide.Inverse(e.growth.v[0].Coefficient); ok {
		e.centre, ok = hamilton.NewLyapunov(ctx, wide.Double, false, wide.Mul(e.inverse, e.growth.u[0].Coefficient))
	}
	return e, ok
}

func (in inequality) centred() inequality {
	about := func(p floatPoly) floatPoly { return substituted(p, 0.5, 0.5, wide.Scale, addFloats) }
	return inequality{about(in.u), about(in.v), about(in.constant), about(in.level), in.trace}
}

// substituted returns p with offset + slope·t in place of each variable t. It has a constant term.
func substituted[T any](p poly.Poly[T], offset, slope float64, scale func(float64, T) T, add func(T, T) T) poly.Poly[T] {
	for axis, degree := range p.Degrees(poly.Powers{}) {
		if degree == 0 {
			continue
		}
		var terms []poly.Term[T]
		for _, t := range p {
			power := t.Powers[axis]
			for k, binomial := 0, 1.0; k <= power; k, binomial = k+1, binomial*float64(power-k)/float64(k+1) {
				t.Powers[axis] = k
				factor := binomial * math.Pow(slope, float64(k)) * math.Pow(offset, float64(power-k))
				terms = append(terms, poly.Term[T]{Powers: t.Powers, Coefficient: scale(factor, t.Coefficient)})
			}
		}
		p = poly.Collect(terms, add)
	}
	return p
}

// solve returns the covariance that cancels a term of the growth at τ = 0.
func (e expansion) solve(term wide.Matrix) wide.Matrix {
	return e.centre.Solve(wide.Sandwich(e.inverse, term))
}

// covered returns a series whose margin exceeds its defect on the whole cell. The margin adds to the covariance,
// and so to the defect; each round fits it to the defect of the last.
func (e expansion) covered(ctx context.Context, tolerance float64) (s series, margin wide.Matrix, ok bool) {
	margin = wide.Scale(limits.LeastMargin, wide.Identity(e.inverse.Rows()))
	for range limits.MarginRounds {
		s = e.expand(ctx, margin, tolerance)
		needed, found := envelope(s.defect)
		if !found || wide.Trace(needed) > limits.HopelessLevel {
			break
		}
		if _, ok = wide.Cholesky(wide.Shift(wide.Sub(margin, needed), -limits.LeastMargin/2)); ok {
			break
		}
		margin = wide.Shift(wide.Scale(limits.MarginExcess, needed), limits.LeastMargin)
	}
	return s, margin, ok
}

// expand cancels each term of growth + margin that is above the tolerance, from the lowest degree up.
func (e expansion) expand(ctx context.Context, margin wide.Matrix, tolerance float64) (s series) {
	pending, spanned := map[poly.Powers]wide.Matrix{{}: margin}, map[poly.Powers]bool{}
	add := func(powers poly.Powers, term wide.Matrix) {
		if earlier, found := pending[powers]; found {
			term = wide.Add(earlier, term)
		}
		pending[powers] = term
	}
	for _, t := range e.growth.constant {
		add(t.Powers, t.Coefficient)
	}
	s.defect = poly.Constant(wide.Scale(0, margin))
	var own poly.Powers
	for len(pending) > 0 && ctx.Err() == nil {
		for _, powers := range lowest(pending) {
			t := poly.Term[wide.Matrix]{Powers: powers, Coefficient: pending[powers]}
			delete(pending, powers)
			wanted, next := powers == poly.Powers{} || wide.Norm(t.Coefficient) > tolerance, floatPoly{t}.Degrees(own)
			if !wanted || !e.affords(next) || !span(spanned, powers) {
				s.defect, s.cutShort = append(s.defect, t), s.cutShort || wanted
				continue
			}
			t.Coefficient = e.solve(t.Coefficient)
			s.covariance, own = append(s.covariance, t), next
			for _, effect := range e.growth.half(floatPoly{t}) {
				if effect.Powers != powers {
					add(effect.Powers, wide.He(effect.Coefficient))
				}
			}
		}
	}
	s.degrees = e.proofDegrees(own)
	return s
}

// half returns U·X·Vᵀ.
func (in inequality) half(x floatPoly) floatPoly {
	left := poly.Product(in.u, x, numbers.mul, addFloats)
	return poly.Product(left, in.v, func(a, b wide.Matrix) wide.Matrix { return wide.Mul(a, b.T()) }, addFloats)
}

// lowest returns the powers of the least total degree, in a fixed order.
func lowest(terms map[poly.Powers]wide.Matrix) []poly.Powers {
	total := func(p poly.Powers) (sum int) {
		for _, power := range p {
			sum += power
		}
		return sum
	}
	all := slices.SortedFunc(maps.Keys(terms), func(a, b poly.Powers) int { return slices.Compare(a[:], b[:]) })
	least := total(slices.MinFunc(all, func(a, b poly.Powers) int { return total(a) - total(b) }))
	return slices.DeleteFunc(all, func(p poly.Powers) bool { return total(p) > least })
}

// span adds the terms in t that a term in τ has, and reports whether a certificate can hold them all.
func span(terms map[poly.Powers]bool, powers poly.Powers) bool {
	for axis, power := range powers {
		lower := powers
		if lower[axis]--; power > 0 && !terms[lower] && !span(terms, lower) {
			return false
		}
	}
	if len(terms) < poly.MaxTerms {
		terms[powers] = true
	}
	return terms[powers]
}

func (e expansion) proofDegrees(covariance poly.Powers) poly.Powers {
	return e.variance.degrees(covariance, e.growth.degrees(covariance, poly.Powers{}))
}

// affords reports whether a covariance of the given degrees is quick enough to check. One of degree 1 must be.
func (e expansion) affords(covariance poly.Powers) bool {
	degrees, highest := e.proofDegrees(covariance), slices.Max(covariance[:])
	entries := degrees.Count() * math.Pow(float64(e.inverse.Rows()), 2)
	isQuick := entries <= limits.SeriesEntries || degrees.Count() <= limits.SeriesCoefficients && entries <= limits.LargeSeriesEntries
	return highest <= 1 || isQuick && highest <= limits.SeriesDegree && slices.Max(degrees[:]) <= poly.MaxDegree
}

// envelope returns a matrix above Σ ±Rₖ for all signs. As the square root is concave, √(Σwₖ·ΣRₖ²/wₖ) is one for any weights.
func envelope(terms floatPoly) (wide.Matrix, bool) {
	n := terms[0].Coefficient.Rows()
	squares, total := wide.Zeros(wide.Double, n, n), 0.0
	for _, t := range terms {
		if size := wide.Norm(t.Coefficient); size > 0 {
			squares, total = wide.AddScaled(squares, 1/size, wide.Mul(t.Coefficient, t.Coefficient)), total+size
		}
	}
	values, vectors, ok := spectrum.SymmetricVectors(wide.Float(squares))
	if !ok {
		return nil, false
	}
	for k, value := range values {
		values[k] = math.Sqrt(total * max(value, 0))
	}
	return wide.Symmetric(wide.Sandwich(wide.FromFloat(vectors), wide.Diagonal(values))), true
}

// defectByAxis returns how much of the defect would go if each side were halved.
func (s series) defectByAxis() (gains byAxis) {
	for _, t := range s.defect {
		for axis, power := range t.Powers {
			gains[axis] += wide.Norm(t.Coefficient) * (1 - math.Ldexp(1, -power))
		}
	}
	return gains
}

// proof finds the level of a series, and how far each axis lifts the Bernstein coefficient that sets it above the values.
func (e expansion) proof(s series) (cellProof, byAxis) {
	plus, times := func(a, b float64) float64 { return a + b }, func(a, b float64) float64 { return a * b }
	coefficients := func(p poly.Poly[float64]) []float64 {
		return poly.Bernstein(substituted(p, -1, 2, times, plus), s.degrees, 0, plus)
	}
	x := poly.Collect(s.covariance, addFloats)
	variance := poly.Map(e.variance.half(x), func(m wide.Matrix) float64 { return 2 * wide.Trace(m) })
	levels := coefficients(poly.Collect(append(variance, poly.Map(e.variance.constant, wide.Trace)...), plus))
	weights := coefficients(poly.Map(e.variance.level, wide.Trace))
	if floats.Div(levels, weights); !(floats.Min(weights) > 0) {
		return cellProof{}, s.defectByAxis()
	}
	peak, stride := floats.MaxIdx(levels), 1
	var curvatures byAxis
	for axis, d := range s.degrees {
		if k := peak / stride % (d + 1); k > 0 && k < d {
			curvatures[axis] = (2*levels[peak] - levels[peak-stride] - levels[peak+stride]) * float64(k*(d-k)) / float64(d)
		}
		stride *= d + 1
	}
	// Rounding the covariance must cost less than the half of the least margin that is left over.
	reach := 2 * wide.Norm(e.growth.u[0].Coefficient) * wide.Norm(e.growth.v[0].Coefficient) * float64(len(x))
	return cellProof{
		covariance: x, centred: true, degrees: s.degrees, squaredLevel: levels[peak] * (1 + limits.SummitFlatness),
		digits: max(limits.SeriesDigits, math.Log10(reach/limits.LeastMargin)+1),
	}, curvatures
}
