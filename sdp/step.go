package sdp

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/floats"
)

const (
	// longestStep is enough for a damped step to reach 1.
	longestStep = 1.1

	// The centring parameter σ stays within these bounds. While x is
	// infeasible, aiming further inside leaves room for the full step that
	// makes it feasible.
	leastSigma, leastSigmaOutside, greatestSigma = 1e-4, 0.05, 0.5
	maxCorrectors                                = 6

	// A direction may miss its target σμ by a share of it, and by a little even where σ is 0.
	centringShare, leastCentring = 0.05, 0.002
)

// stride is a direction with the distances to the boundary along it.
type stride struct {
	direction
	primal, dual float64
	sigma        float64   // it aims at σμ
	second       []float64 // the second-order term that it allows for
	excess       float64   // of its Newton equations
}

// finish solves for a direction that removes a share of the dual residual, and
// finds how far it can be followed. leeway relaxes the accuracy.
func (s *path) finish(d *stride, share, leeway float64) {
	now := &s.now
	// What the step adds to the dual residual and objective must stay below
	// what the next iterate will have anyway.
	want := accuracy{
		residual:  leeway * s.residualSize * max(0.1*s.opts.Tolerance, 0.01*now.DualResidual, 1e-3*min(now.Gap, 1e-3)),
		objective: leeway * 0.003 * s.mu * s.order,
		x:         s.x,
		centring:  s.mu * (centringShare*d.sigma + leastCentring),
	}
	if now.Gap > 1e-2 {
		want.effort = fullEffort
	} else if s.progress.error > optimalError {
		want.effort = someEffort
	}
	floats.ScaleTo(s.removed, share, s.residual)
	d.excess = s.newton.solve(&d.direction, s.y, s.removed, want)
	d.primal, d.dual = s.cones.primalStep(d.s, longestStep), s.cones.dualStep(s.y, d.y, longestStep)
}

// predict finds the direction to μ = 0 with no residuals.
func (s *path) predict() {
	d := &s.step
	d.sigma = 0
	clear(d.second)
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

// lengths returns the steps to take: a fraction of the way to the boundary,
// and the larger the further off that is.
func (d *stride) lengths() (primal, dual float64) {
	fraction := 0.7 + 0.29*min(1, d.primal, d.dual)
	return min(1, fraction*d.primal), min(1, fraction*d.dual)
}

// remainder estimates the share of the gap and residuals that a step leaves.
func (d *stride) remainder() float64 {
	primal, dual := d.lengths()
	return (1 - primal*(1-d.sigma)) * (1 - dual*(1-d.sigma))
}

// affordableCorrectors weighs a factorisation against one more direction, both
// in rough nanoseconds.
func affordableCorrectors(p *Problem, assembly float64) int {
	m := float64(len(p.Objective))
	factorisation, direction := assembly+choleskyCost(m), m*m/2
	for _, b := range p.Blocks {
		if n := float64(b.Size); !b.Diagonal {
			direction += 1000 + n*n*(30+n/4)
		}
		direction += 2 * float64(len(b.Entries))
	}
	return min(2+int(factorisation/direction/2), maxCorrectors)
}

// correct bends the predictor back towards the central path. It then repeats
// the correction with the latest second-order term while that pays, aiming
// lower whenever a full step is within reach.
func (s *path) correct() {
	least := leastSigma
	if !s.now.Feasible {
		least = leastSigmaOutside
	}
	reach := min(1, s.step.primal, s.step.dual)
	sigma := math.Pow(max(0, s.muAfter(&s.step)/s.mu), max(2, 3*reach*reach))
	s.retarget(min(max(sigma, least), greatestSigma), 1)
	s.step, s.trial = s.trial, s.step
	for range s.correctors {
		before := s.step.remainder()
		if before < 4e-4 || s.step.excess > tolerableExcess { // near the best that damping allows, or noise
			break
		}
		sigma, reach = s.step.sigma, min(s.step.primal, s.step.dual)
		if reach > 0.9 {
			sigma = max(least, sigma/2)
		}
		// A step of length α meets the second-order term with weight α.
		s.retarget(sigma, min(1, reach+0.4))
		after := s.trial.remainder()
		if s.trial.excess > tolerableExcess || !(after < before) {
			break
		}
		s.step, s.trial = s.trial, s.step
		if after > 0.8*before {
			break
		}
	}
}

// retarget sets the trial to the direction that aims at σμ and allows for the
// second-order term of the present one.
func (s *path) retarget(sigma, weight float64) {
	d, t := &s.step, &s.trial
	t.set(&d.direction)
	t.sigma = sigma
	clear(t.second)
	s.cones.addProduct(t.second, weight, d.y, d.s)
	dense.Axpy(1, d.second, t.y)
	dense.Axpy(-1, t.second, t.y)
	s.cones.addIdentity((sigma-d.sigma)*s.mu, t.y)
	// Where the dual has no interior, its residual is all that bounds x, so it
	// must not vanish long before the gap.
	s.finish(t, 1-sigma/2, 1)
}
