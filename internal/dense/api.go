package dense

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func (op Op) blas() blas.Transpose {
	if op == Trans {
		return blas.Trans
	}
	return blas.NoTrans
}

func (m Matrix) general() blas64.General {
	m.Stride = max(m.Stride, 1)
	return blas64.General(m)
}

func (m Matrix) lower() blas64.Triangular {
	return blas64.Triangular{Uplo: blas.Lower, Diag: blas.NonUnit, N: m.order(), Data: m.Data, Stride: max(m.Stride, 1)}
}

func vector(x []float64) blas64.Vector { return blas64.Vector{N: len(x), Data: x, Inc: 1} }

// Dot returns xᵀy.
func Dot(x, y []float64) float64 { return floats.Dot(x, y) }

// Axpy sets y += alpha·x.
func Axpy(alpha float64, x, y []float64) { floats.AddScaled(y, alpha, x) }

// Axpy4 sets y += a0·x0 + a1·x1 + a2·x2 + a3·x3 in one pass. Each x is at least as long as y.
func Axpy4(a0, a1, a2, a3 float64, x0, x1, x2, x3, y []float64) {
	x0, x1, x2, x3 = x0[:len(y)], x1[:len(y)], x2[:len(y)], x3[:len(y)]
	for i := range y {
		y[i] += a0*x0[i] + a1*x1[i] + a2*x2[i] + a3*x3[i]
	}
}

// Gemv sets y = alpha·op(A)·x + beta·y. With beta = 0, y is not read.
func Gemv(op Op, alpha float64, a Matrix, x []float64, beta float64, y []float64) {
	blas64.Gemv(op.blas(), alpha, a.general(), vector(x), beta, vector(y))
}

// Gemm sets C = alpha·opA(A)·opB(B) + beta·C. With beta = 0, C is not read.
func Gemm(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	if c.Rows == 0 || c.Cols == 0 {
		return
	}
	blas64.Gemm(opA.blas(), opB.blas(), alpha, a.general(), b.general(), beta, c.general())
}

// GemmLower is Gemm for the lower triangle of a square C, at half the cost.
// Elements above the diagonal are neither read nor written.
func GemmLower(opA, opB Op, alpha float64, a, b Matrix, beta float64, c Matrix) {
	_, k := a.dims(opA)
	for i := range c.order() {
		ar, ac, br, bc := a, a, b, b
		if opA == Trans {
			ar = ac.View(0, i, k, 1)
		} else {
			ar = ac.View(i, 0, 1, k)
		}
		if opB == Trans {
			br = bc.View(0, 0, i+1, k)
		} else {
			br = bc.View(0, 0, k, i+1)
		}
		Gemm(opA, opB, alpha, ar, br, beta, c.View(i, 0, 1, i+1))
	}
}

// Syrk sets the lower triangle of C = alpha·op(A)·op(A)ᵀ + beta·C.
func Syrk(op Op, alpha float64, a Matrix, beta float64, c Matrix) {
	GemmLower(op, !op, alpha, a, a, beta, c)
}

// Mul returns the product a·b as a new matrix. A *mat.Dense or its T() is used without a copy.
func Mul(a, b mat.Matrix) *mat.Dense {
	var c mat.Dense
	c.Mul(a, b)
	return &c
}

// Cholesky overwrites the lower triangle of the symmetric A with L, where A = L·Lᵀ.
// Elements above the diagonal are neither read nor written.
//
// If A is not positive definite, ok is false, pivot is the index of the first pivot that is not
// positive and finite, and the lower triangle holds intermediate values.
func Cholesky(a Matrix) (pivot int, ok bool) {
	for i := range a.order() {
		row := a.Row(i)
		SolveVec(NoTrans, a.View(0, 0, i, i), row[:i])
		d := row[i] - Dot(row[:i], row[:i])
		if !(d > 0 && d <= math.MaxFloat64) {
			return i, false
		}
		row[i] = math.Sqrt(d)
	}
	return 0, true
}

// SolveVec sets x = op(L)⁻¹·x, for L the lower triangle of l.
func SolveVec(op Op, l Matrix, x []float64) { blas64.Trsv(op.blas(), l.lower(), vector(x)) }

// SolveLeft sets B = op(L)⁻¹·B, for L the lower triangle of l.
func SolveLeft(op Op, l, b Matrix) { blas64.Trsm(blas.Left, op.blas(), 1, l.lower(), b.general()) }

// SolveRight sets B = B·op(L)⁻¹, for L the lower triangle of l.
func SolveRight(op Op, l, b Matrix) { blas64.Trsm(blas.Right, op.blas(), 1, l.lower(), b.general()) }

// CholeskySolve sets x = (L·Lᵀ)⁻¹·x, for L the lower triangle of l.
func CholeskySolve(l Matrix, x []float64) {
	SolveVec(NoTrans, l, x)
	SolveVec(Trans, l, x)
}

// InvertLower sets dst = L⁻¹, zeros above the diagonal included, for L the lower triangle of l.
func InvertLower(dst, l Matrix) {
	for i := range dst.order() {
		clear(dst.Row(i))
		dst.Set(i, i, 1)
	}
	SolveLeft(NoTrans, l, dst)
}

// CholeskyInverse sets both triangles of dst = (L·Lᵀ)⁻¹, for L the lower triangle of l.
func CholeskyInverse(dst, l Matrix) {
	InvertLower(dst, l)
	SolveLeft(Trans, l, dst)
	MirrorLower(dst)
}
