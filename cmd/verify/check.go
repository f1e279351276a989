package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/firmware/ship"
	"example.com/lmiverify/internal/show/view"
)

const allSolvers = "all"

var checkCommand = command{
	name: "check", usage: "CASE", summary: "design a filter or take the given one, prove its level and cross-check it",
	details: `CASE is a case file, a file of matrices such as plant.mat, or the name of a bundled case.
Without a filter in the case, check designs the one of least γ or, under a claim, one of moderate gain.`,
	examples: []string{
		"verify check f8-hinf",
		"verify check f8-hinf --gamma 17 --cert proof.json --save-filter filter.mat",
		"verify check f8-hinf --eps 1e-8 --structure composite --html f8.html",
		"verify check plant.mat --objective h2 --json",
		"verify check f8-hinf --solver all",
	},
	setup: func(flags *pflag.FlagSet) runner {
		k := checkRun{overrides: addCaseFlags(flags), solve: addSolveFlags(flags, allSolvers)}
		addJSONFlag(flags)
		addCertFlag(flags, "save the proof in `FILE`, for verify recheck")
		k.order = addShipFlags(flags)
		addPictureFlags(flags, "the error's singular values against frequency")
		return k.run
	},
}

type checkRun struct {
	overrides *caseFlags
	solve     *solveFlags
	order     *ship.Order
}

func (k checkRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	c, err := k.overrides.load(ctx, con, args[0], k.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	v, saved, err := k.solve.checkAndShip(ctx, con, c, *k.order)
	if err != nil {
		return exitBadInput, err
	}
	return deliver(con, exitFor(v.Result.Verdict), v.JSON(), con.pageOf(ctx, v), saved, con.saveCertificate(v.Result.Certificate))
}

// check answers the case under the flags.
func (s *solveFlags) check(ctx context.Context, con console, c *cases.Case) (view.Check, error) {
	v := view.Check{Case: c}
	opts, err := s.options(con)
	switch {
	case err != nil:
	case s.solverName != allSolvers:
		v.Result, err = trials.Check(ctx, c, opts, s.timeout)
	case s.method == design.MethodRiccati:
		err = errors.New("--solver all compares semidefinite solvers, and --method riccati uses none")
	default:
		v.Result, v.Solvers, err = trials.CheckWithEachSolver(ctx, c, opts, s.timeout)
	}
	return v, err
}
