package ranges

import (
	"context"
	"math"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Sample is a point of a curve to be drawn, with NaN for a gap.
type Sample struct {
	Eps           float64
	Norm, Optimum float64
}

// Curve samples the level of the answer's filter from below the proved range to above it; for a box,
// along its diagonal.
func Curve(ctx context.Context, q Question, answer Answer, samples int) []Sample {
	if samples < 1 || answer.Filter == nil {
		return nil
	}
	family, err := q.withDesign(*answer.Filter).withGamma(nil).family(ctx)
	if err != nil {
		return nil
	}
	stability := q.Problem.Objective == plant.Stability
	var curve []Sample
	for k := 0; k < samples && ctx.Err() == nil; k++ {
		eps := q.curvePoint(answer.Proved, float64(k)/float64(max(1, samples-1)))
		sample := Sample{Eps: eps[0], Norm: math.NaN(), Optimum: math.NaN()}
		if level, err := family.Measure(ctx, eps); err == nil {
			if sample.Norm = level.Norm; stability {
				sample.Norm = -level.Margin
			}
		}
		if !stability && k%max(1, samples/limits.CurveOptima) == 0 {
			if least, err := q.optimum(ctx, eps); err == nil {
				sample.Optimum = least
			}
		}
		curve = append(curve, sample)
	}
	return curve
}

// curvePoint returns the ε that lies the fraction t along the curve.
func (q Question) curvePoint(proved box.Box, t float64) box.Point {
	eps := make(box.Point, len(q.Box))
	for k, own := range q.anchor() {
		from, to := exact.ToFloat(own)/8, exact.ToFloat(own)*4
		if proved != nil {
			if from, to = exact.ToFloat(proved[k].From)/2, exact.ToFloat(proved[k].To)*2; from == 0 {
				from = to / 200
				if len(q.Box) == 1 {
					from = min(from, exact.ToFloat(own)/4)
				}
			}
		}
		eps[k] = from * math.Pow(to/from, t)
	}
	return eps
}

// optimum returns the least level of any filter for one ε alone by the Riccati equation, or 0 and why there is none.
func (q Question) optimum(ctx context.Context, eps box.Point) (float64, error) {
	ordinary, err := reduce.Model(q.at(eps.Decimals(0)).Model(), q.Problem.Objective)
	if err != nil {
		return 0, err
	}
	least := solve.ByRiccati(ctx, ordinary.Model, q.Problem.Objective)
	if !least.Known() {
		return 0, least.Err
	}
	return least.Value, nil
}
