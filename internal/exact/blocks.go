package exact

import (
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Slice returns rows i0 to i1−1 and columns j0 to j1−1 of a.
func Slice(a *Matrix, i0, i1, j0, j1 int) *Matrix {
	return gather(i1-i0, j1-j0, &a.den, func(i, j int) *big.Int { return a.at(i0+i, j0+j) })
}

// RowRange returns rows from to to−1 of a.
func RowRange(a *Matrix, from, to int) *Matrix { return Slice(a, from, to, 0, a.cols) }

// ColRange returns columns from to to−1 of a.
func ColRange(a *Matrix, from, to int) *Matrix { return Slice(a, 0, a.rows, from, to) }

// PickRows returns the given rows of a, in the given order.
func PickRows(a *Matrix, rows []int) *Matrix {
	return gather(len(rows), a.cols, &a.den, func(i, j int) *big.Int { return a.at(rows[i], j) })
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
	rows, cols := 0, 0
	for k := range down {
		rows += parts[k*across].rows
	}
	for _, part := range parts[:across] {
		cols += part.cols
	}
	m := Zeros(rows, cols)
	for _, part := range parts {
		extendMultiple(&m.den, &part.den)
	}
	var factor big.Int
	top := 0
	for band := range slices.Chunk(parts, across) {
		left := 0
		for _, part := range band {
			if part.rows != band[0].rows || left+part.cols > cols {
				panic(mat.ErrShape)
			}
			factor.Quo(&m.den, &part.den)
			part.fillRows(func(i int, w *workspace) {
				for j, row := 0, part.row(i); j < len(row); j++ {
					w.keep(m.at(top+i, left+j), times(&w.x, &row[j], &factor))
				}
			})
			left += part.cols
		}
		if top += band[0].rows; left != cols {
			panic(mat.ErrShape)
		}
	}
	return m.reduce()
}
