package design

import (
	"context"

	"example.com/lmiverify/design/internal/choose"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// GainPoint is a level, and the largest entry of the K or Bf with which a filter keeps it. It is not proved.
type GainPoint struct {
	Gamma, Gain float64
}

// GainCurve returns the gain that each level needs, from just above the least one to twice that, by rising level.
// It is empty where level and gain do not trade: for a given filter, a tuned structure, or the Kalman filter.
// So it is with limits on the poles, which the curve's filters would not keep.
// Any claim is ignored. Errors are as for Check, but include the context's and the reason why no filter exists.
func GainCurve(ctx context.Context, problem plant.Problem, opts Options) ([]GainPoint, error) {
	return task.Guard(func() ([]GainPoint, error) {
		opts.slowStates = problem.Plant.Slow
		problem, _, err := opts.prepare(ctx, problem)
		if err != nil || problem.Filter != nil || !problem.Poles.IsZero() {
			return nil, err
		}
		q, err := opts.query(problem)
		if err != nil {
			return nil, err
		}
		points, err := choose.GainCurve(ctx, q)
		var curve []GainPoint
		for _, point := range points {
			curve = append(curve, GainPoint(point))
		}
		return curve, err
	})
}
