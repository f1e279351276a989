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
	// Repeated reports that two solves in a row found the same level.
	Repeated bool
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

// minimise solves the LMI, again in the coordinates of its last solution for as long as it falls short.
// First, if not nil, is the first solve. The Riccati solution may set the units and the start, and says
// when to stop; it never enters the inequality.
func (o Optimum) minimise(ctx context.Context, first *task.Task[synthesis.Solution]) LMI {
	var found LMI
	var centre *synthesis.Observer
	unit, riccatiTried := o.unit(), false
	if m := o.Problem.Model; m.C.Rows() == 0 && m.A.Rows() >= limits.CentredOrder && unit > 0 {
		centre, riccatiTried = o.riccatiCentre(ctx), true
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
		centre = nil
		if found.Err == nil {
			found.Repeated = o.repeats(solution, found.Solutions)
			found.Solutions, unit = append(found.Solutions, solution), solution.Gamma
			if found.Repeated || o.reachedBy(solution) {
				break
			}
			if own, ok := solution.Observer(limits.CentreBackOff); ok {
				centre = &own
			}
		}
		// A solve that ends below the optimum was feasible only by rounding.
		astray := centre == nil || !solution.Feasible || o.Riccati.Above(solution.Gamma/(1-limits.Tight))
		if !riccatiTried && o.Unrestricted() && o.Riccati.Above(o.Zero()) && (astray || solves == limits.OwnStarts) {
			centre, riccatiTried = cmp.Or(o.riccatiCentre(ctx), centre), true
		}
		if centre == nil {
			break
		}
	}
	slices.SortStableFunc(found.Solutions, o.byCredibility)
	if len(found.Solutions) > 0 {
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
		if centre, err = Central(ctx, m, objective, limits.Relaxation*o.Riccati.Value); err != nil {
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

// reachedBy reports that another solve could gain nothing.
func (o Optimum) reachedBy(s synthesis.Solution) bool {
	if !o.query.HasLevel() || s.Gamma < o.Zero() && !o.Infimum.Above(o.Zero()) {
		return true
	}
	return o.Infimum.Known() && o.Unrestricted() && math.Abs(s.Gamma-o.Infimum.Value) <= o.accuracy()*o.Infimum.Value
}

func (o Optimum) repeats(s synthesis.Solution, earlier []synthesis.Solution) bool {
	return len(earlier) > 0 && s.Feasible && math.Abs(s.Gamma-earlier[len(earlier)-1].Gamma) <= o.accuracy()*s.Gamma
}

func (o Optimum) byCredibility(a, b synthesis.Solution) int {
	switch {
	case o.Infimum.Known() && o.Unrestricted():
		return cmp.Compare(math.Abs(a.Gamma-o.Infimum.Value), math.Abs(b.Gamma-o.Infimum.Value))
	case a.Feasible && b.Feasible:
		return cmp.Compare(a.Gamma, b.Gamma)
	case a.Feasible:
		return -1
	case b.Feasible:
		return 1
	}
	return 0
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
