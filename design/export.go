package design

import (
	"context"
	"errors"
	"fmt"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// Export returns the semidefinite program that Check solves first, in its balanced coordinates,
// and a line that describes it. The program's optimum is γ²: the least of the given filter or,
// without one, of the aggregate structure.
func Export(ctx context.Context, problem plant.Problem) (program *sdp.Problem, comment string, err error) {
	if problem, _, err = (Options{}).prepare(ctx, problem); err != nil {
		return nil, "", err
	}
	q, err := Options{}.query(problem)
	if err != nil {
		return nil, "", err
	}
	p, subject, err := exported(ctx, q.Problem)
	if err != nil {
		return nil, "", err
	}
	if program, err = solve.Program(ctx, q, p); err != nil {
		return nil, "", err
	}
	if !q.HasLevel() {
		return program, "feasible exactly if " + subject + " has a stable error", ctx.Err()
	}
	return program, fmt.Sprintf("the optimum is gamma^2, the squared %s level of %s", q.Problem.Objective, subject), ctx.Err()
}

func exported(ctx context.Context, problem plant.Problem) (p synthesis.Problem, subject string, err error) {
	const several = "makes the problem more than one semidefinite program, so it cannot be exported"
	switch {
	case !problem.Poles.IsZero():
		return p, "", &plant.KeyError{Key: "filter.poles", Cause: several}
	case problem.Plant.Uncertain != nil:
		return p, "", &plant.KeyError{Key: "plant.parameters", Cause: several}
	case problem.Plant.Equations != nil:
		return p, "", &plant.KeyError{Key: "plant.region", Cause: several}
	}
	if f := problem.Filter; f != nil {
		s := problem.Plant.ErrorSystem(*f)
		if m, err := measure.Filter(ctx, problem, *f); err == nil && m.Quotient != nil {
			s = m.System
		}
		s, err := s.Ordinary()
		if err == nil && s.A.Rows() == 0 {
			err = errors.New("the error system has no states, so there is no inequality")
		}
		if err != nil {
			return p, "", err
		}
		return synthesis.OfSystem(s, problem.Objective), "the given filter", nil
	}
	if problem.Structure != plant.Aggregate {
		return p, "", outcome.NotApplicable(problem.Structure, "only the aggregate design and a given filter are exported")
	}
	ordinary, err := reduce.Seen(ctx, problem)
	return synthesis.Problem{Model: ordinary.Model, Objective: problem.Objective}, "the best aggregate filter", err
}
