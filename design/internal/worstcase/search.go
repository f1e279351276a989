package worstcase

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/response"
	"example.com/lmiverify/plant"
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
	return f.Search(ctx, samples, starts...)
}

// Search is Peak from a grid of about the given number of samples.
func (f *Family) Search(ctx context.Context, samples int, starts ...box.Point) (box.Sample, error) {
	// At special values, such as the nominal ones, more modes may be hidden than the family has divided out.
	generic, err := f.Level().At(ctx, box.Floats(box.Floats(f.genericPoint()).Decimals(limits.ModerateDigits)))
	if err != nil || math.IsInf(generic.Level, 1) {
		return generic, err
	}
	return Search(ctx, f.Level(), Box(f.uncertainty()), samples, append(slices.Clone(starts), box.Floats(f.uncertainty().Nominal()))...)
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

// Influence returns the level at the nominal point, and the highest with each parameter in turn held at its nominal value.
// The search starts from the corners and from the given point.
func (f *Family) Influence(ctx context.Context, values []*big.Rat) (nominal float64, without []float64, err error) {
	home, whole := box.Floats(f.uncertainty().Nominal()), Box(f.uncertainty())
	if nominal, err = f.Level()(ctx, home); len(home) == 1 {
		return nominal, []float64{nominal}, err
	}
	for axis := 0; err == nil && axis < len(home); axis++ {
		held := func(ctx context.Context, p box.Point) (float64, error) {
			return f.Level()(ctx, slices.Insert(slices.Clone(p), axis, home[axis]))
		}
		var peak box.Sample
		peak, err = Search(ctx, held, slices.Delete(slices.Clone(whole), axis, axis+1), 0, slices.Delete(box.Floats(values), axis, axis+1))
		without = append(without, peak.Level)
	}
	return nominal, without, err
}

// InputGain returns the highest H∞ norm from the known input to z − ẑ that a search finds, or NaN if there is no such input.
func (f *Family) InputGain(ctx context.Context) (float64, error) {
	whole := Box(f.uncertainty())
	if bu, _ := f.problem.Plant.Inputs(); bu.Cols() == 0 {
		return math.NaN(), nil
	}
	peak, err := Search(ctx, func(ctx context.Context, point box.Point) (float64, error) {
		p, err := f.problem.At(whole.Nearest(point))
		if err != nil {
			return 0, err
		}
		s, err := p.Plant.InputErrorSystem(*p.Filter).Divide(response.DivisorOf(ctx, p.Plant, *p.Filter))
		if err != nil {
			return math.NaN(), ctx.Err()
		}
		level, err := analysis.Measure(ctx, s, plant.Hinf)
		if err != nil {
			return math.NaN(), ctx.Err()
		}
		return level.Norm, nil
	}, whole, 0)
	if peak.Level < 0 {
		return math.NaN(), err
	}
	return peak.Level, err
}
