package tune

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"
)

// complexMatrix has the few operations that a frequency response needs; Gonum's CDense has no products or solves.
type complexMatrix struct {
	rows, cols int
	data       []complex128
}

func newComplex(rows, cols int) complexMatrix {
	return complexMatrix{rows, cols, make([]complex128, rows*cols)}
}

func complexFrom(a *mat.Dense) complexMatrix {
	m := newComplex(a.Dims())
	for i := range m.rows {
		for j, v := range a.RawRowView(i) {
			m.row(i)[j] = complex(v, 0)
		}
	}
	return m
}

func (m complexMatrix) row(i int) []complex128 { return m.data[i*m.cols : (i+1)*m.cols] }

func (m complexMatrix) times(b complexMatrix) complexMatrix {
	product := newComplex(m.rows, b.cols)
	for i := range m.rows {
		for k, v := range m.row(i) {
			if v != 0 {
				cmplxs.AddScaled(product.row(i), v, b.row(k))
			}
		}
	}
	return product
}

func (m complexMatrix) adjoint() complexMatrix {
	h := newComplex(m.cols, m.rows)
	for i := range m.rows {
		for j, v := range m.row(i) {
			h.row(j)[i] = cmplx.Conj(v)
		}
	}
	return h
}

func (m complexMatrix) above(b complexMatrix) complexMatrix {
	return complexMatrix{m.rows + b.rows, m.cols, append(m.data[:len(m.data):len(m.data)], b.data...)}
}

func (m complexMatrix) beside(b complexMatrix) complexMatrix {
	return m.adjoint().above(b.adjoint()).adjoint()
}

func (m complexMatrix) rowRange(from, to int) complexMatrix {
	return complexMatrix{to - from, m.cols, m.data[from*m.cols : to*m.cols]}
}

// normalise divides m by its trace, and returns the trace's logarithm.
func (m complexMatrix) normalise() float64 {
	trace := 0.0
	for i := range m.rows {
		trace += real(m.row(i)[i])
	}
	if trace > 0 {
		cmplxs.ScaleReal(1/trace, m.data)
	}
	return math.Log(trace)
}

// resolvent returns (sI − a)⁻¹·b, by elimination with partial pivoting.
func resolvent(s complex128, a, b complexMatrix) complexMatrix {
	n := a.rows
	rows, work := make([][]complex128, n), newComplex(n, n+b.cols)
	for i := range rows {
		rows[i] = work.row(i)
		cmplxs.ScaleRealTo(rows[i][:n], -1, a.row(i))
		rows[i][i] += s
		copy(rows[i][n:], b.row(i))
	}
	size := func(v complex128) float64 { return math.Abs(real(v)) + math.Abs(imag(v)) }
	for k := range n {
		for i := k + 1; i < n; i++ {
			if size(rows[i][k]) > size(rows[k][k]) {
				rows[i], rows[k] = rows[k], rows[i]
			}
		}
		cmplxs.Scale(1/rows[k][k], rows[k][k:])
		for _, row := range rows[k+1:] {
			if row[k] != 0 {
				cmplxs.AddScaled(row[k:], -row[k], rows[k][k:])
			}
		}
	}
	x := newComplex(n, b.cols)
	for k := n - 1; k >= 0; k-- {
		copy(x.row(k), rows[k][n:])
		for j := k + 1; j < n; j++ {
			cmplxs.AddScaled(x.row(k), -rows[k][j], x.row(j))
		}
	}
	return x
}
