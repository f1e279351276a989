package design

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/region"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// atRest is what the linearisation at an equilibrium says of a claim on a region: small signals there obey it,
// so its level bounds the nonlinear one from below.
type atRest struct {
	region.Equilibrium
	// level is by floating point, and +Inf if no filter, or not the given one, is stable.
	level float64
	bound outcome.Bound
	// ending is the verdict, if the claim is proved to fail.
	ending *outcome.Ending
}

// worstEquilibrium returns one at which the claim is proved to fail, or else that of the highest level. It is nil if none is known.
func worstEquilibrium(ctx context.Context, q query.Query) (*atRest, error) {
	var all []*atRest
	for _, e := range region.Equilibria(ctx, q.Problem) {
		p := e.Linear()
		p.Gamma = nil
		r, err := Options{Method: MethodRiccati, NoLowerProof: true, levelsOnly: true}.check(ctx, p, nil)
		switch {
		case err != nil || r.Verdict == Undecided && !math.IsInf(r.Norm, 1):
		case r.Verdict != Certified:
			all = append(all, &atRest{Equilibrium: e, level: math.Inf(1)})
		case r.GammaLower != nil:
			all = append(all, &atRest{Equilibrium: e, level: exact.ToFloat(r.GammaLower)})
		}
	}
	slices.SortStableFunc(all, func(a, b *atRest) int { return cmp.Compare(b.level, a.level) })
	for k, a := range all {
		if k > 0 && !a.seemsToFail(q) {
			break
		}
		if a.judge(ctx, q); a.ending != nil {
			return a, nil
		}
	}
	if len(all) == 0 {
		return nil, ctx.Err()
	}
	return all[0], ctx.Err()
}

func (a *atRest) seemsToFail(q query.Query) bool {
	claim, hasClaim := q.Claim()
	return math.IsInf(a.level, 1) || hasClaim && a.level >= claim
}

// judge proves what it can of the level from below, and ends the claim if that reaches it.
func (a *atRest) judge(ctx context.Context, q query.Query) {
	r, err := Options{Method: MethodRiccati, NoLowerProof: q.NoLowerProof && !a.seemsToFail(q), levelsOnly: true}.check(ctx, a.Linear(), nil)
	if err != nil {
		return
	}
	proof := a.prove(ctx, q, r)
	if a.bound.Gamma = r.GammaLower; proof == nil {
		return
	}
	if a.bound.Certificate = proof; proof.Equilibrium != nil {
		a.bound.Gamma = proof.Equilibrium.Gamma.Rat()
	}
	if proof.Matches(q.Problem) != nil {
		return
	}
	a.ending = &outcome.Ending{Verdict: outcome.Infeasible, Reason: "proved in exact arithmetic: " + proof.Statements()[0], Certificate: proof, Bound: a.bound}
	if q.Problem.Filter != nil {
		a.ending.Verdict, a.ending.Witness = outcome.Refuted, (*outcome.Witness)(r.Witness)
	}
}

// prove returns the linear proof from below, tied to the equations, or nil. Where the linearisation has been
// rounded, that proof is about other matrices, and only a given filter has one of its own.
func (a *atRest) prove(ctx context.Context, q query.Query, linear *Result) *certificates.Certificate {
	if a.IsExact && linear.Certificate != nil && linear.Certificate.Lower != nil {
		proof := &certificates.Certificate{Objective: a.Objective, Plant: a.Plant, Filter: a.Filter, Lower: linear.Certificate.Lower}
		if proof.Check(ctx) == nil {
			return proof
		}
	}
	switch {
	case a.Filter == nil || q.NoLowerProof && !a.seemsToFail(q):
	case math.IsInf(a.level, 1):
		return a.Refute(ctx, nil)
	case a.level > 0:
		return a.Refute(ctx, region.JustBelow(a.level, a.Gamma))
	}
	return nil
}

// doubt returns a clause for a claim that fails at the equilibrium by floating point, and otherwise nothing.
func (a *atRest) doubt(q query.Query) string {
	if a == nil || !a.seemsToFail(q) {
		return ""
	}
	what := "is not stable"
	if !math.IsInf(a.level, 1) {
		what = fmt.Sprintf("has a level of at least %.6g", a.level)
	}
	return fmt.Sprintf("by floating point, the error of the linearisation at %s %s, but that could not be proved", slopes.Where(a.Plant.Equations), what)
}

// withBound returns the certificate of a claim with the proof from below added, or nil if the two cannot share a point At.
func (a *atRest) withBound(ctx context.Context, claim certificates.Certificate, given *plant.Filter) *certificates.Certificate {
	lower := *a.bound.Certificate
	if given == nil {
		var err error
		if _, lower.Filter, err = slopes.Linearise(lower.Plant, claim.Filter); err != nil {
			return nil
		}
	}
	// The proof on the region uses At only to see that a joint family rests there.
	if _, err := slopes.New(lower.Plant, *lower.Filter); err != nil || lower.Check(ctx) != nil {
		return nil
	}
	lower.Gamma, lower.Region = claim.Gamma, claim.Region
	return &lower
}
