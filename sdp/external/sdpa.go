package external

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

// SDPA names its problems as package sdp does.
var sdpaProgram = program{
	name: "sdpa", command: "sdpa", debianPackage: "sdpa",
	prepare: prepareSDPA, outcome: outcomeOfSDPA, parse: parseSDPASolution,
}

// sdpaParameters departs from SDPA's defaults in three ways. It prints every digit. It starts
// further out, since SDPA calls a problem infeasible whose solution lies beyond the starting point.
// And it does not call an objective beyond 1e5 unbounded.
const sdpaParameters = `%[2]d maxIteration
%[1]e epsilonStar
1.0e4 lambdaStar
2.0 omegaStar
-1.0e20 lowerBound
1.0e20 upperBound
0.1 betaStar
0.2 betaBar
0.9 gammaStar
%[1]e epsilonDash
%%+.17e xPrint
NOPRINT XPrint
%%+.17e YPrint
%%+.17e infPrint
`

func prepareSDPA(dir string, opts sdp.Options) ([]string, error) {
	const file = "param.sdpa"
	parameters := fmt.Appendf(nil, sdpaParameters, cmp.Or(opts.Tolerance, defaultTolerance), cmp.Or(opts.MaxIterations, defaultIterations))
	args := []string{"-ds", problemFile, "-o", solutionFile, "-p", file, "-numThreads", fmt.Sprint(runtime.GOMAXPROCS(0))}
	return args, os.WriteFile(filepath.Join(dir, file), parameters, 0o600)
}

const (
	sdpaIteration = `Iteration *= *(\d{1,9})`
	sdpaPhase     = `phase\.value *= *(\w+)`
)

func outcomeOfSDPA(exitCode int, log string) (outcome, error) {
	said := outcome{iterations: lastCount(sdpaIteration, log)}
	phase := regexp.MustCompile(sdpaPhase).FindStringSubmatch(log)
	if exitCode != 0 || phase == nil {
		return said, errAbnormalEnd
	}
	switch phase[1] {
	case "pINF_dFEAS", "dUNBD", "pdINF":
		said.claim = sdp.PrimalInfeasible
	case "pFEAS_dINF", "pUNBD":
		said.claim = sdp.DualInfeasible
	}
	return said, nil
}

// parseSDPASolution reads xVec and yMat, which lists each block in full, or its diagonal if that is all it has.
func parseSDPASolution(text string, r *sdp.Result) error {
	if err := parseBraces(r.X, text, "xVec"); err != nil {
		return err
	}
	count := 0
	for _, y := range r.Dual {
		count += len(storage(y))
	}
	values := make([]float64, count)
	if err := parseBraces(values, text, "yMat"); err != nil {
		return err
	}
	for _, y := range r.Dual {
		values = values[copy(storage(y), values):]
	}
	return nil
}

func storage(y mat.Symmetric) []float64 {
	if diagonal, ok := y.(*mat.DiagDense); ok {
		return diagonal.RawBand().Data
	}
	return y.(*mat.SymDense).RawSymmetric().Data
}

// parseBraces reads the numbers in the nested braces after "name =".
func parseBraces(dst []float64, text, name string) error {
	_, text, _ = strings.Cut(text, name+" =")
	depth := 0
	end := strings.IndexFunc(text, func(c rune) bool {
		switch c {
		case '{':
			depth++
		case '}':
			depth--
			return depth <= 0
		}
		return false
	})
	if end < 0 {
		return errors.New(name + " is missing or cut short")
	}
	fields := strings.FieldsFunc(text[:end], func(c rune) bool { return c <= ' ' || c == '{' || c == '}' || c == ',' })
	if err := parseNumbers(dst, fields); err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}
