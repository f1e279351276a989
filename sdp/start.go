package sdp

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
)

// The first start, in units. A larger one costs iterations and leaves x large
// where the optimal set is unbounded; a smaller one is more often given up.
const startSlack, startDual = 30, 200

// heavyDual replaces startDual when the feasible set has proved very thin.
const heavyDual = 1e15

// noCurvature is the ratio of curvatures at which a direction counts as free.
const noCurvature = 1e11

// startRadii multiply those sizes, for the first start and each later one.
var startRadii = [...]float64{1, 1e3, 1e7, 1e12}

// start sets the first iterate.
func (s *path) start() ending {
	if s.equalities.conflict != nil {
		return noPrimal
	}
	inside := s.opts.Start != nil && s.startInside()
	if !inside {
		if !s.startOutside() {
			return stalled
		}
		s.factored = s.newton.factor(s.y)
	}
	if s.factored && s.findFreeRay(inside) {
		return noDual
	}
	return running
}

// findFreeRay looks for a direction that changes the objective but no block.
// The caller's start may be so near the boundary that only single unknowns can
// be trusted.
func (s *path) findFreeRay(inside bool) bool {
	g, direction := s.gradients, s.progress.primalRay.direction
	general := s.newton.schur()
	if general == nil {
		return false // every direction changes a KYP block that could be factored
	}
	for i, idle := range general.idle {
		if idle && math.Abs(s.cost[i])*s.units.unknowns[i] > dependent*s.costSize {
			direction[i] = 1
			return true
		}
	}
	if inside {
		return false
	}
	// Along such a direction the factor has the shift's curvature and the
	// operator has none. A merely distant optimum leaves the two comparable.
	general.precondition(g.search.x, s.cost)
	g.operate(g.image, s.y)
	copy(direction, g.search.x)
	return dense.Dot(direction, s.cost) > noCurvature*dense.Dot(g.search.s, g.search.y)
}

// startInside starts from the caller's x if that is strictly feasible. The dual
// is μS⁻¹, with μ from the change of the objective over the Dikin ellipsoid.
func (s *path) startInside() bool {
	copy(s.x, s.opts.Start)
	s.equalities.complete(s.x, 1)
	if s.theta = 0; !s.cones.factorSlack(s.x, 0) {
		return false
	}
	if !s.centreDual(1) || !s.newton.factor(s.y) {
		return false
	}
	s.newton.precondition(s.nextX, s.cost)
	mu := math.Sqrt(dense.Dot(s.nextX, s.cost))
	if !positive(mu) {
		mu = s.units.objective
	}
	// The factor is off by the scalar μ, which conjugate gradients ignore.
	s.factored = s.centreDual(mu)
	return s.factored
}

// startOutside starts from the least x that the equalities allow, with the
// slack and the dual large multiples of their units.
func (s *path) startOutside() bool {
	slack, dual := startRadii[s.starts]*startSlack*s.order, startRadii[s.starts]*startDual
	s.starts++
	if s.progress.error <= optimalError {
		// The last start led to an optimum but never inside. A heavy dual
		// drives the shift out long before the gap closes.
		slack, dual, s.starts = startSlack*s.order, heavyDual, len(startRadii)
	}
	clear(s.x)
	s.equalities.complete(s.x, 1)
	for s.theta = slack; !s.cones.interior(s.x, s.theta/2); s.theta *= 10 {
		if !finite(s.theta) {
			return false
		}
	}
	return s.cones.factorSlack(s.x, s.theta) && s.centreDual(s.theta*dual*s.units.objective)
}

// restart begins again from further out.
func (s *path) restart() bool {
	s.now.Number++
	s.now.PrimalStep, s.now.DualStep = 0, 0
	s.progress.restart(s.now.Number)
	s.newton.reset()
	s.factored = false
	return s.startOutside()
}

// centreDual enters the next frame with Y = μS⁻¹.
func (s *path) centreDual(mu float64) bool {
	clear(s.y)
	s.cones.addIdentity(mu, s.y)
	if !s.cones.factorDual(s.y) {
		return false
	}
	s.cones.enterFrame(s.y)
	return true
}
