package choose

import (
	"context"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
)

// Moderate returns the proof of a filter at a slightly larger level, if the best one takes a huge gain, or else nil.
func (found Choice) Moderate(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum) *certificates.Certificate {
	best := found.Proof.Measured
	if !seeksLeast(q) || best.Norm < optimum.Zero() {
		return nil
	}
	gamma, optimalGain := limits.Relaxation*best.Norm, measure.GainSize(best.Filter)
	if kalman, known := optimum.Kalman(); known {
		if gain, ok := gainOf(ctx, plan, kalman); ok && optimalGain <= limits.HugeGain*gain {
			return nil
		}
	}
	for _, candidate := range optimum.Relaxed(ctx, gamma) {
		candidate = candidate.Once()
		gain, ok := gainOf(ctx, plan, candidate)
		if !ok {
			continue
		}
		if optimalGain <= limits.HugeGain*gain {
			break
		}
		q.Announce("proving a filter of moderate gain")
		if c, ok := certificateOf(ctx, q, plan, optimum, candidate); ok {
			return c
		}
	}
	return nil
}

// certificateOf proves the level that a candidate promises. Only one without a storage matrix of its own is measured.
func certificateOf(ctx context.Context, q query.Query, plan structure.Plan, optimum solve.Optimum, c solve.Candidate) (*certificates.Certificate, bool) {
	if observer, err := c.Observer(ctx); err == nil {
		if proof, ok := prove.Unmeasured(ctx, q, plan.Write, observer, c.Digits); ok {
			return proof.Certificate, true
		}
	}
	if found := (Choice{}).with(ctx, q, plan, optimum, c); found.Proof != nil {
		return found.Proof.Certificate, true
	}
	return nil, false
}

func gainOf(ctx context.Context, plan structure.Plan, candidate solve.Candidate) (float64, bool) {
	observer, err := candidate.Observer(ctx)
	if err != nil {
		return 0, false
	}
	f, ok := plan.Write(observer, limits.ModerateDigits)
	if !ok {
		return 0, false
	}
	return measure.GainSize(f), true
}

// GainPoint is a level, and the largest entry of the gain that keeps it. It converts to design.GainPoint.
type GainPoint struct {
	Gamma, Gain float64
}

// GainCurve returns the gain that each level above the least needs. It is empty where level and gain do not trade.
func GainCurve(ctx context.Context, q query.Query) ([]GainPoint, error) {
	plan, err := structure.Reduce(ctx, q)
	if err != nil || plan.Tuning != nil {
		return nil, err
	}
	optimum, err := solve.Least(ctx, q, plan.Problem, nil)
	if err != nil || !optimum.Least().Above(optimum.Zero()) {
		return nil, err
	}
	var curve []GainPoint
	for _, excess := range limits.CurveExcesses() {
		gamma := (1 + excess) * optimum.Least().Value
		for _, candidate := range optimum.Relaxed(ctx, gamma) {
			if gain, ok := gainOf(ctx, plan, candidate); ok {
				curve = append(curve, GainPoint{gamma, gain})
				break
			}
		}
	}
	return curve, ctx.Err()
}
