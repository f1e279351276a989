package external

import (
	"cmp"
	"fmt"
	"strings"

	"example.com/lmiverify/sdp"
)

// DSDP calls the problem in Y primal and the one in x dual, and negates the objective in its log.
// The file it saves has SDPA's signs.
var dsdp = program{
	name: "dsdp", command: "dsdp5", debianPackage: "dsdp",
	prepare: prepareDSDP, outcome: outcomeOfDSDP, parse: parseSparseSolution,
}

func prepareDSDP(_ string, opts sdp.Options) ([]string, error) {
	return []string{
		problemFile, "-save", solutionFile, "-print", "1", "-dlogsummary", "0",
		"-gaptol", fmt.Sprint(cmp.Or(opts.Tolerance, defaultTolerance)),
		// Dual scaling takes more, cheaper steps: its own default is twice the others'.
		"-maxit", fmt.Sprint(cmp.Or(opts.MaxIterations, 2*defaultIterations)),
	}, nil
}

const dsdpIteration = `(?m)^(\d{1,9}) +-?\d\.\d+e`

func outcomeOfDSDP(exitCode int, log string) (outcome, error) {
	said := outcome{iterations: lastCount(dsdpIteration, log)}
	switch {
	case exitCode != 0:
		return said, errAbnormalEnd
	case strings.Contains(log, "Dual Infeasible"):
		said.claim = sdp.PrimalInfeasible
	case strings.Contains(log, "Primal Infeasible"):
		said.claim = sdp.DualInfeasible
	}
	return said, nil
}
