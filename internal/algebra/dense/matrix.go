// Package dense holds the row-major float64 kernels under the solvers: products, Cholesky
// factorisation and triangular solves.
//
// Work is cut into tiles that fit the registers. The tile kernels are AVX-512, AVX2 or portable Go,
// chosen at start-up (GODEBUG=cpu.avx512f=off and the build tag purego step down). Large calls use
// several goroutines, and their results do not depend on how many. Workspace is recycled, so only
// New and Mul allocate once the first calls have run.
//
// Every function is safe for concurrent callers. Outputs must not overlap inputs unless a
// function says so. Mismatched shapes are a programming error and panic.
package dense

import (
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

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

// Dense returns a Gonum matrix that shares the elements of m.
func (m Matrix) Dense() *mat.Dense {
	var d mat.Dense
	d.SetRawMatrix(blas64.General(m))
	return &d
}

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

// check panics unless every element lies within Data: the assembly kernels check no bounds.
func (m Matrix) check() {
	if m.Rows > 0 && m.Cols > 0 && (m.Stride < m.Cols || len(m.Data) < (m.Rows-1)*m.Stride+m.Cols) {
		panic(errShape)
	}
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

// transposeBand is how many columns a transposition reads at once, so that the rows it writes stay in the L1 cache.
const transposeBand = 64

// Transpose sets dst = srcᵀ.
func Transpose(dst, src Matrix) {
	if dst.Rows != src.Cols || dst.Cols != src.Rows {
		panic(errShape)
	}
	dst.check()
	src.check()
	for j := 0; j < src.Cols; j += transposeBand {
		cols := min(transposeBand, src.Cols-j)
		transpose(dst.View(j, 0, cols, dst.Cols), src.View(0, j, src.Rows, cols))
	}
}

// MirrorLower makes a symmetric by copying its lower triangle onto the upper.
func MirrorLower(a Matrix) {
	const band = 8
	n := a.order()
	for top := 0; top < n; top += band {
		rows := min(band, n-top)
		Transpose(a.View(0, top, top, rows), a.View(top, 0, rows, top))
		for i := top + 1; i < top+rows; i++ {
			for j := top; j < i; j++ {
				a.Set(j, i, a.At(i, j))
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
