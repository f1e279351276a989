package sdp

import (
	"math"

	"example.com/lmiverify/internal/dense"
	"gonum.org/v1/gonum/floats"
)

// longestStep is just enough for a damped step to reach 1.
const longestStep = 1 / 0.9

// stride is a direction with the distances to the boundary along it.
type stride struct {
	direction
	primal, dual float64
}

// finish solves for a direction that removes a share of the dual residual, and
// finds how far it can be followed.
func (s *path) finish(d *stride, share, slack float64) float64 {
	now := &s.now
	excess := s.newton.solve(&d.direction, s.y, s.residual, share, accuracy{
		residual:  slack * s.costSize * max(0.1*s.opts.Tolerance, 0.01*now.DualResidual, 1e-3*min(now.Gap, 1e-3)),
		objective: slack * 0.003 * s.mu * s.order,
		x:         s.x,
	})
	d.primal, d.dual = s.cones.primalStep(d.s, longestStep), s.cones.dualStep(s.y, d.y, longestStep)
	return excess
}

// predict finds the direction to μ = 0 with no residuals.
func (s *path) predict() {
	d := &s.step
	clear(d.x)
	clear(d.s)
	floats.ScaleTo(d.y, -1, s.y)
	if s.theta > 0 {
		s.cones.shift(d.s, -s.theta)
		s.cones.addProduct(d.y, -1, s.y, d.s)
	}
	s.finish(d, 1, 10)
}

// muAfter returns μ at the end of a stride.
func (s *path) muAfter(d *stride) float64 {
	primal, dual := min(1, d.primal), min(1, d.dual)
	return s.mu + (primal*dense.Dot(d.s, s.y)+dual*s.cones.trace(d.y)+primal*dual*dense.Dot(d.s, d.y))/s.order
}

// correct bends the predictor back towards the central path.
func (s *path) correct() {
	d, t := &s.step, &s.trial
	reach := min(1, d.primal, d.dual)
	sigma := min(1, math.Pow(max(0, s.muAfter(d)/s.mu), max(1, 3*reach*reach)))
	sigma = max(sigma, 0)
	share := 1 - 0*sigma
	clear(s.second)
	s.cones.addProduct(s.second, 1, d.y, d.s)
	dense.Axpy(-1, s.second, d.y)
	s.cones.addIdentity(sigma*s.mu, d.y)
	s.finish(d, share, 1)

	for range int(0) {
		if min(d.primal, d.dual) >= longestStep {
			break
		}
		t.set(&d.direction)
		clear(s.nextY)
		s.cones.addProduct(s.nextY, 1, d.y, d.s)
		dense.Axpy(1, s.second, t.y)
		dense.Axpy(-1, s.nextY, t.y)
		s.finish(t, share, 1)
		if t.primal*t.dual < d.primal*d.dual {
			break
		}
		*d, *t = *t, *d
		copy(s.second, s.nextY)
	}
}
