package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/region"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
)

// RegionResult is what Check adds for a nonlinear plant with a region.
type RegionResult struct {
	// Equilibrium, if not nil, is the point whose linearisation gave GammaLower or the refutation: an expression for each state.
	Equilibrium []string
	// Blame holds, for an undecided claim, the term that stands in the way or, if no one term does, those that do together.
	Blame []string
	// Smaller, if not nil, proves an undecided claim on the largest region that was found by scaling the plant's about its point At.
	Smaller *certificates.Certificate
}

// checkOnRegion is the path for a plant with equations: refute at an equilibrium, or prove on the region, or say what stands in the way.
func checkOnRegion(ctx context.Context, q query.Query, r *Result) error {
	if q.Method == query.Riccati {
		return fmt.Errorf("the method riccati %w to a region, where only the LMI gives a proof", ErrNotApplicable)
	}
	// The notes so far are about the linearisation.
	r.Region, r.Notes = &RegionResult{}, nil
	q.Announce("judging the linearisation at each equilibrium")
	rest, err := worstEquilibrium(ctx, q)
	if err != nil {
		return err
	}
	if rest != nil {
		if r.Region.Equilibrium = rest.Plant.Equations.At; rest.ending != nil {
			return rest.ending
		}
	}
	q.Announce("looking for a storage function on the region")
	prover := region.Prover{Solver: q.Solver, Slack: region.DesignSlack}
	proof, err := r.proveOnRegion(ctx, q, prover)
	if unproved, ok := errors.AsType[*region.Unproved](err); ok || err == nil && !q.MetBy(proof.Gamma) {
		if !ok {
			r.Filter = proof.Filter
			unproved = &region.Unproved{Cause: fmt.Sprintf("on the region one quadratic storage function proves only the level %s", exact.Format(proof.Gamma))}
		}
		return r.diagnose(ctx, q, prover, unproved, rest)
	} else if err != nil {
		return err
	}
	claim, _, _ := strings.Cut(proof.Statements()[0], "; ") // The rest is the decay rate.
	r.Verdict, r.Reason = Certified, "proved in exact arithmetic: "+claim
	r.Certificate, r.Filter, r.Gamma, r.Method = proof, proof.Filter, proof.Gamma, MethodLMI
	r.recordRest(ctx, q, rest)
	return r.addModerateGain(ctx, q, prover)
}

// proveOnRegion keeps a polynomial gain only if it is proved to do better than the constant one.
func (r *Result) proveOnRegion(ctx context.Context, q query.Query, prover region.Prover) (*certificates.Certificate, error) {
	proof, err := prover.Prove(ctx, q.Problem)
	if _, isUnproved := errors.AsType[*region.Unproved](err); q.Problem.Degree == 0 || q.Problem.Filter != nil || err != nil && !isUnproved {
		return proof, err
	}
	q.Announce("looking for a polynomial gain")
	scheduled, failure := prover.ProvePolynomial(ctx, q.Problem)
	_, isUnproved := errors.AsType[*region.Unproved](failure)
	switch {
	case failure != nil && !isUnproved:
		return nil, failure
	case failure != nil && err == nil:
		r.note(fmt.Sprintf("The gain is constant, for no polynomial one was proved: %v.", failure))
	case failure != nil:
	case err != nil:
		r.note("No constant gain was proved on the region.")
		return scheduled, nil
	case proof.Gamma != nil && scheduled.Gamma.Cmp(proof.Gamma) < 0:
		r.note(fmt.Sprintf("A constant gain is proved at the level %s.", exact.Format(proof.Gamma)))
		return scheduled, nil
	default:
		r.note("The gain is constant, for the polynomial one was proved to do no better.")
	}
	return proof, err
}

// recordRest adds the lower bound to a certified result and, if it has a proof, that to the certificate.
func (r *Result) recordRest(ctx context.Context, q query.Query, rest *atRest) {
	if rest == nil {
		return
	}
	if r.GammaLower = rest.bound.Gamma; rest.bound.Certificate == nil {
		r.GammaLowerProved = rest.bound.Proved()
	} else if both := rest.withBound(ctx, *r.Certificate, q.Problem.Filter); both != nil {
		r.Certificate, r.GammaLowerProved = both, true
	}
}

// addModerateGain designs again a little above the least level, and keeps the result if its gain is much smaller.
func (r *Result) addModerateGain(ctx context.Context, q query.Query, prover region.Prover) error {
	if q.Problem.Filter != nil || q.Problem.Gamma != nil || !q.HasLevel() || q.LevelsOnly || r.Filter.Nonlinear != nil {
		return nil
	}
	q.Announce("looking for a moderate gain")
	prover.Slack = region.ModerateSlack
	proof, err := prover.Prove(ctx, q.Problem)
	if err == nil && measure.GainSize(*r.Filter) > region.LargeGain*measure.GainSize(*proof.Filter) {
		r.Moderate = &Moderate{Gamma: proof.Gamma, Filter: *proof.Filter, Certificate: proof}
	}
	if _, isUnproved := errors.AsType[*region.Unproved](err); isUnproved || ctx.Err() != nil {
		return nil
	}
	return err
}

// diagnose ends an undecided claim, with the term to blame and the largest region on which it is proved.
func (r *Result) diagnose(ctx context.Context, q query.Query, prover region.Prover, unproved *region.Unproved, rest *atRest) error {
	ending := &outcome.Ending{Verdict: outcome.Undecided, Reason: cmp.Or(rest.doubt(q), unproved.Cause)}
	if rest != nil {
		ending.Bound = rest.bound
	}
	if q.LevelsOnly || unproved.IsFinal {
		return ending
	}
	var err error
	if unproved.Term != "" {
		r.Region.Blame = []string{unproved.Term}
	} else {
		q.Announce("looking for the term to blame")
		var blame region.Blame
		blame, err = prover.Blame(ctx, q.Problem)
		r.Region.Blame, ending.Reason = blame.Terms, ending.Reason+blame.Clause()
	}
	if err == nil {
		q.Announce("looking for a smaller region")
		r.Region.Smaller, err = prover.Shrink(ctx, q.Problem)
	}
	if err != nil && ctx.Err() == nil {
		return err
	}
	if smaller := r.Region.Smaller; smaller != nil {
		ending.Reason += "; the claim is proved for " + slopes.Bounds(smaller.Plant.Equations.States, smaller.Plant.Equations.Region)
	}
	return ending
}
