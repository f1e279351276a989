package solve

import (
	"context"
	"errors"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
)

// Exported returns the one inequality that stands for a problem, and names what its optimum is the level of.
func Exported(ctx context.Context, problem plant.Problem) (p synthesis.Problem, subject string, err error) {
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
