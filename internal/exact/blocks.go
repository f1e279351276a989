package exact

import (
	"math/big"

	"gonum.org/v1/gonum/mat"
)

// Slice returns rows i0 to i1−1 and columns j0 to j1−1 of a.
func Slice(a *Matrix, i0, i1, j0, j1 int) *Matrix {
	if j0 < 0 || j1 < j0 || j1 > a.cols {
		panic(mat.ErrColAccess)
	}
	num := a.num[i0:i1:a.rows]
	if j1-j0 == a.cols {
		return over(&a.den, a.cols, num)
	}
	return build(i1-i0, j1-j0, &a.den, func(i int, w *workspace) {
		r := num[i]
		for k, _ := r.find(j0); k < len(r.entries) && int(r.entries[k].col) < j1; k++ {
			w.put(int(r.entries[k].col)-j0, r.lend(&w.loans[0], k))
		}
	})
}

// RowRange returns rows from to to−1 of a.
func RowRange(a *Matrix, from, to int) *Matrix { return Slice(a, from, to, 0, a.cols) }

// ColRange returns columns from to to−1 of a.
func ColRange(a *Matrix, from, to int) *Matrix { return Slice(a, 0, a.rows, from, to) }

// PickRows returns the given rows of a, in the given order.
func PickRows(a *Matrix, rows []int) *Matrix {
	num := make([]row, len(rows))
	for k, i := range rows {
		num[k] = a.num[i]
	}
	return over(&a.den, a.cols, num)
}

// Stack returns its arguments one above the other.
func Stack(parts ...*Matrix) *Matrix {
	return assemble(len(parts), 1, parts)
}

// Beside returns its arguments side by side.
func Beside(parts ...*Matrix) *Matrix {
	return assemble(1, len(parts), parts)
}

// Block returns [a b; c d].
func Block(a, b, c, d *Matrix) *Matrix { return assemble(2, 2, []*Matrix{a, b, c, d}) }

// BlockDiagonal returns [a 0; 0 b].
func BlockDiagonal(a, b *Matrix) *Matrix {
	return Block(a, Zeros(a.rows, b.cols), Zeros(b.rows, a.cols), b)
}

// assemble joins the parts, which are listed in down rows of across each.
func assemble(down, across int, parts []*Matrix) *Matrix {
	den := one
	for _, part := range parts {
		den = leastMultiple(den, &part.den)
	}
	var num []row
	cols := 0
	for k := range down {
		band, factors, width := parts[k*across:][:across], make([]*big.Int, across), 0
		for p, part := range band {
			if factors[p], width = quotientOf(den, &part.den), width+part.cols; part.rows != band[0].rows {
				panic(mat.ErrShape)
			}
		}
		if k > 0 && width != cols {
			panic(mat.ErrShape)
		}
		if cols = width; across == 1 && isOne(factors[0]) {
			num = append(num, band[0].num...)
			continue
		}
		num = append(num, build(band[0].rows, cols, den, func(i int, w *workspace) {
			left := 0
			for p, part := range band {
				for k, e := range part.num[i].entries {
					w.put(left+int(e.col), times(&w.x, part.num[i].lend(&w.loans[0], k), factors[p]))
				}
				left += part.cols
			}
		}).num...)
	}
	return over(den, cols, num).reduce()
}
