package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/robust"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// designForBox is the path for an uncertain plant without a filter: bound, start, tune, prove.
func designForBox(ctx context.Context, q query.Query, r *Result) error {
	if err := structure.Defined(q.Problem.Structure, q.Problem.Plant); err != nil {
		return err
	}
	if !q.Problem.Poles.IsZero() {
		// With every state measured, only limits that contradict each other are impossible.
		seen := q.Problem.Model()
		seen.C, seen.D = exact.Identity(seen.A.Rows()), exact.Zeros(seen.B.Dims())
		if err := poles.Impossible(ctx, q.Problem, seen); err != nil {
			return err
		}
	}
	q.Announce("searching for the plant that is hardest to filter")
	hardest, err := robust.Hardest(ctx, q)
	if err != nil {
		return err
	}
	if err := r.recordHardest(ctx, q, hardest); err != nil {
		return err
	}
	starts, err := r.startsForBox(ctx, q, hardest)
	if err != nil {
		return err
	}
	// Tuning would take the copy of the plant out of a pi filter.
	q.NoTune = q.NoTune || q.Problem.Structure == plant.PI
	enough := robust.Enough(q, hardest)
	candidates, err := robust.Improve(ctx, q, starts, enough)
	if err != nil {
		return err
	}
	if worstcase.Varies(q.Problem.Plant.Uncertain) {
		// Tuning sees fixed values alone, so only the proofs can tell the filters apart.
		return r.proveBest(ctx, q, append(candidates, starts...))
	}
	return r.proveDesigned(ctx, q, candidates[0], enough)
}

// recordHardest proves the lower bound, or ends the design if one plant of the box has no filter that meets the claim.
func (r *Result) recordHardest(ctx context.Context, q query.Query, hardest box.Sample) error {
	if !(hardest.Level > 0) {
		return nil
	}
	values := worstcase.Box(q.Problem.Plant.Uncertain).Nearest(box.Floats(hardest.Point.Decimals(limits.LevelDigits)))
	q.Problem.Structure = plant.Aggregate
	if claim, _ := q.Claim(); claim > hardest.Level {
		q.Problem.Gamma = nil
	}
	at, err := checkAt(ctx, q, values)
	switch {
	case err != nil:
		return err
	case at.Verdict == Infeasible:
		r.Uncertain.Hardest = values
		return endingAt(q, values, at)
	case at.GammaLower != nil:
		r.Uncertain.Hardest, r.GammaLower, r.GammaLowerProved, r.Certificate = values, at.GammaLower, at.GammaLowerProved, at.Certificate
	}
	return nil
}

// startsForBox returns the filters to tune. If the plant is stable and no structure binds it, the filter may be any
// of its order. Otherwise it is the nominal design, whose copy of the plant is what follows an unstable mode.
func (r *Result) startsForBox(ctx context.Context, q query.Query, hardest box.Sample) ([]robust.Candidate, error) {
	p, u := q.Problem.Plant, q.Problem.Plant.Uncertain
	nominal, err := designAt(ctx, q, u.Nominal())
	if err != nil {
		return nil, err
	}
	first, err := robust.Assess(ctx, q, *nominal.Filter, nil)
	if err != nil {
		return nil, err
	}
	if q.HasLevel() {
		r.Uncertain.NominalDesign = first.Worst.Level
	}
	filters := []plant.Filter{moderateFilter(nominal)}
	if motion, err := measure.OwnMotion(ctx, p); err == nil && motion.Fault == analysis.None && q.Problem.Structure == plant.Aggregate && q.HasLevel() {
		filters = freeStarts(ctx, q, nominal, hardest)
	}
	var starts []robust.Candidate
	for _, f := range filters {
		start, err := robust.Assess(ctx, q, f, nil)
		if err != nil {
			return nil, err
		}
		starts = append(starts, start)
	}
	return starts, nil
}

// freeStarts returns the designs for the nominal and for the hardest plant, and that of the LMI for all corners.
func freeStarts(ctx context.Context, q query.Query, nominal *Result, hardest box.Sample) (filters []plant.Filter) {
	designs := []*Result{nominal}
	if other, err := designAt(ctx, q, worstcase.Box(q.Problem.Plant.Uncertain).Nearest(hardest.Point)); err == nil {
		designs = append(designs, other)
	}
	for _, d := range designs {
		f, _ := robust.Free(d.Problem.Plant, moderateFilter(d))
		filters = append(filters, f)
	}
	if q.Problem.Poles.IsZero() {
		q.Announce("solving the LMI for one storage matrix")
		if f, _, err := robust.Quadratic(ctx, q.Problem, max(hardest.Level, nominal.Norm, limits.ZeroNormLevel), limits.QuadraticGap); err == nil {
			filters = append(filters, f)
		}
	}
	return filters
}

// designAt returns the certified design for one plant of the box. Any other verdict ends the design for the box.
func designAt(ctx context.Context, q query.Query, values []*big.Rat) (*Result, error) {
	p, err := q.Problem.At(values)
	if err != nil {
		return nil, err
	}
	p.Gamma = nil
	at, err := Check(ctx, p, Options{NoLowerProof: true, Exact: true})
	if err = cmp.Or(err, ctx.Err()); err == nil && at.Verdict != Certified {
		if !p.Poles.IsZero() {
			// A filter that need not be an observer may keep limits that no observer does.
			q.Problem.Poles = plant.PoleLimits{}
			return designAt(ctx, q, values)
		}
		at.Certificate = boundTo(q, values, at.Certificate)
		return nil, endingAt(q, values, at)
	}
	return at, err
}

// moderateFilter avoids the huge gain of a least H∞ level, which fails on any other plant.
func moderateFilter(r *Result) plant.Filter {
	if r.Moderate != nil {
		return r.Moderate.Filter
	}
	return *r.Filter
}

// missedPeak is a point at which a designed filter fails, and which only its proof found.
type missedPeak struct{ box.Sample }

func (missedPeak) Error() string { return "the designed filter fails" }

// proveDesigned proves a candidate. If the proof finds a peak that the search missed, the filter is tuned for that too.
func (r *Result) proveDesigned(ctx context.Context, q query.Query, c robust.Candidate, enough float64) error {
	for round := 0; ; round++ {
		given := q
		given.Problem.Filter, r.Filter = &c.Filter, &c.Filter
		err := proveWithPoles(ctx, given, r, append(c.Points, c.Worst.Point))
		missed, found := errors.AsType[missedPeak](err)
		if !found {
			return err
		}
		if round == limits.MissedPeaks || missed.Level <= c.Worst.Level || math.IsInf(missed.Level, 1) {
			return r.noRobustFilter(q, missed.Sample)
		}
		c.Worst = missed.Sample
		tuned, err := robust.Improve(ctx, q, []robust.Candidate{c}, enough)
		if err != nil {
			return err
		}
		c = tuned[0]
	}
}

func (r *Result) noRobustFilter(q query.Query, worst box.Sample) error {
	u := q.Problem.Plant.Uncertain
	r.Uncertain.Worst, r.Norm = worstcase.Box(u).Nearest(box.Floats(worst.Point.Decimals(limits.ModerateDigits))), worst.Level
	if math.IsInf(worst.Level, 1) {
		return r.undecidedOnBox(fmt.Sprintf("no fixed filter was found whose error is stable on the whole box: that of the best one has no finite level at %s, "+
			"as happens where a mode of the plant that does not decay moves with the parameters", u.Describe(r.Uncertain.Worst)))
	}
	return r.undecidedOnBox(fmt.Sprintf("the best filter found has the level %.7g at %s, which is not below the claim %s; the search is local, so a better one may exist",
		worst.Level, u.Describe(r.Uncertain.Worst), exact.Format(q.Problem.Gamma)))
}

// proveBest keeps the candidate whose proved level is the lowest.
func (r *Result) proveBest(ctx context.Context, q query.Query, candidates []robust.Candidate) (failure error) {
	base, untuned := *r, q
	untuned.NoTune = true
	for _, c := range candidates {
		trial, found := base, *base.Uncertain
		trial.Uncertain = &found
		switch err := trial.proveDesigned(ctx, untuned, c, 0); {
		case err == nil && (r.Verdict != Certified || q.HasLevel() && trial.Gamma.Cmp(r.Gamma) < 0):
			*r, failure = trial, nil
		case err != nil && r.Verdict != Certified && (failure == nil || !outcome.Is(err, outcome.Undecided)):
			*r, failure = trial, err
		}
	}
	return failure
}
