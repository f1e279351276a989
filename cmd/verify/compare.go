package main

import (
	"context"

	"github.com/spf13/pflag"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/view"
)

var compareCommand = command{
	name: "compare", usage: "CASE", summary: "design and prove every filter structure that applies, in one table",
	details:  "The case's own filter and structure are ignored. It exits 0 if any structure is certified.",
	examples: []string{"verify compare f8-h2", "verify compare capacitor-dae-hinf --html structures.html", "verify compare f8-hinf --eps 0.001 --no-tune"},
	setup: func(flags *pflag.FlagSet) runner {
		var overrides caseFlags
		overrides.addGamma(flags)
		overrides.addEps(flags)
		overrides.addObjective(flags)
		overrides.addForm(flags)
		addExactFlag(flags)
		solve := addSolveFlags(flags)
		addJSONFlag(flags)
		addPictureFlags(flags, "each structure's largest singular value against frequency")
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			c, opts, err := loadForDesign(ctx, con, args[0], &overrides, solve)
			if err != nil {
				return exitBadInput, err
			}
			candidates, err := within(ctx, solve, func(ctx context.Context) ([]design.Candidate, error) { return design.Compare(ctx, c.Problem, opts) })
			if err != nil {
				return exitBadInput, c.Locate(err)
			}
			v := view.Compare{Case: c, Candidates: candidates}
			return deliver(con, exitFor(v.Verdict()), v.JSON(), con.pageOf(ctx, v))
		}
	},
}
