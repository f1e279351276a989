package trials

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

// Prepared is a case as design.Check first answers it: mended if it would otherwise be refused, and sampled.
type Prepared struct {
	Case *cases.Case
	// Adjustments say what changed.
	Adjustments []string
	// Sampled is set if the typed plant was continuous, and this one is discrete.
	Sampled bool
}

// Prepare leaves the typed case as it is.
func Prepare(ctx context.Context, typed *cases.Case) (Prepared, error) {
	c := *typed
	problem, mended, err := mend.Problem(ctx, c.Problem)
	var sampled []string
	if err == nil {
		c.Problem, sampled, err = sampling.Apply(ctx, problem)
	}
	return Prepared{&c, slices.Concat(mended, sampled), sampling.Needed(typed.Plant)}, c.Locate(err)
}

// Match returns nil if the proof is about the case, as design.Check may have answered it: sampled and, unless
// exact, mended. The sentences say how that differs from the case. A mismatch wraps certificates.ErrInvalid.
func Match(ctx context.Context, proof *certificates.Certificate, typed *cases.Case, exact bool) ([]string, error) {
	if f := proof.Filter; typed.Filter == nil && typed.Structure == plant.Reduced && sampling.Needed(typed.Plant) && f != nil && f.Af != nil && f.Af.Rows() > typed.Plant.Slow {
		// The sampled plant, which the certificate holds, no longer says how many states were slow.
		return nil, fmt.Errorf("%w: its filter has more states than the plant has slow ones", certificates.ErrInvalid)
	}
	first, err := Prepare(ctx, typed)
	if err == nil {
		err = typed.Locate(proof.Matches(first.Case.Problem))
	}
	if err == nil || exact {
		return first.Adjustments, err
	}
	retry, retryErr := mend.Again(ctx, typed.Problem)
	if retryErr == nil && retry.Found && proof.Matches(retry.Problem) == nil {
		return retry.Adjustments, nil
	}
	return first.Adjustments, cmp.Or(ctx.Err(), err)
}

// Nominal returns the problem for the plant's matrices alone: without a box, a region or limits on the poles.
func Nominal(p plant.Problem) plant.Problem {
	p.Plant.Uncertain, p.Plant.Equations, p.Poles, p.Degree = nil, nil, plant.PoleLimits{}, 0
	if p.Filter != nil && p.Filter.Nonlinear != nil {
		p.Filter = &plant.Filter{K: p.Filter.K}
	}
	return p
}
