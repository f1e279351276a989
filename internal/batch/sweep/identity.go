package sweep

import (
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"math/big"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/plant"
)

// Identify returns "v1-CASE-GRID", where each half is a hash. It depends on what is computed,
// and not on names, comments or the way that a number is spelt.
func Identify(opts design.Options, grid Grid, problems ...plant.Problem) string {
	sum := sha256.New()
	for _, problem := range problems {
		hashProblem(sum, problem, opts)
	}
	values := grid.Plant.canonical() + "\n" + grid.Gamma.canonical()
	if grid.Parameter != "" {
		values += fmt.Sprintln(" of", grid.Parameter, "at ε =", problems[0].Plant.Eps())
	}
	axes := sha256.Sum256([]byte(values))
	return fmt.Sprintf("v1-%x-%x", sum.Sum(nil)[:6], axes[:6])
}

func hashProblem(sum hash.Hash, problem plant.Problem, opts design.Options) {
	problem = problem.WithDefaults()
	p := problem.Plant
	fmt.Fprintln(sum, problem.Objective, problem.Structure, opts.NoTune, p.Discrete, p.Sampling, p.Slow)
	for _, g := range p.Fast {
		fmt.Fprintln(sum, g.States, new(big.Rat).Quo(g.Eps, p.Eps()).RatString())
	}
	hashMatrices(sum, p.A, p.B, p.C, p.D, p.E, p.L, p.W, p.V)
	if f := problem.Filter; f != nil {
		hashMatrices(sum, f.K, f.Ef, f.Af, f.Bf, f.Cf, f.Df)
	}
	hashLaterKeys(sum, problem, opts)
}

// hashLaterKeys adds each key that the first release lacked only if it is set, so that older files keep their identity.
func hashLaterKeys(sum hash.Hash, problem plant.Problem, opts design.Options) {
	p, f := problem.Plant, *cmp.Or(problem.Filter, &plant.Filter{})
	for k, m := range []*plant.Matrix{p.N, p.Bu, p.Du, f.H, f.Bfu, f.Dfu} {
		if m != nil {
			fmt.Fprintln(sum, "matrix", k)
			hashMatrices(sum, m)
		}
	}
	// Each part is plain data, so encoding cannot fail.
	later, _ := json.Marshal(struct {
		SampleTime *big.Rat             `json:",omitempty"`
		Current    bool                 `json:",omitempty"`
		Poles      plant.PoleLimits     `json:",omitzero"`
		Uncertain  *plant.Uncertainty   `json:",omitempty"`
		Equations  *plant.Equations     `json:",omitempty"`
		Gain       *plant.NonlinearGain `json:",omitempty"`
		Degree     int                  `json:",omitempty"`
		Exact      bool                 `json:",omitempty"`
	}{p.SampleTime, problem.Form == plant.Current, problem.Poles, p.Uncertain, p.Equations, f.Nonlinear, problem.Degree, opts.Exact})
	if string(later) != "{}" {
		fmt.Fprintf(sum, "%s\n", later)
	}
}

func hashMatrices(sum hash.Hash, matrices ...*plant.Matrix) {
	for _, m := range matrices {
		for i := 0; m != nil && i < m.Rows(); i++ {
			for j := range m.Cols() {
				fmt.Fprint(sum, m.At(i, j).RatString(), ",")
			}
			fmt.Fprint(sum, ";")
		}
		fmt.Fprintln(sum)
	}
}

// mismatch says how the identity of a row differs from the wanted one, or returns nil.
func mismatch(got, want string) error {
	switch {
	case got == want:
		return nil
	case !strings.HasPrefix(got, "v1-"):
		return errors.New("its sweep column is damaged, or from a later release")
	case strings.HasPrefix(got, want[:strings.LastIndex(want, "-")+1]):
		return errors.New("it is from another grid of this case")
	}
	return errors.New("it is from another case: the plant, filter, objective, structure, form, --no-tune or --exact differs")
}
