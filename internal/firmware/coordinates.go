package firmware

import (
	"context"
	"errors"
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

const (
	// gramianAccuracy is ample for coordinates that need only be nearly balanced.
	gramianAccuracy = 1e-12
	// gramianFloor is how many rounding errors are added to a Gramian's diagonal, so that a state which z never sees gets a scale too.
	gramianFloor = 1e6
)

// wellScaled moves a stable, direct recursion to balanced coordinates, in which rounding its constants or its state
// disturbs the estimate least. The sensors are the stable plant's, as a system from its noise.
//
// Balanced means that the state's covariance under that noise equals the Gramian by which the state shows in z,
// and that both are diagonal. Each signal counts in units of its own size, so that a small one is not swamped.
func (r Recursion) wellScaled(ctx context.Context, sensors plant.System) (Recursion, error) {
	for _, precision := range []wide.Precision{wide.DoubleDouble, 4 * wide.DoubleDouble} {
		if balanced, ok := r.balance(ctx, precision, sensors); ok {
			return balanced, nil
		}
	}
	if err := ctx.Err(); err != nil {
		return r, err
	}
	return r, errors.New("no well-scaled coordinates were found for the filter; use double precision")
}

func (r Recursion) balance(ctx context.Context, precision wide.Precision, sensors plant.System) (Recursion, bool) {
	from := func(m *exact.Matrix) wide.Matrix { return wide.FromExact(precision, m) }
	n, order := sensors.A.Rows(), r.A.Rows()
	joint, jointOK := hamilton.NewLyapunov(ctx, precision, sensors.Discrete, from(exact.Block(sensors.A, exact.Zeros(n, order), exact.Mul(r.K, sensors.C), r.A)))
	own, ownOK := hamilton.NewLyapunov(ctx, precision, sensors.Discrete, from(r.A.T()))
	if !jointOK || !ownOK || joint.Condition*precision.Epsilon() > gramianAccuracy {
		return r, false
	}
	drive := from(exact.Stack(sensors.B, exact.Mul(r.K, sensors.D)))
	covariance := joint.Solve(wide.Sandwich(drive, from(sensors.W))).Slice(n, n+order, n, n+order)
	signals := from(r.L).Rescale(wide.Reciprocals(sizes(wide.Sandwich(from(r.L), covariance))), nil)
	root, ok := wide.Cholesky(floored(own.Solve(wide.Mul(signals.T(), signals))))
	if !ok {
		return r, false
	}
	// In the state rootᵀ·x the Gramian is I. A rotation makes the covariance diagonal too, and a scaling evens the two.
	variances, rotation, ok := spectrum.SymmetricVectors(wide.Float(wide.Sandwich(root.T(), covariance)))
	if !ok {
		return r, false
	}
	to := wide.Mul(wide.FromFloat(rotation).T(), root.T()).Rescale(evening(variances), nil)
	back, _, ok := wide.Inverse(to)
	if !ok {
		return r, false
	}
	// Neither needs to be exact: the rounded filter is proved afresh.
	exactTo, toOK := wide.Exact(to)
	exactBack, backOK := wide.Exact(back)
	if !toOK || !backOK {
		return r, false
	}
	return r.moved(exactTo, exactBack), true
}

// sizes returns the square roots of the diagonal, with 1 in place of 0.
func sizes(gramian wide.Matrix) []float64 {
	roots := wide.Repeat(1, gramian.Rows())
	for i := range roots {
		if gramian.At(i, i) > 0 {
			roots[i] = math.Sqrt(gramian.At(i, i))
		}
	}
	return roots
}

func floored(gramian wide.Matrix) wide.Matrix {
	s := sizes(gramian)
	return wide.AddScaled(wide.Symmetric(gramian), gramianFloor*gramian.Precision().Epsilon(), wide.Diagonal(s).Rescale(s, nil))
}

// evening returns variance^(−1/4) for each state, which gives it the same covariance and Gramian.
func evening(variances []float64) []float64 {
	// Below this share of the largest, a variance is lost in the rounding of the eigenvalues.
	const resolved = 1e-16
	scales, floor := wide.Repeat(1, len(variances)), resolved*slices.Max(variances)
	for i, v := range variances {
		if floor > 0 {
			scales[i] = math.Pow(max(v, floor), -0.25)
		}
	}
	return scales
}
