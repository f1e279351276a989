package dense

import "math"

// Dot returns xᵀy.
func Dot(x, y []float64) float64 {
	if len(x) != len(y) {
		panic(errShape)
	}
	return dot(x, y)
}

// Axpy sets y += alpha·x.
func Axpy(alpha float64, x, y []float64) {
	if len(x) != len(y) {
		panic(errShape)
	}
	axpy(alpha, x, y)
}

// Axpy4 sets y += a0·x0 + a1·x1 + a2·x2 + a3·x3 in one pass. Each x is at least as long as y.
func Axpy4(a0, a1, a2, a3 float64, x0, x1, x2, x3, y []float64) {
	if min(len(x0), len(x1), len(x2), len(x3)) < len(y) {
		panic(errShape)
	}
	axpy4(a0, a1, a2, a3, x0, x1, x2, x3, y)
}

// Gemv sets y = alpha·op(A)·x + beta·y. With beta = 0, y is not read.
func Gemv(op Op, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
	if rows, cols := a.dims(op); rows != len(y) || cols != len(x) {
		panic(errShape)
	}
	scale(beta, y)
	if op == NoTrans {
		for i := range y {
			y[i] += alpha * dot(a.Row(i), x)
		}
		return
	}
	i := 0
	for ; i+4 <= len(x); i += 4 {
		axpy4(alpha*x[i], alpha*x[i+1], alpha*x[i+2], alpha*x[i+3], a.Row(i), a.Row(i+1), a.Row(i+2), a.Row(i+3), y)
	}
	for ; i < len(x); i++ {
		axpy(alpha*x[i], a.Row(i), y)
	}
}

// scale sets x = beta·x, without reading x if beta is zero.
func scale(beta float64, x []float64) {
	switch beta {
	case 0:
		clear(x)
	case 1:
	default:
		for i := range x {
			x[i] *= beta
		}
	}
}

// SolveVec sets x = op(L)⁻¹·x, for L the lower triangle of l.
func SolveVec(op Op, l Matrix, x []float64) {
	n := l.order()
	if n != len(x) {
		panic(errShape)
	}
	if op == NoTrans {
		for i := range x {
			row := l.Row(i)
			x[i] = (x[i] - dot(row[:i], x[:i])) / row[i]
		}
		return
	}
	// Four rows at a time sweep x a quarter as often.
	for end := n; end > 0; end -= 4 {
		top := max(end-4, 0)
		for i := end - 1; i >= top; i-- {
			row := l.Row(i)
			x[i] /= row[i]
			for j := top; j < i; j++ {
				x[j] -= x[i] * row[j]
			}
		}
		if top > 0 {
			axpy4(-x[top], -x[top+1], -x[top+2], -x[top+3], l.Row(top), l.Row(top+1), l.Row(top+2), l.Row(top+3), x[:top])
		}
	}
}

// CholeskySolve sets x = (L·Lᵀ)⁻¹·x, for L the lower triangle of l.
func CholeskySolve(l Matrix, x []float64) {
	SolveVec(NoTrans, l, x)
	SolveVec(Trans, l, x)
}

// Finite reports whether no value is NaN or infinite.
func Finite(values ...float64) bool {
	for _, v := range values {
		if !(math.Abs(v) <= math.MaxFloat64) {
			return false
		}
	}
	return true
}
