package optimal

import (
	"cmp"
	"context"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
)

const (
	// centralAccuracy is the relative error allowed in P. Near the least γ the gain is huge, and the
	// filter lives in digits far below its first.
	centralAccuracy = 1e-19
	// roughAccuracy is the relative error of a P from which Newton's method is worth starting.
	roughAccuracy = 1e-3
)

// Central returns the central H∞ filter of level gamma, as riccati.Hinf describes it.
func (f *Filters) Central(ctx context.Context, gamma float64) (Filter, error) {
	s, p, err := f.centralSolution(ctx, gamma)
	if err != nil {
		return Filter{}, err
	}
	gain, h, err := f.centralGain(f.At(p), s.Point, gamma)
	if err != nil {
		return Filter{}, err
	}
	// P ⪰ 0 exactly if the filter is stable, and unlike P's least eigenvalue that survives rounding.
	if !hamilton.Stable(ctx, p, f.Discrete, f.At(p).Observed(gain).A) {
		return Filter{}, cmp.Or(ctx.Err(), hamilton.ErrGammaTooSmall)
	}
	return f.filter(s, gain, h, gamma)
}

// centralGain returns the gain, in balanced states, and the direct term that belong to a point of the H∞ equation.
func (f *Filters) centralGain(system hamilton.System, at hamilton.Point, gamma float64) (wide.Matrix, *exact.Matrix, error) {
	split, ok := newInnovations(system, at.P)
	if !ok || !(f.instant(split) < gamma*gamma) {
		return nil, nil, hamilton.ErrGammaTooSmall
	}
	level := wide.Scale(gamma, wide.To(at.P.Precision(), wide.Identity(split.zz.Rows())))
	h, err := f.directTerm(split, wide.Combine(gamma, level, -1, split.unexplained))
	if err != nil {
		return nil, nil, err
	}
	// Replacing z by z − H·y moves part of the gain on z over to y.
	onTargets := wide.ColRange(at.Gain, f.Sensors, at.Gain.Cols())
	return wide.Add(wide.ColRange(at.Gain, 0, f.Sensors), wide.Mul(onTargets, wide.FromExact(at.P.Precision(), h))), h, nil
}

// centralSolution finds the stabilising solution of the H∞ equation, and the precision that it took.
func (f *Filters) centralSolution(ctx context.Context, gamma float64) (hamilton.Solution, wide.Precision, error) {
	for _, p := range hamilton.Ladder(f.A.Rows()) {
		s, found := solveUntil(ctx, f.At(p).Equation(gamma), p, func(s hamilton.Solution) bool {
			if s.Closed == nil {
				return p > wide.Double && s.Error < centralAccuracy
			}
			// A correction that has been made leaves an error far smaller than itself.
			return s.Accurate() && s.Error*roughAccuracy < centralAccuracy
		})
		if found {
			return s, p, nil
		}
		// No precision finds a solution that is not there, and the wide ones take long to fail.
		if s.Error < roughAccuracy && s.P != nil && p == wide.Double {
			continue
		}
		if _, err := f.Stabilising(ctx); err != nil {
			return s, p, err
		}
		if s.P == nil || p > wide.Double {
			if least, err := f.Least(ctx); err == nil && gamma <= least.Gamma*(1+levelTolerance(f.A.Rows())) {
				return s, p, hamilton.ErrGammaTooSmall
			}
		}
	}
	return hamilton.Solution{}, 0, hamilton.Exhausted(ctx)
}

// solveUntil returns the stabilising solution at the precision p, and whether it is good. It refines the
// stable subspace only if that is not: where P is nearly infinite, Newton's method magnifies rounding
// errors by the cube of its size, while the subspace stays well conditioned. P is nil without a subspace.
func solveUntil(ctx context.Context, e hamilton.Equation, p wide.Precision, good func(hamilton.Solution) bool) (hamilton.Solution, bool) {
	rough, ok := e.Unrefined(ctx, p)
	switch {
	case !ok:
		return hamilton.Solution{}, false
	case good(rough):
		return rough, true
	case rough.Error < roughAccuracy:
		if s, ok := e.Refine(ctx, p, rough.P); ok && good(s) {
			s.Iterations += rough.Iterations
			return s, true
		}
	}
	return rough, false
}
