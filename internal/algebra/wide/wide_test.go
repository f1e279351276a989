package wide

import (
	"cmp"
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"example.com/lmiverify/internal/exact"
)

var precisions = []Precision{Double, DoubleDouble, Octuple}

func randomExact(seed uint64, rows, cols int) *exact.Matrix {
	random := rand.New(rand.NewPCG(seed, 0))
	return exact.Build(rows, cols, func(int, int) *big.Rat { return big.NewRat(random.Int64N(199)-99, 21) })
}

func checkClose(t *testing.T, what string, got Matrix, want *exact.Matrix, ulps float64) {
	t.Helper()
	value, ok := Exact(got)
	if !ok {
		t.Fatalf("%s is not finite", what)
	}
	off, size := Norm(FromExact(Double, exact.Sub(value, want))), Norm(FromExact(Double, want))
	if !(off <= ulps*got.Precision().Epsilon()*size) {
		t.Errorf("%s at %d bits is off by %g of %g", what, got.Precision(), off, size)
	}
}

// The orders cover empty matrices, the tails of vector loops and more than one panel.
func TestAlgebraAgainstRationals(t *testing.T) {
	for _, n := range []int{0, 1, 3, 7, 29} {
		a, b := randomExact(1, n, n), randomExact(2, n, 5)
		inverse, _ := exact.Inverse(a)
		for _, p := range precisions {
			x, y := FromExact(p, a), FromExact(p, b)
			checkClose(t, "a rounded matrix", x, a, 1)
			checkClose(t, "a product", Mul(x, y), exact.Mul(a, b), 8)
			checkClose(t, "a sum", Combine(2, x, -0.5, x.T()), exact.Sub(exact.Add(a, a), exact.Scale(big.NewRat(1, 2), a.T())), 4)
			got, _, ok := Inverse(x)
			solved, okToo := Solve(Stack(x, Scale(3, x)), Stack(y, Scale(3, y)))
			root, definite := Cholesky(Mul(x, x.T()))
			if !ok || !okToo || !definite {
				t.Fatalf("order %d at %d bits was refused", n, p)
			}
			checkClose(t, "an inverse", got, inverse, 2000)
			checkClose(t, "the solution of a tall system", solved, exact.Mul(inverse, b), 2000)
			checkClose(t, "a Cholesky factor squared", Mul(root, root.T()), exact.Mul(a, a.T()), 16)
			for _, narrower := range precisions[:slices.Index(precisions, p)] {
				checkClose(t, "a narrowed matrix", To(narrower, x), a, 1)
			}
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, p := range precisions {
		if _, _, ok := Inverse(FromExact(p, exact.MustParse("[1 2; 2 4]"))); ok {
			t.Errorf("a singular matrix was inverted at %d bits", p)
		}
		if _, ok := Cholesky(FromExact(p, exact.MustParse("[1 2; 2 1]"))); ok {
			t.Errorf("an indefinite matrix was factored at %d bits", p)
		}
		if _, ok := Eigenvalues(Scale(math.NaN(), To(p, Identity(3)))); ok {
			t.Errorf("NaN has eigenvalues at %d bits", p)
		}
	}
}

func TestEigenvaluesOfADisguisedMatrix(t *testing.T) {
	spectrum := exact.MustParse("[-7 0 0 0 0; 0 -1/3 2 0 0; 0 -2 -1/3 0 0; 0 0 0 0.1 0; 0 0 0 0 5]")
	want := exact.MustParse("[-7 0; -1/3 -2; -1/3 2; 0.1 0; 5 0]")
	basis := randomExact(3, 5, 5)
	inverse, _ := exact.Inverse(basis)
	for _, p := range precisions {
		values, ok := Eigenvalues(FromExact(p, exact.Mul(basis, spectrum, inverse)))
		if !ok {
			t.Fatalf("no convergence at %d bits", p)
		}
		var rows []Matrix
		for k := range 5 {
			rows = append(rows, RowRange(values, k, k+1))
		}
		slices.SortFunc(rows, func(a, b Matrix) int {
			return cmp.Or(cmp.Compare(a.At(0, 0), b.At(0, 0)), cmp.Compare(a.At(0, 1), b.At(0, 1)))
		})
		checkClose(t, "the spectrum", Stack(rows...), want, 1e4)
	}
}

// The ordinary shifts make no progress on a cycle.
func TestEigenvaluesOfACycle(t *testing.T) {
	values, ok := Eigenvalues(To(DoubleDouble, Build(6, 6, func(i, j int) float64 { return float64(1 - min((i+5-j)%6, 1)) })))
	if !ok {
		t.Fatal("no convergence")
	}
	for k := range 6 {
		if v := complex(values.At(k, 0), values.At(k, 1)); cmplx.Abs(cmplx.Pow(v, 6)-1) > 1e-14 {
			t.Errorf("%v is no sixth root of 1", v)
		}
	}
}

func TestResponseAgainstRationals(t *testing.T) {
	const n = 6
	a, b, c, d := randomExact(4, n, n), randomExact(5, n, 2), randomExact(6, 3, n), randomExact(7, 3, 2)
	omega := exact.Scale(big.NewRat(3, 2), exact.Identity(n))
	x, _ := exact.Solve(exact.Block(exact.Neg(a), exact.Neg(omega), omega, exact.Neg(a)), exact.Stack(b, exact.Zeros(n, 2)))
	for _, p := range precisions {
		response := NewResponse(FromExact(p, a), FromExact(p, b), FromExact(p, c), FromExact(p, d))
		re, im, _ := response.At(1.5)
		checkClose(t, "the real part", re, exact.Add(exact.Mul(c, exact.RowRange(x, 0, n)), d), 200)
		checkClose(t, "the imaginary part", im, exact.Mul(c, exact.RowRange(x, n, 2*n)), 200)
		re, _, _ = response.At(math.Inf(1))
		checkClose(t, "the limit", re, d, 1)
	}
}

// The sizes leave ragged tiles, and need several passes in depth and several levels of recursion.
func TestLargeProductAndInverse(t *testing.T) {
	const n = 203
	a, b := randomExact(3, n, n), randomExact(4, n, 37)
	for _, p := range precisions[:2] {
		x := FromExact(p, a)
		checkClose(t, "a product", Mul(x, FromExact(p, b)), exact.Mul(a, b), 32)
		inverse, _, ok := Inverse(x)
		if !ok {
			t.Fatalf("refused at %d bits", p)
		}
		checkClose(t, "an inverse times its matrix", Mul(inverse, x), exact.Identity(n), 1e5)
	}
}
