// Package trials tries one problem in one or several ways, under a time limit: with each semidefinite
// solver, or by each Riccati method. A trial that fails or is stopped is a result, and does not end the rest.
package trials

import (
	"context"
	"errors"
	"math"
	"time"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/sdp/external"
)

// Check is design.Check, with a stop or an internal fault as an undecided result, and errors located in the
// case's file. It is given up after the limit, if that is positive.
func Check(ctx context.Context, c *cases.Case, opts design.Options, limit time.Duration) (*design.Result, error) {
	ctx, cancel := task.Limit(ctx, limit)
	defer cancel()
	result, err := task.RunOrAbandon(ctx, func() (*design.Result, error) { return design.Check(ctx, c.Problem, opts) })
	switch {
	case task.Stopped(ctx, err):
		return undecided(c, "stopped before a verdict: "+err.Error()), nil
	case errors.Is(err, task.ErrInternal):
		return undecided(c, err.Error()), nil
	}
	return result, c.Locate(err)
}

func undecided(c *cases.Case, reason string) *design.Result {
	return &design.Result{Verdict: design.Undecided, Reason: reason, Problem: c.Problem, Norm: math.NaN()}
}

// Solver is one solver's attempt at a case. For one that could not be run, the result has a reason but no verdict.
type Solver struct {
	Name    string
	Result  *design.Result
	Seconds float64
}

// CheckWithEachSolver solves the LMI with every solver in turn, each with the whole time limit.
// It chooses the first result that is decided, or else the built-in solver's.
func CheckWithEachSolver(ctx context.Context, c *cases.Case, opts design.Options, limit time.Duration) (chosen *design.Result, all []Solver, err error) {
	opts.Method = design.MethodLMI
	for _, name := range external.Names() {
		start := time.Now()
		var result *design.Result
		if opts.Solver, err = external.New(name); err == nil {
			result, err = Check(ctx, c, opts, limit)
		}
		if err != nil && chosen == nil {
			return nil, nil, err
		}
		if err != nil {
			all = append(all, Solver{Name: name, Result: &design.Result{Reason: err.Error()}})
			continue
		}
		all = append(all, Solver{name, result, phrase.SecondsSince(start)})
		if chosen == nil || (chosen.Verdict == design.Undecided && result.Verdict != design.Undecided) {
			chosen = result
		}
	}
	return chosen, all, nil
}
