package robust

import (
	"cmp"
	"context"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/plant"
)

// candidate is a filter and the highest level that was found of it.
type candidate struct {
	filter plant.Filter
	// model, if not nil, is the plant of which the filter is a gain, in place of the nominal one.
	model *plant.Plant
	// remark tells the user about that model, and handicap is the share by which its level must be lower for that to be worth while.
	remark   string
	handicap float64
	worst    box.Sample
	// points are where it, or a filter that it was tuned from, did badly.
	points []box.Point
	// breaksLimits says that its poles are not proved to keep the problem's limits.
	breaksLimits bool
}

// fixed returns the filter as one of the problem's plant.
func (c candidate) fixed() plant.Filter {
	if c.model != nil {
		return c.model.Fixed(c.filter)
	}
	return c.filter
}

// builtFor returns the plant whose matrices the filter's equations hold.
func (c candidate) builtFor(p plant.Problem) plant.Plant { return *cmp.Or(c.model, &p.Plant) }

func (c candidate) isSame(other candidate) bool {
	return c.filter == other.filter && c.model == other.model
}

// assessed searches for the filter's worst point, starting from the given ones.
func (c candidate) assessed(ctx context.Context, p plant.Problem, points []box.Point) (candidate, error) {
	p.Filter, c.points = new(c.fixed()), points
	family, err := worstcase.New(ctx, p)
	if err != nil {
		return c, err
	}
	if c.worst, err = family.Search(ctx, limits.DesignSamples, points...); !p.Poles.IsZero() {
		_, breach := poles.Prove(ctx, p, *p.Filter)
		c.breaksLimits = breach != nil
	}
	return c, err
}

// merit is the worst level, with its handicap, of a filter that keeps the limits on its poles, and +Inf of any other.
func (c candidate) merit() float64 {
	if c.breaksLimits {
		return math.Inf(1)
	}
	return c.worst.Level * (1 + c.handicap)
}

// improve tunes each start, and returns the results from the best to the worst, even with an error. It stops early once
// one is below enough, which may be 0.
func improve(ctx context.Context, q query.Query, starts []candidate, enough float64) (tuned []candidate, err error) {
	byLevel := func(a, b candidate) int { return cmp.Compare(a.merit(), b.merit()) }
	tuned = slices.SortedStableFunc(slices.Values(starts), byLevel)
	for k := 0; k < len(tuned) && err == nil && !q.NoTune && q.HasLevel(); k++ {
		if k > 0 && tuned[0].merit() < enough*(1+tuned[k].handicap) {
			continue
		}
		if tuned[k], err = descend(ctx, q, tuned[k], enough); tuned[k].merit() <= enough {
			break
		}
	}
	slices.SortStableFunc(tuned, byLevel)
	return tuned, err
}

// descend tunes for the worst points found so far, adds the point at which the result is worst, and repeats.
func descend(ctx context.Context, q query.Query, best candidate, enough float64) (candidate, error) {
	points := append(worstcase.Box(q.Problem.Plant.Uncertain).Corners(), best.points...)
	for round, last := 0, best; round < limits.DesignRounds && best.merit() > enough && !math.IsInf(last.worst.Level, 1); round++ {
		q.Announce(describe(best))
		if !slices.ContainsFunc(points, func(p box.Point) bool { return slices.Equal(p, last.worst.Point) }) {
			points = append(points, last.worst.Point)
		}
		step, err := tuneAt(ctx, q, last, points, enough)
		if err != nil {
			return best, err
		}
		last.filter = step.filter
		if last, err = last.assessed(ctx, q.Problem, step.active); err != nil {
			return best, err
		}
		before := best.merit()
		if last.merit() < before {
			best = last
		}
		// The round is over once the points tuned for hold the peak, and tuning for them gains no more.
		if step.level*(1+best.handicap) > before*(1-limits.DesignGain) {
			break
		}
	}
	return best, nil
}
