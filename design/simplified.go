package design

import (
	"context"

	"example.com/lmiverify/design/internal/bound"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
)

// designSimplified is the path for a plan whose model is not the plant: its filter is tuned on the plant before it is proved.
func designSimplified(ctx context.Context, q query.Query, plan structure.Plan, r *Result) error {
	lower := bound.NewProver(q)
	floor, err := solve.OfPlant(ctx, q)
	if err == nil && floor.Known() {
		err = lower.ExcludeClaim(ctx, floor.Value, false)
	}
	if err != nil {
		return err
	}
	m, err := draftAndTune(ctx, q, plan, floor, r)
	if err != nil {
		return err
	}
	if !m.Finite() {
		r.Filter, r.Norm = &m.Filter, m.Norm
		return outcome.Undecidedf("the %s filter of the simplified model has no finite level on the true plant, which that model does not describe well enough; use aggregate", r.Structure)
	}
	proof, err := prove.Filter(ctx, q, m)
	if err != nil {
		return outcome.Undecidedf("the designed filter could not be proved: %v", err)
	}
	if !q.MetBy(proof.Certificate.Gamma) {
		r.Filter, r.Norm = &m.Filter, m.Norm
		return outcome.Undecidedf("the best %s filter found has the level %.7g, above the claim; the search is local, so a better one may exist; try aggregate", r.Structure, m.Norm)
	}
	r.certify(proof)
	r.recordDetails(ctx, q, m)
	if !floor.Known() {
		return nil
	}
	return r.recordBound(lower.Below(ctx, min(floor.Value, m.Norm)))
}

func draftAndTune(ctx context.Context, q query.Query, plan structure.Plan, floor solve.Level, r *Result) (m measure.Measured, err error) {
	optimum, err := solve.Least(ctx, q, plan.Problem, nil)
	r.recordOptimum(q, plan, optimum)
	if err != nil {
		return m, err
	}
	draft, err := plan.Draft(ctx, q, optimum)
	if err != nil {
		return m, err
	}
	if r.LMI != nil && q.HasLevel() {
		r.LMI.Gamma = draft.Observer.Gamma
		r.LMI.Iterations += draft.Observer.Iterations
	}
	start, err := measure.Filter(ctx, q.Problem, draft.Filter)
	if err != nil {
		return m, outcome.Undecidedf("the designed filter could not be analysed: %v", err)
	}
	if q.NoTune {
		return start, nil
	}
	m, notes, err := plan.Tuning.Improve(ctx, q, start, floor)
	r.note(notes...)
	if err == nil && m.Finite() && q.HasLevel() {
		r.Tuning = &Tuning{Before: start.Norm, After: m.Norm}
	}
	return m, err
}
