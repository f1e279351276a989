package epsproof

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

func product(first mat.Matrix, rest ...mat.Matrix) *mat.Dense {
	var result *mat.Dense
	for _, next := range rest {
		result = new(mat.Dense)
		result.Mul(first, next)
		first = result
	}
	return result
}

func scaled(s float64, a mat.Matrix) *mat.Dense {
	var m mat.Dense
	m.Scale(s, a)
	return &m
}

// plus returns a + s·b.
func plus(a mat.Matrix, s float64, b mat.Matrix) *mat.Dense {
	m := scaled(s, b)
	m.Add(m, a)
	return m
}

func view(m *mat.Dense, i0, i1, j0, j1 int) *mat.Dense { return m.Slice(i0, i1, j0, j1).(*mat.Dense) }

func tabulate(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, m)
	return m
}

func diagonal(n int, entry func(i int) float64) *mat.Dense {
	m := mat.NewDense(n, n, nil)
	for i := range n {
		m.Set(i, i, entry(i))
	}
	return m
}

func identity(n int) *mat.Dense { return diagonal(n, func(int) float64 { return 1 }) }

func scaleColumn(m *mat.Dense, j int, factor float64) {
	rows, _ := m.Dims()
	for i := range rows {
		m.Set(i, j, m.At(i, j)*factor)
	}
}

func finite(m *mat.Dense) bool { return math.Abs(mat.Sum(m)) < math.Inf(1) }

// cholesky returns the upper triangular R with RᵀR = a, or false if a is not positive definite.
func cholesky(a *mat.Dense) (*mat.Dense, bool) {
	n, _ := a.Dims()
	var factor mat.Cholesky
	if !finite(a) || !factor.Factorize(mat.NewSymDense(n, mat.DenseCopyOf(a).RawMatrix().Data)) {
		return nil, false
	}
	return mat.DenseCopyOf(factor.RawU()), true
}

// inverse returns a⁻¹, or false if a is singular. Rows of very unlike size are expected, so a
// large condition number is no fault.
func inverse(a *mat.Dense) (*mat.Dense, bool) {
	n, _ := a.Dims()
	rows := diagonal(n, func(i int) float64 { return 1 / mat.Norm(a.RowView(i), math.Inf(1)) })
	balanced := product(rows, a)
	if !finite(balanced) {
		return nil, false
	}
	var m mat.Dense
	if err := m.Inverse(balanced); err == mat.Condition(math.Inf(1)) { //nolint:errorlint // Gonum returns the value bare.
		return nil, false
	}
	return product(&m, rows), finite(&m)
}

func symmetric(a *mat.Dense) *mat.Dense { return plus(scaled(0.5, a), 0.5, a.T()) }

// factor returns the Cholesky factor of a and its inverse.
func factor(a *mat.Dense) (root, unroot *mat.Dense, ok bool) {
	if root, ok = cholesky(a); ok {
		unroot, ok = inverse(root)
	}
	return root, unroot, ok
}
