package trials

import (
	"cmp"
	"context"
	"slices"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/systems/mend"
	"example.com/lmiverify/internal/systems/sampling"
)

// Prepare returns a copy of the case as design.Check first answers it: mended if it would otherwise be refused,
// and sampled. The sentences say what changed.
func Prepare(ctx context.Context, typed *cases.Case) (*cases.Case, []string, error) {
	c := *typed
	problem, mended, err := mend.Problem(ctx, c.Problem)
	var sampled []string
	if err == nil {
		c.Problem, sampled, err = sampling.Apply(ctx, problem)
	}
	return &c, slices.Concat(mended, sampled), c.Locate(err)
}

// Match returns nil if the proof is about the case, as design.Check may have answered it: sampled and, unless
// exact, mended. The sentences say how that differs from the case. A mismatch wraps certificates.ErrInvalid.
func Match(ctx context.Context, proof *certificates.Certificate, typed *cases.Case, exact bool) ([]string, error) {
	c, adjustments, err := Prepare(ctx, typed)
	if err == nil {
		err = c.Locate(proof.Matches(c.Problem))
	}
	if err == nil || exact {
		return adjustments, err
	}
	retry, retryErr := mend.Again(ctx, typed.Problem)
	if retryErr == nil && retry.Found && proof.Matches(retry.Problem) == nil {
		return retry.Adjustments, nil
	}
	return adjustments, cmp.Or(ctx.Err(), err)
}
