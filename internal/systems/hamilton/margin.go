package hamilton

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/wide"
)

// Margin returns a positive diagonal Δ by which Q may be changed, so that the solution satisfies
// an inequality strictly. A unit of margin in state i costs priceᵢᵢ, and the whole at most budget.
//
// Half of the budget goes in proportion to each state's terms in the equation, and so to their
// rounding errors. The other half goes in equal shares, which serves states that have no terms.
func (e Equation) Margin(p, price wide.Matrix, budget float64) wide.Matrix {
	n, drift := e.A.Rows(), e.A
	if e.Discrete {
		drift = wide.Shift(e.A, -1)
	}
	terms, rates, prices := absDiagonal(e.Q), make([]float64, n), absDiagonal(price)
	var cost, largest float64
	for i := range terms {
		for j := range n {
			terms[i] += math.Abs(drift.At(i, j) * p.At(j, i))
			rates[i] += math.Abs(drift.At(i, j))
		}
		cost, largest = cost+terms[i]*prices[i], max(largest, math.Abs(p.At(i, i)))
	}
	if largest == 0 {
		largest = 1
	}
	for i := range terms {
		terms[i] = terms[i]*min(1, budget/(2*cost)) + min(rates[i]*largest, budget/(2*float64(n)*prices[i]))
	}
	return wide.Diagonal(terms)
}

// VariancePrice returns what a unit of noise in each state adds to the variance of c·x.
func (l *Lyapunov) VariancePrice(c wide.Matrix) wide.Matrix {
	c = wide.To(l.precision, c)
	return l.Transposed().Solve(wide.Mul(c.T(), c))
}

// GainPrice returns what a unit of noise in each state adds to the sum of the squared Hankel singular
// values of the system with the output c·x. That sum estimates the square of its gain, and is linear.
func (l *Lyapunov) GainPrice(c wide.Matrix) wide.Matrix {
	return l.Transposed().Solve(l.VariancePrice(c))
}

// varianceGoal is a correction after which a variance is good to many more digits than a level is proved to.
const varianceGoal = 1e-8

// GramianStorage returns a P strictly above the Gramian of a stable system, for which the variance of the
// output is still below gamma². It takes factors at the precision p.
func GramianStorage(ctx context.Context, s System, gamma float64, p wide.Precision) (wide.Matrix, error) {
	e := s.Measured().Equation(0)
	if IsLarge(s.A.Rows()) {
		e.Goal = varianceGoal
	}
	gramian, ok := e.Solve(ctx, p)
	if !ok {
		return nil, Exhausted(ctx)
	}
	variance := s.Variance(gramian.P)
	if !(variance < gamma*gamma) {
		return nil, ErrGammaTooSmall
	}
	margin := e.Margin(gramian.P, gramian.Closed.VariancePrice(s.C), (gamma*gamma-variance)/2)
	e.Q = wide.Add(e.Q, margin)
	if gramian, ok = e.Tighten(ctx, gramian, margin); !ok {
		return nil, Exhausted(ctx)
	}
	return gramian.P, nil
}

// Tighten moves the solution of a nearby equation until the residual is small beside the margin by
// which Q has been changed, if it can. That seldom takes more than one step, where Resume would take three.
func (e Equation) Tighten(ctx context.Context, near Solution, margin wide.Matrix) (Solution, bool) {
	at, ok := e.At(wide.To(e.A.Precision(), near.P))
	for step, previous := 0, math.Inf(1); ok && ctx.Err() == nil; step++ {
		excess := at.excess(margin)
		if step == maxNewtonSteps || excess < safeResidual || step > 1 && !(excess < previous) {
			near.Point = at
			return near, true
		}
		previous = excess
		at, ok = e.At(wide.Symmetric(wide.Add(at.P, near.Closed.Solve(at.Residual))))
	}
	return near, false
}

// SolveStrictly solves the Lyapunov equation of a stable a for q + margin, to well within the margin, with factors at the precision p.
func SolveStrictly(ctx context.Context, p wide.Precision, discrete bool, a, q, margin wide.Matrix) (wide.Matrix, bool) {
	factors, _, ok := factorLyapunov(ctx, p, discrete, a)
	if !ok {
		return nil, false
	}
	e := LyapunovEquation(discrete, a, wide.Add(q, margin))
	s, ok := e.Tighten(ctx, Solution{Point: Point{P: factors.Solve(e.Q)}, Closed: factors}, margin)
	return s.P, ok
}

// excess returns the size of the residual relative to a positive diagonal margin.
func (at Point) excess(margin wide.Matrix) float64 {
	unit := wide.UnitScale(margin)
	return wide.Norm(wide.To(wide.Double, at.Residual).Rescale(unit, unit))
}

// safeResidual is a residual, relative to the margin, that leaves an inequality strict.
const safeResidual = 0.25
