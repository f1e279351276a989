package robust

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// missedPeak is a point at which a designed filter fails, and which only its proof found.
type missedPeak struct{ box.Sample }

func (missedPeak) Error() string { return "the designed filter fails" }

// prove brackets a filter's worst level, and proves any limits on its poles. A design gives the points that it knows to be bad.
func (j *job) prove(ctx context.Context, filter plant.Filter, known []box.Point) (err error) {
	p := j.q.Problem
	p.Filter, j.Filter = &filter, &filter
	var limited *certificates.Poles
	if !p.Poles.IsZero() {
		if limited, err = poles.Prove(ctx, p, filter); err != nil && j.isDesign() {
			return j.undecided("no filter was found that keeps the limits on the poles; the search is local, so one may exist")
		} else if err != nil {
			return err
		}
	}
	if err = j.bracket(ctx, p, known); err == nil {
		j.Certificate.Poles = limited
	}
	return err
}

func (j *job) bracket(ctx context.Context, p plant.Problem, known []box.Point) error {
	family, err := worstcase.New(ctx, p)
	if errors.Is(err, plant.ErrImpulsive) {
		return j.refuteAt(ctx, p, j.uncertainty().Nominal())
	} else if err != nil {
		return err
	}
	j.q.Announce("searching for the worst parameters")
	peak, err := family.Peak(ctx, known...)
	if err != nil {
		return err
	}
	found := worstcase.Bracket{Worst: peak}
	if !family.Fails(peak.Level) {
		if err := j.recordWorst(ctx, p, family, peak); err != nil {
			return err
		}
		found, err = family.Prove(ctx, peak, family.Slack(j.isDesign()), j.q.Announce)
	}
	if family.Fails(found.Worst.Level) && j.isDesign() {
		return missedPeak{found.Worst}
	} else if family.Fails(found.Worst.Level) {
		values, err := family.Shorten(ctx, found.Worst)
		if err != nil {
			return err
		}
		return j.refuteAt(ctx, p, values)
	}
	if found.Worst.Level > peak.Level && ctx.Err() == nil {
		err = cmp.Or(err, j.recordWorst(ctx, p, family, found.Worst))
	}
	return j.conclude(ctx, found, err)
}

func (j *job) refuteAt(ctx context.Context, p plant.Problem, values []*big.Rat) error {
	there, err := j.boundAt(ctx, p, values)
	if err != nil {
		return err
	}
	j.Worst, j.Norm = values, there.Norm
	if there.Verdict != outcome.Refuted {
		return j.undecided(fmt.Sprintf("at %s the claim seems to fail, but that could not be proved", j.uncertainty().Describe(values)))
	}
	if j.note(there.Notes...); there.Witness != nil && there.Witness.Mode != nil && !decays(ctx, p.Plant) {
		j.note("The plant has a mode that does not decay, which a fixed filter must follow on every plant of the box, not only on the nominal one. " +
			"Leave the filter out to have such a one designed.")
	}
	return &there.Ending
}

// recordWorst records the worst point so far, and for a given filter proves the level there from below. That is
// done before the long proof from above, so that a time limit leaves both ends of the bracket.
func (j *job) recordWorst(ctx context.Context, p plant.Problem, family *worstcase.Family, worst box.Sample) error {
	values, err := family.Shorten(ctx, worst)
	if err == nil {
		err = j.describeWorst(ctx, family, worst, values)
	}
	if err != nil || j.isDesign() {
		return err
	}
	p.Gamma = nil
	there, err := j.boundAt(ctx, p, values)
	switch {
	case err != nil:
		return err
	case there.Verdict == outcome.Refuted:
		// A mode on the boundary, which floating point took for a stable one.
		j.Worst, j.Norm = values, there.Norm
		return &there.Ending
	case there.Verdict == outcome.Certified && j.q.HasLevel():
		j.Bound, j.OwnNorm = there.Bound, there.Norm
	}
	return nil
}

// describeWorst adds what an engineer asks next: each signal's own worst level, each parameter's part, and that of the known input.
func (j *job) describeWorst(ctx context.Context, family *worstcase.Family, worst box.Sample, values []*big.Rat) (err error) {
	if !j.q.HasLevel() {
		return nil
	}
	if j.Worst, j.Norm = values, worst.Level; j.q.LevelsOnly {
		return nil
	}
	if j.Signals, err = family.Signals(ctx, worst); err != nil {
		return err
	}
	if j.Nominal, j.Without, err = family.Influence(ctx, values); err != nil {
		return err
	}
	j.InputGain, err = family.InputGain(ctx)
	return err
}

// conclude certifies what was proved, even if the time ran out.
func (j *job) conclude(ctx context.Context, found worstcase.Bracket, err error) error {
	upper := found.Certificate
	if upper != nil && j.q.MetBy(upper.Gamma) {
		if lower := j.Bound.Certificate; lower != nil {
			upper.Lower, upper.Point = lower.Lower, lower.Point
		}
		j.Certificate = upper
		j.note(j.whyWide(ctx, found)...)
		return nil
	}
	if ctx.Err() == nil && err != nil && !errors.Is(err, certificates.ErrInvalid) {
		return err
	}
	reason := "no point was found at which the filter fails, but no proof either for the whole box"
	if upper != nil {
		reason = fmt.Sprintf("the worst level is proved below %s and found to be at least %.7g, which leaves the claim open", exact.Format(upper.Gamma), found.Worst.Level)
	} else if j.q.HasLevel() {
		reason = fmt.Sprintf("the worst level is at least %.7g, but no bound was proved for the whole box", found.Worst.Level)
	}
	if ctx.Err() != nil {
		j.note("So far, " + reason + ".")
	} else if worstcase.Varies(j.uncertainty()) && upper == nil {
		j.note("No one storage matrix was found for all values of the parameters that vary. If they change fast enough they can make a plant " +
			"unstable that is stable at each fixed value, as a child pumps a swing. Narrow their ranges or, if they change slowly, drop varying.")
	} else if worstcase.Varies(j.uncertainty()) {
		j.note(varyingNote)
	}
	return j.undecided(reason)
}

const varyingNote = "A parameter that varies can do more harm than any fixed value, and the proof must use one storage matrix for all its values, " +
	"so the bracket need not close."

// whyWide says why a bracket is wider than usual.
func (j *job) whyWide(ctx context.Context, found worstcase.Bracket) []string {
	switch {
	case found.Closed || !j.q.HasLevel():
		return nil
	case ctx.Err() != nil:
		return []string{"The run was stopped before the bracket had closed; the level is what was proved by then."}
	case worstcase.Varies(j.uncertainty()):
		return []string{varyingNote}
	}
	return []string{"The bracket is left this wide, for on a problem of this size the rest would take long; a claim inside it is pursued further."}
}
