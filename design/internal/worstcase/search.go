package worstcase

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
)

// Search returns the highest level that it finds on a box, from a grid and the given further points.
func Search(ctx context.Context, level box.Level, whole box.Box, samples int, starts ...box.Point) (box.Sample, error) {
	steps := max(1, int(math.Pow(float64(samples), 1/float64(len(whole))))-1)
	best := box.Sample{Point: whole.Centre(), Level: math.Inf(-1)}
	for _, p := range append(whole.Grid(steps), starts...) {
		sample, err := level.At(ctx, p)
		if err != nil || math.IsInf(sample.Level, 1) {
			return sample, err
		}
		if sample.Level > best.Level {
			best = sample
		}
	}
	return summit(ctx, level, whole, best, steps)
}

// summit climbs until a sweep over the axes gains nothing.
func summit(ctx context.Context, level box.Level, whole box.Box, best box.Sample, steps int) (_ box.Sample, err error) {
	for range limits.PeakSweeps {
		before := best.Level
		if best, err = level.Climb(ctx, whole, best, steps); err != nil || len(whole) == 1 || !(best.Level > before*(1+limits.SummitFlatness)) {
			break
		}
	}
	return best, err
}

// Peak returns the highest level that a search finds. It can miss a narrow window; Prove cannot.
func (f *Family) Peak(ctx context.Context, starts ...box.Point) (box.Sample, error) {
	samples := limits.PeakSamples
	if f.order() >= limits.LargeBoxOrder {
		samples = 0
	}
	// At special values, such as the nominal ones, more modes may be hidden than the family has divided out.
	generic, err := f.Level().At(ctx, box.Floats(box.Floats(f.genericPoint()).Decimals(limits.ModerateDigits)))
	if err != nil || math.IsInf(generic.Level, 1) {
		return generic, err
	}
	return Search(ctx, f.Level(), Box(f.uncertainty()), samples, append(starts, box.Floats(f.uncertainty().Nominal()))...)
}

// Shorten returns the sample's point in as few digits as keep its level, and its failure if it fails.
func (f *Family) Shorten(ctx context.Context, sample box.Sample) ([]*big.Rat, error) {
	floor := sample.Level * (1 - limits.SummitFlatness)
	if claim := f.problem.Gamma; claim != nil && f.Fails(sample.Level) {
		floor = max(floor, (sample.Level+exact.ToFloat(claim))/2)
	}
	return f.Level().Shorten(ctx, Box(f.uncertainty()), sample.Point, floor)
}

// Signals returns the highest level that a search finds of each entry of z − ẑ, or nil where that would take long.
func (f *Family) Signals(ctx context.Context, worst box.Sample) (levels []float64, err error) {
	outputs, _ := f.c.Dims()
	if outputs == 1 {
		return []float64{worst.Level}, nil
	}
	for i := 0; i < outputs && f.order() < limits.LargeBoxOrder && err == nil; i++ {
		signal, row := *f, func(m *exact.Matrix) *exact.Matrix { return exact.RowRange(m, i, i+1) }
		signal.c, signal.d = f.c.Map(row), f.d.Map(row)
		var peak box.Sample
		peak, err = Search(ctx, signal.Level(), Box(f.uncertainty()), 0, worst.Point)
		levels = append(levels, peak.Level)
	}
	return levels, err
}

// Influence returns the level at the nominal point, and at another point with each parameter in turn put back to its nominal value.
func (f *Family) Influence(ctx context.Context, values []*big.Rat) (nominal float64, without []float64, err error) {
	home := box.Floats(f.uncertainty().Nominal())
	nominal, err = f.Level()(ctx, home)
	without = slices.Clone(home)
	for axis := 0; err == nil && axis < len(home); axis++ {
		without[axis], err = f.Level()(ctx, box.Floats(values).With(axis, home[axis]))
	}
	return nominal, without, err
}
