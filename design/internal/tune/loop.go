// Package tune lowers the true level of a filter by local optimisation with analytic gradients.
package tune

import (
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Loop is a family of error systems that is affine in a matrix Δ: [A B; C D] + Left·Δ·Right.
// The state rows of Left must lie in the range of E.
type Loop struct {
	System      plant.System
	Left, Right *plant.Matrix
}

// GainLoop is the error of the model's observer with the gain K + directions·Δ.
func GainLoop(m plant.Model, k, directions *plant.Matrix) Loop {
	return Loop{
		System: m.Error(k, nil),
		Left:   exact.Stack(exact.Neg(directions), exact.Zeros(m.L.Rows(), directions.Cols())),
		Right:  exact.Beside(m.C, m.D),
	}
}

// FreeLoop is the error of the filter [Af Bf; Cf Df] + Δ, whose order must be below the plant's.
func FreeLoop(p plant.Plant, f plant.Filter) Loop {
	m, order := p.Model(), f.Af.Rows()
	n, targets := m.A.Rows(), m.L.Rows()
	return Loop{
		System: p.ErrorSystem(f),
		Left:   exact.Stack(exact.Zeros(n, order+targets), exact.BlockDiagonal(exact.Identity(order), exact.Neg(exact.Identity(targets)))),
		Right: exact.Stack(
			exact.Beside(exact.Zeros(order, n), exact.Identity(order), exact.Zeros(order, m.D.Cols())),
			exact.Beside(m.C, exact.Zeros(m.C.Rows(), order), m.D)),
	}
}

// Shift returns the free-form filter [Af Bf; Cf Df] + Δ.
func Shift(f plant.Filter, delta *plant.Matrix) plant.Filter {
	order := f.Af.Rows()
	all := exact.Add(exact.Block(f.Af, f.Bf, f.Cf, f.Df), delta)
	rows, cols := all.Dims()
	f.Af, f.Bf = exact.Slice(all, 0, order, 0, order), exact.Slice(all, 0, order, order, cols)
	f.Cf, f.Df = exact.Slice(all, order, rows, 0, order), exact.Slice(all, order, rows, order, cols)
	return f
}

// at returns the member of the family.
func (l Loop) at(delta *plant.Matrix) plant.System {
	s := l.System
	n, inputs := s.B.Dims()
	all := exact.Add(exact.Block(s.A, s.B, s.C, s.D), exact.Mul(l.Left, delta, l.Right))
	top, bottom := exact.RowRange(all, 0, n), exact.RowRange(all, n, all.Rows())
	s.A, s.B = exact.ColRange(top, 0, n), exact.ColRange(top, n, n+inputs)
	s.C, s.D = exact.ColRange(bottom, 0, n), exact.ColRange(bottom, n, n+inputs)
	return s
}

// floatLoop is a Loop in floating point, with E = I and noise of weight I.
// In discrete time its A is A − I, which keeps poles next to 1 apart.
type floatLoop struct {
	discrete          bool
	order             int
	base, left, right *mat.Dense
}

func (l Loop) float() (*floatLoop, bool) {
	s := l.System
	n, inputs := s.B.Dims()
	outputs := s.C.Rows()
	// Left and Right go through the reduction to E = I as further inputs and outputs.
	s.B, s.C = exact.Beside(s.B, exact.RowRange(l.Left, 0, n)), exact.Stack(s.C, exact.ColRange(l.Right, 0, n))
	s.D = exact.Block(s.D, exact.RowRange(l.Left, n, n+outputs), exact.ColRange(l.Right, n, n+inputs), exact.Zeros(l.Right.Rows(), l.Left.Cols()))
	s, err := s.Ordinary()
	var factor mat.Cholesky
	if err != nil || s.A.Rows() == 0 || !factor.Factorize(mat.NewSymDense(inputs, s.W.Float().RawMatrix().Data)) {
		return nil, false
	}
	root, ok := exact.FromFloat(factor.RawU().T())
	if !ok {
		return nil, false
	}
	n = s.A.Rows()
	if s.Discrete {
		s.A = exact.Sub(s.A, exact.Identity(n))
	}
	all := exact.Block(s.A, s.B, s.C, s.D)
	columns := exact.Mul(exact.ColRange(all, 0, n+inputs), exact.BlockDiagonal(exact.Identity(n), root))
	return &floatLoop{
		discrete: s.Discrete, order: n,
		base:  exact.RowRange(columns, 0, n+outputs).Float(),
		left:  exact.Slice(all, 0, n+outputs, n+inputs, all.Cols()).Float(),
		right: exact.RowRange(columns, n+outputs, all.Rows()).Float(),
	}, true
}

// realization is one member of a floatLoop.
type realization struct {
	discrete   bool
	a, b, c, d *mat.Dense
}

func (l *floatLoop) at(delta *mat.Dense) realization {
	var all mat.Dense
	all.Product(l.left, delta, l.right)
	all.Add(&all, l.base)
	rows, cols := all.Dims()
	part := func(i0, i1, j0, j1 int) *mat.Dense { return mat.DenseCopyOf(all.Slice(i0, i1, j0, j1)) }
	n := l.order
	return realization{l.discrete, part(0, n, 0, n), part(0, n, n, cols), part(n, rows, 0, n), part(n, rows, n, cols)}
}

// poles returns the eigenvalues of a, or false if the realization is not stable.
func (r realization) poles() ([]complex128, bool) {
	poles, ok := wide.ComplexEigenvalues(wide.FromFloat(r.a))
	for _, p := range poles {
		growth := 2 * real(p)
		if r.discrete {
			growth += real(p)*real(p) + imag(p)*imag(p)
		}
		if !(growth < 0) {
			return nil, false
		}
	}
	return poles, ok
}
