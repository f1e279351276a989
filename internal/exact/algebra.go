package exact

import (
	"math/big"

	"gonum.org/v1/gonum/mat"
)

// Add returns the sum of its arguments.
func Add(first *Matrix, rest ...*Matrix) *Matrix {
	for _, next := range rest {
		first = combine(first, next, (*big.Int).Add)
	}
	return first
}

// Sub returns a − b.
func Sub(a, b *Matrix) *Matrix { return combine(a, b, (*big.Int).Sub) }

func combine(a, b *Matrix, op func(z, x, y *big.Int) *big.Int) *Matrix {
	if a.rows != b.rows || a.cols != b.cols {
		panic(mat.ErrShape)
	}
	m := Zeros(a.rows, a.cols)
	extendMultiple(m.den.Set(&a.den), &b.den)
	var factorA, factorB big.Int
	factorA.Quo(&m.den, &a.den)
	factorB.Quo(&m.den, &b.den)
	return m.fill(func(i, j int, w *workspace) *big.Int {
		return op(&w.z, times(&w.x, a.at(i, j), &factorA), times(&w.y, b.at(i, j), &factorB))
	}).reduce()
}

// Scale returns s·a.
func Scale(s *big.Rat, a *Matrix) *Matrix {
	m := Zeros(a.rows, a.cols)
	m.den.Mul(&a.den, s.Denom())
	return m.fill(func(i, j int, w *workspace) *big.Int { return times(&w.x, a.at(i, j), s.Num()) }).reduce()
}

// Neg returns −a.
func Neg(a *Matrix) *Matrix {
	m := gather(a.rows, a.cols, &a.den, a.at)
	for k := range m.num {
		// In place, this changes the sign and leaves the shared digits alone.
		m.num[k].Neg(&m.num[k])
	}
	return m
}

// He returns a + aᵀ.
func He(a *Matrix) *Matrix { return Add(a, a.T()) }

// Trace returns the sum of the diagonal of a square matrix.
func Trace(a *Matrix) *big.Rat {
	var sum big.Int
	for i := range a.rows {
		sum.Add(&sum, a.at(i, i))
	}
	return new(big.Rat).SetFrac(&sum, &a.den)
}

// Inner returns tr(aᵀ·b), without forming the product.
func Inner(a, b *Matrix) *big.Rat {
	if a.rows != b.rows || a.cols != b.cols {
		panic(mat.ErrShape)
	}
	var sum, term big.Int
	for k := range a.num {
		sum.Add(&sum, term.Mul(&a.num[k], &b.num[k]))
	}
	return new(big.Rat).SetFrac(&sum, term.Mul(&a.den, &b.den))
}

// IsZero reports whether every entry is zero.
func IsZero(a *Matrix) bool {
	for k := range a.num {
		if a.num[k].Sign() != 0 {
			return false
		}
	}
	return true
}

// Equal reports whether a and b have the same shape and entries. Nil equals only nil.
func Equal(a, b *Matrix) bool {
	if a == nil || b == nil || a == b {
		return a == b
	}
	if a.rows != b.rows || a.cols != b.cols {
		return false
	}
	var x, y big.Int
	for k := range a.num {
		if times(&x, &a.num[k], &b.den).Cmp(times(&y, &b.num[k], &a.den)) != 0 {
			return false
		}
	}
	return true
}

// IsSymmetric reports whether a = aᵀ.
func IsSymmetric(a *Matrix) bool {
	if a.rows != a.cols {
		return false
	}
	for i := range a.rows {
		for j := range i {
			if a.at(i, j).Cmp(a.at(j, i)) != 0 {
				return false
			}
		}
	}
	return true
}

// Square returns x².
func Square(x *big.Rat) *big.Rat { return new(big.Rat).Mul(x, x) }
