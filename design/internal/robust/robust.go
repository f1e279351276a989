// Package robust designs one fixed filter for a box of uncertain parameters. It starts from filters for
// single plants and from an LMI, and tunes each for the points at which it does worst.
package robust

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Candidate is a filter and the highest level that was found of it.
type Candidate struct {
	Filter plant.Filter
	Worst  box.Sample
	// Points are where it, or a filter that it was tuned from, did badly.
	Points []box.Point
	// breaksLimits says that its poles are not proved to keep the problem's limits.
	breaksLimits bool
}

// Hardest returns the plant of the box whose own least level is the highest that a search finds. No one filter
// can beat that. The level is +Inf for a plant that has no filter, and not positive if none is known.
func Hardest(ctx context.Context, q query.Query) (box.Sample, error) {
	u := q.Problem.Plant.Uncertain
	whole := worstcase.Box(u)
	least := func(ctx context.Context, p box.Point) (float64, error) {
		certain, err := q.Problem.At(whole.Nearest(p))
		if err != nil {
			return 0, err
		}
		certain.Gamma, certain.Poles = nil, plant.PoleLimits{}
		level, err := solve.OfPlant(ctx, query.For(certain))
		switch {
		case outcome.Is(err, outcome.Infeasible):
			return math.Inf(1), nil
		case err != nil || !level.Known():
			return 0, ctx.Err()
		}
		return level.Value, nil
	}
	return worstcase.Search(ctx, least, whole, limits.DesignSamples, box.Floats(u.Nominal()))
}

// Assess searches for a filter's worst point, starting from the given ones.
func Assess(ctx context.Context, q query.Query, filter plant.Filter, points []box.Point) (Candidate, error) {
	p := q.Problem
	p.Filter = &filter
	family, err := worstcase.New(ctx, p)
	if err != nil {
		return Candidate{}, err
	}
	starts := append(slices.Clone(points), box.Floats(p.Plant.Uncertain.Nominal()))
	worst, err := worstcase.Search(ctx, family.Level(), worstcase.Box(p.Plant.Uncertain), limits.DesignSamples, starts...)
	c := Candidate{Filter: filter, Worst: worst, Points: points}
	if !p.Poles.IsZero() {
		_, breach := poles.Prove(ctx, p, filter)
		c.breaksLimits = breach != nil
	}
	return c, err
}

// merit is the worst level of a filter that keeps the limits on its poles, and +Inf of any other.
func (c Candidate) merit() float64 {
	if c.breaksLimits {
		return math.Inf(1)
	}
	return c.Worst.Level
}

// Improve tunes each start, and returns the results from the best to the worst. It stops early once one is
// below enough, which may be 0.
func Improve(ctx context.Context, q query.Query, starts []Candidate, enough float64) ([]Candidate, error) {
	byLevel := func(a, b Candidate) int { return cmp.Compare(a.merit(), b.merit()) }
	starts = slices.SortedStableFunc(slices.Values(starts), byLevel)
	if q.NoTune || !q.HasLevel() {
		return starts, nil
	}
	var tuned []Candidate
	for _, start := range starts {
		c, err := descend(ctx, q, start, enough)
		if err != nil {
			return nil, err
		}
		if tuned = append(tuned, c); c.merit() <= enough {
			break
		}
	}
	slices.SortStableFunc(tuned, byLevel)
	return tuned, nil
}

// Enough returns the level at which tuning may stop: just above the least that any filter can have, or just below the claim.
func Enough(q query.Query, hardest box.Sample) float64 {
	if q.Problem.Gamma != nil {
		return exact.ToFloat(q.Problem.Gamma) * (1 - limits.DesignedBoxSlack)
	}
	return hardest.Level * (1 + limits.DesignGain)
}

// descend tunes for the worst points found so far, adds the point at which the result is worst, and repeats.
func descend(ctx context.Context, q query.Query, best Candidate, enough float64) (Candidate, error) {
	points := append(worstcase.Box(q.Problem.Plant.Uncertain).Corners(), best.Points...)
	for round, last := 0, best; round < limits.DesignRounds && best.merit() > enough && !math.IsInf(last.Worst.Level, 1); round++ {
		q.Announce(describe(best))
		if !slices.ContainsFunc(points, func(p box.Point) bool { return slices.Equal(p, last.Worst.Point) }) {
			points = append(points, last.Worst.Point)
		}
		step, err := tuneAt(ctx, q, last, points, enough)
		if err != nil {
			return best, err
		}
		if last, err = Assess(ctx, q, step.filter, step.active); err != nil {
			return best, err
		}
		before := best.merit()
		if last.merit() < before {
			best = last
		}
		// The round is over once the points tuned for hold the peak, and tuning for them gains no more.
		if step.level > before*(1-limits.DesignGain) {
			break
		}
	}
	return best, nil
}
