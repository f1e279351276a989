package solve

import (
	"cmp"
	"context"
	"errors"
	"math"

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
	// Err says why there is no solution, although one was sought.
	Err        error
	Iterations int
	// RiccatiStart reports that the Best solution came from a start that the Riccati equation gave.
	RiccatiStart bool

	best *synthesis.Solution
}

// Best returns the most credible solution: a feasible one if there is any, with the least gap.
func (l LMI) Best() (synthesis.Solution, bool) {
	if l.best == nil {
		return synthesis.Solution{}, false
	}
	return *l.best, true
}

// with returns what is known after one more solution.
func (l LMI) with(s synthesis.Solution, riccatiStart bool) LMI {
	if l.best == nil || s.Feasible && !l.best.Feasible || s.Feasible == l.best.Feasible && s.Gap <= l.best.Gap {
		l.best, l.RiccatiStart = &s, riccatiStart
	}
	return l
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
	var previous float64
	riccatiTried, riccatiStart := false, false
	for solves := range limits.MaxSolves {
		var solution synthesis.Solution
		if solves == 0 && first != nil {
			solution, found.Err = first.Wait()
		} else {
			solution, found.Err = o.search().Least(ctx, cmp.Or(previous, o.unit()), centre)
		}
		if found.Iterations += solution.Iterations; found.Broke() {
			break
		}
		if centre = nil; found.Err == nil {
			if previous > 0 {
				// Where the dual is ill conditioned, reaching one level from two starts is all the evidence there is.
				solution.Gap = min(solution.Gap, math.Abs(solution.Gamma/previous-1))
			}
			if o.hasConverged(solution) {
				// At a negligible level a relative gap says nothing.
				solution.Gap = min(solution.Gap, o.accuracy())
			}
			if found, previous = found.with(solution, riccatiStart), solution.Gamma; o.hasConverged(solution) {
				break
			}
			if own, ok := solution.Observer(limits.CentreBackOff); ok {
				centre = &own
			}
		}
		if lost := centre == nil || !solution.Feasible; lost && !riccatiTried && o.Unrestricted() && o.Riccati.Above(o.Zero()) {
			start := o.riccatiCentre(ctx)
			centre, riccatiTried, riccatiStart = cmp.Or(start, centre), true, start != nil
		}
		if centre == nil {
			break
		}
	}
	if found.best != nil {
		found.Err = nil
	}
	return found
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

// Converged reports that the LMI's level is, by its own gap, good enough to compare. An outside solver is taken at its word.
func (o Optimum) Converged() bool {
	best, solved := o.LMI.Best()
	return solved && (o.query.HasExternalSolver() || o.hasConverged(best) || best.Feasible && best.Gap <= limits.AgreeLevels)
}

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
