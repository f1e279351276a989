package external

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"

	"example.com/lmiverify/sdp"
)

// CSDP calls the problem in Y primal and the one in x dual: the reverse of package sdp.
var csdp = program{
	name: "csdp", command: "csdp", debianPackage: "coinor-csdp",
	prepare: prepareCSDP, outcome: outcomeOfCSDP, parse: parseSparseSolution,
}

// csdpParameters lists every parameter in the manual's order, which older versions rely on.
const csdpParameters = `axtol=%[1]e
atytol=%[1]e
objtol=%[1]e
pinftol=1.0e8
dinftol=1.0e8
maxiter=%[2]d
minstepfrac=0.90
maxstepfrac=0.97
minstepp=1.0e-8
minstepd=1.0e-8
usexzgap=1
tweakgap=0
affine=0
printlevel=1
perturbobj=1
fastmode=0
`

func prepareCSDP(dir string, opts sdp.Options) ([]string, error) {
	parameters := fmt.Appendf(nil, csdpParameters, cmp.Or(opts.Tolerance, defaultTolerance), cmp.Or(opts.MaxIterations, defaultIterations))
	return []string{problemFile, solutionFile}, os.WriteFile(filepath.Join(dir, "param.csdp"), parameters, 0o600)
}

const csdpIteration = `Iter: *(\d{1,9})`

// outcomeOfCSDP reads the return code: 0 is solved, 1 and 2 are certificates of infeasibility, and
// 3 to 9 are ways of stopping early, with the best iterate written out.
func outcomeOfCSDP(exitCode int, log string) (outcome, error) {
	said := outcome{iterations: lastCount(csdpIteration, log)}
	switch {
	case exitCode == 1:
		said.claim = sdp.DualInfeasible
	case exitCode == 2:
		said.claim = sdp.PrimalInfeasible
	case exitCode < 0 || exitCode > 9:
		return said, errAbnormalEnd
	}
	return said, nil
}
