package design

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/poles"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// UncertainResult is what Check found over a box of uncertain parameters. A point has a value for each of
// the plant's Uncertain.Parameters.
type UncertainResult struct {
	// Worst is the point at which the filter has its highest level, Result.Norm, or fails. It may be nil.
	Worst []*big.Rat
	// Hardest, in a design, is the point at which no filter beats Result.GammaLower. It may be nil.
	Hardest []*big.Rat
	// Nominal is the filter's level at the nominal values by floating point, and Without that at Worst with one
	// parameter after another put back to its nominal value. They are set for a certified level.
	Nominal float64
	Without []float64
	// NominalDesign, in a design, is the highest level found of the filter that was designed for the nominal
	// plant alone. It may be +Inf, and is 0 if there is no such filter.
	NominalDesign float64
}

// checkUncertain is the path for a plant with uncertain parameters.
func checkUncertain(ctx context.Context, q query.Query, r *Result) error {
	if q.Problem.Plant.Uncertain.DependsOnTime() {
		return &plant.KeyError{Key: "plant", Cause: "its entries depend on the time t, which only verify riccati --at and verify simulate follow; " +
			"for a proof, make the term in t a parameter with a range and varying: true"}
	}
	r.Uncertain = &UncertainResult{}
	if q.Method == query.Riccati || q.HasExternalSolver() {
		r.note("The proof over the box comes from LMIs and the built-in solver, whatever the method and the solver.")
	}
	if q.Problem.Filter == nil {
		return designForBox(ctx, q, r)
	}
	return proveWithPoles(ctx, q, r, nil)
}

// proveWithPoles is proveOnBox with any limits on the poles, which are the filter's own whatever the plant.
func proveWithPoles(ctx context.Context, q query.Query, r *Result, known []box.Point) error {
	if q.Problem.Poles.IsZero() {
		return proveOnBox(ctx, q, r, known)
	}
	proof, err := poles.Prove(ctx, q.Problem, *q.Problem.Filter)
	if err != nil && r.Structure != "" {
		return r.undecidedOnBox("no filter was found that keeps the limits on the poles; the search is local, so one may exist")
	} else if err != nil {
		return err
	}
	if err = proveOnBox(ctx, q, r, known); err == nil {
		r.Certificate.Poles = proof
		r.sayPoles()
	}
	return err
}

// proveOnBox brackets the worst level of the query's filter. A design gives the points that it knows to be bad.
func proveOnBox(ctx context.Context, q query.Query, r *Result, known []box.Point) error {
	u := q.Problem.Plant.Uncertain
	family, err := worstcase.New(ctx, q.Problem)
	if errors.Is(err, plant.ErrImpulsive) {
		return r.refuteAt(ctx, q, u.Nominal())
	} else if err != nil {
		return err
	}
	q.Announce("searching for the worst parameters")
	peak, err := family.Peak(ctx, known...)
	if err != nil {
		return err
	}
	found := worstcase.Bracket{Worst: peak}
	if !family.Fails(peak.Level) {
		if err := r.recordWorst(ctx, q, family, peak); err != nil {
			return err
		}
		slack := limits.BoxSlack
		if r.Structure != "" {
			slack = limits.DesignedBoxSlack
		}
		found, err = family.Prove(ctx, peak, slack, q.Announce)
	}
	if family.Fails(found.Worst.Level) && r.Structure != "" {
		return missedPeak{found.Worst}
	} else if family.Fails(found.Worst.Level) {
		values, err := family.Shorten(ctx, found.Worst)
		if err != nil {
			return err
		}
		return r.refuteAt(ctx, q, values)
	}
	if found.Worst.Level > peak.Level && ctx.Err() == nil {
		err = cmp.Or(err, r.recordWorst(ctx, q, family, found.Worst))
	}
	return r.concludeBracket(ctx, q, found, err)
}

// checkAt answers for one plant of the box, from its own matrices, and binds the lower bound's proof to that point.
func checkAt(ctx context.Context, q query.Query, values []*big.Rat) (*Result, error) {
	p, err := q.Problem.At(values)
	if err != nil {
		return nil, err
	}
	p.Poles = plant.PoleLimits{}
	at, err := Check(ctx, p, Options{Method: MethodRiccati, NoLowerProof: q.NoLowerProof, Exact: true, levelsOnly: true})
	if err = cmp.Or(err, ctx.Err()); err != nil {
		return nil, err
	}
	at.Certificate = boundTo(q, values, at.Certificate)
	return at, nil
}

// boundTo returns the lower bound of a certificate about one plant of the box as a certificate about the box, or nil.
func boundTo(q query.Query, values []*big.Rat, proof *certificates.Certificate) *certificates.Certificate {
	if proof == nil || proof.Lower == nil {
		return nil
	}
	point, _ := plant.NewMatrix([][]*big.Rat{values})
	return &certificates.Certificate{Objective: proof.Objective, Plant: q.Problem.Plant, Filter: q.Problem.Filter, Lower: proof.Lower, Point: point}
}

// endingAt gives the verdict on one plant of the box to the whole.
func endingAt(q query.Query, values []*big.Rat, at *Result) error {
	ending := &outcome.Ending{
		Verdict: outcome.Verdict(at.Verdict), Reason: "at " + q.Problem.Plant.Uncertain.Describe(values) + ", " + at.Reason,
		Certificate: at.Certificate, Witness: (*outcome.Witness)(at.Witness), Bound: outcome.Bound{Gamma: at.GammaLower},
	}
	if at.GammaLowerProved {
		ending.Bound.Certificate = at.Certificate
	}
	return ending
}

func (r *Result) refuteAt(ctx context.Context, q query.Query, values []*big.Rat) error {
	at, err := checkAt(ctx, q, values)
	if err != nil {
		return err
	}
	r.Uncertain.Worst, r.Norm = values, at.Norm
	if at.Verdict != Refuted {
		return outcome.Undecidedf("at %s the claim seems to fail, but that could not be proved", q.Problem.Plant.Uncertain.Describe(values))
	}
	r.note(at.Notes...)
	return endingAt(q, values, at)
}

// recordWorst records the worst point so far, and for a given filter proves the level there from below. That is
// done before the long proof from above, so that a time limit leaves both ends of the bracket.
func (r *Result) recordWorst(ctx context.Context, q query.Query, family *worstcase.Family, worst box.Sample) error {
	values, err := family.Shorten(ctx, worst)
	if err == nil {
		err = r.describeWorst(ctx, q, family, worst, values)
	}
	if err != nil || r.Structure != "" {
		return err
	}
	q.Problem.Gamma = nil
	at, err := checkAt(ctx, q, values)
	switch {
	case err != nil:
		return err
	case at.Verdict == Refuted:
		// A mode on the boundary, which floating point took for a stable one.
		r.Uncertain.Worst, r.Norm = values, at.Norm
		return endingAt(q, values, at)
	case at.Verdict != Certified || !q.HasLevel():
		return nil
	}
	r.GammaLower, r.GammaLowerProved, r.Certificate = at.GammaLower, at.GammaLowerProved, at.Certificate
	distance := math.Abs(at.Norm-worst.Level) / max(at.Norm, limits.ZeroNormLevel)
	r.Riccati = &RiccatiResult{Gamma: at.Norm, Agrees: distance <= limits.AgreeLevels, Comparisons: []Comparison{{
		What: "the level at the worst point, from the box's equations against the plant's own", Distance: distance, Tolerance: limits.AgreeLevels,
	}}}
	return nil
}

// describeWorst adds what an engineer asks next: the poles, each signal's own worst level, and each parameter's part.
func (r *Result) describeWorst(ctx context.Context, q query.Query, family *worstcase.Family, worst box.Sample, values []*big.Rat) (err error) {
	if !q.LevelsOnly {
		r.Poles = measure.Poles(ctx, q.Problem.Plant, *q.Problem.Filter)
	}
	if !q.HasLevel() {
		return nil
	}
	r.Uncertain.Worst, r.Norm, r.Signals = values, worst.Level, nil
	if q.LevelsOnly {
		return nil
	}
	levels, err := family.Signals(ctx, worst)
	for i, level := range levels {
		r.Signals = append(r.Signals, Signal{signalName(q.Problem.Plant, i), level})
	}
	if err == nil {
		r.Uncertain.Nominal, r.Uncertain.Without, err = family.Influence(ctx, values)
	}
	return err
}

// concludeBracket certifies what was proved, even if the time ran out. The result holds the lower end, with its proof.
func (r *Result) concludeBracket(ctx context.Context, q query.Query, found worstcase.Bracket, err error) error {
	lower, upper := r.Certificate, found.Certificate
	if upper != nil && lower != nil {
		upper.Lower, upper.Point = lower.Lower, lower.Point
	}
	if upper != nil && q.MetBy(upper.Gamma) {
		r.Verdict, r.Reason = Certified, "proved in exact arithmetic: "+upper.Statements()[0]
		r.Certificate, r.Filter, r.Gamma, r.Method = upper, upper.Filter, upper.Gamma, MethodLMI
		r.note(bracketNotes(ctx, q, found)...)
		return nil
	}
	if ctx.Err() == nil && err != nil && !errors.Is(err, certificates.ErrInvalid) {
		return err
	}
	reason := "no point was found at which the filter fails, but no proof either for the whole box"
	if upper != nil {
		reason = fmt.Sprintf("the worst level is proved below %s and found to be at least %.7g, which leaves the claim open", exact.Format(upper.Gamma), found.Worst.Level)
	} else if q.HasLevel() {
		reason = fmt.Sprintf("the worst level is at least %.7g, but no bound was proved for the whole box", found.Worst.Level)
	}
	if ctx.Err() != nil {
		r.note("So far, " + reason + ".")
	} else if worstcase.Varies(q.Problem.Plant.Uncertain) {
		r.note(varyingNote)
	}
	return r.undecidedOnBox(reason)
}

// undecidedOnBox keeps the lower bound that the result holds.
func (r *Result) undecidedOnBox(reason string) error {
	ending := &outcome.Ending{Verdict: outcome.Undecided, Reason: reason, Bound: outcome.Bound{Gamma: r.GammaLower}}
	if r.GammaLowerProved {
		ending.Bound.Certificate = r.Certificate
	}
	return ending
}

const varyingNote = "A parameter that varies can do more harm than any fixed value, and the proof must use one storage matrix for all its values, " +
	"so the bracket need not close."

// bracketNotes says why a bracket is wider than usual.
func bracketNotes(ctx context.Context, q query.Query, found worstcase.Bracket) []string {
	switch {
	case found.Closed || !q.HasLevel():
		return nil
	case ctx.Err() != nil:
		return []string{"The run was stopped before the bracket had closed; the level is what was proved by then."}
	case worstcase.Varies(q.Problem.Plant.Uncertain):
		return []string{varyingNote}
	}
	return []string{"The bracket is left this wide, for on a problem of this size the rest would take long; a claim inside it is pursued further."}
}
