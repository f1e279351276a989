package design

import (
	"context"
	"errors"
	"fmt"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// Export returns the semidefinite program that Check solves first, in its balanced coordinates,
// and a line that describes it. The program's optimum is γ²: the least of the given filter or,
// without one, of the aggregate structure.
func Export(ctx context.Context, problem plant.Problem) (program *sdp.Problem, comment string, err error) {
	r, err := newRun(problem, Options{})
	if err != nil {
		return nil, "", err
	}
	p, subject, err := r.exported()
	if err != nil {
		return nil, "", err
	}
	o, err := r.newObserver(p)
	if err != nil {
		return nil, "", err
	}
	// The level only sets the unit of γ, so the program is as good without it.
	hint, _ := leastByRiccati(ctx, o.search.Problem.Model, o.search.Problem.Objective)
	if hint < o.zero() {
		hint = 0
	}
	if program, err = o.search.Problem.Program(hint); err != nil {
		return nil, "", err
	}
	if r.problem.Objective == plant.Stability {
		return program, "feasible exactly if " + subject + " has a stable error", ctx.Err()
	}
	return program, fmt.Sprintf("the optimum is gamma^2, the squared %s level of %s", r.problem.Objective, subject), ctx.Err()
}

func (r *run) exported() (p synthesis.Problem, subject string, err error) {
	if f := r.problem.Filter; f != nil {
		s, err := r.problem.Plant.ErrorSystem(*f).Ordinary()
		if err == nil && s.A.Rows() == 0 {
			err = errors.New("the error system has no states, so there is no inequality")
		}
		if err != nil {
			return p, "", err
		}
		return analysisProblem(s, r.problem.Objective), "the given filter", nil
	}
	if r.problem.Structure != plant.Aggregate {
		return p, "", notApplicable(r.problem.Structure, "only the aggregate design and a given filter are exported")
	}
	g, err := newGainForm(r.problem.Plant, r.problem.Objective)
	return synthesis.Problem{Model: g.model, Objective: r.problem.Objective}, "the best aggregate filter", err
}
