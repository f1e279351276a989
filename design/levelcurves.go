package design

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/worstcase"
	"example.com/lmiverify/plant"
)

// LevelCurve is a filter's level against one uncertain parameter, by floating point. A level may be +Inf or NaN.
type LevelCurve struct {
	Values, Levels []float64
	// Logarithmic says that the values are spaced by equal ratios.
	Logarithmic bool
}

// LevelCurves returns, for each point, a curve along each uncertain parameter through that point, of about the given
// number of samples. The problem must have uncertain parameters and a filter.
func LevelCurves(ctx context.Context, problem plant.Problem, through [][]*big.Rat, samples int) ([][]LevelCurve, error) {
	if err := problem.Validate(); err != nil {
		return nil, err
	}
	u := problem.Plant.Uncertain
	if u == nil || problem.Filter == nil || samples < 2 || slices.ContainsFunc(through, func(p []*big.Rat) bool { return len(p) != len(u.Parameters) }) {
		return nil, errors.New("level curves need uncertain parameters, a filter, two samples or more, and a value for each parameter")
	}
	family, err := worstcase.New(ctx, problem)
	if err != nil {
		return nil, err
	}
	curves := make([][]LevelCurve, len(through))
	for k, values := range through {
		for axis, side := range worstcase.Box(u) {
			// The point itself is among the samples, for it may lie on a narrow peak.
			point := box.Floats(values)
			curve := LevelCurve{Values: []float64{point[axis]}, Logarithmic: side.Unit == 0}
			for _, p := range (box.Box{side}).Grid(samples - 1) {
				curve.Values = append(curve.Values, p[0])
			}
			slices.Sort(curve.Values)
			for _, value := range curve.Values {
				level, err := family.Level()(ctx, point.With(axis, value))
				if err != nil {
					return nil, err
				}
				curve.Levels = append(curve.Levels, level)
			}
			curves[k] = append(curves[k], curve)
		}
	}
	return curves, nil
}
