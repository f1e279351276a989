package design

import (
	"cmp"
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
// below 1 or +Inf. Each round adds the ε at which the level is highest to those that are tuned for.
func (r *epsRun) fit(ctx context.Context, box epsproof.Box, start plant.Filter, home []*big.Rat) (plant.Filter, float64, error) {
	const mostRounds = 8
	f := &fitting{epsRun: r, filter: start, points: box.Nodes()}
	for _, eps := range home {
		f.home = append(f.home, exact.ToFloat(eps))
	}
	f.quietFastRows(box)
	best, least, tuned := start, math.Inf(1), math.NaN()
	for round := 0; ; round++ {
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
		// More points cannot help once those tuned for hold the peak, or are too high themselves.
		if least < r.enough() || peak.Level < tuned*(1+designMargin/2) || (r.Gamma != nil && tuned > exact.ToFloat(r.Gamma)) ||
			round == mostRounds || r.opts.NoTune {
			return best, least, nil
		}
		if round > 0 && !slices.ContainsFunc(f.points, func(p []float64) bool { return slices.Equal(p, peak.Eps) }) && peak.Eps[0] > f.points[0][0] {
			f.points = append(f.points, peak.Eps)
		} else if !math.IsNaN(tuned) {
			return best, least, nil
		}
		if tuned, err = f.tune(ctx); err != nil {
			return best, least, err
		}
	}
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
// point where the filter is unstable is drawn toward home for this round, and the result is NaN.
func (f *fitting) tune(ctx context.Context) (float64, error) {
	const mostHalvings = 8
	var loops []tune.Loop
	whole := true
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
	if len(loops) == 0 {
		return math.Inf(1), ctx.Err()
	}
	problem := tune.Problem{Loop: loops[0], Others: loops[1:], Objective: f.objective(), Fixed: f.fixed}
	if whole && f.Gamma != nil {
		problem.Enough = f.enough() * (1 - designMargin)
	}
	if f.filter.K == nil {
		order := f.filter.Af.Rows()
		f.filter.Df = cmp.Or(f.filter.Df, exact.Zeros(f.filter.Cf.Rows(), f.filter.Bf.Cols()))
		// A direct term would pass white noise, or in discrete time use the present measurement.
		problem.Fixed = func(i, j int) bool {
			return i >= order && j >= order && (f.problem.Objective == plant.H2 || f.problem.Plant.Discrete)
		}
	}
	delta, err := tune.Minimise(ctx, problem)
	if err != nil {
		return 0, err
	}
	if f.filter.K != nil {
		f.filter.K = exact.Round(exact.Add(f.filter.K, delta), draftDigits)
	} else {
		f.filter = roundFilter(tune.Shift(f.filter, delta), f.problem.Plant.Discrete, draftDigits)
	}
	if !whole || f.problem.Objective == plant.Stability {
		return math.NaN(), nil
	}
	highest := 0.0
	for _, point := range f.points {
		_, level := f.loop(ctx, point)
		highest = max(highest, level)
	}
	return highest, nil
}
