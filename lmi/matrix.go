package lmi

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// matrix is a row-major matrix that, unlike Gonum's, may have no rows or no
// columns. Expressions share matrices, so none is changed once it is built.
type matrix struct {
	rows, cols int
	data       []float64
}

func newMatrix(rows, cols int) matrix { return matrix{rows, cols, make([]float64, rows*cols)} }

func buildMatrix(rows, cols int, element func(i, j int) float64) matrix {
	a := newMatrix(rows, cols)
	for i := range rows {
		for j := range cols {
			a.data[i*cols+j] = element(i, j)
		}
	}
	return a
}

func identity(n int) matrix {
	a := newMatrix(n, n)
	for i := range n {
		a.data[i*n+i] = 1
	}
	return a
}

func (a matrix) at(i, j int) float64 { return a.data[i*a.cols+j] }
func (a matrix) row(i int) []float64 { return a.data[i*a.cols : (i+1)*a.cols] }

// dense returns a view of a, which is empty if a has no elements.
func (a matrix) dense() *mat.Dense {
	if len(a.data) == 0 {
		return &mat.Dense{}
	}
	return mat.NewDense(a.rows, a.cols, a.data)
}

func (a matrix) general() blas64.General {
	return blas64.General{Rows: a.rows, Cols: a.cols, Stride: a.cols, Data: a.data}
}

func (a matrix) transpose() matrix {
	t := newMatrix(a.cols, a.rows)
	for i := range a.rows {
		for j, v := range a.row(i) {
			t.data[j*a.rows+i] = v
		}
	}
	return t
}

func (a matrix) mul(b matrix) matrix {
	c := newMatrix(a.rows, b.cols)
	if len(c.data) > 0 && a.cols > 0 {
		blas64.Gemm(blas.NoTrans, blas.NoTrans, 1, a.general(), b.general(), 0, c.general())
	}
	return c
}

func (a matrix) scale(s float64) matrix {
	return matrix{a.rows, a.cols, floats.ScaleTo(make([]float64, len(a.data)), s, a.data)}
}

// addAt adds s·b to the part of a whose first element is (i, j), in place.
func (a matrix) addAt(i, j int, s float64, b matrix) {
	for k := range b.rows {
		floats.AddScaled(a.row(i + k)[j:j+b.cols], s, b.row(k))
	}
}

// padded returns a rows×cols matrix that holds a at (i, j) and zeros elsewhere.
func (a matrix) padded(rows, cols, i, j int) matrix {
	if rows == a.rows && cols == a.cols {
		return a
	}
	p := newMatrix(rows, cols)
	p.addAt(i, j, 1, a)
	return p
}

func (a matrix) trace() float64 {
	var sum float64
	for i := range a.rows {
		sum += a.at(i, i)
	}
	return sum
}

func isZero(x []float64) bool {
	for _, v := range x {
		if v != 0 {
			return false
		}
	}
	return true
}

func finite(x ...float64) bool {
	for _, v := range x {
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
	}
	return true
}
