package main

import (
	"context"
	"fmt"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/external"
	"example.com/lmiverify/sdp/sdpa"
)

var sdpCommand = command{
	name: "sdp", usage: "FILE",
	summary: "solve a semidefinite program in SDPA's sparse format",
	details: "It minimises cᵀx subject to Σ xᵢFᵢ − F₀ ⪰ 0. FILE may be compressed with gzip; - is standard input. " +
		"The iteration log goes to standard error. The result is numerical, not a proof.",
	examples: []string{"verify sdp control1.dat-s", "verify sdp control1.dat-s.gz --solver all --timeout 1m"},
	setup: func(flags *pflag.FlagSet) runner {
		var c sdpRun
		c.addSolver(flags, allSolvers)
		c.addTimeout(flags)
		flags.BoolVar(&c.quiet, "quiet", false, "print no iteration log")
		addJSONFlag(flags)
		return c.run
	},
}

type sdpRun struct {
	solveFlags
	quiet bool
}

func (c *sdpRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	path := args[0]
	p, err := readInput(con, path, sdpa.Read)
	if err != nil {
		return exitBadInput, err
	}
	if err := memory.Check(p.Memory()); err != nil {
		return exitBadInput, fmt.Errorf("%s: the problem is %w", path, err)
	}
	if !c.quiet {
		con.progress.Step("solving")
	}
	v := view.Program{Path: path, Problem: p}
	if c.solverName == allSolvers {
		v.Trials = trials.SolveWithEachSolver(ctx, p, c.timeout)
	} else {
		solver, err := external.New(c.solverName)
		if err != nil {
			return exitBadInput, err
		}
		var opts sdp.Options
		if !c.quiet {
			opts.Monitor = view.IterationLog(con.err)
		}
		v.Trials = []trials.Program{trials.SolveProgram(ctx, solver, p, opts, c.timeout)}
	}
	return deliver(con, sdpExit(v.Trials[0].Status()), v.JSON(), v.Page())
}

func sdpExit(status sdp.Status) exitCode {
	switch status {
	case sdp.Optimal:
		return exitOK
	case sdp.PrimalInfeasible, sdp.DualInfeasible:
		return exitFailed
	}
	return exitUndecided
}
