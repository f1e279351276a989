package ranges

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// designer designs a filter for a question that has none.
type designer struct {
	Question
	// worst are the ε at which tuned filters had their highest level, the latest last.
	worst []box.Point
}

// single returns the design for one ε: a filter that meets the claim or, without one, that is a little
// above the optimum and so of moderate gain.
func (d *designer) single(ctx context.Context, eps []*big.Rat) (plant.Filter, error) {
	p := d.at(eps)
	d.progress("designing for %s", epsText(eps))
	filter, gamma, err := d.Single.Design(ctx, p)
	if ending := (*Ending)(nil); errors.As(err, &ending) {
		return filter, &Ending{ending.Verdict, fmt.Sprintf("at %s, %s", epsText(eps), ending.Reason)}
	}
	if err == nil && p.Gamma == nil && p.Objective == plant.Hinf {
		p.Gamma = exact.Decimal(relaxation*exact.ToFloat(gamma), 4)
		if moderate, _, err := d.Single.Design(ctx, p); err == nil {
			return moderate, nil
		}
	}
	return filter, err
}

// widest starts from a design for the plant's own ε. It first tries to carry the claim down to
// the lower limit, then as far up as it can, and last, if the limit was out of reach, as far down.
func (d *designer) widest(ctx context.Context) (plant.Filter, error) {
	filter, err := d.single(ctx, d.anchor())
	if err != nil || d.NoTune {
		return filter, err
	}
	own, within := d.anchor()[0], d.Box[0]
	from := own
	lowered, reaches, err := d.stretch(ctx, filter, box.Side{From: within.From, To: own})
	if err != nil {
		return filter, err
	}
	if reaches {
		filter, from = lowered, within.From
	}
	filter, to, err := d.widen(ctx, filter, within.To, func(end *big.Rat) box.Side { return box.Side{From: from, To: end} })
	if err == nil && !reaches {
		filter, _, err = d.widen(ctx, filter, within.From, func(end *big.Rat) box.Side { return box.Side{From: end, To: to} })
	}
	return filter, err
}

// widen moves one end of the range toward its limit, in growing strides and then by bisection. It
// returns the filter that reaches furthest, and the end that it was tuned for.
func (d *designer) widen(ctx context.Context, best plant.Filter, limit *big.Rat, side func(end *big.Rat) box.Side) (plant.Filter, *big.Rat, error) {
	good := d.anchor()[0]
	furthest := cmp.Or(exact.ToFloat(limit), exact.ToFloat(good)*limits.RangeFloor)
	bad, outward := furthest, math.Copysign(1, furthest-exact.ToFloat(good))
	// A trial that falls short still leaves a good start for the next.
	start := best
	edge, err := d.reach(ctx, start, limit)
	for stride := math.Ln2; err == nil; stride *= 1.5 {
		if edge == exact.ToFloat(limit) {
			return best, limit, nil
		}
		gap := outward * math.Log(bad/edge)
		if gap < math.Log(limits.RangeResolution) {
			break
		}
		trial := exact.Decimal(edge*math.Exp(outward*min(stride, gap/2)), 4)
		d.progress("designing for ε in %s", box.Box{side(trial)})
		var further float64
		if start, further, err = d.extend(ctx, start, side(trial), limit); outward*(further-edge) <= 0 {
			bad = exact.ToFloat(trial)
			continue
		}
		best, good, edge = start, trial, further
		// A trial fails by the start that it had, so one that is passed after all bounds nothing.
		if outward*(edge-bad) > 0 {
			bad = furthest
		}
	}
	return best, good, err
}

// extend tunes a filter for a side, and returns its reach toward the limit, which is the plant's own ε
// if the tuning fails.
func (d *designer) extend(ctx context.Context, filter plant.Filter, side box.Side, limit *big.Rat) (plant.Filter, float64, error) {
	tuned, keeps, err := d.stretch(ctx, filter, side)
	if err != nil || !keeps {
		return tuned, exact.ToFloat(d.anchor()[0]), err
	}
	further, err := d.reach(ctx, tuned, limit)
	return tuned, further, err
}

// reach returns the ε at which a filter first fails on the way to the limit, or else the limit.
func (d *designer) reach(ctx context.Context, filter plant.Filter, limit *big.Rat) (float64, error) {
	family, err := d.withDesign(filter).family()
	if err != nil {
		return 0, err
	}
	end, err := family.Scout(ctx, limit)
	if end.Edge == nil {
		return exact.ToFloat(limit), err
	}
	return end.Edge.Holds, err
}

// stretch tunes a filter for the side, and reports whether it then keeps the claim there.
func (d *designer) stretch(ctx context.Context, start plant.Filter, side box.Side) (plant.Filter, bool, error) {
	found, err := d.fit(ctx, box.Box{side}, start, box.Floats(d.anchor()))
	return found.filter, found.level < d.enough()*(1+limits.RangeMargin/2), err
}

// enough returns the level at which tuning may stop; for the objective stability, any finite one.
func (q Question) enough() float64 {
	switch {
	case q.Problem.Objective == plant.Stability:
		return math.Inf(1)
	case q.Problem.Gamma == nil:
		return 0
	}
	return exact.ToFloat(q.Problem.Gamma) * (1 - limits.RangeMargin)
}

// whole tunes designs for the plant's own ε and for the upper corner, and keeps the better.
func (d *designer) whole(ctx context.Context) (plant.Filter, error) {
	if err := d.requireFiniteLimit(ctx); err != nil {
		return plant.Filter{}, err
	}
	inner, upper := d.anchor(), make([]*big.Rat, len(d.Box))
	for k, s := range d.Box {
		upper[k] = s.To
	}
	if inner[0].Cmp(upper[0]) == 0 {
		inner[0] = d.Box[0].Middle()
	}
	var best *fitted
	var failed error
	for _, eps := range [][]*big.Rat{inner, upper} {
		start, err := d.single(ctx, eps)
		if isUndecided(err) {
			failed = err
			continue
		} else if err != nil {
			return start, err
		}
		found, err := d.fit(ctx, d.Box, start, box.Floats(eps))
		if err != nil || found.level < d.enough() {
			return found.filter, err
		}
		if best == nil || found.level < best.level {
			best = &found
		}
	}
	if best == nil {
		return plant.Filter{}, failed
	}
	return best.filter, nil
}

// requireFiniteLimit ends the question if even the best filter for each ε has a level that grows as ε → 0.
func (q Question) requireFiniteLimit(ctx context.Context) error {
	if q.Problem.Objective == plant.Stability {
		return nil
	}
	near, nearer := make(box.Point, len(q.Box)), make(box.Point, len(q.Box))
	for k, s := range q.Box {
		from, to := s.Ends()
		near[k], nearer[k] = cmp.Or(from, 100*limits.OpenDepth*min(1, to)), cmp.Or(from, limits.OpenDepth*min(1, to))
	}
	before, errBefore := q.optimum(ctx, near)
	if level, err := q.optimum(ctx, nearer); cmp.Or(err, errBefore) == nil && level > limits.OpenGrowth*before {
		return &Ending{Infeasible, fmt.Sprintf("the least level of any filter grows without bound as ε → 0 (numerical: it is %.4g at ε = %.4g); give the range a positive lower end", level, nearer[0])}
	}
	return nil
}
