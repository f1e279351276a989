package design

import (
	"context"
	"errors"
	"math"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// LimitsResult says what limits on the poles cost a design.
type LimitsResult struct {
	// Binding is false if the design without limits keeps them anyway.
	Binding bool
	// Free is the least level of any filter without limits. It is NaN for the objective stability.
	Free float64
}

// checkPoles is the path for a problem with limits on the poles. It answers the problem without them
// first: what fails there fails with them too, and that filter may keep them anyway.
func checkPoles(ctx context.Context, q query.Query, r *Result) error {
	free, freeQuery := *r, q
	freeQuery.Problem.Poles = plant.PoleLimits{}
	err := answer(ctx, freeQuery, &free)
	if q.Problem.Filter != nil {
		return judgePoles(ctx, q, free, err, r)
	}
	if err != nil && !outcome.Is(err, outcome.Undecided) {
		*r = free
		return err
	}
	if err != nil || free.provePoles(ctx, q) != nil {
		return designWithPoles(ctx, q, free, r)
	}
	*r = free
	r.Limits = &LimitsResult{Free: free.leastLevel()}
	if r.Moderate == nil {
		return nil
	}
	if r.Moderate.Certificate.Poles, err = poles.Prove(ctx, q.Problem, r.Moderate.Filter); err == nil {
		return nil
	}
	plan, err := structure.Reduce(ctx, q)
	if err == nil {
		r.moderateWithinLimits(ctx, q, plan)
	}
	return err
}

// moderateWithinLimits sets the moderate filter of a certified design whose gain is huge.
func (r *Result) moderateWithinLimits(ctx context.Context, q query.Query, plan structure.Plan) {
	r.Moderate, r.Relaxed = nil, nil
	if c := poles.Moderate(ctx, q, plan, *r.Filter, r.Norm); c != nil {
		r.Relaxed = &Relaxed{OptimalGain: measure.GainSize(*r.Filter), Gamma: limits.Relaxation * r.Norm, Gain: measure.GainSize(*c.Filter)}
		r.Moderate = &Moderate{Gamma: c.Gamma, Filter: *c.Filter, Certificate: c, Poles: measure.Poles(ctx, q.Problem.Plant, *c.Filter)}
	} else if q.Problem.Poles.Fastest == nil {
		r.note("The gain is huge, and no much smaller one was found that keeps the limits on the poles at nearly this level; the limit fastest bounds it.")
	}
}

// judgePoles adds the limits to the answer for a given filter, which is free, or else the error.
func judgePoles(ctx context.Context, q query.Query, free Result, err error, r *Result) error {
	if err != nil && !outcome.Is(err, outcome.Undecided) {
		*r = free
		return err
	}
	if err == nil {
		if err = free.provePoles(ctx, q); err == nil {
			*r = free
			return nil
		}
	} else if _, breach := poles.Prove(ctx, q.Problem, *q.Problem.Filter); outcome.Is(breach, outcome.Refuted) {
		err = breach
	}
	r.Norm, r.Poles, r.Signals = free.Norm, free.Poles, free.Signals
	return err
}

// provePoles adds the limits to a certified result.
func (r *Result) provePoles(ctx context.Context, q query.Query) error {
	proof, err := poles.Prove(ctx, q.Problem, *r.Filter)
	if err != nil {
		return err
	}
	r.Certificate.Poles = proof
	r.sayPoles()
	return nil
}

func (r *Result) sayPoles() {
	statements := r.Certificate.Statements()
	r.Reason += "; " + statements[len(statements)-1]
}

// leastLevel returns the level that a design without limits can reach, or NaN.
func (r *Result) leastLevel() float64 {
	if r.GammaLower != nil {
		return exact.ToFloat(r.GammaLower)
	}
	return r.Norm
}

func designWithPoles(ctx context.Context, q query.Query, free Result, r *Result) error {
	q.OmitUnseen = poles.UnseenBreak(ctx, q.Problem)
	plan, err := structure.Reduce(ctx, q)
	if err != nil {
		return err
	}
	if err := poles.Impossible(ctx, q.Problem, plan.Problem.Model); err != nil {
		return err
	}
	floor := free.leastLevel()
	if math.IsNaN(floor) {
		floor = 0
	}
	found, err := poles.Design(ctx, q, plan, floor)
	r.note(plan.Notes...)
	r.note(found.Notes...)
	if err != nil {
		return err
	}
	r.Filter = &found.Measured.Filter
	proof, err := prove.Filter(ctx, q, found.Measured)
	switch {
	case err != nil:
		return errors.Join(outcome.Undecidedf("the designed filter could not be proved: %v", err), ctx.Err())
	case !q.MetBy(proof.Certificate.Gamma):
		r.Norm = found.Measured.Norm
		return outcome.Undecidedf("the best filter found within the limits on the poles has the level %.7g, above the claim; "+
			"without them %.7g can be reached; the search is local, so a better one may exist", r.Norm, floor)
	}
	r.certify(proof)
	r.Certificate.Poles, r.Limits = found.Proof, &LimitsResult{Binding: true, Free: free.leastLevel()}
	r.sayPoles()
	r.recordDetails(ctx, q, found.Measured)
	r.recordSearch(q, plan, found)
	if found.Huge && q.Problem.Objective == plant.Hinf && q.Problem.Gamma == nil {
		r.moderateWithinLimits(ctx, q, plan)
	}
	// No filter beats the free optimum, with limits or without.
	if r.GammaLower, r.GammaLowerProved = free.GammaLower, free.GammaLowerProved; free.Certificate != nil {
		r.Certificate.Lower = free.Certificate.Lower
	}
	return nil
}

func (r *Result) recordSearch(q query.Query, plan structure.Plan, found poles.Found) {
	r.recordParts(plan)
	if found.ByLMI.K != nil {
		r.LMI = &LMIResult{Gamma: found.ByLMI.Gamma, Solver: q.SolverName(), Iterations: found.ByLMI.Iterations}
	}
	switch {
	case !q.HasLevel() && r.LMI != nil:
		r.LMI.Gamma = math.NaN()
	case q.HasLevel() && !q.NoTune:
		r.Tuning = &Tuning{Before: found.Before, After: found.Measured.Norm}
	}
}
