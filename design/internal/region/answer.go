package region

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/equilibrium"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Answer is what was found for a claim on a region. Any of it may be nil.
type Answer struct {
	// Proof settles the claim, and Moderate is one for a much smaller gain at a slightly higher level.
	Proof, Moderate *certificates.Certificate
	// Filter is the best gain, also if it falls short of the claim.
	Filter *plant.Filter
	// Rest is the plant at the equilibrium that gave the Bound, or the refutation.
	// Nearest is the plant at the equilibrium that is nearest to its own point At.
	Rest, Nearest *plant.Plant
	Bound         outcome.Bound
	// Blame and Smaller say what stands in the way of an undecided claim, and on which region it is proved.
	Blame   []string
	Smaller *certificates.Certificate
	Notes   []string
}

// Check refutes the claim at an equilibrium, or proves it on the region, or says what stands in the way.
// Every verdict but certified is an *outcome.Ending.
func Check(ctx context.Context, q query.Query, examine equilibrium.Examiner) (a Answer, err error) {
	if a.Filter = q.Problem.Filter; q.Method == query.Riccati {
		return a, fmt.Errorf("the method riccati %w to a region, where only the LMI gives a proof", outcome.ErrNotApplicable)
	}
	q.Announce("judging the linearisation at each equilibrium")
	rest, err := equilibrium.Worst(ctx, q, examine)
	if err != nil {
		return a, err
	}
	if rest != nil {
		if a.Rest, a.Nearest, a.Bound = &rest.Plant, rest.Nearest, rest.Bound; rest.Ending != nil {
			return a, rest.Ending
		}
	}
	q.Announce("looking for a storage function on the region")
	prover := Prover{Solver: q.Solver}
	proof, err := a.prove(ctx, q, prover)
	if err == nil {
		if a.Filter = proof.Filter; !q.MetBy(proof.Gamma) {
			err = unproved("on the region one quadratic storage function proves only the level %s", exact.Format(proof.Gamma))
		}
	}
	if cause, ok := errors.AsType[*Unproved](err); ok {
		return a, a.diagnose(ctx, q, prover, cause, rest.Doubt(q))
	} else if err != nil {
		return a, err
	}
	if a.Proof = proof; rest != nil {
		if both := rest.Attach(ctx, *proof); both != nil {
			a.Proof = both
		} else {
			a.Bound.Certificate = nil
		}
	}
	if q.Problem.Filter != nil || q.Problem.Gamma != nil || !q.HasLevel() || q.LevelsOnly || proof.Filter.Nonlinear != nil && proof.Filter.Nonlinear.Entries != nil {
		return a, nil
	}
	if m := q.Problem.Plant.Model(); !m.Discrete && exact.Rank(m.D) < m.D.Rows() && !exact.IsZero(proof.Filter.K) {
		a.Notes = append(a.Notes, "A sensor has no noise of its own, so nothing holds the gain down. Give V, or a claim gamma, for one that can be used.")
	}
	q.Announce("looking for a moderate gain")
	if a.Moderate, err = prover.Moderate(ctx, q.Problem, proof); isUnproved(err) || ctx.Err() != nil {
		a.Moderate, err = nil, nil
	}
	return a, err
}

// prove keeps a polynomial gain only if it is proved to do better than the constant one.
func (a *Answer) prove(ctx context.Context, q query.Query, prover Prover) (*certificates.Certificate, error) {
	proof, err := prover.Prove(ctx, q.Problem)
	if q.Problem.Degree == 0 || q.Problem.Filter != nil || err != nil && !isUnproved(err) {
		return proof, err
	}
	note := func(format string, values ...any) { a.Notes = append(a.Notes, fmt.Sprintf(format, values...)) }
	if err == nil && (!q.HasLevel() || q.Problem.Gamma != nil && q.MetBy(proof.Gamma)) {
		note("The gain is constant, for that meets the claim.")
		return proof, nil
	}
	q.Announce("looking for a polynomial gain")
	switch scheduled, failure := prover.ProvePolynomial(ctx, q.Problem); {
	case failure != nil && !isUnproved(failure):
		return nil, failure
	case failure != nil && err == nil:
		note("The gain is constant, for no polynomial one was proved: %v.", failure)
	case failure != nil:
	case err != nil:
		note("No constant gain was proved on the region.")
		return scheduled, nil
	case scheduled.Gamma.Cmp(proof.Gamma) < 0:
		note("A constant gain is proved at the level %s.", exact.Format(proof.Gamma))
		return scheduled, nil
	default:
		note("The gain is constant, for the polynomial one was proved to do no better.")
	}
	return proof, err
}

// diagnose ends an undecided claim, with the term to blame and the largest region on which it is proved.
func (a *Answer) diagnose(ctx context.Context, q query.Query, prover Prover, cause *Unproved, doubt string) (err error) {
	ending := &outcome.Ending{Verdict: outcome.Undecided, Reason: cmp.Or(doubt, cause.Cause), Bound: a.Bound}
	if q.LevelsOnly || cause.IsFinal {
		return ending
	}
	if cause.Term != "" {
		a.Blame = []string{cause.Term}
	} else {
		q.Announce("looking for the term to blame")
		var blame Blame
		blame, err = prover.Blame(ctx, q.Problem)
		a.Blame, ending.Reason = blame.Terms, ending.Reason+blame.Clause()
	}
	if err == nil && a.Blame != nil {
		q.Announce("looking for a smaller region")
		a.Smaller, err = prover.Shrink(ctx, q.Problem)
	}
	if err != nil && ctx.Err() == nil {
		return err
	}
	if a.Smaller != nil {
		ending.Reason += "; the claim is proved on the smaller region " + slopes.Bounds(a.Smaller.Plant.Equations.States, a.Smaller.Plant.Equations.Region)
	}
	return ending
}

// Range proves one gain on the widest range of ε between from and to that keeps the claim or, if isWhole, at the least level
// on all of it. It also returns an equilibrium at which the gain is proved to fail, at the plant's ε or beyond the range, if it finds one.
func (p Prover) Range(ctx context.Context, problem plant.Problem, from, to *big.Rat, isWhole bool, examine equilibrium.Examiner) (*certificates.Certificate, *equilibrium.Judged, error) {
	prove := p.widest
	if isWhole {
		prove = p.least
	} else if problem.Gamma == nil && problem.Objective != plant.Stability {
		return nil, nil, &plant.KeyError{Key: "gamma", Cause: "a range of ε needs a claim to keep: give a γ, or ask for the least γ up to some ε"}
	}
	if eps := problem.Plant.Eps(); eps.Cmp(from) < 0 || eps.Cmp(to) > 0 {
		problem.Plant = problem.Plant.WithEps(to)
	}
	switch rest, err := equilibrium.Worst(ctx, query.For(problem), examine); {
	case err != nil:
		return nil, nil, err
	case rest == nil || rest.Ending == nil:
	case problem.Filter == nil:
		return nil, nil, rest.Ending
	default:
		return nil, rest, rest.Ending
	}
	proof, err := prove(ctx, problem, from, to)
	if isUnproved(err) {
		err = outcome.Undecidedf("%v", err)
	}
	if err != nil {
		return nil, nil, err
	}
	top := proof.Region.Storage[len(proof.Region.Storage)-1].Eps.At(0, 1)
	if problem.Filter = proof.Filter; top.Cmp(to) == 0 {
		return proof, nil, nil
	}
	for _, factor := range limits.BeyondStretch() {
		problem.Plant = problem.Plant.WithEps(exact.RoundUp(new(big.Rat).Mul(top, exact.Decimal(factor, 0)), limits.BeyondDigits))
		if rest, _ := equilibrium.Worst(ctx, query.For(problem), examine); rest != nil && rest.Ending != nil {
			return proof, rest, nil
		}
	}
	return proof, nil, nil
}
