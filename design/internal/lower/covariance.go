package lower

import (
	"context"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

const (
	// loopShare is the squared gain that the margin may have around the filter's loop, which at 1 would leave no solution.
	loopShare = 1e-2
	// roomShare is the part of the room below the least variance that the margin takes. The rest is left for rounding.
	roomShare = 0.25
	// inputShare is the share of the variance that is given up, in discrete time, to make the inequality strict in the noise too.
	inputShare = 1e-9
	// varianceDigits is how many digits of a covariance are rounding errors.
	varianceDigits = 5
)

// covariance proposes the Kalman filter's covariance for a little less process noise.
func (s search) covariance(ctx context.Context) (*certificates.Lower, bool) {
	for _, p := range precisions(s.model.A.Rows()) {
		for r := range s.restrictions(ctx, true) {
			z, ok := r.unexplained(ctx, p, s.gamma)
			if !ok {
				continue
			}
			core, ok := roundSymmetric(r.coordinates(r.coordinates(z).T()), digitsOf(z.Precision())-varianceDigits)
			if !ok {
				continue
			}
			if bound, ok := s.accept(ctx, func(l *certificates.Lower) { l.Covariance = exact.Congruence(r.basis.T(), core) }); ok {
				return bound, true
			}
		}
	}
	return nil, false
}

// unexplained returns the covariance of [state; input] that is left once y is known, at the precision p or more.
func (r restriction) unexplained(ctx context.Context, p wide.Precision, gamma float64) (wide.Matrix, bool) {
	best, err := r.Kalman(ctx)
	if err != nil || !(best.Level > gamma) {
		return nil, false
	}
	y := r.At(max(p, best.Precision())).Measured()
	room := best.Level*best.Level - gamma*gamma
	root, ok := wide.Cholesky(best.Innovation)
	if !ok {
		return nil, false
	}
	whitened, ok := wide.Solve(root, y.C)
	if !ok {
		return nil, false
	}
	loopPrice := best.Closed.GainPrice(whitened)
	price, err := r.VariancePrice(ctx)
	if err != nil {
		return nil, false
	}
	e := y.Equation(0)
	margin := e.Margin(best.P, wide.Combine(1/room, price, 1/loopShare, loopPrice), roomShare)
	e.Q = wide.Sub(e.Q, margin)
	kalman, ok := e.Tighten(ctx, best.Solution, margin)
	if !ok {
		return nil, false
	}
	n, inputs, p := y.B.Rows(), y.B.Cols(), y.A.Precision()
	if !r.Discrete {
		b := y.Observed(kalman.Gain).B
		return wide.Block(kalman.P, b, b.T(), wide.Zeros(p, inputs, inputs)), true
	}
	prior := wide.Block(kalman.P, wide.Zeros(p, n, inputs), wide.Zeros(p, inputs, n), wide.Identity(inputs))
	seen := wide.Mul(wide.Beside(y.C, y.D), prior)
	share, ok := wide.SolveSymmetric(kalman.Innovation, seen)
	if !ok {
		return nil, false
	}
	return wide.Scale(1-inputShare, wide.Sub(prior, wide.Mul(seen.T(), share))), true
}
