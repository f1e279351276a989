package measure

import (
	"context"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// InputGain returns the H∞ norm from the known input to a finite error. It is 0 if the filter cancels that
// input, and also if the norm is not found or would take too long.
func InputGain(ctx context.Context, p plant.Plant, m Measured) float64 {
	if m.Filter.K != nil || p.Bu == nil && p.Du == nil || m.System.A.Rows() > limits.DetailOrder {
		return 0
	}
	s, err := p.InputErrorSystem(m.Filter).Divide(m.Quotient)
	if err != nil {
		return 0
	}
	driven, err := method{analyse: analysis.Measure, mayMove: m.Change.Moves()}.system(ctx, m.Filter, s, plant.Hinf)
	if err != nil || !driven.Finite() {
		return 0
	}
	return driven.Norm
}
