package wide

import (
	"math"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"

	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// maxBalanceSweeps ends the balancing of a reducible matrix, which could go on for ever.
	maxBalanceSweeps = 40
	// worthwhileShrink is what a doubling must make of a state's couplings, as in LAPACK.
	worthwhileShrink = 0.95
)

// Balance returns powers of two d such that diag(d)⁻¹·a·diag(d) has rows and columns of like size.
func Balance(a Matrix) []float64 {
	n := a.Rows()
	scale := Repeat(1, n)
	if n > 1 && dense.Finite(Norm(a)) {
		gonum.Implementation{}.Dgebal(lapack.Scale, n, Float(a).RawMatrix().Data, n, scale)
	}
	return scale
}

// BalanceSystem returns powers of two d such that σx = a·x + b·u, y = c·x is well scaled in the states x/d.
func BalanceSystem(a, b, c Matrix) []float64 {
	b, c = To(Double, b), To(Double, c)
	return BalanceHamiltonian(a, Mul(b, b.T()), Mul(c.T(), c))
}

// BalanceHamiltonian returns powers of two d such that, in the states x/d, the matrix [aᵀ g; q a] has a
// small norm: a becomes D⁻¹·a·D, q becomes D⁻¹·q·D⁻¹ and g becomes D·g·D. Balance would not keep it Hamiltonian.
func BalanceHamiltonian(a, q, g Matrix) []float64 {
	n := a.Rows()
	d, shrink := Repeat(1, n), Repeat(1, n)
	rows, columns, noises, sights := couplings(a), couplings(a.T()), couplings(q), couplings(g)
	for sweep, moved := 0, true; moved && sweep < maxBalanceSweeps; sweep++ {
		moved = false
		for i := range n {
			rate, noise, seen := math.Abs(a.At(i, i)), math.Abs(q.At(i, i)), math.Abs(g.At(i, i))
			in := dense.Dot(rows.Row(i), d) + dense.Dot(noises.Row(i), shrink)
			out := dense.Dot(columns.Row(i), shrink) + dense.Dot(sights.Row(i), d)
			// A state that nothing drives, or that nothing sees, is weighed against its own rate.
			if in+noise == 0 {
				in = rate * d[i]
			}
			if out+seen == 0 {
				out = rate / d[i]
			}
			falling := func(x float64) float64 { return (2*in + noise/x) / x }
			rising := func(x float64) float64 { return (2*out + seen*x) * x }
			if falling(d[i]) == 0 || rising(d[i]) == 0 {
				continue
			}
			for _, factor := range []float64{2, 0.5} {
				for x := d[i] * factor; falling(x)+rising(x) < worthwhileShrink*(falling(d[i])+rising(d[i])); x *= factor {
					d[i], shrink[i], moved = x, 1/x, true
				}
			}
		}
	}
	return d
}

// couplings returns the sizes of the entries off the diagonal of a square matrix.
func couplings(a Matrix) dense.Matrix {
	sizes := dense.New(a.Rows(), a.Cols())
	for k, v := range floats(a) {
		sizes.Data[k] = math.Abs(v)
	}
	for i := range sizes.Rows {
		sizes.Set(i, i, 0)
	}
	return sizes
}

// Reciprocals returns 1/v for each value.
func Reciprocals(values []float64) []float64 {
	result := make([]float64, len(values))
	for i, v := range values {
		result[i] = 1 / v
	}
	return result
}

// Similar returns diag(d)⁻¹·a·diag(d).
func Similar(a Matrix, d []float64) Matrix { return a.Rescale(Reciprocals(d), d) }

// UnitScale returns powers of two close to 1/√|rᵢᵢ|.
func UnitScale(r Matrix) []float64 {
	scale := make([]float64, r.Rows())
	for i := range scale {
		_, exponent := math.Frexp(r.At(i, i))
		scale[i] = math.Ldexp(1, -exponent/2)
	}
	return scale
}

// SolveSymmetric returns r⁻¹·b, scaling r to a unit diagonal first so that units do not choose the pivots.
func SolveSymmetric(r, b Matrix) (Matrix, bool) {
	scale := UnitScale(r)
	x, ok := Solve(r.Rescale(scale, scale), b.Rescale(scale, nil))
	if !ok {
		return nil, false
	}
	return x.Rescale(scale, nil), true
}
