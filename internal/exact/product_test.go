package exact

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// randomIntegers has entries of up to the given bits; with full, all bits are set, which is the worst case for rounding.
func randomIntegers(random *rand.Rand, rows, cols, bits int, full bool) *Matrix {
	return Build(rows, cols, func(int, int) *big.Rat {
		x := new(big.Int)
		if full {
			return new(big.Rat).SetInt(x.Sub(x.Lsh(one, uint(bits)), one))
		}
		for range bits/63 + 1 {
			x.Add(x.Lsh(x, 63), big.NewInt(random.Int64()))
		}
		if x.Rsh(x, uint(max(x.BitLen()-random.IntN(bits+1), 0))); random.IntN(2) == 0 {
			x.Neg(x)
		}
		return new(big.Rat).SetInt(x)
	})
}

// Entry by entry in big.Rat, the algebra owes nothing to how rows are stored.
func TestAlgebraEqualsThatOfItsEntries(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	for trial := range 40 {
		n := 1 + random.IntN(7) + 66*(trial/39)
		draw := func() *Matrix {
			digits, share := randomIntegers(random, n, n, 150, false), random.Float64()
			return Build(n, n, func(i, j int) *big.Rat {
				if random.Float64() > share {
					return nil
				}
				return new(big.Rat).Quo(digits.At(i, j), big.NewRat(1+random.Int64N(12), 1))
			})
		}
		a, b, z := draw(), draw(), func() *big.Rat { return new(big.Rat) }
		before := a.String() + b.String()
		require := func(what string, got *Matrix, want func(i, j int) *big.Rat) {
			for k := range got.rows * got.cols {
				if i, j := k/got.cols, k%got.cols; got.At(i, j).Cmp(want(i, j)) != 0 {
					t.Fatalf("trial %d: entry (%d, %d) of %s is wrong", trial, i, j, what)
				}
			}
		}
		require("a − bᵀ", Sub(a, b.T()), func(i, j int) *big.Rat { return z().Sub(a.At(i, j), b.At(j, i)) })
		require("−a·3/4", Neg(Scale(big.NewRat(3, 4), a)), func(i, j int) *big.Rat { return z().Mul(a.At(i, j), big.NewRat(-3, 4)) })
		require("a slice of a block", Slice(Block(a, b, b, a), n, 2*n, n-1, 2*n-1), func(i, j int) *big.Rat {
			if j == 0 {
				return b.At(i, n-1)
			}
			return a.At(i, j-1)
		})
		require("a·b", RowRange(Mul(a, b), 0, min(n, 7)), func(i, j int) *big.Rat {
			sum := z()
			for k := range n {
				sum.Add(sum, z().Mul(a.At(i, k), b.At(k, j)))
			}
			return sum
		})
		if Inner(a, b).Cmp(Trace(Mul(a.T(), b))) != 0 || !Equal(RowRange(Stack(a, b), 0, n), a) || a.String()+b.String() != before {
			t.Fatalf("trial %d: the inner product or a stack is wrong, or an operand has changed", trial)
		}
	}
}

func TestSlicedProductEqualsPlainProduct(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 60 {
		inner := []int{1, 2, 31, 32, 33, 128, 512}[trial%7]
		full, longest := trial%3 == 0, maxDigits*digitWidth(inner)
		a := randomIntegers(random, 1+random.IntN(20), inner, []int{1, 64, 300, longest}[trial%4], full)
		b := randomIntegers(random, inner, 1+random.IntN(20), []int{0, 44, 127, 700, longest}[trial%5], full)
		if trial%2 == 0 {
			a = Scale(big.NewRat(-1, 3), a)
		}
		if !Equal(slicedProduct(a, b), plainProduct(a, b)) {
			t.Fatalf("trial %d: the products of %d×%d and %d×%d differ", trial, a.rows, a.cols, b.rows, b.cols)
		}
	}
}

func TestFloatsAreNearestAndKeepTheRest(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	tie := new(big.Rat).Add(big.NewRat(1, 1), PowerOfTwo(-53))
	samples := []*Matrix{Diagonal([]*big.Rat{tie, new(big.Rat).Add(tie, PowerOfTwo(-300)), new(big.Rat).Add(tie, PowerOfTen(-90))})}
	for _, unit := range []*big.Rat{big.NewRat(1, 7), PowerOfTen(-70), PowerOfTwo(-200)} {
		samples = append(samples, Scale(unit, randomIntegers(random, 9, 9, 50, false)), Scale(unit, randomIntegers(random, 9, 9, 400, false)))
	}
	for _, m := range samples {
		EachFloat(m, func(k int, hi, lo float64) {
			want := m.At(k/m.cols, k%m.cols)
			rest := ToFloat(new(big.Rat).Sub(want, new(big.Rat).SetFloat64(hi)))
			if hi != ToFloat(want) || math.Abs(lo-rest) > 0x1p-104*math.Abs(hi) || rest == 0 && lo != 0 {
				t.Errorf("%v gave %g + %g", want, hi, lo)
			}
		})
	}
}

// The matrix has the eigenvalues 1 and ±2^−bits, on axes that no scaling finds.
func TestDefinitenessNearTheBoundary(t *testing.T) {
	const n = 40
	random := rand.New(rand.NewPCG(5, 6))
	v := randomIntegers(random, n, 1, 20, false)
	projector := Scale(new(big.Rat).Inv(Mul(v.T(), v).At(0, 0)), Mul(v, v.T()))
	rest := Sub(Identity(n), projector)
	if PositiveDefinite(rest) || !PositiveSemidefinite(rest) {
		t.Error("the singular matrix is misjudged")
	}
	for _, bits := range []int{10, 50, 100, 110, 120, 400} {
		faint := Scale(PowerOfTwo(-bits), projector)
		if !PositiveDefinite(Add(rest, faint)) || PositiveDefinite(Sub(rest, faint)) {
			t.Errorf("the eigenvalue ±2^−%d is misjudged", bits)
		}
	}
}
