// Package measure finds in floating point what a filter does on the true plant.
package measure

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// Measured is a filter with the level of its error, or the reason why that has none.
type Measured struct {
	Filter plant.Filter
	analysis.Level
}

// Finite reports whether the error has a level, or for the objective stability is stable.
func (m Measured) Finite() bool { return m.Fault == analysis.None }

// Filter measures a filter on the problem's plant, for its objective.
func Filter(ctx context.Context, p plant.Problem, f plant.Filter) (Measured, error) {
	level, err := analysis.Measure(ctx, p.Plant.ErrorSystem(f), p.Objective)
	return Measured{f, level}, err
}

// Given measures the problem's own filter, and tells a mode on the boundary from one just inside it.
func Given(ctx context.Context, p plant.Problem) (Measured, error) {
	level, err := analysis.MeasureStrictly(ctx, p.Plant.ErrorSystem(*p.Filter), p.Objective)
	return Measured{*p.Filter, level}, err
}

// OwnMotion measures the stability of the plant itself.
func OwnMotion(ctx context.Context, p plant.Plant) (analysis.Level, error) {
	m := p.Model()
	return analysis.Measure(ctx, plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.L, D: m.F, W: m.W}, plant.Stability)
}

// Order returns the number of states of a filter.
func Order(f plant.Filter) int { return cmp.Or(f.K, f.Bf).Rows() }

// GainSize returns the largest entry of K or, for a free-form filter, of Bf.
func GainSize(f plant.Filter) float64 {
	return floats.Norm(cmp.Or(f.K, f.Bf).Float().RawMatrix().Data, math.Inf(1))
}
