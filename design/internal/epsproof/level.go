package epsproof

import (
	"context"
	"math"
	"math/big"
	"math/cmplx"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/analysis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Decimals returns each ε as exact.Decimal does.
func Decimals(eps []float64, digits int) []*big.Rat {
	values := make([]*big.Rat, len(eps))
	for k, e := range eps {
		values[k] = exact.Decimal(e, digits)
	}
	return values
}

// Measure analyses the error at one point by the eigenvalue and Hamiltonian tests. It starts from
// the exact system, and shares nothing with the search for a proof.
func (f *Family) Measure(ctx context.Context, eps []float64) (analysis.Level, error) {
	system, err := certificates.CellSystem(f.problem.Plant, *f.problem.Filter, Decimals(eps, 0))
	if err != nil {
		return analysis.Level{}, err
	}
	return analysis.Measure(ctx, system, f.problem.Objective)
}

// Level returns the norm at one point relative to the claim: +Inf if the error is unstable, and NaN
// if floating point cannot tell. For the objective stability it is otherwise below 1, and rises
// toward 1 as the least stable mode loses its damping. The only error is that of the context.
func (f *Family) Level(ctx context.Context, eps []float64) (float64, error) {
	level, err := f.Measure(ctx, eps)
	switch {
	case err != nil:
		return math.NaN(), ctx.Err()
	case f.problem.Objective != plant.Stability || level.Fault != analysis.None:
		return level.Norm / f.gamma, ctx.Err()
	case f.problem.Plant.Discrete:
		level.Mode--
	}
	return min(1-level.Margin/(2*cmplx.Abs(level.Mode)), math.Nextafter(1, 0)), ctx.Err()
}

// Fails reports whether a Level is known to break the claim.
func Fails(level float64) bool { return level >= 1 }
