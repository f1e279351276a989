package ranges

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// designer designs a filter for a question that has none.
type designer struct {
	Question
	// worst are the ε at which tuned filters had their highest level, the latest last.
	worst []box.Point
}

// single returns the design for one ε.
func (d *designer) single(ctx context.Context, eps []*big.Rat) (plant.Filter, error) {
	d.progress("designing for %s", epsText(eps))
	filter, err := d.Single.Design(ctx, d.at(eps))
	if ending, ok := errors.AsType[*outcome.Ending](err); ok {
		placed := *ending
		placed.Reason = fmt.Sprintf("at %s, %s", epsText(eps), ending.Reason)
		return filter, &placed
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
	family, err := d.withDesign(filter).family(ctx)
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
	if err := d.requireBoundedOptimum(ctx); err != nil {
		return plant.Filter{}, err
	}
	inner, upper := d.anchor(), make([]*big.Rat, len(d.Box))
	for k, s := range d.Box {
		upper[k] = s.To
	}
	if inner[0].Cmp(upper[0]) == 0 {
		inner[0] = d.Box[0].Middle()
	}
	starts := [][]*big.Rat{inner, upper}
	if d.Frozen {
		starts = [][]*big.Rat{d.own()}
	}
	var best *fitted
	var failed error
	for _, eps := range starts {
		start, err := d.single(ctx, eps)
		if outcome.Is(err, outcome.Undecided) {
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

// requireBoundedOptimum follows the least level of any filter toward an open end. If that passes the claim, the
// design there proves the claim out of reach. If it only keeps growing, nothing is proved, and tuning is in vain.
func (d *designer) requireBoundedOptimum(ctx context.Context) error {
	if d.Problem.Objective == plant.Stability || !slices.ContainsFunc(d.Box, box.Side.Open) {
		return nil
	}
	least := box.Level(func(ctx context.Context, eps box.Point) (float64, error) {
		level, _ := d.optimum(ctx, eps)
		return level, ctx.Err()
	})
	corners := d.Box.Grid(1)
	start, err := least.At(ctx, corners[len(corners)-1])
	if err != nil {
		return err
	}
	highest, rising, err := least.Descend(ctx, d.Box, start)
	if claim := d.Problem.Gamma; err == nil && claim != nil && highest.Level > exact.ToFloat(claim) {
		if start.Level > exact.ToFloat(claim) {
			highest = start
		}
		_, err = d.single(ctx, d.Box.Nearest(box.Floats(highest.Point.Decimals(2))))
	} else if rising {
		err = stillGrowing("the least level of any filter", highest)
	}
	return err
}

func stillGrowing(what string, at box.Sample) error {
	return outcome.Undecidedf("%s seems to grow without bound as ε → 0: it is %.4g at ε = %.4g, and still rising; give the range a positive lower end",
		what, at.Level, slices.Min(at.Point))
}
