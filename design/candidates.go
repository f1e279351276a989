package design

import (
	"cmp"
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/bound"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/plant"
)

// proved is the best filter that could be proved, if any.
type proved struct {
	best *prove.Proof
	// source is where its gain came from.
	source query.Method
	// lastErr is why the last candidate that failed did so.
	lastErr error
}

// roundAndProve takes the solvers' candidates in turn, until one is proved to meet the claim or, without one, to reach the optimum.
func roundAndProve(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum) (found proved) {
	for candidate := range optimum.Candidates(ctx, func() bool { return found.best != nil }) {
		if found.best != nil && !optimum.MayImprove(candidate, found.best.Level()) {
			continue
		}
		found = found.with(ctx, q, plan, optimum, candidate)
		if found.meetsClaim(q) && (q.Problem.Gamma != nil || !q.HasLevel() || optimum.ReachedAt(found.best.Level())) {
			break
		}
	}
	return found
}

// with returns the better of what was found and what the candidate gives.
func (found proved) with(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum, c solve.Candidate) proved {
	failed := func(err error) proved { return proved{found.best, found.source, err} }
	observer, err := c.Observer(ctx)
	if err != nil {
		return failed(err)
	}
	if found.best == nil && optimum.Pins(observer) {
		if proof, ok := prove.Unmeasured(ctx, q, plan.Write, observer, c.Digits); ok {
			return proved{&proof, c.Method, found.lastErr}
		}
	}
	filter, err := round.Shortest(ctx, q.Problem, plan.Write, observer, c.Digits, optimum.Zero())
	if err != nil {
		return failed(err)
	}
	if found.best != nil && filter.Norm >= found.best.Level() {
		return found
	}
	proof, err := prove.Designed(ctx, q, filter, observer, c.Method)
	if err != nil {
		return failed(err)
	}
	if found.best != nil && proof.Level() >= found.best.Level() {
		return found
	}
	return proved{&proof, c.Method, found.lastErr}
}

func (found proved) meetsClaim(q query.Query) bool {
	return found.best != nil && q.MetBy(found.best.Certificate.Gamma)
}

// failure returns the verdict where no candidate meets the claim.
func (found proved) failure(ctx context.Context, q query.Query, lower *bound.Prover, optimum solve.Optimum) error {
	if least := optimum.Least(); !optimum.Infimum.Known() && least.Above(optimum.Zero()) {
		// The LMI's level alone excludes a claim only through a proof.
		if err := lower.ExcludeClaim(ctx, least.Value, false); err != nil {
			return err
		}
	}
	switch {
	case found.best != nil:
		return outcome.Undecidedf("the best level proved is %.8g, above the claim, and the claim could not be excluded", found.best.Level())
	case optimum.LMI.Infeasible() && optimum.Unrestricted() && optimum.SeemsUndetectable(ctx):
		return outcome.Infeasiblef("no filter has a stable error (%s)", outcome.Numerical)
	}
	reason := "no filter could be proved"
	if cause := cmp.Or(found.lastErr, optimum.LMI.Err, optimum.Riccati.Err); cause != nil {
		reason += ": " + cause.Error()
	}
	if q.Method == query.LMI && optimum.Unrestricted() {
		reason += "; try --method riccati"
	}
	return outcome.Undecidedf("%s", reason)
}

// recordDesign adds what an engineer should know of a certified design: how near to the optimum it is,
// what a smaller gain would cost, and its parts.
func (r *Result) recordDesign(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum, found proved) {
	if _, solved := optimum.LMI.Best(); solved && found.source == query.Riccati && optimum.Problem.Objective == plant.Hinf {
		r.note("The filter comes from the Riccati equation, which came closer to the optimum than the LMI did.")
	}
	if q.HasLevel() && q.Problem.Gamma == nil && !q.LevelsOnly {
		r.note(shortfall(optimum, r.Norm)...)
		if r.Relaxed, r.Moderate = moderate(ctx, q, plan, optimum, found.best.Measured); r.Moderate != nil {
			r.Moderate.Poles = measure.Poles(ctx, q.Problem.Plant, r.Moderate.Filter)
		}
	}
	if plan.Parts != nil {
		parts, notes := plan.Parts(*r.Filter)
		for _, part := range parts {
			r.Parts = append(r.Parts, Part(part))
		}
		r.note(notes...)
	}
}

func shortfall(optimum solve.Optimum, norm float64) []string {
	least := optimum.Infimum
	switch {
	case !least.Known() || norm <= max(least.Value*(1+limits.Shortfall), optimum.Zero()):
	case !optimum.Unrestricted():
		if least.Above(optimum.Zero()) && norm > limits.Relaxation*least.Value {
			return []string{fmt.Sprintf("The block-diagonal storage costs %.0f%% of the level; --method riccati decomposes the best gain instead.", 100*(norm/least.Value-1))}
		}
	case least.Below(optimum.Zero()):
		return []string{"Ever larger gains bring the level towards 0; give --gamma for a filter of moderate gain."}
	default:
		return []string{fmt.Sprintf("The level is proved, but it is %.5g times the optimum.", norm/least.Value)}
	}
	return nil
}
