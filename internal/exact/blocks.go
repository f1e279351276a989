package exact

import (
	"math/big"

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
	m := Zeros(0, parts[0].cols)
	for _, part := range parts {
		if part.cols != m.cols {
			panic(mat.ErrShape)
		}
		m.rows += part.rows
		extendMultiple(&m.den, &part.den)
	}
	m.num = make([]big.Int, m.rows*m.cols)
	rest := m.num
	var factor big.Int
	for _, part := range parts {
		factor.Quo(&m.den, &part.den)
		for k := range part.num {
			rest[k].Mul(&part.num[k], &factor)
		}
		rest = rest[len(part.num):]
	}
	return m.reduce()
}

// Beside returns its arguments side by side.
func Beside(parts ...*Matrix) *Matrix {
	transposed := make([]*Matrix, len(parts))
	for k, part := range parts {
		transposed[k] = part.T()
	}
	return Stack(transposed...).T()
}

// Block returns [a b; c d].
func Block(a, b, c, d *Matrix) *Matrix { return Stack(Beside(a, b), Beside(c, d)) }

// BlockDiagonal returns [a 0; 0 b].
func BlockDiagonal(a, b *Matrix) *Matrix {
	return Block(a, Zeros(a.rows, b.cols), Zeros(b.rows, a.cols), b)
}
