package sdp

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

const (
	// A ray is believed once it excludes all points within this many units; a
	// solve that stalls settles for the smaller figure.
	certainRay, likelyRay = 1e10, 1e7
	// patience is the number of iterations without progress that ends a solve.
	patience = 8
	// Each restart enlarges the start by radiusGrowth, up to greatestRadius.
	radiusGrowth, greatestRadius = 1e3, 1e12
)

// progress remembers the best that a solve has seen.
type progress struct {
	// x and y are the iterate with the least error, y outside the frame.
	x, y  []float64
	error float64
	// lowest is the feasible x with the least objective.
	lowest    []float64
	objective float64
	// anchor is a feasible x well away from the boundary, if anchored is set.
	anchor   []float64
	anchored bool

	// The least gap and residuals so far, and when one of them last fell.
	marks    [3]float64
	advanced int
	// crawl counts the latest run of short steps.
	crawl int

	// rayValue is F₀•Y + bᵀλ and rayDefect the norm of Fᵢ•Y + (Aᵀλ)ᵢ.
	rayValue, rayDefect float64
}

func newProgress(unknowns, size int) progress {
	inf := math.Inf(1)
	return progress{
		x: make([]float64, unknowns), y: make([]float64, size), lowest: make([]float64, unknowns),
		anchor: make([]float64, unknowns), error: inf, objective: inf, marks: [3]float64{inf, inf, inf},
	}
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

// record keeps the iterate if it is the best so far, or if forced to.
func (s *path) record(err float64, force bool) {
	now, best := &s.now, &s.progress
	if force || err < best.error {
		copy(best.x, s.x)
		s.cones.copyDual(best.y)
		best.error = err
	}
	if now.Feasible && now.PrimalObjective < best.objective {
		copy(best.lowest, s.x)
		best.objective = now.PrimalObjective
	}
	if now.Feasible && (now.Gap > 1e-3 || !best.anchored) {
		copy(best.anchor, s.x)
		best.anchored = true
	}
	// Closing the gap is no progress while a residual is far larger.
	wanted := [3]bool{now.Gap > max(s.opts.Tolerance, 1e-3*err), now.PrimalResidual > s.opts.Tolerance, now.DualResidual > s.opts.Tolerance}
	for k, v := range [3]float64{s.mu, now.PrimalResidual, weightedNorm(s.residual, s.units.unknowns)} {
		if wanted[k] && v < 0.9*best.marks[k] {
			best.marks[0], best.marks[k], best.advanced = s.mu, v, now.Number
		}
	}
	if best.crawl++; now.PrimalStep == 0 || min(now.PrimalStep, now.DualStep) > 0.45 {
		best.crawl = 0
	}
}

// judge records the iterate, shows it to the monitor and decides whether to go on.
func (s *path) judge() ending {
	now, best := &s.now, &s.progress
	err, wasConverged := s.error(), best.error <= s.opts.Tolerance
	stop := s.opts.Monitor != nil && s.opts.Monitor(*now)
	s.record(err, stop || now.Number == 0)
	switch {
	case stop:
		return interrupted
	case now.Feasible && floats.Norm(s.cost, 1) == 0:
		// Every feasible x is optimal, as Y = 0 shows.
		copy(best.x, s.x)
		clear(best.y)
		best.error = 0
		return converged
	case wasConverged || err <= s.opts.Tolerance && !s.narrowMiss():
		return converged
	}
	if end := s.ray(certainRay); end != running {
		return end
	}
	idle := now.Number - best.advanced
	// With the gap closed, only a residual is left, and more steps seldom cure it.
	spent := now.Gap <= s.opts.Tolerance && idle >= 2 || now.Gap <= 10*s.opts.Tolerance && s.step.excess > tolerableExcess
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
// last two terms stay near S•Y as long as the start dominates a solution.
func (s *path) cramped() bool {
	now, crawl := &s.now, s.progress.crawl
	if s.radius == 0 || s.radius >= greatestRadius || now.Feasible && now.Gap < 1e-2 || s.progress.error <= optimalError {
		return false
	}
	overshoot := (now.DualObjective - now.PrimalObjective) / (s.mu * s.order)
	return crawl >= 1 && overshoot > 5 || crawl >= int(3) && overshoot > 0
}

// deservesRestart reports whether a larger start may succeed where this one ended.
func (s *path) deservesRestart(end ending) bool {
	neverFeasible := !finite(s.progress.objective) && s.progress.error > optimalError
	return end == cramped || end == stalled && neverFeasible && s.ray(likelyRay) == running &&
		s.radius < greatestRadius && s.now.Number < s.opts.MaxIterations
}

// ray reports whether the iterate shows that one side has no feasible point
// within radius units of the origin.
func (s *path) ray(radius float64) ending {
	best := &s.progress
	switch {
	case best.error < 1e-4:
		return running
	case s.freeUnknown() >= 0:
		return noDual
	case !finite(best.objective) && best.rayValue > radius*best.rayDefect:
		return noPrimal
	case s.offset-s.now.PrimalObjective > radius*(1+s.theta)*s.costSize && s.now.DualResidual > 1/radius:
		return noDual
	}
	return running
}

// freeUnknown returns an unknown that has a cost but no constraint, or −1.
func (s *path) freeUnknown() int {
	for i, idle := range s.newton.idle {
		if idle && math.Abs(s.cost[i])*s.units.unknowns[i] > dependent*s.costSize {
			return i
		}
	}
	return -1
}
