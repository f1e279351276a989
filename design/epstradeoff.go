package design

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// EpsTradeoff returns the curve of γ against ε*, and its point with the least γ − weight·ε*. At each
// point one filter is proved to keep the level γ for every ε from opts.Min to ε*. It is the problem's
// own filter if there is one, and otherwise one designed for that point. Any claim is ignored.
//
// Errors are as for EpsRange. The weight must be positive, and UpTo and Box must not be set.
func EpsTradeoff(ctx context.Context, problem plant.Problem, weight float64, opts EpsOptions) (*Tradeoff, error) {
	r, err := newEpsRun(problem, opts)
	switch {
	case err != nil:
		return nil, err
	case opts.UpTo != nil || opts.Box != nil:
		return nil, errors.New("a trade-off chooses its own ranges of ε")
	case !(weight > 0) || math.IsInf(weight, 0):
		return nil, errors.New("the weight of ε* must be positive and finite")
	case r.problem.Objective == plant.Stability:
		return nil, &plant.KeyError{Key: "objective", Cause: "stability has no γ to trade against ε*"}
	}
	r.Gamma = nil
	t := &tradeoffRun{epsRun: r, weight: weight}
	curve := &Tradeoff{}
	best := r
	if err = t.survey(ctx); err == nil {
		best, err = t.prove(ctx, curve)
	}
	curve.Best, err = best.conclude(ctx, err)
	if err != nil {
		return nil, err
	}
	return curve, nil
}

// tradeoffRun first surveys the curve in floating point, and then proves its points.
type tradeoffRun struct {
	*epsRun
	weight float64
	// stations are in order of rising ε.
	stations []station
}

// station is a filter and its highest level up to an ε, which may be +Inf.
type station struct {
	upTo   *big.Rat
	filter *plant.Filter
	level  float64
}

func (s station) eps() float64 { return exact.ToFloat(s.upTo) }

func (t *tradeoffRun) cost(s station) float64 { return s.level - t.weight*s.eps() }

// visit adds a station. A design starts from that of the nearest station below, whose range it extends.
func (t *tradeoffRun) visit(ctx context.Context, upTo *big.Rat) (station, error) {
	place, known := slices.BinarySearchFunc(t.stations, upTo, func(s station, eps *big.Rat) int { return s.upTo.Cmp(eps) })
	if known {
		return t.stations[place], nil
	}
	t.progress("finding the least γ up to ε = %s", exact.Format(upTo))
	part := t.over(t.problem.Filter, upTo)
	home := part.anchor()
	switch {
	case part.Filter != nil:
		part.opts.NoTune = true
	case place > 0 && !t.opts.NoTune:
		part.Filter, home[0] = t.stations[place-1].filter, t.stations[place-1].upTo
	default:
		if err := part.designForBox(ctx); err != nil {
			return station{}, err
		}
		part.opts.NoTune = true
	}
	filter, level, err := part.fit(ctx, part.box, *part.Filter, home)
	s := station{upTo, &filter, level}
	t.stations = slices.Insert(t.stations, place, s)
	return s, err
}

// survey raises ε until the level is past caring, and then narrows down the least cost.
func (t *tradeoffRun) survey(ctx context.Context) error {
	const (
		// highestRise is the level, relative to the first, at which the curve ends unless the cost may still fall.
		highestRise = 4
		refinements = 8
	)
	limit := t.box[0].To
	lowest, highest := exact.ToFloat(t.box[0].From), exact.ToFloat(limit)
	eps, ratio := max(exact.ToFloat(t.anchor()[0])/8, 1.25*lowest), 2.0
	for last := 0.0; ; eps *= ratio {
		upTo := t.box[0].Clamp(exact.Decimal(eps, 2))
		s, err := t.visit(ctx, upTo)
		if err != nil {
			return err
		}
		best := slices.MinFunc(t.stations, t.byCost)
		if !isLevel(s.level) || upTo.Cmp(limit) == 0 ||
			(s.level > highestRise*t.stations[0].level && (s.level-t.weight*highest > t.cost(best) || s.level > 100*best.level)) {
			break
		}
		// Stride over a flat stretch.
		if ratio *= 1.25; s.level > last*(1+1e-3) {
			ratio = 2
		}
		last = s.level
	}
	for range refinements {
		best := slices.Index(t.stations, slices.MinFunc(t.stations, t.byCost))
		at, below, above := t.stations[best], t.stations[max(best-1, 0)], t.stations[min(best+1, len(t.stations)-1)]
		other := below
		if above.eps()/at.eps() > at.eps()/below.eps() {
			other = above
		}
		if !isLevel(at.level) || at.upTo.Cmp(limit) == 0 {
			break
		}
		if _, err := t.visit(ctx, t.box[0].Clamp(exact.Decimal(math.Sqrt(at.eps()*other.eps()), 3))); err != nil {
			return err
		}
	}
	return nil
}

func (t *tradeoffRun) byCost(a, b station) int { return cmp.Compare(t.cost(a), t.cost(b)) }

// prove adds the stations that no other betters to the curve, and returns the run of the best.
// With no point, the error says why the first station has no proof.
func (t *tradeoffRun) prove(ctx context.Context, curve *Tradeoff) (*epsRun, error) {
	var best, last *epsRun
	var failed error
	least, lowest := math.Inf(1), math.Inf(1)
	for k, s := range slices.Backward(t.stations) {
		if !(s.level < lowest) && (k > 0 || best != nil) {
			continue
		}
		last = t.over(s.filter, s.upTo)
		var ending *outcome
		if failed = last.leastLevel(ctx); errors.As(failed, &ending) && ctx.Err() == nil {
			continue
		} else if failed != nil {
			return t.epsRun, failed
		}
		if s.level = exact.ToFloat(last.Gamma); s.level < lowest {
			curve.Points, lowest = slices.Insert(curve.Points, 0, last.EpsResult), s.level
		}
		if t.cost(s) < least {
			best, least = last, t.cost(s)
		}
	}
	if best == nil {
		return last, failed
	}
	if best.box[0].To.Cmp(t.box[0].To) == 0 {
		best.Notes = append(best.Notes, "The best point is at the limit of the search, where γ − weight·ε* is still falling.")
	}
	return best, nil
}
