package riccati

import (
	"fmt"

	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// Sylvester solves A·X + X·B = C, for A n×n, B m×m and C n×m, by the method of Bartels and Stewart
// on balanced matrices, in float64. It returns ErrSingular if A and −B share an eigenvalue.
func Sylvester(a, b, c mat.Matrix) (*mat.Dense, error) {
	n, m := c.Dims()
	if err := checkOperands(operand{"A", a, n, n}, operand{"B", b, m, m}, operand{"C", c, n, m}); err != nil {
		return nil, err
	}
	left, err := newSchurForm(wide.FromFloat(a))
	if err != nil {
		return nil, err
	}
	right, err := newSchurForm(wide.FromFloat(b.T()))
	if err != nil {
		return nil, err
	}
	x, err := bartelsStewart(left, right, wide.FromFloat(c))
	if err != nil {
		return nil, err
	}
	return wide.Float(x), nil
}

// Lyapunov solves A·X + X·Aᵀ + Q = 0 for a symmetric Q, in float64. A need not be stable,
// but if two of its eigenvalues add up to 0 the error is ErrSingular.
func Lyapunov(a, q mat.Matrix) (*mat.Dense, error) {
	n, _ := a.Dims()
	if err := checkOperands(operand{"A", a, n, n}, operand{"Q", q, n, n}); err != nil {
		return nil, err
	}
	return lyapunov(wide.FromFloat(a), wide.FromFloat(q))
}

// DiscreteLyapunov solves A·X·Aᵀ − X + Q = 0 for a symmetric Q, in float64, by the Cayley transform.
// A need not be stable, but if the product of two of its eigenvalues is 1 the error is ErrSingular.
func DiscreteLyapunov(a, q mat.Matrix) (*mat.Dense, error) {
	n, _ := a.Dims()
	if err := checkOperands(operand{"A", a, n, n}, operand{"Q", q, n, n}); err != nil {
		return nil, err
	}
	transformed, resolvent, ok := hamilton.Cayley(wide.FromFloat(a))
	if !ok {
		return nil, ErrSingular
	}
	return lyapunov(transformed, wide.Scale(2, wide.Sandwich(resolvent, wide.FromFloat(q))))
}

// lyapunov treats the equation as Sylvester's, since hamilton.Lyapunov needs a stable matrix.
func lyapunov(a, q wide.Matrix) (*mat.Dense, error) {
	form, err := newSchurForm(a)
	if err != nil {
		return nil, err
	}
	x, err := bartelsStewart(form, form, wide.Neg(q))
	if err != nil {
		return nil, err
	}
	return wide.Float(wide.Symmetric(x)), nil
}

// schurForm is a matrix written as basis·t·inverse, with t quasi-triangular.
type schurForm struct {
	basis, inverse wide.Matrix
	t              *mat.Dense
	// edges lists where each diagonal block of t starts, and then its order.
	edges []int
}

func newSchurForm(a wide.Matrix) (schurForm, error) {
	scale := wide.Balance(a)
	shrink := wide.Reciprocals(scale)
	u, t, ok := spectrum.Schur(wide.Float(a.Rescale(shrink, scale)))
	if !ok {
		return schurForm{}, fmt.Errorf("%w: the QR iteration did not converge", ErrPrecision)
	}
	form := schurForm{wide.FromFloat(u).Rescale(scale, nil), wide.FromFloat(u.T()).Rescale(nil, shrink), t, []int{0}}
	for k := 0; k < a.Rows(); {
		k += spectrum.BlockSize(t, k)
		form.edges = append(form.edges, k)
	}
	return form, nil
}

// bartelsStewart solves left·X + X·rightᵀ = c, block by block from the last row and column.
func bartelsStewart(left, right schurForm, c wide.Matrix) (wide.Matrix, error) {
	solution := wide.Float(wide.Mul(left.inverse, c, right.inverse.T()))
	y, s, t := dense.Of(solution), dense.Of(left.t), dense.Of(right.t)
	var block [4]float64
	for bi := len(left.edges) - 1; bi > 0; bi-- {
		i0, i1 := left.edges[bi-1], left.edges[bi]
		for i := i0; i < i1; i++ {
			for k := i1; k < y.Rows; k++ {
				dense.Axpy(-s.At(i, k), y.Row(k), y.Row(i))
			}
		}
		for bj := len(right.edges) - 1; bj > 0; bj-- {
			j0, j1 := right.edges[bj-1], right.edges[bj]
			for i := i0; i < i1; i++ {
				for j := j0; j < j1; j++ {
					y.Row(i)[j] -= dense.Dot(y.Row(i)[j1:], t.Row(j)[j1:])
				}
			}
			scale, _, ok := gonum.Implementation{}.Dlasy2(false, true, 1, i1-i0, j1-j0,
				s.Data[i0*s.Stride+i0:], s.Stride, t.Data[j0*t.Stride+j0:], t.Stride, y.Data[i0*y.Stride+j0:], y.Stride, block[:], 2)
			if !ok || scale != 1 {
				return nil, ErrSingular
			}
			for i := i0; i < i1; i++ {
				copy(y.Row(i)[j0:j1], block[2*(i-i0):])
			}
		}
	}
	return wide.Mul(left.basis, wide.FromFloat(solution), right.basis.T()), nil
}

// operand is an argument with the shape it must have.
type operand struct {
	name       string
	value      mat.Matrix
	rows, cols int
}

func checkOperands(operands ...operand) error {
	for _, o := range operands {
		rows, cols := o.value.Dims()
		if rows == 0 || cols == 0 {
			return fmt.Errorf("%s is empty", o.name)
		}
		if rows != o.rows || cols != o.cols {
			return fmt.Errorf("%s is %d×%d, but must be %d×%d", o.name, rows, cols, o.rows, o.cols)
		}
		if !dense.Finite(mat.Norm(o.value, 2)) {
			return fmt.Errorf("%s has an entry that is NaN or infinite", o.name)
		}
	}
	return nil
}
