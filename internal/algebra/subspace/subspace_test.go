package subspace

import (
	"math/big"
	"math/rand/v2"
	"testing"

	"example.com/lmiverify/internal/exact"
)

func randomMatrix(seed uint64, rows, cols int) *exact.Matrix {
	random := rand.New(rand.NewPCG(seed, 0))
	return exact.Build(rows, cols, func(int, int) *big.Rat { return big.NewRat(random.Int64N(19999)-9999, 1000) })
}

// A change of basis hides a triangular structure, and makes the subspace too long for the first prime.
func TestHiddenSubspaces(t *testing.T) {
	for reached := range 7 {
		rest := 6 - reached
		a := exact.Block(randomMatrix(1, reached, reached), randomMatrix(2, reached, rest), exact.Zeros(rest, reached), randomMatrix(3, rest, rest))
		change := randomMatrix(4, 6, 6)
		inverse, _ := exact.Inverse(change)
		a = exact.Mul(change, a, inverse)
		want := exact.ColRange(change, 0, reached)
		b := exact.Mul(want, randomMatrix(5, reached, 1))
		got, err := Reachable(t.Context(), a, b)
		if err != nil || got.Cols() != reached || exact.Rank(got) != reached || exact.Rank(exact.Beside(got, want)) != reached {
			t.Fatalf("reachable subspace of dimension %d: got %v, %v", reached, got, err)
		}
		hidden, motion, err := Unobservable(t.Context(), a.T(), b.T())
		if err != nil || hidden.Cols() != rest || !exact.IsZero(exact.Mul(b.T(), hidden)) || !exact.Equal(exact.Mul(a.T(), hidden), exact.Mul(hidden, motion)) {
			t.Fatalf("unobservable subspace of dimension %d: got %v, %v", rest, hidden, err)
		}
	}
}

func TestKernelVectorsAreThoseOfElimination(t *testing.T) {
	for _, a := range []*exact.Matrix{
		exact.Zeros(0, 2), exact.MustParse("[0 1 0; 0 2 0]"), exact.MustParse("[1e-20 1 3; 1e20 0 1/7]"),
		randomMatrix(6, 12, 15), exact.Mul(randomMatrix(7, 6, 3), randomMatrix(8, 3, 5)),
	} {
		basis := exact.NullSpace(a)
		if got := GenericRank(a); got != a.Cols()-basis.Cols() {
			t.Errorf("the rank of %v is not %d", a, got)
		}
		kernel, ok := NewKernel(a)
		if !ok {
			t.Fatalf("%v was refused", a)
		}
		coefficients := randomMatrix(9, basis.Cols(), 1)
		if got, ok := kernel.Vector(t.Context(), coefficients); !ok || !exact.Equal(got, exact.Mul(basis, coefficients)) {
			t.Errorf("the null vector of %v is not %v", a, got)
		}
	}
}
