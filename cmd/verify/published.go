package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/batch/survey"
	"example.com/lmiverify/internal/files/spelling"
	"example.com/lmiverify/internal/work/prompt"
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
		var solve solveFlags
		solve.addSolver(flags)
		solve.addTimeout(flags)
		asJSON := addJSONFlag(flags)
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			conditions, err := chosenConditions(*only)
			switch {
			case err != nil:
				return exitBadInput, err
			case flags.Changed("only") && len(*only) == 0:
				return exitBadInput, errors.New("--only: the ID is empty")
			case *list:
				return exitOK, printResult(con, *asJSON, newConditionListJSON(conditions), conditionListPage(conditions))
			case len(args) == 0:
				return exitBadInput, errors.New("CASE is missing; verify published --list shows the conditions")
			}
			c, err := overrides.load(ctx, con, args[0], solve.timeout)
			if err != nil {
				return exitBadInput, err
			}
			return surveyCase(ctx, con, c, conditions, &solve, *asJSON)
		}
	},
}

// chosenConditions returns the named conditions, or all of them.
func chosenConditions(only []string) ([]published.Condition, error) {
	all := published.Conditions()
	if len(only) == 0 {
		return all, nil
	}
	var ids []string
	for _, c := range all {
		ids = append(ids, c.ID)
	}
	for k, id := range only {
		only[k] = strings.ToLower(strings.TrimSpace(id))
		// The number alone is unambiguous.
		known := slices.IndexFunc(ids, func(full string) bool { return full == only[k] || strings.HasSuffix(full, "-"+only[k]) })
		if known < 0 {
			return nil, fmt.Errorf("--only: there is no condition %q (see verify published --list)%s", id, spelling.Hint(only[k], ids))
		}
		only[k] = ids[known]
	}
	return slices.DeleteFunc(all, func(c published.Condition) bool { return !slices.Contains(only, c.ID) }), nil
}

func surveyCase(ctx context.Context, con console, c *cases.Case, conditions []published.Condition, solve *solveFlags, asJSON bool) (exitCode, error) {
	opts, err := solve.options(con)
	if err != nil {
		return exitBadInput, err
	}
	limited, cancel := solve.limit(ctx)
	defer cancel()
	var skipped []survey.Skipped
	rows, err := prompt.Run(limited, func() (rows []survey.Row, _ error) {
		rows, skipped = survey.Run(limited, c.Problem, conditions, opts)
		return rows, ctx.Err()
	})
	if err != nil {
		return exitUndecided, err
	}
	object := newPublishedJSON(c, rows, skipped)
	if len(rows) > 0 {
		return surveyExit(rows), printResult(con, asJSON, object, publishedPage(c, rows))
	}
	object.Reason = whyNoneApplies(c, skipped)
	if asJSON {
		err = printJSON(con.out, object)
	}
	return exitBadInput, errors.Join(errors.New(object.Reason), err)
}

func surveyExit(rows []survey.Row) exitCode {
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

func whyNoneApplies(c *cases.Case, skipped []survey.Skipped) string {
	var why string
	switch p := c.Plant; {
	case len(skipped) < len(published.Conditions()):
		var reasons []string
		for _, s := range skipped {
			reasons = append(reasons, s.ID+" "+strings.TrimPrefix(s.Reason, "it "))
		}
		return fmt.Sprintf("%s (%s): %s", c.Name, describeProblem(c.Problem), strings.Join(reasons, "; "))
	case c.Objective == plant.Stability:
		why = "the thesis has none for the objective stability; try --objective hinf or h2"
	case p.Sampling != "" && p.Sampling != plant.EulerSampling:
		why = fmt.Sprintf("the thesis's discrete two-time-scale plants have sampling: euler, and this one has sampling: %s", p.Sampling)
	case p.Discrete:
		why = "in discrete time the thesis needs slow and fast states or a singular, nonzero E, and this plant has neither"
	default:
		why = "for H2 the thesis needs slow and fast states or a singular, nonzero E, and this plant has neither"
	}
	return fmt.Sprintf("no published condition applies to %s: %s", c.Name, why)
}
