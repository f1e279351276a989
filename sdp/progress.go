package sdp

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// A ray is believed once it excludes all points within this many units; a
	// solve that stalls settles for the smaller figure.
	certainRay, likelyRay = 1e10, 1e7
	// patience is the number of iterations without progress that ends a solve.
	patience = 8
)

// progress remembers the best that a solve has seen.
type progress struct {
	// x and y are the iterate with the least error, y outside the frame.
	x, y     []float64
	error    float64
	feasible bool
	// lowest is the feasible x with the least objective.
	lowest    []float64
	objective float64

	// The least gap and residuals so far, and when one of them last fell.
	marks    [3]float64
	advanced int

	// rayValue is F₀•Y + bᵀλ and rayDefect the norm of Fᵢ•Y + (Aᵀλ)ᵢ.
	rayValue, rayDefect float64
}

func newProgress(unknowns, size int) progress {
	inf := math.Inf(1)
	return progress{
		x: make([]float64, unknowns), y: make([]float64, size), lowest: make([]float64, unknowns),
		error: inf, objective: inf, marks: [3]float64{inf, inf, inf},
	}
}

func (p *progress) forgetMarks() {
	p.marks = [3]float64{math.Inf(1), math.Inf(1), math.Inf(1)}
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

// judge records the iterate, shows it to the monitor and decides whether to go on.
func (s *path) judge() ending {
	now, best := &s.now, &s.progress
	err := s.error()
	stop := s.opts.Monitor != nil && s.opts.Monitor(*now)
	if stop || err < best.error || now.Number == 0 {
		copy(best.x, s.x)
		s.cones.copyDual(best.y)
		best.error, best.feasible = err, now.Feasible
	}
	if now.Feasible && now.PrimalObjective < best.objective {
		copy(best.lowest, s.x)
		best.objective = now.PrimalObjective
	}
	for k, v := range [3]float64{s.mu, now.PrimalResidual, now.DualResidual} {
		if v < 0.9*best.marks[k] && (k == 0 && now.Gap > max(s.opts.Tolerance, 1e-3*err) || k > 0 && v > s.opts.Tolerance) {
			best.marks[0], best.marks[k], best.advanced = s.mu, v, now.Number
		}
	}
	switch {
	case stop:
		return interrupted
	case now.Feasible && floats.Norm(s.cost, 1) == 0:
		// Every feasible x is optimal, as Y = 0 shows.
		copy(best.x, s.x)
		clear(best.y)
		return converged
	case err <= s.opts.Tolerance:
		return converged
	}
	if end := s.ray(certainRay); end != running {
		return end
	}
	idle := now.Number - best.advanced
	// With the gap closed, only a residual is left, and more steps seldom cure it.
	spent := now.Gap <= s.opts.Tolerance && idle >= 2
	if spent || idle >= patience || !finite(err) || now.Number >= s.opts.MaxIterations {
		return stalled
	}
	return running
}

// ray reports whether the iterate shows that one side has no feasible point
// within radius units of the origin.
func (s *path) ray(radius float64) ending {
	best := &s.progress
	switch {
	case best.error < 1e-4:
		return running
	case !finite(best.objective) && best.rayValue > radius*best.rayDefect:
		return noPrimal
	case s.offset-s.now.PrimalObjective > radius*(1+s.theta)*s.costSize && s.now.DualResidual > 1/radius:
		return noDual
	}
	return running
}

func (s *path) result(end ending) *Result {
	if end == stalled {
		if ray := s.ray(likelyRay); ray != running {
			end = ray
		}
	}
	best := &s.progress
	switch end {
	case noPrimal:
		return s.dualRay()
	case noDual:
		return s.primalRay()
	}
	r := s.assess(best.x, best.y, s.problem.Objective)
	if end == stalled && r.Status != Optimal && finite(best.objective) {
		return s.assess(best.lowest, best.y, s.problem.Objective)
	}
	return r
}

// assess makes a result of x and a flat dual, with the multipliers that best
// complete Fᵢ•Y to cost.
func (s *path) assess(x, y, cost []float64) *Result {
	p := s.problem
	r := &Result{X: x, Iterations: s.now.Number}
	for k, c := range s.cones {
		if b := &p.Blocks[k]; b.Diagonal {
			r.Dual = append(r.Dual, mat.NewDiagDense(b.Size, c.of(y)))
		} else {
			r.Dual = append(r.Dual, mat.NewSymDense(b.Size, c.of(y)))
		}
	}
	if len(p.Equalities) > 0 {
		gradient := make([]float64, len(x))
		for k := range p.Blocks {
			p.addAdjoint(gradient, &p.Blocks[k], r.Dual[k])
		}
		r.Multipliers = make([]float64, len(p.Equalities))
		s.equalities.multipliers(r.Multipliers, floats.SubTo(gradient, cost, gradient))
	}
	if p.Assess(r) != nil {
		r.Status = Failed // the iterate overflowed
	}
	return r
}

func (s *path) dualRay() *Result {
	y := s.progress.y
	if s.equalities.conflict == nil {
		s.cones.copyDual(y)
		floats.Scale(1/s.progress.rayValue, y)
	}
	r := s.assess(s.x, y, make([]float64, len(s.x)))
	if s.equalities.conflict != nil {
		r.Multipliers, r.DualObjective = s.equalities.conflict, 1
	}
	r.Status = PrimalInfeasible
	return r
}

func (s *path) primalRay() *Result {
	x := slices.Clone(s.x)
	s.equalities.complete(x, 0)
	floats.Scale(-1/floats.Dot(s.problem.Objective, x), x)
	r := s.assess(x, s.progress.y, s.problem.Objective)
	r.Status = DualInfeasible
	return r
}
