package epsproof

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/plant"
)

// leastShare is the smallest margin that is worth a try in floating point.
const leastShare = 1e-15

// margins gives the weight on the state by which a pointwise storage matrix beats its inequality.
type margins struct {
	// The weight is steady + t·fading, where t runs from 0 to 1 along the first side.
	steady, fading *mat.Dense
}

func (m margins) at(t float64) *mat.Dense { return plus(m.steady, t, m.fading) }

func (f *Family) margins(ctx context.Context, centre point, limit *noisyLimit) margins {
	sizes := f.spread(ctx, centre)
	weight := diagonal(f.states, func(i int) float64 { return 1 / (sizes[i] * float64(f.states)) })
	if limit == nil {
		return margins{weight, mat.NewDense(f.states, f.states, nil)}
	}
	return margins{product(limit.quiet, weight, limit.quiet), weight}
}

// widest returns the largest power of 4 as a share, from the given one down, for which there is a storage matrix.
func (f *Family) widest(ctx context.Context, p point, weight *mat.Dense, share float64) (float64, *mat.Dense) {
	for ; share > leastShare && ctx.Err() == nil; share /= 4 {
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
func (f *Family) interpolate(ctx context.Context, box Box, m margins, share float64) (numerator, bool) {
	degree := f.interpolationDegree()
	fraction := func(axis, k int) float64 {
		if k == 0 && box[axis].open() {
			return 1e-3
		}
		return (1 - math.Cos(math.Pi*float64(k)/float64(degree))) / 2
	}
	count := bernstein.Count(f.axes, degree)
	values := mat.NewDense(count, f.states*f.states, nil)
	// A first pass, over the corners, finds the share. It is then halved, for a storage matrix is not
	// smooth where its margin runs out; if a node inside needs still less, the pass starts again.
	for pass, settled := 0, false; !settled; pass++ {
		settled = pass > 0
		for position := range count {
			node := bernstein.Indices(f.axes, degree, position)
			if pass == 0 && slices.ContainsFunc(node, func(k int) bool { return k%degree != 0 }) {
				continue
			}
			eps := box.at(func(axis int) float64 { return fraction(axis, node[axis]) })
			p, ok := f.point(eps)
			if !ok {
				return numerator{}, false
			}
			found, q := f.widest(ctx, p, m.at(fraction(0, node[0])), share)
			if q == nil {
				return numerator{}, false
			}
			share, settled = found, settled && found == share
			values.SetRow(position, f.numerator(q, eps).RawMatrix().Data)
		}
		share /= 2
	}
	weights, _ := inverse(tabulate(count, count, func(position, coefficient int) float64 {
		value, node := 1.0, bernstein.Indices(f.axes, degree, position)
		for axis, k := range bernstein.Indices(f.axes, degree, coefficient) {
			t := fraction(axis, node[axis])
			value *= math.Pow(t, float64(k)) * math.Pow(1-t, float64(degree-k))
		}
		return value
	}))
	r, coefficients := numerator{Variables: f.axes, Degree: degree}, product(weights, values)
	for k := range count {
		r.Coefficients = append(r.Coefficients, mat.NewDense(f.states, f.states, coefficients.RawRowView(k)))
	}
	return r, true
}
