package exact

import (
	"math/big"
	"slices"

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
	requireSameShape(a, b)
	den := leastMultiple(&a.den, &b.den)
	factorA, factorB := quotientOf(den, &a.den), quotientOf(den, &b.den)
	return build(a.rows, a.cols, den, func(i int, w *workspace) {
		w.merge(a.num[i], b.num[i], func(j int, x, y *big.Int) {
			w.put(j, op(&w.z, times(&w.x, x, factorA), times(&w.y, y, factorB)))
		})
	}).reduce()
}

func requireSameShape(a, b *Matrix) {
	if a.rows != b.rows || a.cols != b.cols {
		panic(mat.ErrShape)
	}
}

var zero = new(big.Int)

// merge lends the two numerators of each column in which a or b has one.
func (w *workspace) merge(a, b row, visit func(j int, x, y *big.Int)) {
	for p, q := 0, 0; p < len(a.entries) || q < len(b.entries); {
		inA := q == len(b.entries) || p < len(a.entries) && a.entries[p].col <= b.entries[q].col
		inB := p == len(a.entries) || q < len(b.entries) && b.entries[q].col <= a.entries[p].col
		j, x, y := int32(0), zero, zero
		if inA {
			j, x, p = a.entries[p].col, a.lend(&w.loans[0], p), p+1
		}
		if inB {
			j, y, q = b.entries[q].col, b.lend(&w.loans[1], q), q+1
		}
		visit(int(j), x, y)
	}
}

// Scale returns s·a.
func Scale(s *big.Rat, a *Matrix) *Matrix {
	return a.mapped(new(big.Int).Mul(&a.den, s.Denom()), func(_, _ int, x *big.Int, w *workspace) *big.Int { return times(&w.x, x, s.Num()) }).reduce()
}

// Neg returns −a.
func Neg(a *Matrix) *Matrix {
	return a.mapped(&a.den, func(_, _ int, x *big.Int, w *workspace) *big.Int { return w.x.Neg(x) })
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
	requireSameShape(a, b)
	var sum big.Int
	var w workspace
	for i := range a.rows {
		w.merge(a.num[i], b.num[i], func(_ int, x, y *big.Int) { sum.Add(&sum, w.x.Mul(x, y)) })
	}
	return new(big.Rat).SetFrac(&sum, w.x.Mul(&a.den, &b.den))
}

// IsZero reports whether every entry is zero.
func IsZero(a *Matrix) bool {
	return !slices.ContainsFunc(a.num, func(r row) bool { return len(r.entries) > 0 })
}

// Equal reports whether a and b have the same shape and entries. Nil equals only nil.
func Equal(a, b *Matrix) bool {
	if a == nil || b == nil || a == b {
		return a == b
	}
	if a.rows != b.rows || a.cols != b.cols {
		return false
	}
	if a.den.Cmp(&b.den) == 0 {
		return slices.EqualFunc(a.num, b.num, func(x, y row) bool { return slices.Equal(x.entries, y.entries) && slices.Equal(x.words, y.words) })
	}
	var w workspace
	equal := true
	for i := 0; i < a.rows && equal; i++ {
		w.merge(a.num[i], b.num[i], func(_ int, x, y *big.Int) {
			equal = equal && times(&w.x, x, &b.den).Cmp(times(&w.y, y, &a.den)) == 0
		})
	}
	return equal
}

// IsSymmetric reports whether a = aᵀ.
func IsSymmetric(a *Matrix) bool { return Equal(a, a.T()) }

// isDiagonal reports whether a is square, and its non-zero entries are exactly those of its diagonal.
func isDiagonal(a *Matrix) bool {
	for i, r := range a.num {
		if len(r.entries) != 1 || int(r.entries[0].col) != i {
			return false
		}
	}
	return a.rows == a.cols
}

// Square returns x².
func Square(x *big.Rat) *big.Rat { return new(big.Rat).Mul(x, x) }
