// Package choose rounds and proves the observers that the solvers offer, and keeps the best.
package choose

import (
	"cmp"
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/bound"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/plant"
)

// Choice is the best filter that could be proved, if any.
type Choice struct {
	Proof *prove.Proof
	// Source is where its gain came from.
	Source query.Method
	// lastErr is why the last candidate that failed did so.
	lastErr error
}

// Best takes the solvers' candidates in turn, until one is proved to meet the claim or, without one, to reach the optimum.
func Best(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum) (found Choice) {
	served := func() bool { return found.Proof != nil && !fallsShort(optimum, found.Proof.Level()) }
	for candidate := range optimum.Candidates(ctx, served) {
		if found.Proof != nil && !optimum.MayImprove(candidate, found.Proof.Level()) {
			continue
		}
		found = found.with(ctx, q, plan, optimum, candidate)
		if found.MeetsClaim(q) && (q.Problem.Gamma != nil || !q.HasLevel() || optimum.ReachedAt(found.Proof.Level())) {
			break
		}
	}
	return found
}

// with returns the better of what was found and what the candidate gives.
func (found Choice) with(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum, c solve.Candidate) Choice {
	failed := func(err error) Choice { return Choice{found.Proof, found.Source, err} }
	observer, err := c.Observer(ctx)
	if err != nil {
		return failed(err)
	}
	if found.Proof == nil && optimum.Pins(observer) {
		if proof, ok := prove.Unmeasured(ctx, q, plan.Write, observer, c.Digits); ok {
			return Choice{&proof, c.Method, found.lastErr}
		}
	}
	negligible := optimum.Zero()
	if claim, claimed := q.Claim(); claimed {
		negligible = min(negligible, claim*(1-limits.ClaimRoom))
	}
	filter, err := round.Shortest(ctx, q.Problem, plan.Write, observer, c.Digits, negligible)
	if err != nil {
		return failed(err)
	}
	if found.Proof != nil && filter.Norm >= found.Proof.Level() {
		return found
	}
	proof, err := prove.Designed(ctx, q, filter, observer, c.Method)
	if err != nil {
		return failed(err)
	}
	if found.Proof != nil && proof.Level() >= found.Proof.Level() {
		return found
	}
	return Choice{&proof, c.Method, found.lastErr}
}

// MeetsClaim reports that a filter was proved, at or below any claim.
func (found Choice) MeetsClaim(q query.Query) bool {
	return found.Proof != nil && q.MetBy(found.Proof.Certificate.Gamma)
}

// Failure returns the verdict where no candidate meets the claim.
func (found Choice) Failure(ctx context.Context, q query.Query, lower *bound.Prover, optimum solve.Optimum) error {
	if least := optimum.Least(); !optimum.Infimum.Known() && least.Above(optimum.Zero()) {
		// The LMI's level alone excludes a claim only through a proof.
		if err := lower.ExcludeClaim(ctx, least.Value, false); err != nil {
			return err
		}
	}
	if found.Proof != nil {
		return outcome.Undecidedf("the best level proved is %.8g, above the claim, and the claim could not be excluded", found.Proof.Level())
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

// Notes says of a proved filter where it came from, and how near to the optimum it is.
func (found Choice) Notes(q query.Query, optimum solve.Optimum) (notes []string) {
	if _, solved := optimum.LMI.Best(); solved && found.Source == query.Riccati && optimum.Problem.Objective == plant.Hinf {
		notes = append(notes, "The filter comes from the Riccati equation, which came closer to the optimum than the LMI did.")
	}
	if seeksLeast(q) {
		notes = append(notes, shortfall(optimum, found.Proof.Measured.Norm)...)
	}
	return notes
}

// seeksLeast reports that the least level is asked for, with all that is to be said of it.
func seeksLeast(q query.Query) bool { return q.HasLevel() && q.Problem.Gamma == nil && !q.LevelsOnly }

// fallsShort reports that a level is further above the optimum than an engineer would expect.
func fallsShort(optimum solve.Optimum, level float64) bool {
	return optimum.Infimum.Known() && level > max(optimum.Infimum.Value*(1+limits.Shortfall), optimum.Zero())
}

func shortfall(optimum solve.Optimum, norm float64) []string {
	least := optimum.Infimum
	switch {
	case !fallsShort(optimum, norm):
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
