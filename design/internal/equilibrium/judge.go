package equilibrium

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Finding is what is known of a linear problem.
type Finding struct {
	// Fails says that no filter, or not the given one, has a finite level or keeps the claim.
	Fails bool
	// Lower is a level from below, and Proof that of it or of the failure. Each of these may be nil.
	Lower   *big.Rat
	Proof   *certificates.Lower
	Witness *outcome.Witness
}

// Examiner answers a linear problem, and proves its lower bound only if asked to.
type Examiner func(ctx context.Context, p plant.Problem, withProof bool) Finding

// Judged is what the linearisation at a point says of the claim.
type Judged struct {
	Point
	// Level is by floating point, and +Inf if no filter, or not the given one, is stable.
	Level float64
	Bound outcome.Bound
	// Ending is the verdict, if the claim is proved to fail.
	Ending *outcome.Ending
	// Nearest is the plant at that point, of all that were found, which is nearest to its own At: a stable one, if there is any.
	Nearest *plant.Plant
}

// Worst returns a point at which the claim is proved to fail, or else that of the highest level. It is nil if none is known.
func Worst(ctx context.Context, q query.Query, examine Examiner) (*Judged, error) {
	var all []*Judged
	for _, point := range Find(ctx, q.Problem) {
		p := point.Linear()
		p.Gamma = nil
		if found := examine(ctx, p, false); found.Fails {
			all = append(all, &Judged{Point: point, Level: math.Inf(1)})
		} else if found.Lower != nil {
			all = append(all, &Judged{Point: point, Level: exact.ToFloat(found.Lower), Bound: outcome.Bound{Gamma: found.Lower}})
		}
	}
	if len(all) == 0 {
		return nil, ctx.Err()
	}
	nearest := all[max(0, slices.IndexFunc(all, (*Judged).isStable))]
	for _, a := range all {
		a.Nearest = &nearest.Plant
	}
	slices.SortStableFunc(all, func(a, b *Judged) int { return cmp.Compare(b.merit(q), a.merit(q)) })
	for k, a := range all {
		if k > 0 && !a.seemsToFail(q) {
			continue
		}
		if a.judge(ctx, q, examine); a.Ending != nil {
			return a, nil
		}
	}
	if all = slices.DeleteFunc(all, func(a *Judged) bool { return a.isCorner && a.Bound.Certificate == nil }); len(all) == 0 {
		return nil, ctx.Err()
	}
	return all[max(0, slices.IndexFunc(all, func(a *Judged) bool { return a.seemsToFail(q) }))], ctx.Err()
}

// merit is the level, less a little if its proof is less sure: that for a design at irrational slopes. A corner comes last.
func (a *Judged) merit(q query.Query) float64 {
	switch {
	case a.isCorner:
		return 0
	case a.IsExact || q.Problem.Filter != nil:
		return a.Level
	}
	return limits.ExactRestShare * a.Level
}

func (a *Judged) seemsToFail(q query.Query) bool {
	claim, hasClaim := q.Claim()
	return math.IsInf(a.Level, 1) || hasClaim && a.Level >= claim
}

// judge proves what it can of the level from below, and ends the claim if that reaches it.
func (a *Judged) judge(ctx context.Context, q query.Query, examine Examiner) {
	if q.NoLowerProof && !a.seemsToFail(q) {
		return
	}
	found := examine(ctx, a.Linear(), a.IsExact)
	proof := a.prove(ctx, found.Proof)
	if proof == nil {
		return
	}
	if a.Bound = (outcome.Bound{Gamma: found.Lower, Certificate: proof}); proof.Equilibrium != nil {
		a.Bound.Gamma = proof.Equilibrium.Gamma.Rat()
	}
	if proof.Matches(q.Problem) != nil {
		return
	}
	a.Ending = &outcome.Ending{Verdict: outcome.Infeasible, Reason: "proved in exact arithmetic: " + proof.Statements()[0], Certificate: proof, Bound: a.Bound}
	if q.Problem.Filter != nil {
		a.Ending.Verdict, a.Ending.Witness = outcome.Refuted, found.Witness
	}
}

// prove returns the linear proof from below, tied to the equations, or nil. Where the linearisation has been
// rounded, that proof is about other matrices, so another is found that has room for the rounding.
func (a *Judged) prove(ctx context.Context, linear *certificates.Lower) *certificates.Certificate {
	if a.IsExact && linear != nil {
		proof := &certificates.Certificate{Objective: a.Objective, Plant: a.Plant, Filter: a.Filter, Lower: linear}
		if proof.Check(ctx) == nil {
			return proof
		}
	}
	switch {
	case a.Filter == nil && a.Level > 0 && !math.IsInf(a.Level, 1):
		return a.excludeAll(ctx, justBelow(a.Level, a.Gamma))
	case a.Filter == nil:
	case math.IsInf(a.Level, 1):
		return a.refute(ctx, nil)
	case a.Level > 0:
		return a.refute(ctx, justBelow(a.Level, a.Gamma))
	}
	return nil
}

// Doubt returns a clause for a claim that fails at the point by floating point. It is empty otherwise, and for a nil point.
func (a *Judged) Doubt(q query.Query) string {
	if a == nil || !a.seemsToFail(q) {
		return ""
	}
	subject, what, why := "the error", "is not stable", "that could not be proved"
	if !math.IsInf(a.Level, 1) {
		what = fmt.Sprintf("has a level of at least %.6g", a.Level)
	}
	if a.Filter == nil {
		if subject = "every filter's error"; !a.IsExact {
			why = "the slopes there are irrational, and no proof was found"
		}
	}
	return fmt.Sprintf("by floating point, near the equilibrium %s %s %s, but %s", slopes.Where(a.Plant.Equations), subject, what, why)
}

// Attach returns the certificate of a claim with the proof from below added, or nil if there is none or the two cannot share a point At.
func (a *Judged) Attach(ctx context.Context, claim certificates.Certificate) *certificates.Certificate {
	if a.Bound.Certificate == nil {
		return nil
	}
	both := *a.Bound.Certificate
	if a.Filter == nil {
		both.Filter = claim.Filter
	}
	if a.Filter == nil && both.Lower != nil {
		var err error
		if _, both.Filter, err = slopes.Linearise(both.Plant, claim.Filter); err != nil {
			return nil
		}
	}
	// The proof on the region uses At only to see that a joint family rests there.
	if _, err := slopes.New(both.Plant, *both.Filter); err != nil || both.Check(ctx) != nil {
		return nil
	}
	both.Gamma, both.Region = claim.Gamma, claim.Region
	return &both
}
