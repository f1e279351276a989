package riccati

import (
	"context"
	"fmt"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// limitSolution is the filter equation's solution as ε → 0, when the fast states cease to depend on
// the slow ones and P₁₂ = P₁₁·slope + intercept. It inverts the fast filter's A₂₂ − K₂C₂, never A₂₂.
type limitSolution struct {
	p11, p12, p22 wide.Matrix
	// gain is free of ε, once its rows are scaled as typed.
	gain wide.Matrix
	// fastInverse is (A₂₂ − K₂C₂)⁻ᵀ.
	slope, fastInverse wide.Matrix
}

// subsystemSolver solves the slow or the fast symmetric equation, or says which assumption fails.
type subsystemSolver func(e hamilton.Equation, fast bool) (wide.Matrix, error)

// subsystem returns the equation of the states from i0 to i1−1 on their own.
func subsystem(e hamilton.Equation, i0, i1 int) hamilton.Equation {
	return hamilton.Equation{
		A: e.A.Slice(i0, i1, i0, i1), C: wide.ColRange(e.C, i0, i1),
		Q: e.Q.Slice(i0, i1, i0, i1), S: wide.RowRange(e.S, i0, i1), R: e.R,
	}
}

// sensorsOnly returns the Kalman equation within an H∞ one.
func sensorsOnly(e hamilton.Equation, sensors int) hamilton.Equation {
	e.C, e.S, e.R = wide.RowRange(e.C, 0, sensors), wide.ColRange(e.S, 0, sensors), e.R.Slice(0, sensors, 0, sensors)
	return e
}

// limitOf solves the fast equation, eliminates P₁₂, and solves the slow equation that is left.
func limitOf(e hamilton.Equation, slow int, solve subsystemSolver) (limitSolution, error) {
	first, second := subsystem(e, 0, slow), subsystem(e, slow, e.A.Rows())
	p22, err := solve(second, true)
	if err != nil {
		return limitSolution{}, err
	}
	fast, ok := second.At(p22)
	if !ok {
		return limitSolution{}, ErrPrecision
	}
	inverse, _, ok := wide.Inverse(closedLoop(second, fast.Gain).T())
	if !ok {
		return limitSolution{}, ErrPrecision
	}
	a, q := quartersOf(e.A, slow), quartersOf(e.Q, slow)
	slope := wide.Mul(wide.Sub(wide.Mul(fast.Gain, first.C), a.a21).T(), inverse)
	intercept := wide.Mul(wide.Sub(wide.Mul(first.S, fast.Gain.T()), wide.Add(wide.Mul(a.a12, p22), q.a12)), inverse)
	reduced := hamilton.Equation{
		A: wide.Add(a.a11, wide.Mul(a.a12, slope.T())), C: wide.Add(first.C, wide.Mul(second.C, slope.T())),
		Q: wide.Add(q.a11, wide.He(wide.Mul(a.a12, intercept.T()))), S: wide.Add(first.S, wide.Mul(intercept, second.C.T())), R: e.R,
	}
	p11, err := solve(reduced, false)
	if err != nil {
		return limitSolution{}, err
	}
	top, ok := reduced.At(p11)
	if !ok {
		return limitSolution{}, ErrPrecision
	}
	return limitSolution{
		p11: p11, p12: wide.Add(wide.Mul(p11, slope), intercept), p22: p22,
		gain: wide.Stack(top.Gain, fast.Gain), slope: slope, fastInverse: inverse,
	}, nil
}

func (l limitSolution) p() wide.Matrix { return wide.Block(l.p11, l.p12, l.p12.T(), l.p22) }

// limit returns the limit of the equation itself.
func (s *twoScale) limit(ctx context.Context) (limitSolution, error) {
	if s.gamma == 0 {
		return s.kalmanLimit(ctx)
	}
	l, err := limitOf(s.Equation, s.plant.Slow, func(e hamilton.Equation, fast bool) (wide.Matrix, error) {
		solution, ok := stabilising(ctx, e)
		if !ok || !semidefinite(solution.P) {
			return nil, fmt.Errorf("%w: γ is not above the least level of the %s subsystem at ε = 0", ErrAssumption, subsystemName(fast))
		}
		return solution.P, nil
	})
	if err != nil {
		if _, deeper := s.kalmanLimit(ctx); deeper != nil {
			return l, deeper
		}
	}
	return l, err
}

// kalmanLimit returns the limit of the Kalman equation, which exists exactly when the papers'
// assumptions on the two subsystems hold.
func (s *twoScale) kalmanLimit(ctx context.Context) (limitSolution, error) {
	return limitOf(sensorsOnly(s.working(), s.sensors), s.plant.Slow, func(e hamilton.Equation, fast bool) (wide.Matrix, error) {
		if e.A.Precision() == wide.Double {
			// On a large plant, a solution that comes out symmetric is not worth refining.
			if p, _, ok := e.Graph(ctx, wide.Double); ok && hamilton.Relative(wide.Sub(p, p.T()), p) < convergedStep/10 {
				return wide.Symmetric(p), nil
			}
		}
		if solution, ok := stabilising(ctx, e); ok {
			return solution.P, nil
		}
		name := "the " + subsystemName(fast) + " subsystem"
		if detectable(ctx, e) {
			return nil, fmt.Errorf("%w: %s is not stabilisable: no noise drives one of its modes on the imaginary axis", ErrAssumption, name)
		}
		if fast && len(s.plant.Fast) > 1 {
			name += s.blindGroup(ctx, e)
		}
		return nil, fmt.Errorf("%w: %s is not detectable: no sensor sees one of its modes that does not decay", ErrAssumption, name)
	})
}

// blindGroup names, in brackets, the first fast group that is not detectable on its own.
func (s *twoScale) blindGroup(ctx context.Context, fast hamilton.Equation) string {
	first := 0
	for k, group := range s.plant.Fast {
		if !detectable(ctx, subsystem(fast, first, first+group.States)) {
			return fmt.Sprintf(" (plant.fast[%d])", k)
		}
		first += group.States
	}
	return ""
}

func subsystemName(fast bool) string {
	if fast {
		return "fast"
	}
	return "slow"
}

// detectable reports whether a Kalman filter would exist if noise drove every state.
func detectable(ctx context.Context, e hamilton.Equation) bool {
	e.Q, e.S = wide.Scale(1+wide.Norm(e.Q)+wide.Norm(e.A), wide.Identity(e.A.Rows())), wide.Scale(0, e.S)
	_, ok := stabilising(ctx, e)
	return ok
}

func semidefinite(p wide.Matrix) bool {
	unit := wide.Reciprocals(hamilton.Deviations(p))
	return spectrum.Largest(wide.Float(wide.Neg(p).Rescale(unit, unit))) < 2*acceptedError
}
