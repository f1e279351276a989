package sweep

import (
	"context"
	"errors"
	"fmt"
	"iter"
	"math/big"
	"slices"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/work/ordered"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// problemAt returns the case's problem with the swept parameter at a value. A constant is changed in the case,
// so a given gain belongs to that plant. An uncertain parameter is fixed in the plant alone: a given filter
// stays that of the nominal plant, and the other parameters stay uncertain.
func (j Job) problemAt(value *big.Rat) (plant.Problem, error) {
	c, name := j.Case, j.Grid.Parameter
	if u := c.Plant.Uncertain; u != nil && slices.Contains(u.Names(), name) {
		values := make([]*big.Rat, len(u.Parameters))
		values[slices.Index(u.Names(), name)] = value
		p, err := c.At(values)
		return p, c.Locate(err)
	}
	changed, err := c.WithConstant(name, value)
	if err != nil {
		return plant.Problem{}, err
	}
	// The rest stays as the flags have left it.
	p := c.Problem
	if p.Plant = changed.Plant; p.Filter != nil {
		p.Filter = changed.Filter
	}
	return p, nil
}

// identify refuses a parameter that the case does not have. The case's matrices do not tell how they depend on
// a constant, so the identity covers the problems at both ends of its axis.
func (j Job) identify() (string, error) {
	c, name := j.Case, j.Grid.Parameter
	if name == "" {
		return Identify(j.Options.Options, j.Grid, c.Problem), nil
	}
	known := slices.Clone(c.Constants)
	if c.Plant.Uncertain != nil {
		known = append(known, c.Plant.Uncertain.Names()...)
	}
	if e := c.Plant.Equations; e != nil && slices.ContainsFunc(e.Parameters, func(q plant.Parameter) bool { return q.Name == name }) {
		return "", fmt.Errorf("--parameter: %s is uncertain in a nonlinear plant, where only a constant can be swept; give it one value", name)
	}
	if !slices.Contains(known, name) {
		return "", fmt.Errorf("--parameter: %s has no %.40q under plant.parameters%s", c.Name, name, spelling.Hint(name, known))
	}
	problems := []plant.Problem{c.Problem}
	for _, end := range []int{0, j.Grid.Plant.Len() - 1} {
		// An end at which there is no plant gets a row that says why.
		if p, err := j.problemAt(j.Grid.Plant.At(end)); err == nil {
			problems = append(problems, p)
		}
	}
	return Identify(j.Options.Options, j.Grid, problems...), nil
}

// checkParameter makes a point undecided if the plant is not valid there. A structure that does not apply stops the sweep.
func (j Job) checkParameter(ctx context.Context, points iter.Seq[point], emit func(point, *design.Result) error) error {
	type checked struct {
		result *design.Result
		err    error
	}
	one := j.Options
	one.Workers = 1
	work := func(ctx context.Context, at point) (c checked) {
		p, err := j.problemAt(at.value)
		if c.err = err; err == nil {
			c.err = design.Sweep(ctx, p, slices.Values([]design.SweepPoint{{Gamma: at.gamma}}), one, func(_ design.SweepPoint, r *design.Result) error {
				c.result = r
				return nil
			})
		}
		return c
	}
	first := true
	return ordered.Map(ctx, points, j.Options.Workers, work, func(at point, c checked) error {
		if task.Stopped(ctx, c.err) || first && errors.Is(c.err, design.ErrNotApplicable) {
			return c.err
		}
		if first = false; c.err != nil {
			c.result = &design.Result{Verdict: design.Undecided, Reason: c.err.Error()}
		}
		return emit(at, c.result)
	})
}
