package scales

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/wide"
)

// slowProjector returns the projector onto the modes of a that are smaller than the radius, along the others.
// It is the limit of (I + (a/radius)^m)⁻¹, and each step P ← P²·(P² + (I − P)²)⁻¹ doubles m.
func slowProjector(ctx context.Context, a wide.Matrix, radius float64) (wide.Matrix, error) {
	// Across the least gap, m = 128 leaves an error below 1e-44.
	const steps = 7
	projector, _, ok := wide.Inverse(wide.Shift(wide.Scale(1/radius, a), 1))
	for k := 0; k < steps && ok && ctx.Err() == nil; k++ {
		square, rest := wide.Mul(projector, projector), wide.Shift(projector, -1)
		projector, ok = wide.Solve(wide.Add(square, wide.Mul(rest, rest)), square)
	}
	if !ok || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), errors.New("the plant's slow and fast modes could not be parted"))
	}
	return projector, nil
}

// withStates gives each group as many states as it has modes. The diagonal of a projector holds the participation
// factors, which do not depend on units. States are taken by the largest, with elimination in between, so that
// two that move as one are not both taken.
func (s Scales) withStates(names []int) Scales {
	var taken []int
	before := wide.Zeros(wide.Double, len(names), len(names))
	for k := range s.Groups {
		g, upTo := &s.Groups[k], wide.Identity(len(names))
		if k < len(s.slower) {
			upTo = s.slower[k]
		}
		rest := upTo
		for _, i := range taken {
			rest = eliminated(rest, i)
		}
		for range g.Modes {
			best := -1
			for i := range names {
				if !slices.Contains(taken, i) && (best < 0 || math.Abs(rest.At(i, i)) > math.Abs(rest.At(best, best))) {
					best = i
				}
			}
			rest, taken = eliminated(rest, best), append(taken, best)
			g.States = append(g.States, names[best])
			g.Share += (upTo.At(best, best) - before.At(best, best)) / float64(len(g.Modes))
		}
		slices.Sort(g.States)
		before = upTo
	}
	return s
}

// eliminated returns the Schur complement of entry (i, i), in a matrix of the same size.
func eliminated(a wide.Matrix, i int) wide.Matrix {
	row, ok := wide.Solve(a.Slice(i, i+1, i, i+1), wide.RowRange(a, i, i+1))
	if !ok {
		return a
	}
	return wide.Sub(a, wide.Mul(wide.ColRange(a, i, i+1), row))
}
