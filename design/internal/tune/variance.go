package tune

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// logH2 returns the logarithm of the H2 norm, which is +Inf unless r is stable, and its gradient with respect to [A B; C D].
//
// With the Gramians X and Q, half the gradient of the squared norm is [Q·X, Q·B; C·X, D];
// in discrete time Q·A·X takes the place of Q·X.
func (r realization) logH2(ctx context.Context) (float64, *mat.Dense) {
	a, b, c, d := wide.FromFloat(r.a), wide.FromFloat(r.b), wide.FromFloat(r.c), wide.FromFloat(r.d)
	if r.discrete {
		a = wide.Shift(a, 1)
	}
	lyapunov, stable := hamilton.NewLyapunov(ctx, wide.Double, r.discrete, a)
	if !stable {
		return math.Inf(1), nil
	}
	x, q := lyapunov.Solve(wide.Mul(b, b.T())), lyapunov.Transposed().Solve(wide.Mul(c.T(), c))
	moved, seen := x, wide.Mul(c, x)
	if r.discrete {
		moved = wide.Mul(a, x)
	}
	variance := wide.Trace(wide.Mul(seen, c.T())) + math.Pow(wide.Norm(d), 2)
	return math.Log(variance) / 2, wide.Float(wide.Scale(1/variance, wide.Block(wide.Mul(q, moved), wide.Mul(q, b), seen, d)))
}
