package design

import (
	"context"
	"errors"
	"slices"
	"strings"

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
	problem, adjustments, err := o.prepare(ctx, typed)
	switch {
	case err == nil:
		r, err = o.check(ctx, problem, adjustments)
	case task.Stopped(ctx, err):
		return newResult(typed.WithDefaults(), nil).concluded(ctx, err)
	}
	if o.Exact || ctx.Err() != nil || errors.Is(err, task.ErrInternal) || err == nil && r.Verdict == Certified {
		return r, err
	}
	retry, retryErr := mend.Again(ctx, typed)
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
