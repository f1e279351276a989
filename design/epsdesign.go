package design

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

const (
	// designMargin is how far below the claim a designed filter stays, which keeps its proof short.
	designMargin = 5e-4
	// rangeResolution is the ratio to which the widest range is sought.
	rangeResolution = 1.02
)

// designAt returns what Check designs for one ε: a filter that meets the claim or, without one, that is
// a little above the optimum and so of moderate gain. Any other verdict than Certified is an outcome.
func (r *epsRun) designAt(ctx context.Context, eps []*big.Rat) (*plant.Filter, error) {
	p, opts := r.at(eps), r.opts.Options
	p.Filter, opts.NoLowerProof, opts.Progress = nil, true, nil
	r.progress("designing for %s", epsText(eps))
	result, err := Check(ctx, p, opts)
	if err != nil {
		return nil, err
	}
	if result.Verdict != Certified {
		return nil, &outcome{result.Verdict, fmt.Sprintf("at %s, %s", epsText(eps), result.Reason)}
	}
	if p.Gamma == nil && p.Objective == plant.Hinf {
		p.Gamma = exact.Decimal(relaxation*exact.ToFloat(result.Gamma), 4)
		if moderate, err := Check(ctx, p, opts); err == nil && moderate.Verdict == Certified {
			result = moderate
		}
	}
	return result.Filter, nil
}

// designWidest starts from a design for the plant's own ε. It first tries to carry the claim down to
// the lower limit, then as far up as it can, and last, if the limit was out of reach, as far down.
func (r *epsRun) designWidest(ctx context.Context) (err error) {
	if r.Filter, err = r.designAt(ctx, r.anchor()); err != nil || r.opts.NoTune {
		return err
	}
	own, limits := r.anchor()[0], r.box[0]
	kept := epsproof.Side{From: limits.From, To: own}
	filter, reaches, err := r.stretch(ctx, *r.Filter, kept)
	if err != nil {
		return err
	}
	if reaches {
		r.Filter = &filter
	} else {
		kept.From = own
	}
	kept.To, err = r.widen(ctx, limits.To, func(end *big.Rat) epsproof.Side { return epsproof.Side{From: kept.From, To: end} })
	if err == nil && !reaches {
		_, err = r.widen(ctx, limits.From, func(end *big.Rat) epsproof.Side { return epsproof.Side{From: end, To: kept.To} })
	}
	return err
}

// widen moves one end of the range toward its limit, in growing strides and then by bisection, and
// returns the furthest that the filter was tuned to reach.
func (r *epsRun) widen(ctx context.Context, limit *big.Rat, side func(end *big.Rat) epsproof.Side) (*big.Rat, error) {
	good, bad := r.anchor()[0], exact.ToFloat(limit)
	if bad == 0 {
		bad = exact.ToFloat(good) * 1e-6
	}
	furthest := bad
	outward := math.Copysign(1, bad-exact.ToFloat(good))
	// A trial that falls short still leaves a good start for the next.
	start := *r.Filter
	edge, err := r.reach(ctx, start, limit)
	for stride := math.Ln2; err == nil; stride *= 1.5 {
		gap := outward * math.Log(bad/edge)
		if math.IsNaN(edge) {
			return limit, nil
		} else if gap < math.Log(rangeResolution) {
			break
		}
		trial := exact.Decimal(edge*math.Exp(outward*min(stride, gap/2)), 4)
		r.progress("designing for ε in %s", epsproof.Box{side(trial)})
		filter, further, err := r.extend(ctx, start, side(trial), trial, limit)
		if err != nil {
			return nil, err
		}
		if start = filter; outward*(further-edge) <= 0 {
			bad = exact.ToFloat(trial)
			continue
		}
		r.Filter, good, edge = &filter, trial, further
		// A trial fails by the start that it had, so one that is passed after all bounds nothing.
		if outward*(edge-bad) > 0 {
			bad = furthest
		}
	}
	return good, err
}

// extend tunes a filter for a side that ends at trial, and returns its reach toward the limit, which is the
// plant's own ε if the tuning fails. A failing window that the tuning did not see is added to what it sees.
func (r *epsRun) extend(ctx context.Context, filter plant.Filter, side epsproof.Side, trial, limit *big.Rat) (plant.Filter, float64, error) {
	const mostWindows = 3
	own, end := exact.ToFloat(r.anchor()[0]), exact.ToFloat(trial)
	for windows := 0; ; windows++ {
		tuned, keeps, err := r.stretch(ctx, filter, side)
		if err != nil || !keeps {
			return tuned, own, err
		}
		further, err := r.reach(ctx, tuned, limit)
		if short := (further-end)*(end-own) < 0; err != nil || !short || windows == mostWindows {
			return tuned, further, err
		}
		filter, r.worst = tuned, append(r.worst, []float64{further * math.Pow(end/further, 0.1)})
	}
}

// reach returns the ε at which a filter first fails on the way to the limit, or NaN.
func (r *epsRun) reach(ctx context.Context, filter plant.Filter, limit *big.Rat) (float64, error) {
	family, err := r.family(&filter, r.Gamma)
	if err != nil {
		return 0, err
	}
	end, err := family.Scout(ctx, limit)
	return end.Edge, err
}

// stretch tunes a filter for the side, and reports whether it then keeps the claim there.
func (r *epsRun) stretch(ctx context.Context, start plant.Filter, side epsproof.Side) (plant.Filter, bool, error) {
	filter, level, err := r.fit(ctx, epsproof.Box{side}, start, r.anchor())
	return filter, level < r.enough()*(1+designMargin/2), err
}

// enough returns the level at which tuning may stop; for the objective stability, any finite one.
func (r *epsRun) enough() float64 {
	switch {
	case r.problem.Objective == plant.Stability:
		return math.Inf(1)
	case r.Gamma == nil:
		return 0
	}
	return exact.ToFloat(r.Gamma) * (1 - designMargin)
}

// designForBox tunes designs for the upper corner and for the plant's own ε, and keeps the better.
func (r *epsRun) designForBox(ctx context.Context) error {
	if err := r.requireFiniteLimit(ctx); err != nil {
		return err
	}
	upper := make([]*big.Rat, len(r.box))
	for k, s := range r.box {
		upper[k] = s.To
	}
	inner := r.anchor()
	if inner[0].Cmp(upper[0]) == 0 {
		inner[0] = r.box[0].Middle()
	}
	var best *plant.Filter
	var failed error
	least := math.Inf(1)
	for _, eps := range [][]*big.Rat{inner, upper} {
		start, err := r.designAt(ctx, eps)
		if ending, ok := err.(*outcome); ok && ending.verdict == Undecided { //nolint:errorlint // designAt returns it bare.
			failed = err
			continue
		} else if err != nil {
			return err
		}
		filter, level, err := r.fit(ctx, r.box, *start, eps)
		if err != nil {
			return err
		}
		if best == nil || level < least {
			best, least = &filter, level
		}
		if least < r.enough() {
			break
		}
	}
	if r.Filter = best; best == nil {
		return failed
	}
	return nil
}

// requireFiniteLimit ends the run if even the best filter for each ε has a level that grows as ε → 0.
func (r *epsRun) requireFiniteLimit(ctx context.Context) error {
	near, nearer := make([]float64, len(r.box)), make([]float64, len(r.box))
	for k, s := range r.box {
		scale := min(1, exact.ToFloat(s.To))
		near[k], nearer[k] = cmp.Or(exact.ToFloat(s.From), 1e-6*scale), cmp.Or(exact.ToFloat(s.From), 1e-8*scale)
	}
	if level := r.optimum(ctx, nearer); level > 1.5*r.optimum(ctx, near) {
		return &outcome{Infeasible, fmt.Sprintf("the least level of any filter grows without bound as ε → 0 (numerical: it is %.4g at ε = %.4g); give the range a positive lower end", level, nearer[0])}
	}
	return nil
}
