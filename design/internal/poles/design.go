package poles

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Found is a filter that is proved to keep the limits. Its level is measured, and still to be proved.
type Found struct {
	Measured measure.Measured
	Proof    *certificates.Poles
	// Before is the level of its start once that kept the limits.
	Before float64
	// ByLMI is the observer that the inequality gave. Its K is nil if that was not solved.
	ByLMI synthesis.Observer
	// Huge is set if the gain dwarfs that of a moderate filter without limits.
	Huge  bool
	Notes []string
}

// Design returns the best filter of the plan that it finds within the limits. The search is local, and no
// start is always the best, so it tries three: the LMI's observer, and a free one of moderate gain with its poles
// pushed inside by a barrier, or placed there. Floor is the least level without limits.
func Design(ctx context.Context, q query.Query, plan structure.Plan, floor float64) (Found, error) {
	if !regionOf(q.Problem).hasRoom() {
		return Found{}, &plant.KeyError{Key: "filter.poles", Cause: fmt.Sprintf(
			"%s leaves only one point for all poles, and a design needs some room; loosen the limit a little, or give the gain to have it checked", q.Problem.Poles)}
	}
	plan.Problem.Split = nil
	problem, free, err := freeStart(ctx, q, plan)
	if err != nil {
		return Found{}, err
	}
	var found Found
	starts := []synthesis.Observer{free}
	if k, ok := regionOf(q.Problem).place(ctx, problem.Model, free.K); ok {
		starts = append(starts, synthesis.Observer{K: k, H: free.H})
	}
	// The LMI's gain can be huge, so where any filter that meets a claim will do, it is the last resort.
	enough, turnOfLMI := floor*(1+limits.TunedExcess), 0
	if claim, claimed := q.Claim(); claimed {
		if enough = claim * (1 - limits.ClaimRoom); !q.NoTune {
			turnOfLMI = len(starts)
		}
	}
	if q.UsesLMI(limits.RegionCost * problem.Unknowns()) {
		q.Announce("solving the LMI with the regions of the poles")
		if found.ByLMI, err = byRegions(ctx, q, problem, free); err == nil {
			starts = slices.Insert(starts, turnOfLMI, found.ByLMI)
		} else {
			found.Notes = append(found.Notes, fmt.Sprintf("The LMI with the regions of the poles gave no filter (%v), so the search started from the free one.", err))
		}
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
	if f, ok := plan.Write(free, limits.ModerateDigits); ok {
		found.Huge = measure.GainSize(found.Measured.Filter) > limits.HugeGain*measure.GainSize(f)
	}
	if floor > 0 && found.Measured.Norm > limits.DearCost*floor {
		found.Notes = append(found.Notes, regionOf(q.Problem).fastModeNotes(problem.Model)...)
	}
	return found, ctx.Err()
}

// Moderate returns the proof of a filter within the limits whose level is a little above that of the best one,
// and whose gain is far smaller. It is nil if none is found.
func Moderate(ctx context.Context, q query.Query, plan structure.Plan, best plant.Filter, level float64) *certificates.Certificate {
	q.Announce("looking for a filter of moderate gain within the limits")
	q.Problem.Gamma, q.NoTune = exact.Decimal(limits.Relaxation*level, limits.ModerateDigits), false
	found, err := Design(ctx, q.By(query.Riccati), plan, 0)
	if err != nil || measure.GainSize(best) <= limits.HugeGain*measure.GainSize(found.Measured.Filter) {
		return nil
	}
	proof, err := prove.Filter(ctx, q, found.Measured)
	if err != nil || !q.MetBy(proof.Certificate.Gamma) {
		return nil
	}
	proof.Certificate.Poles = found.Proof
	return proof.Certificate
}

// fastModeNotes explains a high cost that comes of a stable mode which is faster than the limit.
func (r region) fastModeNotes(m plant.Model) []string {
	for _, mode := range eigenvalues(m.A, r.discrete) {
		if s, _ := r.inTime(mode); -real(s) > limits.SpeedUp*r.fastest {
			return []string{"The plant has a mode that dies out much faster than the limit fastest allows, and a filter of full order must " +
				"slow it down. One that leaves it out may cost far less: verify scales -o marks the fast states, and --structure reduced drops them."}
		}
	}
	return nil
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

// from returns the best filter within the limits that is near one start.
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
	// Floating point misplaces poles that merge, or that a vast gain sets. So the best member may prove
	// to be outside the limits, and a start that seemed outside may be inside.
	for c := &confined; c != nil && c.Delta != nil && ctx.Err() == nil; c = c.earlier {
		var found Found
		if found, err = written(ctx, q, family, *c); err == nil {
			return found, nil
		}
	}
	found, failure := written(ctx, q, family, Confined{Delta: exact.Zeros(family.Levels.Loop.Left.Cols(), family.Levels.Loop.Right.Rows()), Level: math.Inf(1)})
	if found.Before = found.Measured.Norm; failure != nil {
		return Found{}, err
	}
	return found, nil
}

// written rounds a member of the family to as few digits as keep the limits and the level.
func written(ctx context.Context, q query.Query, family Family, confined Confined) (Found, error) {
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
