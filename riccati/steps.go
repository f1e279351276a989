package riccati

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
)

// maxSingleSteps bounds the recursion where a noise-free sensor leaves no flow to double.
const maxSingleSteps = 100_000

// recursion is the Kalman filter's difference equation of a plant in discrete time, in balanced states.
type recursion struct {
	hamilton.Equation
	filters *optimal.Filters
	// typed takes a gain of the model with E = I to the gain of a plant.Filter.
	typed wide.Matrix
}

func transientInSteps(ctx context.Context, p plant.Plant, steps []float64) ([]Snapshot, error) {
	m := p.Model()
	inverse, ok := exact.Inverse(m.E)
	if !ok {
		return nil, errSingularMass
	}
	typed, _ := exact.Solve(p.RowScale(), m.E)
	m.E, m.A, m.B = exact.Identity(m.A.Rows()), exact.Mul(inverse, m.A), exact.Mul(inverse, m.B)
	filters, err := optimal.New(m)
	if err != nil {
		return nil, err
	}
	r := recursion{filters.At(wide.DoubleDouble).Measured().Equation(0), filters, wide.FromExact(wide.DoubleDouble, typed)}
	shrink := wide.Reciprocals(filters.Scale())
	start, now := wide.FromExact(wide.DoubleDouble, p.P0).Rescale(shrink, shrink), 0.0
	snapshots := make([]Snapshot, len(steps))
	for i, k := range steps {
		if k != math.Floor(k) {
			return nil, fmt.Errorf("the step %g is not a whole number", k)
		}
		// Rising steps carry on from the one before.
		if k < now {
			start, now = wide.FromExact(wide.DoubleDouble, p.P0).Rescale(shrink, shrink), 0
		}
		if start, err = r.advance(ctx, start, k-now); err != nil {
			return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w, by step %g", err, k))
		}
		if snapshots[i], err = r.snapshot(start, k); err != nil {
			return nil, err
		}
		now = k
	}
	return snapshots, nil
}

var (
	errGrown              = fmt.Errorf("%w: a mode has grown too much", ErrPrecision)
	errSingularInnovation = fmt.Errorf("%w: the covariance of the innovation is singular", ErrNoiseFreeSensor)
)

// advance returns the covariance so many steps after p.
func (r recursion) advance(ctx context.Context, p wide.Matrix, steps float64) (wide.Matrix, error) {
	weighted, noisy := wide.SolveSymmetric(r.R, r.C)
	if !noisy || r.filters.HasNoiseFreeSensor() || steps <= 1 {
		return r.stepByStep(ctx, p, steps)
	}
	// Two ways to split the steps have unrelated rounding errors.
	one := flow{r.A, wide.Mul(r.C.T(), weighted), r.Q}
	whole, ok := one.repeated(ctx, p, steps)
	next, err := r.stepByStep(ctx, p, 1)
	if err != nil {
		return nil, err
	}
	again, okToo := one.repeated(ctx, next, steps-1)
	if !ok || !okToo || !(hamilton.Relative(wide.Sub(whole, again), whole) <= acceptedError) {
		return nil, errGrown
	}
	return whole, nil
}

func (r recursion) stepByStep(ctx context.Context, p wide.Matrix, steps float64) (wide.Matrix, error) {
	for k := 0.0; k < steps; k++ {
		at, ok := r.At(p)
		switch {
		case ctx.Err() != nil || !dense.Finite(wide.Norm(p)):
			return nil, errGrown
		case !ok:
			return nil, errSingularInnovation
		case k == maxSingleSteps:
			return nil, fmt.Errorf("%w: with a noise-free sensor, no more than %d steps are taken towards a steady state", ErrPrecision, maxSingleSteps)
		}
		if p = wide.Symmetric(wide.Add(p, at.Residual)); hamilton.Relative(at.Residual, p) <= hamilton.Rounding(p.Precision()) {
			break
		}
	}
	return p, nil
}

func (r recursion) snapshot(p wide.Matrix, step float64) (Snapshot, error) {
	at, ok := r.At(p)
	if !ok {
		return Snapshot{}, fmt.Errorf("%w, at step %g", errSingularInnovation, step)
	}
	scale := r.filters.Scale()
	gain := wide.Add(at.Gain.Rescale(scale, nil), wide.FromExact(wide.DoubleDouble, r.filters.Offset))
	s := Snapshot{Time: step, P: wide.Float(p.Rescale(scale, scale)), K: wide.Float(wide.Mul(r.typed, gain))}
	s.M, s.Z, ok = measurementUpdate(p.Rescale(scale, scale), wide.Mul(r.C, p).Rescale(nil, scale), at.Innovation)
	if at.Size > 0 {
		s.Residual = wide.Norm(at.Residual) / at.Size
	}
	if !ok || !dense.Finite(mat.Norm(s.P, 1), mat.Norm(s.K, 1)) {
		return Snapshot{}, fmt.Errorf("%w, by step %g", errGrown, step)
	}
	return s, nil
}

// measurementUpdate returns the gain and the covariance after a measurement, from the covariance p of the
// error before it, that of the innovation, and the cross-covariance of the innovation with the error.
func measurementUpdate(p, cross, innovation wide.Matrix) (gain, updated *mat.Dense, ok bool) {
	share, ok := wide.SolveSymmetric(innovation, cross)
	if !ok {
		return nil, nil, false
	}
	return wide.Float(share.T()), wide.Float(wide.Symmetric(wide.Sub(p, wide.Mul(cross.T(), share)))), true
}
