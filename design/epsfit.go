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
	// short is how far the last round stopped short of the points, in fractions of the way from home.
	short float64
	// fixed marks entries of the gain that must stay zero.
	fixed func(i, j int) bool
}

// fit returns the tuned filter and its highest level on the box, which for the objective stability is
// below 1 or +Inf. It tunes for the corners, and each round adds the ε at which the level is highest.
// Once the level is known to stay above a claim, it is only a lower bound.
func (r *epsRun) fit(ctx context.Context, box epsproof.Box, start plant.Filter, home []*big.Rat) (plant.Filter, float64, error) {
	const mostRounds, mostRemembered = 8, 3
	f := &fitting{epsRun: r, filter: start, points: box.Corners()}
	for _, eps := range home {
		f.home = append(f.home, exact.ToFloat(eps))
	}
	for _, eps := range r.worst[max(0, len(r.worst)-mostRemembered):] {
		if box.Surrounds(eps) {
			f.points = append(f.points, eps)
		}
	}
	if r.problem.Filter == nil {
		f.quietFastRows(box)
	}
	best, least := f.filter, math.Inf(1)
	for range mostRounds {
		highest, err := f.tune(ctx)
		switch {
		case err != nil || math.IsInf(highest, 1):
			return best, least, err
		case math.IsNaN(highest):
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
		f.points, r.worst = append(f.points, peak.Eps), append(r.worst, peak.Eps)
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
	p := f.at(epsproof.Decimals(eps, 0)).Plant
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

// approach returns the loop at a point and its level or, if that is not finite, those as far along
// the way from home as a short bisection can get. It also returns the fraction of the way that is left.
func (f *fitting) approach(ctx context.Context, point []float64) (loop tune.Loop, level, left float64) {
	const steps = 6
	level, left = math.Inf(1), 1
	for k, t := 0, 1.0; k < steps && left > 0; k++ {
		eps := slices.Clone(point)
		for axis := range eps {
			eps[axis] *= math.Pow(f.home[axis]/point[axis], 1-t)
		}
		stride := math.Ldexp(1, -k-1)
		if trial, found := f.loop(ctx, eps); isLevel(found) {
			loop, level, left = trial, found, 1-t
			t += stride
		} else {
			t -= stride
		}
	}
	return loop, level, left
}

// tune lowers the highest level over the points, and returns it. Tuning needs a stable start, so it
// may have to stop short of some points; it then returns NaN, or +Inf if it got no nearer than last time.
func (f *fitting) tune(ctx context.Context) (float64, error) {
	if f.opts.NoTune {
		return 0, nil
	}
	var loops []tune.Loop
	var highest, short float64
	for _, point := range f.points {
		loop, level, left := f.approach(ctx, point)
		if short += left; isLevel(level) {
			loops, highest = append(loops, loop), max(highest, level)
		}
	}
	switch {
	case len(loops) == 0 || (f.short > 0 && short >= f.short):
		return math.Inf(1), ctx.Err()
	case short == 0 && f.problem.Objective == plant.Stability:
		f.short = 0
		return 0, ctx.Err()
	}
	problem := tune.Problem{Loop: loops[0], Others: loops[1:], Objective: f.objective(), Fixed: f.fixed}
	if f.Gamma != nil {
		problem.Enough, problem.AllOrNothing = f.enough()*(1-designMargin), true
	} else if short > 0 {
		// Backing away from the instability is all that this round is for.
		problem.Enough, problem.AllOrNothing = highest/10, true
	}
	if f.short = short; short > 0 {
		return math.NaN(), f.improve(ctx, problem)
	}
	err := f.improve(ctx, problem)
	highest = 0
	for _, point := range f.points {
		_, level := f.loop(ctx, point)
		highest = max(highest, level)
	}
	return highest, err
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
