package hamilton

import (
	"context"
	"math"

	"example.com/lmiverify/internal/wide"
)

// Cushion returns a diagonal margin Δ, in each state about as large as the terms of the equation
// and so in proportion to their rounding errors, and the Y by which P must move to lower the
// residual by Δ to first order. Y solves the closed loop's Lyapunov equation, so it is definite.
func (e Equation) Cushion(ctx context.Context, p wide.Precision, s Solution) (margin []float64, y wide.Matrix, ok bool) {
	n := e.A.Rows()
	closed := wide.Sub(e.A, wide.Mul(s.Gain, e.C))
	drift := e.A
	if e.Discrete {
		drift = wide.Shift(e.A, -1)
	}
	margin = make([]float64, n)
	largest := 0.0
	for i := range margin {
		margin[i] = math.Abs(e.Q.At(i, i))
		for j := range n {
			margin[i] += math.Abs(drift.At(i, j) * s.P.At(j, i))
		}
		largest = max(largest, margin[i])
	}
	if largest == 0 {
		largest = 1
	}
	// A state that the equation leaves alone needs a margin too.
	for i := range margin {
		margin[i] += math.Sqrt(e.A.Precision().Epsilon()) * largest
	}
	lyapunov := System{Discrete: e.Discrete, A: closed, B: wide.Zeros(p, n, 0), C: wide.Zeros(p, 0, n), D: wide.Zeros(p, 0, 0)}.Equation(0)
	lyapunov.Q = wide.Diagonal(margin)
	solution, ok := lyapunov.Solve(ctx, p)
	return margin, solution.P, ok
}
