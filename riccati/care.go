package riccati

import (
	"cmp"
	"context"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// CARE returns the stabilising solution X of
//
//	Aᵀ·X + X·A − (X·B + S)·R⁻¹·(X·B + S)ᵀ + Q = 0,
//
// for A n×n, B and S n×m, and symmetric Q and R, of which neither need be definite. A nil S is zero.
// The error is ErrSingular if R is singular, and ErrNoSolution if no such X is found.
func CARE(ctx context.Context, a, b, q, r, s mat.Matrix) (*mat.Dense, error) {
	return regulator(ctx, false, a, b, q, r, s)
}

// DARE returns the stabilising solution X of
//
//	Aᵀ·X·A − X − (Aᵀ·X·B + S)·(Bᵀ·X·B + R)⁻¹·(Aᵀ·X·B + S)ᵀ + Q = 0,
//
// with shapes as for CARE. A and R may be singular. The error is ErrNoSolution if no such X is found.
func DARE(ctx context.Context, a, b, q, r, s mat.Matrix) (*mat.Dense, error) {
	return regulator(ctx, true, a, b, q, r, s)
}

func regulator(ctx context.Context, discrete bool, a, b, q, r, s mat.Matrix) (*mat.Dense, error) {
	n, m := b.Dims()
	if s == nil && n > 0 && m > 0 {
		s = mat.NewDense(n, m, nil)
	}
	if err := checkOperands(operand{"B", b, n, m}, operand{"A", a, n, n}, operand{"Q", q, n, n}, operand{"R", r, m, m}, operand{"S", s, n, m}); err != nil {
		return nil, err
	}
	for _, p := range hamilton.Ladder(n) {
		widen := func(x mat.Matrix) wide.Matrix { return wide.To(hamilton.Carrier(p), wide.FromFloat(x)) }
		e := hamilton.Equation{Discrete: discrete, A: widen(a.T()), C: widen(b.T()), Q: wide.Symmetric(widen(q)), S: widen(s), R: wide.Symmetric(widen(r))}
		if _, _, ok := wide.Inverse(e.R); !ok && !discrete {
			return nil, ErrSingular
		}
		scale := e.Scaling()
		if solution, ok := e.Scaled(scale).Solve(ctx, p); ok && solution.Accurate() {
			return wide.Float(solution.P.Rescale(scale, scale)), nil
		}
	}
	return nil, cmp.Or(ctx.Err(), ErrNoSolution)
}
