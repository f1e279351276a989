package exact

import (
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Mul returns the product of its arguments, taken from the left.
func Mul(first *Matrix, rest ...*Matrix) *Matrix {
	for _, next := range rest {
		if first.cols != next.rows {
			panic(mat.ErrShape)
		}
		switch {
		case isIdentity(next):
		case isIdentity(first):
			first = next
		case slicesPay(first, next):
			first = slicedProduct(first, next)
		default:
			first = plainProduct(first, next)
		}
	}
	return first
}

func isIdentity(a *Matrix) bool {
	return isOne(&a.den) && isDiagonal(a) && !slices.ContainsFunc(a.num, func(r row) bool {
		return len(r.words) != 1 || r.words[0] != 1 || r.entries[0].negative
	})
}

// Congruence returns tᵀ·a·t.
func Congruence(t, a *Matrix) *Matrix { return Mul(t.T(), a, t) }

// plainProduct is the definition of the product, less the terms that are zero. It is the reference for slicedProduct.
func plainProduct(a, b *Matrix) *Matrix {
	return build(a.rows, b.cols, new(big.Int).Mul(&a.den, &b.den), func(i int, w *workspace) {
		// The columns that get a term lie from first to last.
		first, last := b.cols, -1
		for _, e := range a.num[i].entries {
			if terms := b.num[e.col].entries; len(terms) > 0 {
				first, last = min(first, int(terms[0].col)), max(last, int(terms[len(terms)-1].col))
			}
		}
		sums := w.zeros(max(last+1-first, 0))
		for p, e := range a.num[i].entries {
			x, terms := a.num[i].lend(&w.loans[0], p), b.num[e.col]
			for q, term := range terms.entries {
				sum := &sums[int(term.col)-first]
				sum.Add(sum, times(&w.x, terms.lend(&w.loans[1], q), x))
			}
		}
		for j := range sums {
			w.put(first+j, &sums[j])
		}
	}).reduce()
}
