package main

import (
	"context"
	"errors"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/batch/thesis"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/lmi/published"
	"example.com/lmiverify/plant"
)

var publishedCommand = command{
	name: "published", usage: "[CASE]", summary: "solve the conditions of Aliyu's thesis as printed, and test what they claim",
	details: "Each condition that applies is decided at the case's γ, or else at its least γ. The case's own filter and structure are ignored. " +
		"It exits 0 if every claim holds, 1 if any condition is infeasible or its claim fails, and 2 if none applies.",
	examples: []string{"verify published f8-hinf", "verify published thesis-counter-example --only corollary-6.1.2 --gamma 0.5", "verify published --list"},
	setup: func(flags *pflag.FlagSet) runner {
		only := flags.StringSlice("only", nil, "examine only this `ID`, or several with commas between them")
		list := flags.Bool("list", false, "list the conditions and how the print was read, without a case")
		var overrides caseFlags
		overrides.addGamma(flags)
		overrides.addEps(flags)
		overrides.addObjective(flags)
		addExactFlag(flags)
		var solve solveFlags
		solve.addSolver(flags)
		solve.addTimeout(flags)
		addJSONFlag(flags)
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			conditions, err := thesis.Choose(*only)
			switch {
			case err != nil:
				return exitBadInput, err
			case flags.Changed("only") && len(*only) == 0:
				return exitBadInput, errors.New("--only: the ID is empty")
			case *list:
				return deliver(con, exitOK, view.NewConditionListJSON(conditions), view.ConditionListPage(conditions))
			case len(args) == 0:
				return exitBadInput, errors.New("CASE is missing; verify published --list shows the conditions")
			}
			c, err := overrides.loadPrepared(ctx, con, args[0], solve.timeout)
			if err != nil {
				return exitBadInput, err
			}
			return examineCase(ctx, con, c, conditions, &solve)
		}
	},
}

func examineCase(ctx context.Context, con console, c trials.Prepared, conditions []published.Condition, solve *solveFlags) (exitCode, error) {
	if c.Case.Form == plant.Current {
		return exitBadInput, c.Case.Locate(&plant.KeyError{Key: "filter.form", Cause: "is current, but the thesis's discrete filters are one-step predictors"})
	}
	if c.Sampled {
		return exitBadInput, c.Case.Locate(&plant.KeyError{Key: "plant.sample_time", Cause: "leaves an ordinary discrete plant, for which the thesis has no condition; leave it out"})
	}
	opts, err := solve.options(con)
	if err != nil {
		return exitBadInput, err
	}
	v, err := within(ctx, solve, func(limited context.Context) (view.Published, error) {
		rows, skipped := thesis.Examine(limited, trials.Nominal(c.Case.Problem), conditions, opts)
		return view.Published{Prepared: c, Rows: rows, Skipped: skipped}, ctx.Err()
	})
	if err != nil {
		return exitUndecided, err
	}
	object := v.JSON()
	if len(v.Rows) > 0 {
		return deliver(con, publishedExit(v.Rows), object, v.Page())
	}
	if con.asJSON {
		err = report.WriteJSON(con.out, object)
	}
	return exitBadInput, errors.Join(errors.New(object.Reason), err)
}

func publishedExit(rows []thesis.Row) exitCode {
	code := exitOK
	for _, row := range rows {
		switch row.Verdict {
		case published.Fails, published.Infeasible:
			return exitFailed
		case published.Undecided:
			code = exitUndecided
		}
	}
	return code
}
