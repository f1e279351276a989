package solve

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/riccati"
	"example.com/lmiverify/sdp"
)

// LMI is what the solves of the inequality found. The zero value means that it was not solved.
type LMI struct {
	// Solutions has the most credible first. Err says why there may be none.
	Solutions  []synthesis.Solution
	Err        error
	Iterations int
	// RiccatiStart reports that the first of the Solutions came from a start that the Riccati equation gave.
	RiccatiStart bool
}

// Best returns the most credible solution.
func (l LMI) Best() (synthesis.Solution, bool) {
	if len(l.Solutions) == 0 {
		return synthesis.Solution{}, false
	}
	return l.Solutions[0], true
}

// Infeasible reports that the solver found the inequality infeasible.
func (l LMI) Infeasible() bool { return errors.Is(l.Err, synthesis.ErrInfeasible) }

// Broke tells a solver that could not run from one that ran and found nothing.
func (l LMI) Broke() bool {
	return l.Err != nil && !l.Infeasible() && !errors.Is(l.Err, synthesis.ErrNoPoint)
}

// minimise solves the LMI, again in the coordinates of its last solution until it has converged by its own
// measure. First, if not nil, is the first solve. The Riccati solution sets the unit of γ and, where the solver
// is lost, the start; it never enters the inequality, ends the solves or ranks them.
func (o Optimum) minimise(ctx context.Context, first *task.Task[synthesis.Solution]) LMI {
	var found LMI
	var centre *synthesis.Observer
	var ownSolutions int
	unit, riccatiTried, helped := o.unit(), false, false
	if m := o.Problem.Model; m.C.Rows() == 0 && m.A.Rows() >= limits.CentredOrder && unit > 0 {
		centre, riccatiTried = o.riccatiCentre(ctx), true
		helped = centre != nil
	}
	for solves := 1; solves <= limits.MaxSolves; solves++ {
		var solution synthesis.Solution
		if solves == 1 && first != nil {
			solution, found.Err = first.Wait()
		} else {
			solution, found.Err = o.search().Least(ctx, unit, centre)
		}
		if found.Iterations += solution.Iterations; found.Broke() {
			break
		}
		if centre = nil; found.Err == nil {
			solution = confirmedBy(found.Solutions, solution)
			if found.Solutions, unit = append(found.Solutions, solution), solution.Gamma; !helped {
				ownSolutions++
			}
			if o.hasConverged(solution) {
				break
			}
			if own, ok := solution.Observer(limits.CentreBackOff); ok {
				centre = &own
			}
		}
		lost := centre == nil || !solution.Feasible || solves == limits.OwnStarts
		if lost && !riccatiTried && o.Unrestricted() && o.Riccati.Above(o.Zero()) {
			start := o.riccatiCentre(ctx)
			centre, riccatiTried, helped = cmp.Or(start, centre), true, start != nil
		}
		if centre == nil {
			break
		}
	}
	return found.ranked(ownSolutions)
}

// confirmedBy returns a solution whose gap is no larger than its distance from the solve before it. Where the
// dual is ill conditioned, reaching one level from two starts is all the evidence there is.
func confirmedBy(earlier []synthesis.Solution, s synthesis.Solution) synthesis.Solution {
	if len(earlier) > 0 && s.Gamma > 0 {
		s.Gap = min(s.Gap, math.Abs(earlier[len(earlier)-1].Gamma/s.Gamma-1))
	}
	return s
}

// ranked puts the feasible solutions first, by rising gap. The first few, own, had no start from the Riccati equation.
func (l LMI) ranked(own int) LMI {
	if len(l.Solutions) == 0 {
		return l
	}
	byGap := func(a, b synthesis.Solution) int {
		if a.Feasible == b.Feasible {
			return cmp.Or(cmp.Compare(a.Gap, b.Gap), cmp.Compare(a.Gamma, b.Gamma))
		}
		if a.Feasible {
			return -1
		}
		return 1
	}
	l.Err, l.RiccatiStart = nil, own == 0 || byGap(slices.MinFunc(l.Solutions, byGap), slices.MinFunc(l.Solutions[:own], byGap)) < 0
	slices.SortStableFunc(l.Solutions, byGap)
	return l
}

// unit returns the level for which the first solve is scaled, or 0 for the plant's natural one.
func (o Optimum) unit() float64 {
	if o.Infimum.Above(o.Zero()) {
		return o.Infimum.Value
	}
	return 0
}

// riccatiCentre returns a strictly feasible point from the Riccati equation, or nil.
func (o Optimum) riccatiCentre(ctx context.Context) *synthesis.Observer {
	m, objective := o.Problem.Model, o.Problem.Objective
	centre := synthesis.Observer{K: exact.Zeros(m.A.Rows(), 0), H: exact.Zeros(m.L.Rows(), 0)}
	var err error
	if m.C.Rows() > 0 {
		if centre, err = o.centralObserver(ctx, m, limits.Relaxation*o.Riccati.Value); err != nil {
			return nil
		}
	}
	centre.Gamma = limits.Relaxation * limits.Relaxation * o.Riccati.Value
	if centre.Storage, err = riccati.Storage(ctx, m.Error(centre.K, centre.H), objective, centre.Gamma, 1); err != nil {
		return nil
	}
	return &centre
}

func (o Optimum) accuracy() float64 { return limits.LMIAccuracy(o.Problem.Unknowns()) }

// hasConverged reports that another solve could gain nothing.
func (o Optimum) hasConverged(s synthesis.Solution) bool {
	return !o.query.HasLevel() || s.Gamma < o.Zero() && !o.Infimum.Above(o.Zero()) || s.Feasible && s.Gap <= o.accuracy()
}

// Program returns the SDP that Least solves first. Its optimum is γ².
func Program(ctx context.Context, q query.Query, problem synthesis.Problem) (*sdp.Problem, error) {
	o, err := pose(q, problem)
	if err != nil {
		return nil, err
	}
	// The level only sets the unit of γ, so the program is as good without it.
	o.Infimum = ByRiccati(ctx, o.Problem.Model, o.Problem.Objective)
	return o.Problem.Program(o.unit())
}
