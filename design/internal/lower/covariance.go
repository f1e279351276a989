package lower

import (
	"context"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
)

// varianceMargin is the part of the variance that is given up to make the inequalities strict.
const varianceMargin = 1e-9

// covariance proposes the Kalman filter's covariance for a little less process noise.
func (s *search) covariance(ctx context.Context) bool {
	for _, p := range ladder(s.model.A.Rows()) {
		for f := range s.restrictions(ctx, true) {
			z, ok := f.unexplained(ctx, p, s.gamma)
			if !ok {
				continue
			}
			core, ok := wide.Exact(f.coordinates(f.coordinates(z).T()))
			if ok && s.accept(exact.Congruence(f.basis.T(), exact.RoundSymmetric(core, digitsOf(p)-5))) {
				return true
			}
		}
	}
	return false
}

// unexplained returns the covariance of [state; input] that is left once y is known.
func (f restriction) unexplained(ctx context.Context, p wide.Precision, gamma float64) (wide.Matrix, bool) {
	system := f.At(p)
	y, z := system.Measured(), system.Targets()
	e := y.Equation(0)
	kalman, ok := e.Solve(ctx, p)
	if !ok {
		return nil, false
	}
	// Neither the variance of z nor that of any state may change by much.
	watched := wide.Stack(wide.Scale(1/gamma, z.C), wide.Diagonal(wide.Reciprocals(hamilton.Deviations(kalman.P))))
	price := kalman.Closed.Transposed().Solve(wide.Mul(watched.T(), watched))
	e.Q = wide.Sub(e.Q, e.Margin(kalman.P, price, varianceMargin))
	if kalman, ok = e.Resume(ctx, p, kalman); !ok {
		return nil, false
	}
	n, inputs := y.B.Rows(), y.B.Cols()
	if !f.Discrete {
		b := y.Observed(kalman.Gain).B
		return wide.Block(kalman.P, b, b.T(), wide.Zeros(p, inputs, inputs)), true
	}
	prior := wide.Block(kalman.P, wide.Zeros(p, n, inputs), wide.Zeros(p, inputs, n), wide.Identity(inputs))
	seen := wide.Mul(wide.Beside(y.C, y.D), prior)
	share, ok := wide.SolveSymmetric(kalman.Innovation, seen)
	if !ok {
		return nil, false
	}
	return wide.Scale(1-varianceMargin, wide.Sub(prior, wide.Mul(seen.T(), share))), true
}
