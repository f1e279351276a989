package ranges

import (
	"context"
	"fmt"
	"math"
	"math/big"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Whole proves the claim on the whole box or, without one, the least level that it can.
func Whole(ctx context.Context, q Question) (Answer, error) {
	if q.Problem.Filter == nil {
		filter, err := (&designer{Question: q}).whole(ctx)
		if err != nil {
			return q.asked(), err
		}
		q = q.withDesign(filter)
	} else if _, err := q.Problem.Plant.ErrorSystem(*q.Problem.Filter).Ordinary(); err != nil {
		// The impulses are the filter's own, so they are there at every ε.
		return q.refuteAt(ctx, q.anchor())
	}
	if q.Problem.Gamma != nil || q.Problem.Objective == plant.Stability {
		return q.keepClaim(ctx)
	}
	return q.leastLevel(ctx)
}

func (q Question) keepClaim(ctx context.Context) (Answer, error) {
	family, err := q.family(ctx)
	if err != nil {
		return q.asked(), err
	}
	peak, err := family.Peak(ctx, q.Box)
	if err != nil {
		return q.asked(), err
	}
	if box.Fails(peak.Level) {
		return q.refuteNear(ctx, family, peak.Point)
	}
	done, err := family.Cover(ctx, q.Box, limits.CellAttempts, q.Proof)
	if err != nil {
		return q.asked(), err
	}
	if done.Obstacle == nil {
		return q.certify(ctx, family, q.Box, done.Cells)
	}
	if peak, err = family.Explain(ctx, q.Box, done.Obstacle); err != nil {
		return q.asked(), err
	}
	if box.Fails(peak.Level) {
		return q.refuteNear(ctx, family, peak.Point)
	}
	return q.asked(), stuckOn(done.Obstacle)
}

func stuckOn(obstacle *box.Obstacle) error {
	return outcome.Undecidedf("no failure was found, but no proof either for ε in %s", obstacle.Box)
}

// refuteNear refutes the claim at a short decimal that fails as the point does: by instability, or else by its level.
func (q Question) refuteNear(ctx context.Context, family *epsproof.Family, point box.Point) (Answer, error) {
	level, err := family.Level()(ctx, point)
	if err != nil {
		return q.asked(), err
	}
	if level < 1 {
		return q.asked(), stillGrowing("the filter's level, relative to the claim,", box.Sample{Point: point, Level: level})
	}
	eps, err := family.Level().Shorten(ctx, q.Box, point, (1+level)/2)
	if err != nil {
		return q.asked(), err
	}
	return q.refuteAt(ctx, eps)
}

// refuteAt ends the question at a point where floating point says that the claim fails.
func (q Question) refuteAt(ctx context.Context, eps []*big.Rat) (Answer, error) {
	answer := q.asked()
	failure, err := q.failureAt(ctx, eps)
	switch {
	case err != nil:
		return answer, err
	case failure == nil:
		return answer, outcome.Undecidedf("at %s the claim seems to fail, but that could not be confirmed", epsText(eps))
	case q.designed:
		answer.Above = failure
		return answer, outcome.Undecidedf("no filter was found that keeps the claim on the whole range; the best one fails at %s", epsText(eps))
	}
	return q.refutedBy(failure, "at "+epsText(eps))
}

// leastLevel proves a level just above the highest that sampling finds. An obstacle either shows a
// higher one that sampling missed, or calls for more slack.
func (q Question) leastLevel(ctx context.Context) (Answer, error) {
	family, err := q.family(ctx)
	if err != nil {
		return q.asked(), err
	}
	peak, err := family.Peak(ctx, q.Box)
	var obstacle *box.Obstacle
	for round, efforts := 0, limits.RangeEfforts(); err == nil && len(efforts) > 0; round++ {
		if !dense.Finite(peak.Level) {
			return q.withoutLevel(ctx, family, peak.Point)
		}
		var answer Answer
		if answer, obstacle, err = q.proveAbove(ctx, peak, efforts[0]); obstacle == nil || err != nil {
			return answer, err
		}
		var found box.Sample
		found, err = family.Explain(ctx, q.Box, obstacle)
		if !(found.Level > peak.Level*(1+efforts[0].Slack/2)) || round >= limits.MissedPeaks {
			efforts = efforts[1:]
		}
		if found.Level > peak.Level {
			peak = found
		}
	}
	if err != nil {
		return q.asked(), err
	}
	return q.asked(), stuckOn(obstacle)
}

// proveAbove certifies a level a little above the peak, or returns the obstacle.
func (q Question) proveAbove(ctx context.Context, peak box.Sample, effort limits.RangeEffort) (Answer, *box.Obstacle, error) {
	claim := q.withGamma(exact.RoundUp(exact.Decimal(max(peak.Level, limits.ZeroNormLevel)*(1+effort.Slack), 0), 7))
	family, err := claim.family(ctx)
	if err != nil {
		return q.asked(), nil, err
	}
	attempts := effort.Attempts
	if attempts < limits.CellAttempts {
		// Each further side makes an attempt four times dearer.
		attempts = int(math.Ceil(math.Ldexp(float64(attempts), 2-2*len(q.Box))))
	}
	done, err := family.Cover(ctx, q.Box, attempts, q.Proof)
	if done.Obstacle != nil || err != nil {
		return q.asked(), done.Obstacle, err
	}
	answer, err := claim.certify(ctx, family, q.Box, done.Cells)
	answer.Notes = []string{fmt.Sprintf("By floating point this filter's highest level on the range is %.7g, near %s.", peak.Level, epsText(peak.Point.Decimals(4)))}
	return answer, nil, err
}

// withoutLevel ends a search for the least level where there is none.
func (q Question) withoutLevel(ctx context.Context, family *epsproof.Family, point box.Point) (Answer, error) {
	answer := q.asked()
	level, err := family.Level()(ctx, point)
	switch {
	case err != nil:
		return answer, err
	case math.IsInf(level, 1):
		return q.refuteNear(ctx, family, point)
	case math.IsNaN(level):
		return answer, outcome.Undecidedf("floating point finds no level at %s", epsText(point.Decimals(0)))
	}
	return answer, stillGrowing("the filter's level", box.Sample{Point: point, Level: level})
}
