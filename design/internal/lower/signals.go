package lower

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
)

// signals proposes an unseen sinusoid if one is strong enough, and otherwise an unseen transient.
func (s *search) signals(ctx context.Context) bool {
	if peak, ok := s.peak(ctx); ok && peak.Level >= s.gamma {
		return s.sinusoid(ctx, peak)
	}
	for _, p := range ladder(s.model.A.Rows()) {
		for f := range s.restrictions(ctx, false) {
			y, ok := f.transient(ctx, p, s.gamma, s.predicted(f, p))
			if !ok {
				continue
			}
			rows, ok := wide.Exact(f.coordinates(y))
			if ok && s.accept(exact.Mul(f.basis, roundRows(rows, digitsOf(p)-2))) {
				return true
			}
		}
	}
	return false
}

// predicted returns the map from the restriction's state to the part of z that a filter must predict.
func (s *search) predicted(f restriction, p wide.Precision) wide.Matrix {
	l := f.At(p).Targets().C
	if !f.Discrete {
		return wide.RowRange(l, 0, 0)
	}
	u := wide.FromExact(p, s.model.Direct)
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
func (f restriction) transient(ctx context.Context, p wide.Precision, gamma float64, predicted wide.Matrix) (wide.Matrix, bool) {
	system, n := f.At(p), f.A.Rows()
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
	gramian, ok := hamilton.LyapunovEquation(f.Discrete, closed.A.T(), wide.Mul(ends, ends.T())).Solve(ctx, p)
	if !ok {
		return nil, false
	}
	lambda, ok := wide.Cholesky(gramian.P)
	if !ok {
		return nil, false
	}
	state := wide.Mul(root, worst.P)
	if f.Discrete {
		state = wide.Mul(state, closed.A.T())
	}
	return wide.Mul(wide.Stack(state, closed.B.T()), lambda), true
}
