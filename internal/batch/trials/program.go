package trials

import (
	"context"
	"time"

	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/external"
)

// Program is one solver's attempt at a semidefinite program.
type Program struct {
	Solver string
	// Result is nil if the solver gave none; Failure then says why.
	Result  *sdp.Result
	Failure string
	Seconds float64
}

// Status is the result's, or sdp.Failed without one.
func (p Program) Status() sdp.Status {
	if p.Result == nil {
		return sdp.Failed
	}
	return p.Result.Status
}

// SolveProgram gives up after the limit, if that is positive.
func SolveProgram(ctx context.Context, solver sdp.Solver, p *sdp.Problem, opts sdp.Options, limit time.Duration) Program {
	ctx, cancel := task.Limit(ctx, limit)
	defer cancel()
	start := time.Now()
	result, err := task.RunOrAbandon(ctx, func() (*sdp.Result, error) { return solver.Solve(ctx, p, opts) })
	trial := Program{Solver: solver.Name(), Seconds: phrase.SecondsSince(start)}
	switch {
	case err == nil:
		trial.Result = result
	case task.Stopped(ctx, err):
		trial.Failure = phrase.Stop(err)
	default:
		trial.Failure = err.Error()
	}
	return trial
}

// SolveWithEachSolver runs the solvers one after another, the built-in one first, each with the whole time limit.
func SolveWithEachSolver(ctx context.Context, p *sdp.Problem, limit time.Duration) (all []Program) {
	for _, name := range external.Names() {
		if solver, err := external.New(name); err != nil {
			all = append(all, Program{Solver: name, Failure: err.Error()})
		} else {
			all = append(all, SolveProgram(ctx, solver, p, sdp.Options{}, limit))
		}
	}
	return all
}
