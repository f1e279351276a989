package sdp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// A ray is believed at once if it excludes all points within certainRay
	// units, which is near the limit of float64. A solve that ends with
	// nothing better settles for likelyRay.
	certainRay, likelyRay = 1e14, 1e7
	// patience is the number of iterations without progress that ends a solve.
	patience = 8
	// A step shorter than shortStep counts as crawling.
	shortStep = 0.45
)

// ray shows that the other side has no feasible point within reach units.
type ray struct {
	direction []float64
	reach     float64
}

// progress remembers the best that a solve has seen. Duals are kept outside
// the frame.
type progress struct {
	// x and y are the iterate with the least error; a feasible one, if any was.
	x, y  []float64
	error float64

	// If feasible is set, lowest is the feasible x with the least objective
	// and anchor is one well away from the boundary.
	feasible       bool
	lowest, anchor []float64
	objective      float64

	// The best evidence that the primal and the dual are infeasible.
	dualRay, primalRay ray

	// The least gap and residuals so far, and when one of them last fell.
	marks    [3]float64
	advanced int
	// crawl counts the latest run of short steps.
	crawl int
}

func newProgress(unknowns, size int) progress {
	p := progress{
		x: make([]float64, unknowns), y: make([]float64, size),
		dualRay: ray{direction: make([]float64, size)}, primalRay: ray{direction: make([]float64, unknowns)},
		lowest: make([]float64, unknowns), anchor: make([]float64, unknowns),
		error: math.Inf(1), objective: math.Inf(1),
	}
	p.restart(0)
	return p
}

// restart forgets the pace of the iteration, but not its best points.
func (p *progress) restart(iteration int) {
	p.marks = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
	p.advanced, p.crawl = iteration, 0
}

// error is the worst of the iterate's relative gaps and residuals.
func (s *path) error() float64 {
	now := &s.now
	worst := max(now.Gap, now.DualResidual, math.Abs(now.PrimalObjective-now.DualObjective)/s.objectiveSize())
	if !now.Feasible {
		worst = max(worst, now.PrimalResidual)
	}
	return worst
}

// record keeps whatever the iterate does best; force keeps it as the result.
func (s *path) record(err float64, force bool) {
	now, best := &s.now, &s.progress
	// However small its residual, an infeasible point may be far from optimal.
	// And after a restart, its errors are relative to a much larger dual.
	better := err < best.error && (now.Feasible || !best.feasible && (s.starts < len(startRadii) || best.error > optimalError))
	if force || better || now.Feasible && !best.feasible {
		copy(best.x, s.x)
		s.cones.copyDual(best.y)
		best.error = err
	}
	if now.Feasible {
		if now.PrimalObjective < best.objective {
			copy(best.lowest, s.x)
			best.objective = now.PrimalObjective
		}
		if now.Gap > 1e-3 || !best.feasible {
			copy(best.anchor, s.x)
		}
		best.feasible = true
	}
}

// recordRays keeps the iterate where it has grown into a better ray.
func (s *path) recordRays() {
	dual, primal := &s.progress.dualRay, &s.progress.primalRay
	if reach := s.rayValue / s.rayDefect; reach > max(dual.reach, likelyRay) {
		s.cones.copyDual(dual.direction)
		floats.Scale(1/s.rayValue, dual.direction)
		dual.reach = reach
	}
	descent := s.offset - s.now.PrimalObjective
	if reach := descent / ((1 + s.theta) * s.costSize); reach > max(primal.reach, likelyRay) && s.now.DualResidual > 1/likelyRay {
		copy(primal.direction, s.x)
		primal.reach = reach
	}
}

// recordPace notes whether the iteration is still getting anywhere.
func (s *path) recordPace(err float64) {
	now, best, tolerance := &s.now, &s.progress, s.opts.Tolerance
	// Closing the gap is no progress while a residual is far larger.
	wanted := [3]bool{now.Gap > max(tolerance, 1e-3*err), !now.Feasible && now.Gap > roundoff, now.DualResidual > tolerance}
	for k, v := range [3]float64{s.mu, s.theta, weightedNorm(s.residual, s.units.unknowns)} {
		if wanted[k] && v < 0.9*best.marks[k] {
			best.marks[0], best.marks[k], best.advanced = s.mu, v, now.Number
		}
	}
	if best.crawl++; now.PrimalStep == 0 || min(now.PrimalStep, now.DualStep) > shortStep {
		best.crawl = 0
	}
}

// judge records the iterate, shows it to the monitor and decides whether to go on.
func (s *path) judge() ending {
	now, best, tolerance := &s.now, &s.progress, s.opts.Tolerance
	err, wasConverged := s.error(), best.feasible && best.error <= tolerance
	stop := s.opts.Monitor != nil && s.opts.Monitor(*now)
	s.record(err, stop || math.IsInf(best.error, 1) && !best.feasible)
	s.recordRays()
	s.recordPace(err)
	switch {
	case stop:
		return interrupted
	case now.Feasible && floats.Norm(s.cost, 1) == 0:
		// Every feasible x is optimal, as Y = 0 shows.
		clear(best.y)
		best.error = 0
		return converged
	case wasConverged || now.Feasible && err <= tolerance && !s.narrowMiss():
		return converged
	}
	if end := best.infeasibility(certainRay); end != running {
		return end
	}
	idle := now.Number - best.advanced
	// With the gap closed, only a residual is left, and more steps seldom cure it.
	spent := now.Gap <= tolerance && idle >= 2 || now.Gap <= 10*tolerance && now.Feasible && s.step.excess > tolerableExcess
	switch {
	case spent || idle >= patience || !finite(err) || now.Number >= s.opts.MaxIterations:
		return stalled
	case s.cramped():
		return cramped
	}
	return running
}

// narrowMiss reports that the dual residual, in the caller's units, is one step
// short of what [Optimal] needs.
func (s *path) narrowMiss() bool {
	e := floats.Norm(s.residual, 2) / (1 + floats.Norm(s.problem.Objective, math.Inf(1)))
	return s.opts.Tolerance < optimalError && e > optimalError && e < 100*optimalError
}

// cramped reports that the solution lies far beyond the start, where the
// iteration would crawl. The objectives differ by S•Y − θΔ•Y + xᵀr, and the
// last two terms stay near S•Y as long as the start dominates a solution. A
// feasible x is never given up.
func (s *path) cramped() bool {
	now, crawl := &s.now, s.progress.crawl
	overshoot := (now.DualObjective - now.PrimalObjective) / s.objectiveSize()
	if !s.canRestart() || now.Feasible || overshoot < optimalError {
		return false
	}
	return crawl >= 3 || crawl >= 1 && overshoot > 5*now.Gap
}

// canRestart reports whether a larger start is left to try. The caller's own
// start is never given up.
func (s *path) canRestart() bool {
	return s.starts > 0 && s.starts < len(startRadii) && s.now.Number < s.opts.MaxIterations
}

// deservesRestart reports whether a larger start may succeed where this one ended.
func (s *path) deservesRestart(end ending) bool {
	return end == cramped || end == stalled && s.canRestart() && !s.progress.feasible
}

// infeasibility reports whether a ray of the given reach has been found.
func (p *progress) infeasibility(reach float64) ending {
	switch {
	case p.error < 1e-4: // both sides are nearly feasible, so it is only the units that are off
		return running
	case !p.feasible && p.dualRay.reach > reach:
		return noPrimal
	case p.primalRay.reach > reach:
		return noDual
	}
	return running
}
