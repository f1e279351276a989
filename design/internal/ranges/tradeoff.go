package ranges

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Tradeoff returns the proved curve of γ against ε*, in order of rising ε*, and its point with the least
// γ − weight·ε*. The question has one side and no claim. With no points, the error says why.
func Tradeoff(ctx context.Context, q Question, weight float64) (points []Answer, best Answer, err error) {
	t := tradeoff{q, weight}
	ends, err := t.scan(ctx)
	if err == nil {
		ends, err = t.refine(ctx, ends)
	}
	if err != nil {
		return nil, q.asked(), err
	}
	return t.prove(ctx, ends)
}

type tradeoff struct {
	Question
	weight float64
}

// estimate is a filter and its highest level up to an ε by floating point, which may be +Inf.
// A list of them is in order of rising ε.
type estimate struct {
	upTo *big.Rat
	fitted
}

func (e estimate) eps() float64 { return exact.ToFloat(e.upTo) }

func (t tradeoff) cost(e estimate) float64 { return e.level - t.weight*e.eps() }

func (t tradeoff) cheapest(known []estimate) estimate {
	return slices.MinFunc(known, func(a, b estimate) int { return cmp.Compare(t.cost(a), t.cost(b)) })
}

// upTo returns the question for the lower part of the range.
func (t tradeoff) upTo(eps *big.Rat) Question {
	q := t.Question
	q.Box = box.Box{{From: q.Box[0].From, To: eps}}
	return q
}

// add returns the list with an estimate up to the given ε. A design starts from the nearest one below,
// whose range it extends.
func (t tradeoff) add(ctx context.Context, known []estimate, eps *big.Rat) (_ []estimate, err error) {
	place, present := slices.BinarySearchFunc(known, eps, func(e estimate, eps *big.Rat) int { return e.upTo.Cmp(eps) })
	if present {
		return known, nil
	}
	t.progress("finding the least γ up to ε = %s", exact.Format(eps))
	d := &designer{Question: t.upTo(eps)}
	if t.Problem.Filter == nil && place > 0 && !t.NoTune {
		found, err := d.fit(ctx, d.Box, known[place-1].filter, box.Point{known[place-1].eps()})
		return slices.Insert(known, place, estimate{eps, found}), err
	}
	var filter plant.Filter
	if t.Problem.Filter != nil {
		filter = *t.Problem.Filter
	} else if filter, err = d.whole(ctx); err != nil {
		return known, err
	}
	peak, err := d.peak(ctx, d.Box, filter)
	return slices.Insert(known, place, estimate{eps, fitted{filter, peak.Level}}), err
}

// scan raises ε until the level is past caring.
func (t tradeoff) scan(ctx context.Context) (known []estimate, err error) {
	within := t.Box[0]
	lowest, highest := within.Ends()
	eps, ratio := max(exact.ToFloat(t.anchor()[0])/8, 1.25*lowest), 2.0
	for before := 0.0; ; eps *= ratio {
		if known, err = t.add(ctx, known, within.Clamp(exact.Decimal(eps, 2))); err != nil {
			return nil, err
		}
		last, best := known[len(known)-1], t.cheapest(known)
		pastCaring := last.level > limits.TradeoffRise*known[0].level &&
			(last.level-t.weight*highest > t.cost(best) || last.level > limits.TradeoffCeiling*best.level)
		if !dense.Finite(last.level) || last.upTo.Cmp(within.To) == 0 || pastCaring {
			return known, nil
		}
		// Stride over a flat stretch.
		if ratio *= 1.25; last.level > before*(1+limits.TradeoffFlat) {
			ratio = 2
		}
		before = last.level
	}
}

// refine narrows down the least cost.
func (t tradeoff) refine(ctx context.Context, known []estimate) (_ []estimate, err error) {
	for range limits.TradeoffRefinements {
		at := t.cheapest(known)
		best := slices.IndexFunc(known, func(e estimate) bool { return e.upTo == at.upTo })
		other := known[max(best-1, 0)]
		if above := known[min(best+1, len(known)-1)]; above.eps()/at.eps() > at.eps()/other.eps() {
			other = above
		}
		if !dense.Finite(at.level) || at.upTo.Cmp(t.Box[0].To) == 0 {
			break
		}
		if known, err = t.add(ctx, known, t.Box[0].Clamp(exact.Decimal(math.Sqrt(at.eps()*other.eps()), 3))); err != nil {
			return nil, err
		}
	}
	return known, nil
}

// prove proves the estimates that no other betters. With no point, the error says why the first has no proof.
func (t tradeoff) prove(ctx context.Context, known []estimate) (points []Answer, best Answer, err error) {
	var last Answer
	least, lowest := math.Inf(1), math.Inf(1)
	for k, e := range slices.Backward(known) {
		if !(e.level < lowest) && (k > 0 || points != nil) {
			continue
		}
		q := t.upTo(e.upTo)
		if q.Problem.Filter == nil {
			q = q.withDesign(e.filter)
		}
		var ending *outcome.Ending
		if last, err = q.leastLevel(ctx); errors.As(err, &ending) && ctx.Err() == nil {
			continue
		} else if err != nil {
			return points, t.asked(), err
		}
		if e.level = exact.ToFloat(last.Gamma); e.level >= lowest {
			continue
		}
		points, lowest = slices.Insert(points, 0, last), e.level
		if t.cost(e) < least {
			best, least = last, t.cost(e)
		}
	}
	if points == nil {
		return nil, last, err
	}
	if best.Proved[0].To.Cmp(t.Box[0].To) == 0 {
		best.Notes = append(best.Notes, "The best point is at the limit of the search, where γ − weight·ε* is still falling.")
	}
	return points, best, nil
}
