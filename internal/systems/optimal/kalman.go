package optimal

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
)

// The reasons why the Kalman equation has no stabilising solution. Both wrap hamilton.ErrNoSolution.
var (
	ErrUndetectable = fmt.Errorf("%w: no sensor sees a mode that does not decay", hamilton.ErrNoSolution)
	ErrUndriven     = fmt.Errorf("%w: no noise drives a mode on the edge of stability", hamilton.ErrNoSolution)
)

// Kalman returns the filter of least error variance, as riccati.Kalman describes it.
func (f *Filters) Kalman(ctx context.Context) (Filter, error) {
	s, err := f.Stabilising(ctx)
	if err != nil {
		return Filter{}, err
	}
	system := f.At(s.Precision())
	h, err := f.leastVarianceTerm(system, s.P)
	if err != nil {
		return Filter{}, err
	}
	return f.filter(s, s.Gain, h, math.Sqrt(max(errorOutput(system, h).Variance(s.P), 0)))
}

// VariancePrice returns what a unit of noise in each balanced state adds to the variance of the Kalman filter's error.
func (f *Filters) VariancePrice(ctx context.Context) (wide.Matrix, error) {
	return f.variancePrice.get(ctx, func() (wide.Matrix, error) {
		kalman, err := f.Kalman(ctx)
		if err != nil {
			return nil, err
		}
		return kalman.Closed.VariancePrice(errorOutput(f.At(kalman.Precision()), kalman.H).C), nil
	})
}

// errorOutput returns the system whose output is z − H·y. In continuous time H cancels the direct term.
func errorOutput(s hamilton.System, h *exact.Matrix) hamilton.System {
	y, z, direct := s.Measured(), s.Targets(), wide.FromExact(s.A.Precision(), h)
	z.C, z.D = wide.Sub(z.C, wide.Mul(direct, y.C)), wide.Sub(z.D, wide.Mul(direct, y.D))
	if !s.Discrete {
		z.D = wide.Scale(0, z.D)
	}
	return z
}

// Stabilising returns the stabilising solution of the Kalman equation, in balanced states.
func (f *Filters) Stabilising(ctx context.Context) (hamilton.Solution, error) {
	return f.kalman.get(ctx, func() (hamilton.Solution, error) {
		for _, p := range hamilton.Ladder(f.A.Rows()) {
			if s, ok := f.At(p).Measured().Equation(0).Solve(ctx, p); ok && s.Accurate() {
				return s, nil
			}
			if p == wide.Double {
				if err := cmp.Or(ctx.Err(), f.obstacle(ctx)); err != nil {
					return hamilton.Solution{}, err
				}
			}
		}
		if f.noiseFree {
			// Zeros on the unit circle are then an obstacle that no hidden mode shows.
			return hamilton.Solution{}, cmp.Or(ctx.Err(), hamilton.ErrNoSolution)
		}
		return hamilton.Solution{}, hamilton.Exhausted(ctx)
	})
}

// obstacle returns the reason why the Kalman equation has no stabilising solution, if it finds one.
// It looks at exact subspaces, so that rounding neither hides nor invents a hidden mode.
func (f *Filters) obstacle(ctx context.Context) error {
	hidden := func(a, c *exact.Matrix, fault func(hamilton.Mode) bool) bool {
		_, restricted, err := subspace.Unobservable(ctx, a, c)
		if err != nil {
			return false
		}
		modes, err := hamilton.Modes(ctx, f.Discrete, restricted)
		return err == nil && slices.ContainsFunc(modes, fault)
	}
	switch {
	case hidden(f.A, exact.RowRange(f.C, 0, f.Sensors), func(m hamilton.Mode) bool { return m.Margin <= 0 }):
		return ErrUndetectable
	case hidden(f.A.T(), f.B.T(), func(m hamilton.Mode) bool { return m.Margin == 0 }):
		return ErrUndriven
	}
	return nil
}

// leastVarianceTerm returns the Kalman filter's H. In continuous time it must cancel F exactly.
func (f *Filters) leastVarianceTerm(s hamilton.System, p wide.Matrix) (*exact.Matrix, error) {
	if f.Discrete {
		split, ok := newInnovations(s, p)
		if !ok {
			return nil, hamilton.ErrPrecision
		}
		return f.directTerm(split, wide.Identity(split.zz.Rows()))
	}
	h, cancels := exact.Solve(exact.RowRange(f.D, 0, f.Sensors).T(), exact.RowRange(f.D, f.Sensors, f.D.Rows()).T())
	if !cancels {
		return nil, hamilton.ErrInfiniteNorm
	}
	if _, allowed := exact.Solve(f.direct, h.T()); !allowed {
		return nil, hamilton.ErrInfiniteNorm
	}
	return h.T(), nil
}
