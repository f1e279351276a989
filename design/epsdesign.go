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
	rangeResolution = 1.01
)

// designAt returns what Check designs for one ε: a filter that meets the claim or, without one, that is
// a little above the optimum and so of moderate gain. Any other verdict than Certified is an outcome.
func (r *epsRun) designAt(ctx context.Context, eps []*big.Rat) (*plant.Filter, error) {
	p, opts := r.at(eps), r.opts.Options
	p.Filter, opts.NoLowerProof = nil, true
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
	reaches, err := r.stretch(ctx, kept)
	if err != nil {
		return err
	}
	if !reaches {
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
	for stride := math.Ln2; ; stride *= 1.5 {
		family, err := r.family(r.Filter, r.Gamma)
		if err != nil {
			return nil, err
		}
		end, err := family.Scout(ctx, limit)
		if err != nil || end.Failure == nil {
			return limit, err
		}
		// The filter's own edge has no margin, so it only says where to try next.
		from := exact.ToFloat(end.Eps)
		gap := math.Log(bad / from)
		if math.Abs(gap) < math.Log(rangeResolution) || gap*math.Log(bad/exact.ToFloat(r.anchor()[0])) < 0 {
			return good, nil
		}
		trial := exact.Decimal(from*math.Exp(math.Copysign(min(stride, math.Abs(gap)/2), gap)), 4)
		r.progress("designing for ε in %s", epsproof.Box{side(trial)})
		reaches, err := r.stretch(ctx, side(trial))
		if err != nil {
			return nil, err
		}
		if reaches && r.reachesPast(ctx, limit, from) {
			good = trial
		} else {
			bad = exact.ToFloat(trial)
		}
	}
}

// reachesPast reports whether the filter's first failure toward the limit lies beyond an ε.
func (r *epsRun) reachesPast(ctx context.Context, limit *big.Rat, eps float64) bool {
	family, err := r.family(r.Filter, r.Gamma)
	if err != nil {
		return false
	}
	end, err := family.Scout(ctx, limit)
	return err == nil && (end.Failure == nil || (end.Edge > eps*1.001) == (limit.Cmp(r.anchor()[0]) > 0))
}

// stretch replaces the filter by one that keeps the claim on the side, if tuning finds one.
func (r *epsRun) stretch(ctx context.Context, side epsproof.Side) (bool, error) {
	if side.From.Cmp(side.To) == 0 {
		return true, nil
	}
	filter, level, err := r.fit(ctx, epsproof.Box{side}, *r.Filter, r.anchor())
	if err != nil || !(level < r.enough()*(1+designMargin/2)) {
		return false, err
	}
	r.Filter = &filter
	return true, nil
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
