package measure

import (
	"context"
	"errors"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/mass"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// Poles returns the poles of a filter, the least stable first, or none if it is impulsive or too large.
func Poles(ctx context.Context, p plant.Plant, f plant.Filter) []complex128 {
	if Order(f) > limits.DetailOrder {
		return nil
	}
	own, err := mass.Ordinary(p.FilterSystem(f))
	if err != nil {
		return nil
	}
	modes, _ := riccati.Modes(ctx, own)
	var poles []complex128
	for _, mode := range modes {
		poles = append(poles, mode.Value)
	}
	return poles
}

// Signals returns the level of each entry of a finite error alone, or none if that fails or would take too long.
func Signals(ctx context.Context, m Measured, objective plant.Objective) []float64 {
	s := m.System
	switch count, order := s.C.Rows(), float64(s.A.Rows()); {
	case count == 1:
		return []float64{m.Norm}
	case m.Signals != nil:
		return m.Signals
	case objective == plant.H2:
		return deviations(ctx, s)
	case float64(count)*order*order*order > limits.SignalWork:
		return nil
	}
	levels, errs := make([]float64, s.C.Rows()), make([]error, s.C.Rows())
	dense.Parallel(dense.Workers(), len(levels), func(_, i int) {
		alone := s
		alone.C, alone.D = exact.RowRange(s.C, i, i+1), exact.RowRange(s.D, i, i+1)
		peak, err := riccati.HinfNorm(ctx, alone)
		levels[i], errs[i] = peak.Level, err
	})
	if errors.Join(errs...) != nil {
		return nil
	}
	return levels
}

// deviations returns the square roots of the diagonal of C·P·Cᵀ + D·Dᵀ, where P is the state's covariance.
func deviations(ctx context.Context, s plant.System) []float64 {
	realization := hamilton.Realization{Discrete: s.Discrete, A: s.A, B: s.B, C: s.C, D: s.D, W: s.W}
	for _, precision := range hamilton.Ladder(s.A.Rows()) {
		white := realization.At(precision)
		if s.A.Rows() == 0 {
			return white.Deviations(white.A)
		}
		equation := white.Measured().Equation(0)
		equation.Goal = limits.Tight
		if state, ok := equation.Solve(ctx, precision); ok && state.Error <= limits.Tight {
			return white.Deviations(state.P)
		}
	}
	return nil
}
