package robust

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// design is the path without a filter: bound, start, tune, prove.
func (j *job) design(ctx context.Context) error {
	p := j.q.Problem
	if err := structure.Defined(p.Structure, p.Plant); err != nil {
		return err
	}
	if !p.Poles.IsZero() {
		// With every state measured, only limits that contradict each other are impossible.
		seen := p.Model()
		seen.C, seen.D = exact.Identity(seen.A.Rows()), exact.Zeros(seen.B.Dims())
		if err := poles.Impossible(ctx, p, seen); err != nil {
			return err
		}
	}
	j.q.Announce("searching for the plant that is hardest to filter")
	hardest, err := hardestPlant(ctx, p)
	if err != nil {
		return err
	}
	if err := j.recordHardest(ctx, hardest); err != nil {
		return err
	}
	starts, err := j.starts(ctx, hardest)
	if err != nil {
		return err
	}
	// Tuning would take the copy of the plant out of a pi filter.
	j.q.NoTune = j.q.NoTune || p.Structure == plant.PI
	enough := enoughFor(p, hardest)
	candidates, err := j.tuned(ctx, starts, enough)
	if err != nil {
		return err
	}
	if worstcase.Varies(j.uncertainty()) {
		// Tuning sees fixed values alone, so only the proofs can tell the filters apart.
		return j.proveBest(ctx, slices.CompactFunc(append(candidates, starts...), candidate.isSame))
	}
	err = j.proveDesigned(ctx, candidates[0], enough)
	if outcome.Is(err, outcome.Undecided) && j.isSingular() && j.Filter != nil && ctx.Err() == nil {
		j.note("The level may have no positive least value, as with a sensor that has no noise, and the gain then grows past what can be proved. " +
			"Give a claim, a noise V, or a limit under filter.poles.")
	}
	return err
}

// isSingular reports that no plant of the box was found to bound the level from below.
func (j *job) isSingular() bool { return j.q.HasLevel() && j.Hardest == nil }

// hardestPlant returns the plant of the box whose own least level is the highest that a search finds. No one filter
// can beat that. The level is +Inf for a plant that has no filter, and not positive if none is known.
func hardestPlant(ctx context.Context, p plant.Problem) (box.Sample, error) {
	whole := worstcase.Box(p.Plant.Uncertain)
	least := func(ctx context.Context, point box.Point) (float64, error) {
		certain, err := p.At(whole.Nearest(point))
		if err != nil {
			return 0, err
		}
		return leastLevel(ctx, certain)
	}
	return worstcase.Search(ctx, least, whole, limits.DesignSamples, box.Floats(p.Plant.Uncertain.Nominal()))
}

// leastLevel returns that of one plant, or +Inf if it has no filter, or 0 if that is not known.
func leastLevel(ctx context.Context, p plant.Problem) (float64, error) {
	p.Gamma, p.Poles = nil, plant.PoleLimits{}
	level, err := solve.OfPlant(ctx, query.For(p))
	switch {
	case outcome.Is(err, outcome.Infeasible):
		return math.Inf(1), nil
	case err != nil || !level.Known():
		return 0, ctx.Err()
	}
	return level.Value, nil
}

// recordHardest proves the lower bound, or ends the design if one plant of the box has no filter that meets the claim.
func (j *job) recordHardest(ctx context.Context, hardest box.Sample) error {
	if !(hardest.Level > 0) {
		return nil
	}
	p, values := j.q.Problem, worstcase.Box(j.uncertainty()).Nearest(box.Floats(hardest.Point.Decimals(limits.ModerateDigits)))
	p.Structure = plant.Aggregate
	if claim, _ := j.q.Claim(); claim > hardest.Level {
		p.Gamma = nil
	} else if claim > 0 || math.IsInf(hardest.Level, 1) {
		// The verdict may hang on the last digit.
		values = worstcase.Box(j.uncertainty()).Nearest(box.Floats(hardest.Point.Decimals(limits.LevelDigits)))
	}
	there, err := j.boundAt(ctx, p, values)
	switch {
	case err != nil:
		return err
	case there.Verdict == outcome.Infeasible:
		j.Hardest = values
		return &there.Ending
	case there.Bound.Gamma != nil:
		j.Hardest, j.Bound = values, there.Bound
	}
	return nil
}

// enoughFor returns the level at which tuning may stop: just above the least that any filter can have, or just below the claim.
func enoughFor(p plant.Problem, hardest box.Sample) float64 {
	if p.Gamma != nil {
		return exact.ToFloat(p.Gamma) * (1 - limits.DesignedBoxSlack)
	}
	return hardest.Level * (1 + limits.DesignGain)
}

// tuned is improve. Under a deadline it stops in time to leave the proof its share.
func (j *job) tuned(ctx context.Context, starts []candidate, enough float64) ([]candidate, error) {
	deadline, limited := ctx.Deadline()
	if !limited {
		return improve(ctx, j.q, starts, enough)
	}
	early, cancel := context.WithTimeout(ctx, time.Duration(limits.TuningShare*float64(time.Until(deadline))))
	defer cancel()
	candidates, err := improve(early, j.q, starts, enough)
	if early.Err() != nil && ctx.Err() == nil {
		j.note("The tuning was cut short, to leave time for the proof.")
		return candidates, nil
	}
	return candidates, err
}

// proveDesigned proves a candidate. If the proof finds a peak that the search missed, the filter is tuned for that too.
func (j *job) proveDesigned(ctx context.Context, c candidate, enough float64) error {
	for round := 0; ; round++ {
		err := j.prove(ctx, c.fixed(), append(slices.Clone(c.points), c.worst.Point))
		missed, found := errors.AsType[missedPeak](err)
		if !found {
			if c.remark != "" {
				j.note(c.remark)
			}
			return err
		}
		if round == limits.MissedPeaks || missed.Level <= c.worst.Level || math.IsInf(missed.Level, 1) {
			return j.noFilter(missed.Sample)
		}
		c.worst = missed.Sample
		tuned, err := j.tuned(ctx, []candidate{c}, enough)
		if err != nil {
			return err
		}
		c = tuned[0]
	}
}

func (j *job) noFilter(worst box.Sample) error {
	u := j.uncertainty()
	j.Worst, j.Norm = worstcase.Box(u).Nearest(box.Floats(worst.Point.Decimals(limits.ModerateDigits))), worst.Level
	if math.IsInf(worst.Level, 1) {
		j.Filter, j.Norm = nil, math.NaN()
		return j.undecided(fmt.Sprintf("no fixed filter was found whose error is stable on the whole box: that of the best one has no finite level at %s. "+
			"That comes of a mode that moves with the parameters and does not decay everywhere; model the plant with its controller, or keep its damping above 0",
			u.Describe(j.Worst)))
	}
	return j.undecided(fmt.Sprintf("the best filter found has the level %.7g at %s, which is not below the claim %s; the search is local, so a better one may exist",
		worst.Level, u.Describe(j.Worst), exact.Format(j.q.Problem.Gamma)))
}

// proveBest keeps the candidate whose proved level is the lowest.
func (j *job) proveBest(ctx context.Context, candidates []candidate) (failure error) {
	base := *j
	base.q.NoTune = true
	for _, c := range candidates {
		if j.Certificate != nil && (!j.q.HasLevel() || c.worst.Level >= exact.ToFloat(j.Certificate.Gamma) || ctx.Err() != nil) {
			continue
		}
		trial := base
		trial.Notes = slices.Clone(base.Notes)
		switch err := trial.proveDesigned(ctx, c, 0); {
		case err == nil && (j.Certificate == nil || trial.Certificate.Gamma.Cmp(j.Certificate.Gamma) < 0):
			*j, failure = trial, nil
		case err != nil && j.Certificate == nil && (failure == nil || !outcome.Is(err, outcome.Undecided)):
			*j, failure = trial, err
		}
	}
	return failure
}
