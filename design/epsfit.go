package design

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/analysis"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// fitting lowers one filter's highest level over a box, by tuning it at a few ε at once.
type fitting struct {
	*epsRun
	filter plant.Filter
	// home is an ε at which the filter's level is finite.
	home   []float64
	points [][]float64
	// fixed marks entries of the gain that must stay zero.
	fixed func(i, j int) bool
}

// fit returns the tuned filter and its highest level on the box, which for the objective stability is
// below 1 or +Inf. It tunes for the corners, and each round adds the ε at which the level is highest.
// Once the level is known to stay above a claim, it is only a lower bound.
func (r *epsRun) fit(ctx context.Context, box epsproof.Box, start plant.Filter, home []*big.Rat) (plant.Filter, float64, error) {
	const mostRounds = 8
	f := &fitting{epsRun: r, filter: start, points: box.Corners()}
	for _, eps := range home {
		f.home = append(f.home, exact.ToFloat(eps))
	}
	if r.problem.Filter == nil {
		f.quietFastRows(box)
	}
	best, least := f.filter, math.Inf(1)
	for range mostRounds {
		highest, whole, err := f.tune(ctx)
		switch {
		case err != nil:
			return best, least, err
		case !whole:
			continue
		case r.Gamma != nil && highest > exact.ToFloat(r.Gamma) && math.IsInf(least, 1):
			return f.filter, highest, nil
		}
		family, err := r.family(&f.filter, nil)
		if err != nil {
			return best, least, err
		}
		peak, err := family.Peak(ctx, box)
		if err != nil {
			return best, least, err
		}
		if peak.Level < least {
			best, least = f.filter, peak.Level
		}
		// Another point cannot help once those tuned for hold the peak, or are too high themselves.
		if least < r.enough() || (r.Gamma != nil && highest > exact.ToFloat(r.Gamma)) || r.opts.NoTune ||
			(isLevel(peak.Level) && peak.Level < highest*(1+designMargin/2)) ||
			slices.ContainsFunc(f.points, func(p []float64) bool { return slices.Equal(p, peak.Eps) }) {
			break
		}
		f.points = append(f.points, peak.Eps)
	}
	return best, least, nil
}

// quietFastRows zeroes the gain's fast rows where they alone would let white noise into fast states
// that are estimated, for then no other gain has a finite H2 norm as ε → 0.
func (f *fitting) quietFastRows(box epsproof.Box) {
	p := f.problem.Plant
	m, n := p.Model(), p.A.Rows()
	if f.problem.Objective != plant.H2 || p.Discrete || f.filter.K == nil || box[0].From.Sign() != 0 ||
		!exact.IsZero(exact.RowRange(m.B, p.Slow, n)) || exact.IsZero(exact.ColRange(m.L, p.Slow, n)) {
		return
	}
	f.filter.K = exact.Stack(exact.RowRange(f.filter.K, 0, p.Slow), exact.Zeros(n-p.Slow, p.C.Rows()))
	f.fixed = func(i, _ int) bool { return i >= p.Slow }
}

// objective returns the norm to lower. Stability has none, so an H∞ norm serves as its barrier.
func (f *fitting) objective() plant.Objective {
	if f.problem.Objective == plant.Stability {
		return plant.Hinf
	}
	return f.problem.Objective
}

// loop returns the error at one ε as a function of a change in the filter, and its level.
func (f *fitting) loop(ctx context.Context, eps []float64) (tune.Loop, float64) {
	p := f.at(epsproof.Decimals(eps)).Plant
	if f.problem.Objective == plant.Stability && f.filter.K != nil {
		// No mode may hide from the barrier.
		p.B, p.L, p.D, p.W, p.V = exact.Identity(p.A.Rows()), nil, nil, nil, exact.Identity(p.C.Rows())
	}
	var loop tune.Loop
	if f.filter.K != nil {
		loop = tune.GainLoop(p.Model(), exact.Mul(p.RowScale(), f.filter.K), p.RowScale())
	} else {
		loop = tune.FreeLoop(p, f.filter)
	}
	level, err := analysis.Measure(ctx, loop.System, f.objective())
	if err != nil {
		return loop, math.Inf(1)
	}
	return loop, level.Norm
}

// tune lowers the highest level over the points, and returns it. Tuning needs a stable start, so a
// point where the filter is unstable is drawn toward home for this round, which is then not whole.
func (f *fitting) tune(ctx context.Context) (highest float64, whole bool, err error) {
	const mostHalvings = 8
	if f.opts.NoTune {
		return 0, true, nil
	}
	var loops []tune.Loop
	whole = true
	for _, point := range f.points {
		point = slices.Clone(point)
		for range mostHalvings {
			if loop, level := f.loop(ctx, point); isLevel(level) {
				loops = append(loops, loop)
				break
			}
			for k := range point {
				point[k], whole = math.Sqrt(point[k]*f.home[k]), false
			}
		}
	}
	if len(loops) == 0 || (whole && f.problem.Objective == plant.Stability) {
		return 0, whole, ctx.Err()
	}
	problem := tune.Problem{Loop: loops[0], Others: loops[1:], Objective: f.objective(), Fixed: f.fixed}
	if f.Gamma != nil {
		problem.Enough, problem.AllOrNothing = f.enough()*(1-designMargin), true
	}
	if err := f.improve(ctx, problem); err != nil || !whole {
		return 0, whole, err
	}
	for _, point := range f.points {
		_, level := f.loop(ctx, point)
		highest = max(highest, level)
	}
	return highest, true, nil
}

// improve moves the filter by the change that the tuner finds.
func (f *fitting) improve(ctx context.Context, problem tune.Problem) error {
	discrete := f.problem.Plant.Discrete
	if f.filter.K == nil && (discrete || f.problem.Objective == plant.H2) {
		// A direct term would use the present measurement, or pass white noise.
		order := f.filter.Af.Rows()
		problem.Fixed = func(i, j int) bool { return i >= order && j >= order }
	}
	delta, err := tune.Minimise(ctx, problem)
	switch {
	case err != nil:
	case f.filter.K != nil:
		f.filter.K = exact.Round(exact.Add(f.filter.K, delta), draftDigits)
	default:
		f.filter = roundFilter(tune.Shift(f.filter, delta), discrete, draftDigits)
	}
	return err
}
