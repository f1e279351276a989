package main

import (
	"context"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/sdp/external"
)

const builtinSolver = "builtin"

// solveFlags are the flags that steer a computation. A command declares all or some of them.
type solveFlags struct {
	method     design.Method
	solverName string
	timeout    time.Duration
	noTune     bool
}

// addSolveFlags declares --method, --solver, --no-tune and --timeout.
func addSolveFlags(flags *pflag.FlagSet, moreSolvers ...string) *solveFlags {
	s := &solveFlags{method: design.MethodAuto}
	addChoiceFlag(flags, &s.method, "method", "the `METHOD` that finds the filter and its proof", design.MethodAuto, design.MethodLMI, design.MethodRiccati)
	s.addSolver(flags, moreSolvers...)
	flags.BoolVar(&s.noTune, "no-tune", false, "keep a filter as designed on its simplified model")
	s.addTimeout(flags)
	return s
}

// addSolver declares --solver. The command must handle any further names, such as "all", itself.
func (s *solveFlags) addSolver(flags *pflag.FlagSet, more ...string) {
	s.solverName = builtinSolver
	addChoiceFlag(flags, &s.solverName, "solver", "the semidefinite `SOLVER`", append(external.Names(), more...)...)
}

func (s *solveFlags) addTimeout(flags *pflag.FlagSet) {
	flags.Func("timeout", "give up as undecided after this `TIME`, such as 30s or 5m", func(text string) (err error) {
		s.timeout, err = parseTimeLimit(text)
		return err
	})
}

// limit applies --timeout.
func (s *solveFlags) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	return task.Limit(ctx, s.timeout)
}

// options returns what the flags ask for. Progress goes to standard error once a computation has lasted a while.
func (s *solveFlags) options(con console) (opts design.Options, err error) {
	opts = design.Options{Method: s.method, NoTune: s.noTune, Exact: con.exact, Progress: con.progress.Step}
	if s.solverName != "" && s.solverName != allSolvers {
		opts.Solver, err = external.New(s.solverName)
	}
	return opts, err
}

// within runs the work under --timeout, and returns soon after that even if the work does not.
func within[T any](ctx context.Context, s *solveFlags, work func(context.Context) (T, error)) (T, error) {
	ctx, cancel := s.limit(ctx)
	defer cancel()
	return task.RunOrAbandon(ctx, func() (T, error) { return work(ctx) })
}

// batchOptions are for many problems side by side, whose steps would be a muddle and whose rows have no lower bound.
func (s *solveFlags) batchOptions(con console) (design.Options, error) {
	opts, err := s.options(con)
	opts.NoLowerProof, opts.Progress = true, nil
	return opts, err
}
