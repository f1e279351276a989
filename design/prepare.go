package design

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// prepare returns the problem as it is first answered: mended only if it would be refused, and sampled.
func (o Options) prepare(ctx context.Context, typed plant.Problem) (p plant.Problem, adjustments []string, err error) {
	if o.Exact {
		p, err = typed, typed.Validate()
	} else {
		p, adjustments, err = mend.Problem(ctx, typed)
	}
	if err != nil {
		return p, nil, err
	}
	if p.Filter == nil && sampling.Needed(p.Plant) {
		if err := structure.Defined(p.WithDefaults().Structure, p.Plant); err != nil {
			return p, nil, err
		}
	}
	p, sampled, err := sampling.Apply(ctx, p)
	return p, slices.Concat(adjustments, sampled), err
}

// checkTypedOrMended follows the rounding rule: the problem as it was typed comes first, and only if that
// fails is it mended where rounding has broken a rank or an observer's copy of the plant.
func (o Options) checkTypedOrMended(ctx context.Context, typed plant.Problem) (*Result, error) {
	o.slowStates = typed.Plant.Slow
	if o.Exact {
		return o.checkTyped(ctx, typed)
	}
	mended := sync.OnceValue(func() mend.Retry {
		// What cannot be mended keeps the answer, or the refusal, that it gets as typed.
		retry, _ := mend.Again(ctx, typed)
		return retry
	})
	if typed.Filter != nil && typed.Filter.K == nil && mended().Needed {
		// A mismatch of 1e-16 is slow to refute, and the refutation would be thrown away.
		return o.check(ctx, mended().Problem, mended().Adjustments)
	}
	r, err := o.checkTyped(ctx, typed)
	switch {
	case errors.Is(err, task.ErrInternal):
		return nil, err
	case err != nil && mended().Found:
		return o.check(ctx, mended().Problem, mended().Adjustments)
	case err != nil:
		return nil, err
	case r.Verdict != Certified:
		return o.unlessMendable(ctx, r, mended(), mend.MayBeSensitive(typed))
	case (typed.Filter == nil || r.Gamma != nil && typed.Gamma == nil) && mend.MayBeSensitive(typed) && mended().Sensitive:
		// Only a claim about a given filter is settled by any proof, however poor its level.
		return o.unlessSpoilt(ctx, r, mended()), nil
	}
	return r, nil
}

// unlessMendable returns a failure, unless rounding may be its cause. A covariance is no such cause of a proved level.
func (o Options) unlessMendable(ctx context.Context, r *Result, retry mend.Retry, mayBeSensitive bool) (*Result, error) {
	switch {
	case ctx.Err() != nil && r.Verdict != Undecided && mayBeSensitive:
		// There was no time left to find that out.
		return newResult(r.Problem, r.Adjustments).concluded(ctx, ctx.Err())
	case ctx.Err() != nil:
	case retry.Sensitive, retry.Found && (!r.Proved || !r.GammaLowerProved):
		if mended, err := o.check(ctx, retry.Problem, retry.Adjustments); !errors.Is(err, ErrNotApplicable) {
			return mended, err
		}
	case retry.Mismatch != "":
		r.Reason += ". " + strings.TrimSuffix(retry.Mismatch, ".")
	}
	return r, nil
}

func (o Options) checkTyped(ctx context.Context, typed plant.Problem) (*Result, error) {
	problem, adjustments, err := o.prepare(ctx, typed)
	switch {
	case err == nil:
		return o.check(ctx, problem, adjustments)
	case task.Stopped(ctx, err):
		return newResult(typed.WithDefaults(), nil).concluded(ctx, err)
	}
	return nil, err
}

// unlessSpoilt returns a certified result, unless the mended problem shows that its level, gain or order comes of rounding: of the
// fast modes that it gave E, of a hidden mode that it lets show, or of an integrator that it left just stable.
func (o Options) unlessSpoilt(ctx context.Context, r *Result, retry mend.Retry) *Result {
	mended, err := o.check(ctx, retry.Problem, retry.Adjustments)
	if err != nil || mended.Verdict != Certified {
		return r
	}
	as, after := *r.Filter, *mended.Filter
	if mended.Norm < r.Norm*(1-limits.Shortfall) || measure.GainSize(as) > limits.HugeGain*measure.GainSize(after) || measure.Order(as) > measure.Order(after) {
		return mended
	}
	return r
}
