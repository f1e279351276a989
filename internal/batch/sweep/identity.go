package sweep

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"hash"
	"math/big"
	"strings"

	"example.com/lmiverify/plant"
)

// Identify returns "v1-CASE-GRID", where each half is a hash. It depends on what is computed,
// and not on names, comments or the way that a number is spelt.
func Identify(problem plant.Problem, noTune bool, grid Grid) string {
	problem = problem.WithDefaults()
	p, sum := problem.Plant, sha256.New()
	fmt.Fprintln(sum, problem.Objective, problem.Structure, noTune, p.Discrete, p.Sampling, p.Slow)
	for _, g := range p.Fast {
		fmt.Fprintln(sum, g.States, new(big.Rat).Quo(g.Eps, p.Eps()).RatString())
	}
	hashMatrices(sum, p.A, p.B, p.C, p.D, p.E, p.L, p.W, p.V)
	if f := problem.Filter; f != nil {
		hashMatrices(sum, f.K, f.Ef, f.Af, f.Bf, f.Cf, f.Df)
	}
	axes := sha256.Sum256([]byte(grid.Eps.canonical() + "\n" + grid.Gamma.canonical()))
	return fmt.Sprintf("v1-%x-%x", sum.Sum(nil)[:6], axes[:6])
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
	return errors.New("it is from another case: the plant, filter, objective, structure or --no-tune differs")
}
