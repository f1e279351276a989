package exact

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPrimesArePrime(t *testing.T) {
	for k := range primeOffsets {
		if !new(big.Int).SetUint64(prime(k)).ProbablyPrime(10) || k > 0 && prime(k) >= prime(k-1) {
			t.Errorf("number %d is not a new prime", k)
		}
	}
}

// The columns are long, but depend on each other through short fractions.
func TestShortEchelonEqualsPlainEchelon(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	for trial := range 60 {
		rank, bits := random.IntN(7), []int{3, 40, 500}[trial%3]
		basis := Stack(randomIntegers(random, rank+random.IntN(3), rank, 300, false), Identity(rank))
		shares := Scale(big.NewRat(1, 1+random.Int64N(1e12)), randomIntegers(random, rank, 1+random.IntN(4), bits, false))
		a := Beside(Zeros(basis.rows, trial%2), basis, Mul(basis, shares))
		if bits < 100 && trial%4 == 0 {
			a = PickRows(a.T(), random.Perm(a.cols)).T()
		}
		want, wantPivots := plainEchelon(a)
		if got, pivots, ok := shortEchelon(a); !ok || !Equal(got, want) || !slices.Equal(pivots, wantPivots) {
			t.Fatalf("trial %d: found %v, with the pivots %v for %v", trial, ok, pivots, wantPivots)
		}
	}
}

// Modulo the first primes these matrices have another rank or other pivots, or look short.
func TestUnluckyPrimesChangeNoResult(t *testing.T) {
	const n = leastModularOrder
	p, q := new(big.Rat).SetUint64(prime(0)), new(big.Rat).SetUint64(prime(1))
	both := new(big.Rat).Mul(p, q)
	for _, x := range []*big.Rat{p, q, both, new(big.Rat).Add(both, big.NewRat(1, 1)), PowerOfTen(600)} {
		for _, column := range []int{0, n} {
			a := Build(n, n+1, func(i, j int) *big.Rat {
				switch {
				case i == 0 && j == column:
					return x
				case j == i || j == i+1:
					return big.NewRat(int64(1+j), 1)
				}
				return nil
			})
			want, wantPivots := plainEchelon(a)
			if got, pivots := echelon(a); !Equal(got, want) || !slices.Equal(pivots, wantPivots) {
				t.Errorf("%v in column %d: the pivots are %v", x, column, pivots)
			}
		}
	}
}

func TestBandedProductsEqualPlainProduct(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	const n = 60
	banded := func() *Matrix {
		full, low, high := randomIntegers(random, n, n, 400, false), random.IntN(2*n)-n, random.IntN(n)
		return Build(n, n, func(i, j int) *big.Rat {
			if j-i < low || j-i > low+high || i%17 == 0 {
				return nil
			}
			return full.At(i, j)
		})
	}
	for trial := range 12 {
		if a, b := banded(), banded(); !Equal(slicedProduct(a, b), plainProduct(a, b)) {
			t.Fatalf("trial %d: the products differ", trial)
		}
	}
}

func TestOnlyTheIdentityIsSkipped(t *testing.T) {
	a := MustParse("1 2; 3 4")
	for _, text := range []string{"1 0; 0 1", "1 0; 0 -1", "0.5 0; 0 0.5", "1 0; 0 18446744073709551617", "0 1; 1 0", "1 0; 0 0"} {
		if b := MustParse(text); !Equal(Mul(a, b), plainProduct(a, b)) || !Equal(Mul(b, a), plainProduct(b, a)) {
			t.Errorf("a product with %s is wrong", text)
		}
	}
}
