package epsproof

import (
	"context"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/plant"
)

// margins gives the weight on the state by which a pointwise storage matrix beats its inequality.
type margins struct {
	// The weight is steady + t·fading, where t runs from 0 to 1 along the first side.
	steady, fading wide.Matrix
}

func (m margins) at(t float64) wide.Matrix { return wide.AddScaled(m.steady, t, m.fading) }

func (f *Family) margins(ctx context.Context, centre point, limit *noisyLimit) margins {
	weight := wide.Scale(1/float64(f.states), wide.Diagonal(wide.Reciprocals(f.spread(ctx, centre))))
	if limit == nil {
		return margins{weight, wide.Zeros(wide.Double, f.states, f.states)}
	}
	return margins{wide.Mul(limit.quiet, weight, limit.quiet), weight}
}

// widestMargin returns the largest power of 4 as a share, from the given one down, for which there is a storage matrix.
func (f *Family) widestMargin(ctx context.Context, p point, weight wide.Matrix, share float64) (float64, wide.Matrix) {
	for ; share > limits.LeastMarginShare && ctx.Err() == nil; share /= 4 {
		if q, ok := f.storage(ctx, p, weight, share); ok {
			return share, q
		}
	}
	return 0, nil
}

// interpolationDegree is high where the inequality is linear in a storage matrix of constant margin.
// The bounded real matrix curves with ε even for the true storage matrix, so more would be wasted on it.
func (f *Family) interpolationDegree() int {
	switch {
	case f.axes > 3:
		return 1
	case f.axes > 1:
		return 2
	case f.problem.Objective == plant.Hinf:
		return 3
	}
	return 5
}

// interpolate returns the numerator that passes through pointwise storage matrices, all of one margin,
// at the Chebyshev points of the box. It costs O(n³) for each.
func (f *Family) interpolate(ctx context.Context, b box.Box, m margins, share float64) (numerator, bool) {
	degree := f.interpolationDegree()
	fraction := func(axis, k int) float64 {
		if k == 0 && b[axis].Open() {
			return limits.OpenNode
		}
		return (1 - math.Cos(math.Pi*float64(k)/float64(degree))) / 2
	}
	count := bernstein.Count(f.axes, degree)
	values := make([]wide.Matrix, count)
	// A first pass, over the corners, finds the share. It is then halved, for a storage matrix is not
	// smooth where its margin runs out; if a node inside needs still less, the pass starts again.
	for pass, settled := 0, false; !settled; pass++ {
		settled = pass > 0
		for position := range count {
			node := bernstein.Indices(f.axes, degree, position)
			if pass == 0 && slices.ContainsFunc(node, func(k int) bool { return k%degree != 0 }) {
				continue
			}
			eps := b.At(func(axis int) float64 { return fraction(axis, node[axis]) })
			p, ok := f.point(eps)
			if !ok {
				return numerator{}, false
			}
			found, q := f.widestMargin(ctx, p, m.at(fraction(0, node[0])), share)
			if q == nil {
				return numerator{}, false
			}
			share, settled = found, settled && found == share
			values[position] = f.numerator(q, eps)
		}
		share /= 2
	}
	weights, _ := inverse(wide.Build(count, count, func(position, coefficient int) float64 {
		value, node := 1.0, bernstein.Indices(f.axes, degree, position)
		for axis, k := range bernstein.Indices(f.axes, degree, coefficient) {
			t := fraction(axis, node[axis])
			value *= math.Pow(t, float64(k)) * math.Pow(1-t, float64(degree-k))
		}
		return value
	}))
	r := numerator{Variables: f.axes, Degree: degree}
	for k := range count {
		coefficient := wide.Zeros(wide.Double, f.states, f.states)
		for position, value := range values {
			coefficient = wide.AddScaled(coefficient, weights.At(k, position), value)
		}
		r.Coefficients = append(r.Coefficients, coefficient)
	}
	return r, true
}
