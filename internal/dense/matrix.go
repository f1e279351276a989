// Package dense holds the row-major float64 kernels under the solvers: products, Cholesky
// factorisation and triangular solves.
//
// Every function is safe for concurrent callers. Outputs must not overlap inputs unless a
// function says so. Mismatched shapes are a programming error and panic.
package dense

import "gonum.org/v1/gonum/mat"

// Matrix is a view of a row-major matrix: element (i, j) is Data[i*Stride+j].
// It converts directly to and from blas64.General.
type Matrix struct {
	Rows, Cols int
	Data       []float64
	Stride     int
}

// Op says whether an operand is used as stored or transposed.
type Op bool

// The values of Op.
const (
	NoTrans Op = false
	Trans   Op = true
)

const errShape = "dense: dimension mismatch"

// New returns a zero rows×cols matrix. Either dimension may be zero.
func New(rows, cols int) Matrix {
	return Wrap(rows, cols, make([]float64, rows*cols))
}

// Wrap returns the rows×cols matrix stored without gaps at the start of data.
func Wrap(rows, cols int, data []float64) Matrix {
	return Matrix{Rows: rows, Cols: cols, Data: data[:rows*cols], Stride: cols}
}

// Of returns a view that shares the elements of m.
func Of(m *mat.Dense) Matrix { return Matrix(m.RawMatrix()) }

// At returns element (i, j).
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Stride+j] }

// Set stores v as element (i, j).
func (m Matrix) Set(i, j int, v float64) { m.Data[i*m.Stride+j] = v }

// Row returns row i, sharing its elements.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Stride : i*m.Stride+m.Cols] }

// View returns the rows×cols block whose first element is (i, j), sharing its elements.
func (m Matrix) View(i, j, rows, cols int) Matrix {
	if i < 0 || j < 0 || rows < 0 || cols < 0 || i+rows > m.Rows || j+cols > m.Cols {
		panic(errShape)
	}
	if rows == 0 || cols == 0 {
		return Matrix{Rows: rows, Cols: cols}
	}
	start := i*m.Stride + j
	return Matrix{Rows: rows, Cols: cols, Data: m.Data[start : start+(rows-1)*m.Stride+cols], Stride: m.Stride}
}

// dims returns the shape of op(m).
func (m Matrix) dims(op Op) (rows, cols int) {
	if op == Trans {
		return m.Cols, m.Rows
	}
	return m.Rows, m.Cols
}

// order returns the number of rows of a matrix that must be square.
func (m Matrix) order() int {
	if m.Rows != m.Cols {
		panic(errShape)
	}
	return m.Rows
}

// Copy sets dst = src.
func Copy(dst, src Matrix) {
	if dst.Rows != src.Rows || dst.Cols != src.Cols {
		panic(errShape)
	}
	for i := range dst.Rows {
		copy(dst.Row(i), src.Row(i))
	}
}

// transposeTile is the side of the squares in which transposes stay within the L1 cache.
const transposeTile = 32

// Transpose sets dst = srcᵀ.
func Transpose(dst, src Matrix) {
	if dst.Rows != src.Cols || dst.Cols != src.Rows {
		panic(errShape)
	}
	for j0 := 0; j0 < dst.Cols; j0 += transposeTile {
		j1 := min(j0+transposeTile, dst.Cols)
		for i := range dst.Rows {
			at := j0*src.Stride + i
			row := dst.Row(i)[j0:j1]
			for j := range row {
				row[j] = src.Data[at]
				at += src.Stride
			}
		}
	}
}

// MirrorLower makes a symmetric by copying its lower triangle onto the upper.
func MirrorLower(a Matrix) {
	n := a.order()
	for j0 := 0; j0 < n; j0 += transposeTile {
		j1 := min(j0+transposeTile, n)
		for i := range j1 {
			for j := max(j0, i+1); j < j1; j++ {
				a.Set(i, j, a.At(j, i))
			}
		}
	}
}

// ZeroUpper clears the elements above the diagonal of a.
func ZeroUpper(a Matrix) {
	for i := range a.order() {
		clear(a.Row(i)[i+1:])
	}
}
