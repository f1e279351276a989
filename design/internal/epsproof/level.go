package epsproof

import (
	"context"
	"math"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// Measure analyses the error at one point by the eigenvalue and Hamiltonian tests. It starts from
// the exact system, and shares nothing with the search for a proof.
func (f *Family) Measure(ctx context.Context, eps box.Point) (analysis.Level, error) {
	system, err := f.form.System(f.problem.Plant, *f.problem.Filter, eps.Decimals(0))
	if err != nil {
		return analysis.Level{}, err
	}
	return analysis.Measure(ctx, system, f.problem.Objective)
}

// Level gives the norm relative to the claim. For the objective stability it is +Inf or box.Undamped.
// Its only error is that of the context.
func (f *Family) Level() box.Level {
	return func(ctx context.Context, eps box.Point) (float64, error) {
		level, err := f.Measure(ctx, eps)
		switch {
		case err != nil:
			return math.NaN(), ctx.Err()
		case f.problem.Objective != plant.Stability || level.Fault != analysis.None:
			return level.Norm / f.gamma, ctx.Err()
		}
		return box.Undamped(level.Mode, level.Margin, f.problem.Plant.Discrete), ctx.Err()
	}
}

// Peak returns the highest level that a search of the box finds. If the level is still growing toward an
// open end, it is +Inf at the lowest ε sampled.
func (f *Family) Peak(ctx context.Context, b box.Box) (box.Sample, error) {
	const gridLine = 8
	steps := max(1, gridLine/len(b))
	if len(b) == 1 {
		ends := b.Grid(1)
		steps = box.ScanSteps(ends[0][0], ends[1][0])
	}
	peak, err := f.Level().Peak(ctx, b, steps)
	if err != nil {
		return peak, err
	}
	return f.unboundedIfRising(ctx, b, peak)
}

// Explain is Peak in and around an obstacle.
func (f *Family) Explain(ctx context.Context, b box.Box, obstacle *box.Obstacle) (box.Sample, error) {
	peak, err := f.Level().Explain(ctx, b, obstacle)
	if err != nil {
		return peak, err
	}
	return f.unboundedIfRising(ctx, b, peak)
}

func (f *Family) unboundedIfRising(ctx context.Context, b box.Box, peak box.Sample) (box.Sample, error) {
	peak, rising, err := f.Level().Descend(ctx, b, peak)
	if rising {
		peak.Level = math.Inf(1)
	}
	return peak, err
}
