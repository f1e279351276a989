package ranges

import (
	"context"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/nearby"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// fitted is a filter and its highest level on a box, which for the objective stability is below 1 or +Inf.
// Once the level is known to stay above a claim, it is only a lower bound.
type fitted struct {
	filter plant.Filter
	level  float64
}

// fit lowers a filter's highest level on a box. It tunes for the corners, and each round adds the ε at
// which the level is highest. At home the start has a finite level.
func (d *designer) fit(ctx context.Context, b box.Box, start plant.Filter, home box.Point) (fitted, error) {
	t := tuner{Question: d.Question, home: home, points: b.Corners()}
	for _, eps := range d.worst[max(0, len(d.worst)-limits.FitMemory):] {
		if b.Surrounds(eps) {
			t.points = append(t.points, eps)
		}
	}
	if p := d.Problem.Plant; d.needsQuietFastRows(b) && start.K != nil {
		start.K = exact.Stack(exact.RowRange(start.K, 0, p.Slow), exact.Zeros(p.A.Rows()-p.Slow, p.C.Rows()))
		t.quiet = true
	}
	if d.NoTune {
		peak, err := d.peak(ctx, b, start)
		return fitted{start, peak.Level}, err
	}
	best, last := fitted{start, math.Inf(1)}, tuned{fitted: fitted{filter: start}}
	for range limits.FitRounds {
		var err error
		if last, err = t.tune(ctx, last); err != nil || math.IsInf(last.level, 1) {
			return best, err
		}
		if last.short > 0 {
			continue
		}
		aboveClaim := d.Problem.Gamma != nil && last.level > exact.ToFloat(d.Problem.Gamma)
		if aboveClaim && math.IsInf(best.level, 1) {
			return last.fitted, nil
		}
		peak, err := d.peak(ctx, b, last.filter)
		if err != nil {
			return best, err
		}
		if peak.Level < best.level {
			best = fitted{last.filter, peak.Level}
		}
		// Another point cannot help once those tuned for hold the peak, or are too high themselves.
		if best.level < d.enough() || aboveClaim || peak.Level < last.level*(1+limits.RangeMargin/2) ||
			slices.ContainsFunc(t.points, func(p box.Point) bool { return slices.Equal(p, peak.Point) }) {
			break
		}
		t.points, d.worst = append(t.points, peak.Point), append(d.worst, peak.Point)
	}
	return best, nil
}

// peak returns the highest level that a search finds of a filter on a box.
func (q Question) peak(ctx context.Context, b box.Box, filter plant.Filter) (box.Sample, error) {
	family, err := q.withDesign(filter).withGamma(nil).family(ctx)
	if err != nil {
		return box.Sample{}, err
	}
	return family.Peak(ctx, b)
}

// needsQuietFastRows reports that a gain's fast rows alone would let white noise into fast states
// that are estimated, so that they must be zero for a finite H2 norm as ε → 0.
func (q Question) needsQuietFastRows(b box.Box) bool {
	p := q.Problem.Plant
	m, n := p.Model(), p.A.Rows()
	return q.Problem.Objective == plant.H2 && !p.Discrete && !q.Frozen && b[0].Open() &&
		exact.IsZero(exact.RowRange(m.B, p.Slow, n)) && !exact.IsZero(exact.ColRange(m.L, p.Slow, n))
}

// tuner lowers one filter's highest level at a few ε.
type tuner struct {
	Question
	home   box.Point
	points []box.Point
	// quiet says that the gain's fast rows must stay zero.
	quiet bool
}

// tuned is a filter and its highest level at the points. Tuning needs a stable start, so it may have to
// stop short of some points.
type tuned struct {
	fitted
	// short is how far, in fractions of the way from home. If it is not 0 there is no level yet.
	short float64
}

// objective returns the norm to lower. Stability has none, so an H∞ norm serves as its barrier.
func (t tuner) objective() plant.Objective {
	if t.Problem.Objective == plant.Stability {
		return plant.Hinf
	}
	return t.Problem.Objective
}

// loop returns the error at one ε as a function of a change in the filter, and its level.
func (t tuner) loop(ctx context.Context, filter plant.Filter, eps box.Point) (loop tune.Loop, level float64) {
	p, err := t.at(eps.Decimals(0)).Plant, error(nil)
	if filter.K == nil || t.Frozen {
		if loop, err = nearby.Fixed(ctx, t.Problem.Plant, p, filter); err != nil {
			return loop, math.Inf(1)
		}
	} else if t.Problem.Objective == plant.Stability {
		// No mode may hide from the barrier.
		p.B, p.L, p.D, p.W, p.V, p.N = exact.Identity(p.A.Rows()), nil, nil, nil, exact.Identity(p.C.Rows()), nil
		loop = nearby.Observer(p, plant.Filter{K: filter.K})
	} else {
		loop = nearby.Observer(p, filter)
	}
	measured, err := analysis.Measure(ctx, loop.System, t.objective())
	if err != nil {
		return loop, math.Inf(1)
	}
	return loop, measured.Norm
}

// approach returns the loop at a point and its level or, if that is not finite, those as far along
// the way from home as a short bisection can get. It also returns the fraction of the way that is left.
func (t tuner) approach(ctx context.Context, filter plant.Filter, point box.Point) (loop tune.Loop, level, left float64) {
	level, left = math.Inf(1), 1
	for k, way := 0, 1.0; k < limits.ApproachSteps && left > 0; k++ {
		eps := slices.Clone(point)
		for axis := range eps {
			eps[axis] *= math.Pow(t.home[axis]/point[axis], 1-way)
		}
		stride := math.Ldexp(1, -k-1)
		if trial, found := t.loop(ctx, filter, eps); dense.Finite(found) {
			loop, level, left = trial, found, 1-way
			way += stride
		} else {
			way -= stride
		}
	}
	return loop, level, left
}

// tune is one round. Its level is +Inf if it got no nearer to the points than the last.
func (t tuner) tune(ctx context.Context, last tuned) (next tuned, err error) {
	var loops []tune.Loop
	var highest float64
	next.filter = last.filter
	for _, point := range t.points {
		loop, level, left := t.approach(ctx, last.filter, point)
		if next.short += left; dense.Finite(level) {
			loops, highest = append(loops, loop), max(highest, level)
		}
	}
	switch {
	case len(loops) == 0 || (last.short > 0 && next.short >= last.short):
		next.level = math.Inf(1)
		return next, ctx.Err()
	case next.short == 0 && t.Problem.Objective == plant.Stability:
		return next, ctx.Err()
	}
	problem := tune.Problem{Loop: loops[0], Others: loops[1:], Objective: t.objective()}
	if t.Problem.Gamma != nil {
		problem.Enough, problem.AllOrNothing = t.enough()*(1-limits.RangeMargin), true
	} else if next.short > 0 {
		// Backing away from the instability is all that this round is for.
		problem.Enough, problem.AllOrNothing = highest/10, true
	}
	if next.filter, err = t.improve(ctx, last.filter, problem); err != nil || next.short > 0 {
		return next, err
	}
	for _, point := range t.points {
		_, level := t.loop(ctx, next.filter, point)
		next.level = max(next.level, level)
	}
	return next, nil
}

// improve moves the filter by the change that the tuner finds.
func (t tuner) improve(ctx context.Context, filter plant.Filter, problem tune.Problem) (plant.Filter, error) {
	held := nearby.Held(t.Problem, filter)
	problem.Fixed = func(i, j int) bool { return held(i, j) || t.quiet && i >= t.Problem.Plant.Slow && i < filter.K.Rows() }
	delta, err := tune.Minimise(ctx, problem)
	if err != nil {
		return filter, err
	}
	return nearby.Rounded(t.Problem.Plant, nearby.Moved(t.Problem.Plant, filter, delta)), nil
}
