package sdp

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// result turns the way that the iteration ended into a Result.
func (s *path) result(end ending) *Result {
	if end == stalled {
		if ray := s.progress.infeasibility(likelyRay); ray != running {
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
	if end == stalled && r.Status != Optimal && best.feasible {
		r = s.assess(best.lowest, best.y, s.problem.Objective)
	}
	if end != interrupted && best.feasible {
		r = s.retreat(r)
	}
	// DIMACS errors are absolute for small objectives, and would pass any point.
	if r.Status == Optimal && best.error > 1e-3 {
		r.Status = Inaccurate
	}
	return r
}

// retreat moves an x that rounding has left just outside towards the anchor,
// provided that this makes it feasible without losing its status.
func (s *path) retreat(r *Result) *Result {
	best := &s.progress
	if r.DIMACS[3] == 0 {
		return r
	}
	for share := 1e-6; share < 0.5; share *= 10 {
		x := floats.ScaleTo(make([]float64, len(r.X)), 1-share, r.X)
		floats.AddScaled(x, share, best.anchor)
		inner := s.assess(x, best.y, s.problem.Objective)
		if r.Status == Optimal && inner.Status != Optimal {
			break
		} else if inner.DIMACS[3] == 0 {
			return inner
		}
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
	r := s.assess(s.x, s.progress.dualRay.direction, make([]float64, len(s.x)))
	if s.equalities.conflict != nil {
		r.Multipliers, r.DualObjective = s.equalities.conflict, 1
	}
	r.Status = PrimalInfeasible
	return r
}

func (s *path) primalRay() *Result {
	x := s.progress.primalRay.direction
	s.equalities.complete(x, 0)
	floats.Scale(-1/floats.Dot(s.problem.Objective, x), x)
	r := s.assess(x, s.progress.y, s.problem.Objective)
	r.Status = DualInfeasible
	return r
}
