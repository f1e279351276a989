package mass

import (
	"math/big"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// chain returns a consistent mass matrix of linear elements, whose nodes are in units that rise by the given factor.
func chain(n int, unit int64) *plant.Matrix {
	units := []*big.Rat{big.NewRat(1, 1)}
	for len(units) < n {
		units = append(units, new(big.Rat).Mul(units[len(units)-1], big.NewRat(unit, 1)))
	}
	return exact.Congruence(exact.Diagonal(units), exact.Build(n, n, func(i, j int) *big.Rat {
		return exact.Decimal(map[int]float64{-1: 1. / 6, 0: 4. / 6, 1: 1. / 6}[j-i], 0)
	}))
}

func TestOnlyLongInversesAreRounded(t *testing.T) {
	const n = 48
	blocks := chain(4, 1)
	for blocks.Rows() < n {
		blocks = exact.BlockDiagonal(blocks, chain(4, 1))
	}
	singular := exact.Stack(exact.RowRange(chain(n, 1), 1, n), exact.RowRange(chain(n, 1), 1, 2))
	for name, e := range map[string]*plant.Matrix{
		"identity": exact.Identity(n), "small": chain(12, 1), "small blocks": blocks, "short": exact.Round(chain(n, 1), 2), "singular": singular,
	} {
		if Heavy(e) {
			t.Errorf("%s is heavy", name)
		}
	}
	if !Coupled(singular) {
		t.Error("a singular matrix can be coupled too")
	}
}

func TestRoundedInverseInverts(t *testing.T) {
	for _, unit := range []int64{1, 2} {
		e := chain(48, unit)
		x, ok := Inverse(e)
		if !ok {
			t.Fatal("the matrix is not heavy")
		}
		// With the units, E·X − I is balanced only by a similarity, which leaves the trace of its square.
		residual := exact.Sub(exact.Mul(e, x), exact.Identity(48))
		if size := mat.Trace(exact.Mul(residual, residual).Float()); size > 1e-40 || size < -1e-40 || unit == 1 && mat.Norm(residual.Float(), 2) > 1e-24 {
			t.Errorf("units of %d leave a residual of %g", unit, mat.Norm(residual.Float(), 2))
		}
	}
}
