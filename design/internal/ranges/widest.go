package ranges

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/design/internal/outcome"
)

// Widest proves the claim on the largest interval around the plant's own ε within the box, which has one
// side, and finds a failure just outside each end.
func Widest(ctx context.Context, q Question) (Answer, error) {
	own := q.own()
	if q.anchor()[0].Cmp(own[0]) != 0 {
		return q.asked(), fmt.Errorf("the plant's own %s lies outside the limits of the search, %s", epsText(own), q.Box)
	}
	if q.Problem.Filter == nil {
		filter, err := (&designer{Question: q}).widest(ctx)
		if err != nil {
			return q.asked(), err
		}
		q = q.withDesign(filter)
	}
	if failure, err := q.failureAt(ctx, own); err != nil {
		return q.asked(), err
	} else if failure != nil {
		return q.refutedBy(failure, "at the plant's own ε")
	}
	family, err := q.family(ctx)
	if err != nil {
		return q.asked(), err
	}
	interval, err := q.largestInterval(ctx, family)
	if err != nil {
		return q.asked(), err
	}
	return q.reportInterval(ctx, family, interval)
}

func (q Question) refutedBy(failure *Failure, where string) (Answer, error) {
	answer := q.asked()
	answer.Above = failure
	return answer, &outcome.Ending{Verdict: outcome.Refuted, Reason: where + ", " + failure.Reason, Certificate: failure.Certificate}
}

func (q Question) largestInterval(ctx context.Context, family *epsproof.Family) (epsproof.Interval, error) {
	if level, err := family.Level()(ctx, box.Floats(q.anchor())); err != nil || math.IsInf(level, 1) {
		return epsproof.Interval{}, cmp.Or(err, outcome.Undecidedf("the filter follows the unstable plant at this ε alone; a gain K that is told ε may do better"))
	}
	return family.LargestInterval(ctx, q.Box[0], q.Proof)
}

// reportInterval certifies the interval, confirms the failures beyond it, and says where the proof ends
// for another reason than a failure next to it.
func (q Question) reportInterval(ctx context.Context, family *epsproof.Family, interval epsproof.Interval) (answer Answer, err error) {
	lower, upper := interval.Lower, interval.Upper
	below, errBelow := q.failureBeyond(ctx, lower)
	above, errAbove := q.failureBeyond(ctx, upper)
	answer, err = q.asked(), cmp.Or(errBelow, errAbove)
	if err == nil && len(interval.Cells) == 0 {
		err = outcome.Undecidedf("no proof was found near the plant's own ε, where the claim has too little margin or the error is too ill-conditioned")
	} else if err == nil {
		answer, err = q.certify(ctx, family, box.Box{{From: lower.Eps, To: upper.Eps}}, interval.Cells)
	}
	if answer.Below, answer.Above = below, above; err != nil {
		return answer, err
	}
	if lower.Short || (below == nil && lower.Eps.Cmp(q.Box[0].From) != 0) {
		answer.Notes = append(answer.Notes, "The claim seems to hold below the proved range too, but with too little margin for a proof.")
	}
	switch {
	case above == nil && upper.Eps.Cmp(q.Box[0].To) == 0:
		answer.Notes = append(answer.Notes, "The claim holds up to the limit of the search.")
	case above == nil:
		err = outcome.Undecidedf("above the proved range the claim could be neither proved nor refuted; %s", answer.Certificate.Statements()[0])
	case upper.Short:
		answer.Notes = append(answer.Notes, "The proof stops short of the edge, for the claim has too little margin in between.")
	}
	return answer, err
}

func (q Question) failureBeyond(ctx context.Context, end epsproof.End) (*Failure, error) {
	if end.Edge == nil {
		return nil, nil
	}
	failure, err := q.failureAt(ctx, []*big.Rat{end.Edge.Failure})
	if failure != nil {
		failure.Edge = end.Edge
	}
	return failure, err
}
