package design

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"

	"example.com/lmiverify/design/internal/limits"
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
// is not certified is it mended where rounding has broken a rank or an observer's copy of the plant.
func (o Options) checkTypedOrMended(ctx context.Context, typed plant.Problem) (*Result, error) {
	var r *Result
	o.slowStates = typed.Plant.Slow
	again := sync.OnceValues(func() (mend.Retry, error) { return mend.Again(ctx, typed) })
	problem, adjustments, err := o.prepare(ctx, typed)
	if err == nil && !o.Exact && problem.Filter != nil && problem.Filter.K == nil {
		// A mismatch of 1e-16 is slow to refute, and the refutation would be thrown away.
		if retry, err := again(); err == nil && retry.Needed {
			return o.check(ctx, retry.Problem, retry.Adjustments)
		}
	}
	switch {
	case err == nil:
		r, err = o.check(ctx, problem, adjustments)
	case task.Stopped(ctx, err):
		return newResult(typed.WithDefaults(), nil).concluded(ctx, err)
	}
	if o.Exact || ctx.Err() != nil || errors.Is(err, task.ErrInternal) {
		return r, err
	}
	if err == nil && r.Verdict == Certified {
		return o.unlessSpoilt(ctx, r, again), nil
	}
	retry, retryErr := again()
	switch {
	case retryErr == nil && retry.Found:
		return o.check(ctx, retry.Problem, retry.Adjustments)
	case err == nil && ctx.Err() != nil:
		// The failure may be one of rounding alone.
		return newResult(r.Problem, r.Adjustments).concluded(ctx, ctx.Err())
	case err == nil && retry.Mismatch != "":
		r.Reason += ". " + strings.TrimSuffix(retry.Mismatch, ".")
	}
	return r, err
}

// unlessSpoilt returns a certified result, unless its level comes of the modes that rounding has given E.
func (o Options) unlessSpoilt(ctx context.Context, r *Result, again func() (mend.Retry, error)) *Result {
	if r.Gamma == nil || r.Problem.Gamma != nil || !mend.IsNearlySingular(r.Problem.Plant) {
		return r
	}
	if retry, err := again(); err == nil && retry.Found {
		if mended, err := o.check(ctx, retry.Problem, retry.Adjustments); err == nil && mended.Verdict == Certified && mended.Norm < r.Norm*(1-limits.Shortfall) {
			return mended
		}
	}
	return r
}
