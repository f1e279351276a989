package main

import (
	"context"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/show/view"
)

var normCommand = command{
	name: "norm", usage: "FILE", summary: "prove the H2 or H∞ norm of a plain system, from both sides",
	details: `FILE holds A, B, C and any D and E, or num and den, with time or Ts: at the top of a YAML
file, or in a matrix file. A saved ss, tf or zpk object will do too.`,
	examples: []string{"verify norm loop.yaml", "verify norm sys.mat --objective h2 --json", "verify norm models.mat --variable G --gamma 2 --cert proof.json"},
	setup: func(flags *pflag.FlagSet) runner {
		var overrides caseFlags
		overrides.addGamma(flags)
		overrides.addObjective(flags)
		overrides.system = flags.String("variable", "", "take the object or struct of this `NAME` from a matrix file")
		solve := &solveFlags{}
		solve.addTimeout(flags)
		addJSONFlag(flags)
		addCertFlag(flags, "save the proof in `FILE`, for verify recheck")
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			c, opts, err := loadForDesign(ctx, con, args[0], &overrides, solve)
			if err != nil {
				return exitBadInput, err
			}
			result, err := trials.Check(ctx, c, opts, solve.timeout)
			if err != nil {
				return exitBadInput, err
			}
			v := view.Norm{Case: c, Result: result}
			return deliver(con, exitFor(result.Verdict), v.JSON(), v.Page(), con.saveCertificate(result.Certificate))
		}
	},
}
