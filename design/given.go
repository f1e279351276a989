package design

import (
	"context"
	"errors"

	"example.com/lmiverify/design/internal/bound"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/work/memory"
)

// checkGiven is the path for the problem's own filter: measure, refute or prove, bound.
func checkGiven(ctx context.Context, q query.Query, r *Result) error {
	lower := bound.NewProver(q)
	q.Announce("measuring the filter")
	m, err := measure.Given(ctx, q.Problem)
	if err != nil {
		return lower.RefuteUnmeasured(ctx, err)
	}
	r.recordMeasured(q, m)
	r.recordDetails(ctx, q, m)
	if err := lower.Refute(ctx, m); err != nil {
		return err
	}
	proof, err := proveGiven(ctx, q, m, r)
	switch {
	case errors.Is(err, memory.ErrTooLarge):
		return err
	case err != nil && !q.HasLevel():
		return outcome.Undecidedf("the error seems stable, but no proof was found: %v", err)
	case err != nil:
		return outcome.Undecidedf("the error seems stable, with norm %.7g, but no proof was found: %v", m.Norm, err)
	case !q.MetBy(proof.Certificate.Gamma):
		return outcome.Undecidedf("the claim could be neither proved nor refuted; floating point puts the level at %.12g", m.Norm)
	}
	r.certify(proof)
	if !q.HasLevel() {
		return nil
	}
	return r.recordBound(lower.Below(ctx, m.Norm))
}

// proveGiven solves the filter's own LMI if the method allows, which also cross-checks its norm.
func proveGiven(ctx context.Context, q query.Query, m measure.Measured, r *Result) (prove.Proof, error) {
	if m.System.A.Rows() == 0 || !q.UsesLMI(synthesis.OfSystem(m.System, q.Problem.Objective).Unknowns()) {
		return prove.ByRiccati(ctx, q, m)
	}
	optimum, err := solve.OfSystem(ctx, q, m.System, m.Norm)
	if optimum.LMI.Broke() && q.Method == query.LMI {
		return prove.Proof{}, err
	}
	// The error is known to be stable, so a solver that finds the inequality infeasible has merely failed.
	if err == nil {
		r.recordLMI(q, optimum)
	}
	if proof, ok := prove.ByLMI(ctx, q, m, optimum); ok {
		return proof, nil
	}
	proof, err := prove.ByRiccati(ctx, q, m)
	if err == nil {
		r.note("The LMI gave no tight proof, so the storage matrix comes from a Riccati equation.")
	}
	return proof, err
}
