package poles

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
)

// Found is a filter that is proved to keep the limits. Its level is measured, and still to be proved.
type Found struct {
	Measured measure.Measured
	Proof    *certificates.Poles
	// Before is the level of its start once that kept the limits.
	Before float64
	// ByLMI is the observer that the inequality gave. Its K is nil if that was not solved.
	ByLMI synthesis.Observer
	Notes []string
}

// Design returns the best filter of the plan that it finds within the limits. It starts twice: from the
// LMI's observer, and from a free one of moderate gain whose poles it pushes inside. Floor is the least level without limits.
func Design(ctx context.Context, q query.Query, plan structure.Plan, floor float64) (Found, error) {
	if !regionOf(q.Problem).hasRoom() {
		return Found{}, fmt.Errorf("a design %w: the limits (%s) leave room for one pole only; loosen one a little, or give the gain", outcome.ErrNotApplicable, q.Problem.Poles)
	}
	plan.Problem.Split = nil
	problem, free, err := freeStart(ctx, q, plan)
	if err != nil {
		return Found{}, err
	}
	var found Found
	starts := []synthesis.Observer{free}
	if q.UsesLMI(limits.RegionCost * problem.Unknowns()) {
		q.Announce("solving the LMI with the regions of the poles")
		if found.ByLMI, err = byRegions(ctx, q, problem, free); err == nil {
			starts = slices.Insert(starts, 0, found.ByLMI)
		} else {
			found.Notes = append(found.Notes, fmt.Sprintf("The LMI with the regions of the poles gave no filter (%v), so the search started from the free one alone.", err))
		}
	}
	enough := floor * (1 + limits.TunedExcess)
	if claim, claimed := q.Claim(); claimed {
		enough = claim * (1 - limits.ClaimRoom)
	}
	var cause error
	for _, start := range starts {
		q.Announce("tuning the filter within the limits on its poles")
		next, err := from(ctx, q, plan, problem, start, enough)
		if cause = cmp.Or(err, cause); err == nil && (found.Proof == nil || next.Measured.Norm < found.Measured.Norm*(1-limits.Shortfall)) {
			found.Measured, found.Proof, found.Before = next.Measured, next.Proof, next.Before
		}
		if found.Proof != nil && (q.NoTune || found.Measured.Norm <= enough) {
			break
		}
	}
	if found.Proof == nil {
		return found, outcome.Undecidedf("no %s filter was found with %s: %v; the search is local, so one may exist", q.Problem.Structure, q.Problem.Poles, cause)
	}
	return found, ctx.Err()
}

// freeStart returns an observer of moderate gain, and the problem whose level is to be lowered.
// For the objective stability, and where the least level is zero, that is one with noise everywhere.
func freeStart(ctx context.Context, q query.Query, plan structure.Plan) (synthesis.Problem, synthesis.Observer, error) {
	optimum, err := solve.Least(ctx, q.By(query.Riccati), plan.Problem, nil)
	if err != nil {
		return synthesis.Problem{}, synthesis.Observer{}, err
	}
	draft, err := plan.Draft(ctx, q, optimum)
	if err != nil {
		return synthesis.Problem{}, synthesis.Observer{}, err
	}
	m := optimum.Problem.Model
	start := synthesis.Observer{K: exact.Round(draft.Observer.K, limits.OptimalDigits), H: cmp.Or(draft.Observer.H, exact.Zeros(m.L.Rows(), m.C.Rows()))}
	if fixed, cancels := synthesis.CancellingTerm(m); cancels && m.Direct.Cols() > freeDirections(optimum.Problem).Cols() {
		start.H = fixed
	}
	return optimum.Problem, start, nil
}

// from confines the filters near one start, and rounds the best to as few digits as keep the limits and the level.
func from(ctx context.Context, q query.Query, plan structure.Plan, problem synthesis.Problem, start synthesis.Observer, enough float64) (Found, error) {
	family := observerFamily(ctx, problem, start, plan.Write)
	if plan.Tuning != nil {
		f, ok := plan.Write(start, limits.OptimalDigits)
		if !ok {
			return Found{}, errNoStart
		}
		family = OfStructure(q.Problem.Plant, q.Problem.Objective, plan.Tuning.Family(f))
	}
	family.Levels.Enough, q.NoTune = enough, q.NoTune || !q.HasLevel()
	confined, err := Confine(ctx, q, family)
	if err != nil {
		return Found{}, err
	}
	found, cause := Found{Before: confined.Before}, errors.New("the filter could not be written down")
	for digits := limits.ModerateDigits; digits <= limits.MaxDigits; digits += digits / 2 {
		f, ok := family.Write(confined.Delta, digits)
		if !ok {
			continue
		}
		m, err := measure.Filter(ctx, q.Problem, f)
		if err != nil || !m.Finite() {
			continue
		}
		proof, err := Prove(ctx, q.Problem, f)
		if err != nil {
			cause = errors.New(err.Error())
			continue
		}
		if found.Measured, found.Proof = m, proof; m.Norm <= confined.Level*(1+limits.RoundedExcess) {
			break
		}
	}
	if found.Proof == nil {
		return Found{}, cause
	}
	return found, nil
}
