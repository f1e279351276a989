package hamilton

import (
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
