// Package measure finds in floating point what a filter does on the true plant.
package measure

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/coordinates"
	"example.com/lmiverify/internal/systems/mass"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

// Measured is a filter with the level of its error, or the reason why that has none.
type Measured struct {
	Filter plant.Filter
	analysis.Level
	// Change leads from the state of the error's ordinary form to that of System.
	Change coordinates.Change
	// Signals, if not nil, holds the level of each entry of the error, which came with the design.
	Signals []float64
	// OwnFault says that the Fault is that of the filter's own equations.
	OwnFault bool
	// Quotient, if not nil, has divided out of the error the modes of the plant that z − ẑ never sees.
	// Own then measures the filter's own equations, which are stable.
	Quotient *plant.Quotient
	Own      *Measured
}

// Finite reports whether the error has a level, or for the objective stability is stable.
func (m Measured) Finite() bool { return m.Fault == analysis.None }

// Filter measures a filter on the problem's plant, for its objective.
func Filter(ctx context.Context, p plant.Problem, f plant.Filter) (Measured, error) {
	// A huge gain skews the error too, but its design brings a storage matrix in the plant's own state.
	return measure(ctx, p, f, method{analyse: analysis.Measure, mayMove: coordinates.Skewed(p.Plant.A, p.Plant.Discrete)})
}

// Given measures the problem's own filter, and tells a mode on the boundary from one just inside it.
func Given(ctx context.Context, p plant.Problem) (Measured, error) {
	return measure(ctx, p, *p.Filter, method{analyse: analysis.MeasureStrictly, mayMove: true, given: true})
}

// method is how a system is measured.
type method struct {
	analyse func(context.Context, plant.System, plant.Objective) (analysis.Level, error)
	// mayMove allows a change of coordinates.
	mayMove bool
	// given says that the filter is the user's, which may copy the plant in any coordinates.
	given bool
}

func (by method) system(ctx context.Context, f plant.Filter, s plant.System, objective plant.Objective) (m Measured, err error) {
	if ordinary, err := mass.Ordinary(s); err == nil {
		if by.mayMove {
			m.Change = coordinates.For(ordinary.A, s.Discrete)
		}
		s = m.Change.System(ordinary)
	}
	m.Filter = f
	m.Level, err = by.analyse(ctx, s, objective)
	return m, err
}

// measure divides the joint state of plant and filter only where a proof needs that: if it is not
// stable, or only just, as an integrator is after rounding; to show that the known input cancels; or
// to show that an aggregate design is an observer, though limits on its poles made it leave modes out.
func measure(ctx context.Context, p plant.Problem, f plant.Filter, by method) (Measured, error) {
	whole, err := by.system(ctx, f, p.Plant.ErrorSystem(f), p.Objective)
	if p.Plant.IsObserver(f) {
		whole.OwnFault = whole.diverges()
		return whole, err
	}
	stable := err == nil && !whole.diverges()
	leavesOut := !by.given && p.Structure == plant.Aggregate && !p.Poles.IsZero()
	serves := stable && f.Bfu == nil && f.Dfu == nil && !leavesOut
	if serves && !by.given {
		return whole, nil
	}
	own, ownErr := by.system(ctx, f, p.Plant.FilterSystem(f), plant.Stability)
	if ownErr != nil || own.diverges() {
		own.OwnFault = true
		return own, ownErr
	}
	if serves && whole.Margin > limits.Resolution*own.Margin {
		return whole, nil
	}
	q, seen, divideErr := quotient.OfError(ctx, p.Plant, f)
	switch {
	case divideErr != nil && !stable:
		return whole, divideErr
	case q == nil:
		return whole, err
	}
	divided, err := by.system(ctx, f, seen, p.Objective)
	divided.Quotient, divided.Own = q, &own
	return divided, err
}

func (m Measured) diverges() bool {
	return m.Fault == analysis.Unstable || m.Fault == analysis.Impulsive
}

// Motion measures the stability of E σx = A x.
func Motion(ctx context.Context, discrete bool, e, a *plant.Matrix) (analysis.Level, error) {
	n := a.Rows()
	free := plant.System{Discrete: discrete, E: e, A: a, B: exact.Zeros(n, 1), C: exact.Zeros(1, n), D: exact.Zeros(1, 1), W: exact.Identity(1)}
	m, err := method{analyse: analysis.Measure, mayMove: true}.system(ctx, plant.Filter{}, free, plant.Stability)
	return m.Level, err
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
