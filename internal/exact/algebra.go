package exact

import (
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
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
	var factorA, factorB, x, y big.Int
	factorA.Quo(&m.den, &a.den)
	factorB.Quo(&m.den, &b.den)
	for k := range m.num {
		op(&m.num[k], x.Mul(&a.num[k], &factorA), y.Mul(&b.num[k], &factorB))
	}
	return m.reduce()
}

// Scale returns s·a.
func Scale(s *big.Rat, a *Matrix) *Matrix {
	m := Zeros(a.rows, a.cols)
	m.den.Mul(&a.den, s.Denom())
	for k := range m.num {
		m.num[k].Mul(&a.num[k], s.Num())
	}
	return m.reduce()
}

// Neg returns −a.
func Neg(a *Matrix) *Matrix { return Scale(big.NewRat(-1, 1), a) }

// He returns a + aᵀ.
func He(a *Matrix) *Matrix { return Add(a, a.T()) }

// Mul returns the product of its arguments, taken from the left.
func Mul(first *Matrix, rest ...*Matrix) *Matrix {
	for _, next := range rest {
		first = product(first, next)
	}
	return first
}

// Congruence returns tᵀ·a·t.
func Congruence(t, a *Matrix) *Matrix { return Mul(t.T(), a, t) }

// parallelProducts is the number of scalar products from which threads pay.
const parallelProducts = 1 << 15

func product(a, b *Matrix) *Matrix {
	if a.cols != b.rows {
		panic(mat.ErrShape)
	}
	m := Zeros(a.rows, b.cols)
	m.den.Mul(&a.den, &b.den)
	columns := b.T()
	workers := 1
	if a.rows*a.cols*b.cols >= parallelProducts {
		workers = dense.Workers()
	}
	dense.Parallel(workers, a.rows, func(_, i int) { dotProducts(m.row(i), a.row(i), columns) })
	return m.reduce()
}

// dotProducts sets dst[j] to the dot product of x with row j of vectors.
func dotProducts(dst, x []big.Int, vectors *Matrix) {
	var support []int
	for k := range x {
		if x[k].Sign() != 0 {
			support = append(support, k)
		}
	}
	// Summing each sign apart spares a comparison of magnitudes per term.
	var term, positive, negative big.Int
	for j := range dst {
		y := vectors.row(j)
		positive.SetInt64(0)
		negative.SetInt64(0)
		for _, k := range support {
			switch x[k].Sign() * y[k].Sign() {
			case 1:
				positive.Add(&positive, term.Mul(&x[k], &y[k]))
			case -1:
				negative.Add(&negative, term.Mul(&x[k], &y[k]))
			}
		}
		dst[j].Add(&positive, &negative)
	}
}

// Trace returns the sum of the diagonal of a square matrix.
func Trace(a *Matrix) *big.Rat {
	var sum big.Int
	for i := range a.rows {
		sum.Add(&sum, a.at(i, i))
	}
	return new(big.Rat).SetFrac(&sum, &a.den)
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
	if a == nil || b == nil {
		return a == b
	}
	return a.rows == b.rows && a.cols == b.cols && IsZero(Sub(a, b))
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
