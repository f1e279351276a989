package riccati

import (
	"cmp"
	"context"
	"fmt"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// Storage proposes a storage matrix for a certificate: a P ≻ 0 that strictly satisfies the bounded
// real inequality at gamma (Hinf), the Gramian inequality with a variance below gamma² (H2), or the
// Lyapunov inequality (Stability, which ignores gamma), for a system with E = I.
//
// P solves the matching equation with a margin that is shaped to the system and about as large as
// gamma allows. Effort 0 factors in float64 and refines in double-double, 1 works
// in double-double, 2 in 256 bits, and each further step up to 4 doubles the bits. Only an exact check
// can tell whether P proves anything. If it does not, or the error is ErrPrecision, try more effort;
// but a gamma below the norm may also end in ErrPrecision.
func Storage(ctx context.Context, s plant.System, objective plant.Objective, gamma float64, effort int) (*plant.Matrix, error) {
	r, err := realize(s)
	if err != nil {
		return nil, err
	}
	if effort < 0 || effort > 4 {
		return nil, fmt.Errorf("the effort is %d, but must be from 0 to 4", effort)
	}
	p := wide.Double << effort
	if effort > 1 {
		p = wide.Octuple << (effort - 2)
	}
	var storage wide.Matrix
	switch objective {
	case plant.Hinf:
		if err = checkGamma(gamma); err == nil {
			storage, err = boundedRealStorage(ctx, r.At(p).Dual(), gamma, p)
		}
	case plant.H2:
		if !s.Discrete && !exact.IsZero(s.D) {
			return nil, ErrInfiniteNorm
		}
		if err = checkGamma(gamma); err == nil {
			storage, err = hamilton.GramianStorage(ctx, r.At(p).Dual(), gamma, p)
		}
	case plant.Stability:
		storage, err = lyapunovStorage(ctx, r.At(p).Dual(), p)
	default:
		err = fmt.Errorf("%q is not an objective", objective)
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return r.ExactStorage(storage)
}

// The functions below take the dual system, for which the storage matrix is a covariance.

func lyapunovStorage(ctx context.Context, dual hamilton.System, p wide.Precision) (wide.Matrix, error) {
	s, ok := hamilton.LyapunovEquation(dual.Discrete, dual.A, wide.Identity(dual.A.Rows())).Solve(ctx, p)
	if !ok {
		return nil, ErrPrecision
	}
	return s.P, nil
}

// inputMargin is the part of γ that is kept back, so that the inequality is strict in the input too.
const inputMargin = 1e-9

// boundedRealStorage solves the bounded real equation, and again with a margin Δ added to Q. That
// succeeds if the first closed loop, with its states weighted by √Δ, has a gain below 1.
func boundedRealStorage(ctx context.Context, dual hamilton.System, gamma float64, p wide.Precision) (wide.Matrix, error) {
	e := dual.Equation(gamma * (1 - inputMargin))
	if _, ok := wide.Cholesky(wide.Neg(e.R)); !ok {
		return nil, ErrGammaTooSmall
	}
	s, ok := e.Solve(ctx, p)
	if !ok {
		return nil, ErrPrecision
	}
	root, ok := wide.Cholesky(wide.Neg(s.Innovation))
	if !ok {
		return nil, ErrGammaTooSmall
	}
	whitened, ok := wide.Solve(root, e.C)
	if !ok {
		return nil, ErrPrecision
	}
	price := s.Closed.GainPrice(whitened)
	for _, budget := range []float64{1. / 32, 1. / 1024} {
		strict, margin := e, e.Margin(s.P, price, budget)
		strict.Q = wide.Add(e.Q, margin)
		if refined, ok := strict.Resume(ctx, p, s); ok && hamilton.Relative(refined.Residual, margin) < 1 {
			return refined.P, nil
		}
	}
	return nil, ErrPrecision
}
