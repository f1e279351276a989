package design

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/plant"
)

// draft is a structure that is designed on another model than the plant, and then tuned on the plant.
type draft struct {
	model   plant.Model
	realise realiser
	// family returns the filters near f, and how to write the one that Δ selects.
	family func(f plant.Filter) (tune.Problem, func(delta *plant.Matrix) plant.Filter)
	// rescue, if not nil, gives a stable start for tuning where the model's own filter is unstable on the plant.
	rescue func(ctx context.Context) (plant.Filter, error)
}

// draftDigits is the length of a draft's entries; its gain is moderate.
const draftDigits = 8

// designDraft designs, tunes and proves a draft.
func (r *run) designDraft(ctx context.Context, d draft) error {
	floor, err := r.optimumOfPlant(ctx)
	if err != nil {
		return err
	}
	if err := r.claimBelowOptimum(ctx, floor, resolution); err != nil {
		return err
	}
	f, err := r.moderateFilter(ctx, d.model, d.realise)
	if err != nil {
		return err
	}
	m, err := r.measure(ctx, f)
	if err != nil {
		return undecided("the designed filter could not be analysed: " + err.Error())
	}
	if !r.opts.NoTune {
		if m, err = r.tune(ctx, d, m, floor); err != nil {
			return err
		}
	}
	if !isLevel(m.Norm) {
		r.Filter, r.Norm = &m.filter, m.Norm
		return undecided(fmt.Sprintf("the %s filter of the simplified model has no finite level on the true plant, which that model does not describe well enough; use aggregate", r.Structure))
	}
	p, err := r.prove(ctx, m)
	if err != nil {
		return undecided("the designed filter could not be proved: " + err.Error())
	}
	if !r.meetsClaim(p) {
		r.Filter, r.Norm = &m.filter, m.Norm
		return undecided(fmt.Sprintf("the best %s filter found has the level %.7g, above the claim; the search is local, so a better one may exist; try aggregate", r.Structure, m.Norm))
	}
	r.certify(p)
	r.boundBelow(ctx, math.Min(floor, r.Norm))
	return nil
}

// optimumOfPlant returns the least level of any filter by the Riccati equation, or NaN.
// An error is the verdict that no filter has a finite level.
func (r *run) optimumOfPlant(ctx context.Context) (float64, error) {
	g, err := newGainForm(r.problem.Plant, r.problem.Objective)
	if err != nil {
		return 0, err
	}
	o, err := r.aside(MethodRiccati).solveObserver(ctx, g.model, nil)
	if err != nil {
		// A proof of infeasibility belongs to this run.
		if proved := r.undetectable(ctx); proved != nil {
			err = proved
		}
		return 0, err
	}
	if r.problem.Objective == plant.Stability || o.infimum < o.zero() {
		return math.NaN(), nil
	}
	return o.infimum, nil
}

// aside returns a run for a step whose levels and notes are not part of the result.
func (r *run) aside(method Method) *run {
	other := &run{Result: &Result{Structure: r.Structure}, problem: r.problem, opts: r.opts}
	other.opts.Method = method
	return other
}

// moderateFilter designs on the model a little above its least level: at the very optimum the gain
// is huge, and fails on any other plant.
func (r *run) moderateFilter(ctx context.Context, model plant.Model, realise realiser) (plant.Filter, error) {
	o, err := r.solveObserver(ctx, model, nil)
	if err != nil {
		return plant.Filter{}, err
	}
	o.reportRiccati()
	gamma := relaxation * o.least()
	if o.least() < o.zero() {
		gamma = o.scales.Reach() / 100
	}
	offers := o.moderateOffers(gamma)
	if len(offers) == 0 {
		offers = o.perturbedOffers(ctx, gamma)
	}
	cause := cmp.Or(o.riccatiErr, o.lmiErr)
	for _, candidate := range offers {
		point, err := candidate.take(ctx)
		if err != nil {
			cause = err
		} else if f, ok := realise(point, draftDigits); ok {
			if r.LMI != nil && r.problem.Objective != plant.Stability {
				r.LMI.Gamma, r.LMI.Iterations = point.Gamma, o.search.Iterations
			}
			return f, nil
		}
	}
	if o.seemsUndetectable(ctx) {
		return plant.Filter{}, &outcome{Infeasible, fmt.Sprintf("the model on which a %s filter is designed has no stable one: %v (%s); use aggregate", r.Structure, cause, standing(false))}
	}
	return plant.Filter{}, undecided(fmt.Sprintf("no filter was found for the design model: %v; use aggregate", cause))
}

// tune improves the filter on the true plant. Where the model's filter is unstable there, or stays
// far from floor, it also tries the draft's other start.
func (r *run) tune(ctx context.Context, d draft, start measured, floor float64) (measured, error) {
	const far = 2
	best, err := r.descend(ctx, d, start, floor)
	if err != nil {
		return start, err
	}
	if d.rescue != nil && (!isLevel(best.Norm) || (best.Norm > far*floor && (r.problem.Gamma == nil || best.Norm >= r.claim()))) {
		f, err := d.rescue(ctx)
		if err != nil {
			return start, err
		}
		other, err := r.measure(ctx, f)
		if err == nil {
			other, err = r.descend(ctx, d, other, floor)
		}
		if err == nil && other.Norm < best.Norm {
			best = other
			r.note("ε is too large for the limit's filter to serve on the true plant, so tuning started from a design at the plant's own ε.")
		}
	}
	if isLevel(best.Norm) && r.problem.Objective != plant.Stability {
		r.Tuning = &Tuning{Before: start.Norm, After: best.Norm}
	}
	return best, ctx.Err()
}

// descend lowers the filter's level until it is close to floor or meets the claim.
func (r *run) descend(ctx context.Context, d draft, m measured, floor float64) (measured, error) {
	if !isLevel(m.Norm) || r.problem.Objective == plant.Stability {
		return m, nil
	}
	problem, write := d.family(m.filter)
	problem.Objective = r.problem.Objective
	switch {
	case r.problem.Gamma != nil:
		problem.Enough = r.claim() * (1 - 1e-5)
	case isLevel(floor) && problem.Objective == plant.Hinf:
		problem.Enough = floor * (1 + 1e-3)
	}
	r.progress("tuning the filter on the true plant")
	delta, err := tune.Minimise(ctx, problem)
	if err != nil {
		return m, err
	}
	if tuned, err := r.measure(ctx, write(delta)); err == nil && tuned.Norm < m.Norm {
		m = tuned
	}
	return m, nil
}
