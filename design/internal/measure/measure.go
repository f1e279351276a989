// Package measure finds in floating point what a filter does on the true plant.
package measure

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

// Measured is a filter with the level of its error, or the reason why that has none.
type Measured struct {
	Filter plant.Filter
	analysis.Level
	// OwnFault says that the Fault is that of the filter's own equations.
	OwnFault bool
	// Quotient, if not nil, has divided out of System the modes of the plant that z − ẑ never sees.
	// Own is then the filter's own ordinary form, which is stable.
	Quotient *plant.Quotient
	Own      plant.System
}

// Finite reports whether the error has a level, or for the objective stability is stable.
func (m Measured) Finite() bool { return m.Fault == analysis.None }

type analyser func(context.Context, plant.System, plant.Objective) (analysis.Level, error)

// Filter measures a filter on the problem's plant, for its objective.
func Filter(ctx context.Context, p plant.Problem, f plant.Filter) (Measured, error) {
	return measure(ctx, p, f, analysis.Measure)
}

// Given measures the problem's own filter, and tells a mode on the boundary from one just inside it.
func Given(ctx context.Context, p plant.Problem) (Measured, error) {
	return measure(ctx, p, *p.Filter, analysis.MeasureStrictly)
}

// measure divides the joint state of plant and filter only where a proof needs that: if it is not
// stable, or to show that the known input cancels.
func measure(ctx context.Context, p plant.Problem, f plant.Filter, analyse analyser) (Measured, error) {
	level, err := analyse(ctx, p.Plant.ErrorSystem(f), p.Objective)
	whole := Measured{Filter: f, Level: level}
	if p.Plant.IsObserver(f) {
		whole.OwnFault = diverges(level)
		return whole, err
	}
	stable := err == nil && !diverges(level)
	if stable && f.Bfu == nil && f.Dfu == nil {
		return whole, nil
	}
	own, ownErr := analyse(ctx, p.Plant.FilterSystem(f), plant.Stability)
	if ownErr != nil || diverges(own) {
		return Measured{Filter: f, Level: own, OwnFault: true}, ownErr
	}
	q, seen, divideErr := quotient.OfError(ctx, p.Plant, f)
	switch {
	case divideErr != nil && !stable:
		return whole, divideErr
	case q == nil:
		return whole, err
	}
	level, err = analyse(ctx, seen, p.Objective)
	return Measured{Filter: f, Level: level, Quotient: q, Own: own.System}, err
}

func diverges(l analysis.Level) bool {
	return l.Fault == analysis.Unstable || l.Fault == analysis.Impulsive
}

// Motion measures the stability of E σx = A x.
func Motion(ctx context.Context, discrete bool, e, a *plant.Matrix) (analysis.Level, error) {
	n := a.Rows()
	free := plant.System{Discrete: discrete, E: e, A: a, B: exact.Zeros(n, 1), C: exact.Zeros(1, n), D: exact.Zeros(1, 1), W: exact.Identity(1)}
	return analysis.Measure(ctx, free, plant.Stability)
}

// OwnMotion measures the stability of the plant itself.
func OwnMotion(ctx context.Context, p plant.Plant) (analysis.Level, error) {
	m := p.Model()
	return Motion(ctx, m.Discrete, m.E, m.A)
}

// Order returns the number of states of a filter.
func Order(f plant.Filter) int { return cmp.Or(f.K, f.Bf).Rows() }

// GainSize returns the largest entry of K or, for a free-form filter, of Bf.
func GainSize(f plant.Filter) float64 {
	return floats.Norm(cmp.Or(f.K, f.Bf).Float().RawMatrix().Data, math.Inf(1))
}
