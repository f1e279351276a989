package lower

import (
	"context"
	"math"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
)

// maxExactBits bounds the length of exact signals, past which approximate ones are much quicker to find and to check.
const maxExactBits = 1 << 13

// signals proposes an unseen sinusoid if one is strong enough, and otherwise an unseen transient.
// Exact signals come first where they are short, since the first format of certificate can hold them.
func (s search) signals(ctx context.Context) (*certificates.Lower, bool) {
	large := hamilton.IsLarge(s.model.A.Rows())
	peak, sinusoidal := s.strongFrequency(ctx)
	if sinusoidal {
		m := s.model
		if bits := exact.Bits(exact.Block(m.A, m.B, m.C, m.D)); !large && 2*m.A.Rows()*bits <= maxExactBits || s.filters == nil {
			if bound, ok := s.exactSinusoid(ctx, peak); ok {
				return bound, true
			}
		}
		return s.approximateSinusoid(ctx, peak.Omega)
	}
	if !large {
		if bound, ok := s.exactTransient(ctx); ok {
			return bound, true
		}
	}
	return s.approximateTransient(ctx)
}

func (s search) approximateSinusoid(ctx context.Context, omega float64) (*certificates.Lower, bool) {
	return s.approximate(ctx, func(r restriction, p wide.Precision, steered steering) (motion, bool) {
		return r.growingSinusoid(ctx, p, steered, omega)
	})
}

func (s search) approximateTransient(ctx context.Context) (*certificates.Lower, bool) {
	return s.approximate(ctx, func(r restriction, p wide.Precision, _ steering) (motion, bool) {
		return r.worstTransient(ctx, p, s.gamma, s.predicted(r, p))
	})
}

// strongFrequency returns where unseen sinusoids have their highest gain, and whether that reaches gamma.
func (s search) strongFrequency(ctx context.Context) (hamilton.Peak, bool) {
	if s.filters != nil {
		// An edge that is not certain is known only to lie below the least level.
		switch least, known := s.filters.KnownLeast(); {
		case known && least.Edge.Level >= s.gamma:
			return least.Edge, true
		case known && (least.Certain || s.gamma > nearLevel*least.Gamma):
			return least.Edge, false
		}
	}
	peak, ok := s.peak(ctx)
	return peak, ok && peak.Level >= s.gamma
}

// nearLevel is the share of the least level above which an edge is unlikely to have been missed.
const nearLevel = 1 - 1e-5

// signalDigits is how many digits of exact signals are rounding errors.
const signalDigits = 2

func (s search) exactTransient(ctx context.Context) (*certificates.Lower, bool) {
	for _, p := range precisions(s.model.A.Rows()) {
		for r := range s.restrictions(ctx, false) {
			y, ok := r.transient(ctx, p, s.gamma, s.predicted(r, p))
			if !ok {
				continue
			}
			if rows, ok := roundRows(r.coordinates(y), nil, digitsOf(p)-signalDigits); ok {
				if bound, ok := s.accept(ctx, func(l *certificates.Lower) { l.Signals = exact.Mul(r.basis, rows) }); ok {
					return bound, true
				}
			}
		}
	}
	return nil, false
}

// predicted returns the map from the restriction's state to the part of z that a filter must predict.
func (s search) predicted(r restriction, p wide.Precision) wide.Matrix {
	l := r.At(p).Targets().C
	if !r.Discrete {
		return wide.RowRange(l, 0, 0)
	}
	u := wide.FromExact(l.Precision(), s.model.Direct)
	along, ok := wide.SolveSymmetric(wide.Mul(u.T(), u), wide.Mul(u.T(), l))
	if !ok {
		return l
	}
	return wide.Sub(l, wide.Mul(u, along))
}

// transient returns columns [state; input] for a gamma at which the Riccati equation has a stabilising
// solution P but no filter exists.
//
// The cheapest unseen path from rest to a state v then costs vᵀP⁻¹v: input energy less γ⁻² of the
// energy of z. It is x = P·λ, u = Bᵀλ, for the costate λ of the closed loop (A, B). For some v that
// is less than γ⁻² of the square of what must be predicted of v. Faint paths to all other states
// make the growth definite, so that it survives rounding.
func (r restriction) transient(ctx context.Context, p wide.Precision, gamma float64, predicted wide.Matrix) (wide.Matrix, bool) {
	system, n := r.At(p), r.A.Rows()
	kalman, ok := system.Measured().Equation(0).Unrefined(ctx, p)
	if !ok || n == 0 {
		return nil, false
	}
	// In the states that make the Kalman covariance I, every unit state costs at most 1.
	root, ok := wide.Cholesky(kalman.P)
	if !ok {
		return nil, false
	}
	moved, ok := wide.Solve(root, wide.Beside(wide.Mul(system.A, root), system.B))
	if !ok {
		return nil, false
	}
	system.A, system.B, system.C = wide.ColRange(moved, 0, n), wide.ColRange(moved, n, moved.Cols()), wide.Mul(system.C, root)
	worst, ok := system.Equation(gamma).Unrefined(ctx, p)
	if !ok {
		return nil, false
	}
	cost, _, ok := wide.Inverse(worst.P)
	if !ok {
		return nil, false
	}
	predicted = wide.Scale(1/gamma, wide.Mul(predicted, root))
	least, cheapest, ok := wide.LeastEigenvector(wide.Sub(cost, wide.Mul(predicted.T(), predicted)))
	if !ok || !(least < 0) {
		return nil, false
	}
	faint := math.Sqrt(min(-least, 1) / float64(2*n))
	ends := wide.Mul(cost, wide.Beside(cheapest, wide.Scale(faint, wide.Identity(n))))

	system.Sensors = system.C.Rows()
	closed := system.Observed(worst.Gain)
	gramian, ok := hamilton.LyapunovEquation(r.Discrete, closed.A.T(), wide.Mul(ends, ends.T())).Solve(ctx, p)
	if !ok {
		return nil, false
	}
	lambda, ok := wide.Cholesky(gramian.P)
	if !ok {
		return nil, false
	}
	state := wide.Mul(root, worst.P)
	if r.Discrete {
		state = wide.Mul(state, closed.A.T())
	}
	return wide.Mul(wide.Stack(state, closed.B.T()), lambda), true
}
