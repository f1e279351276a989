// Package nearby describes the filters near a given one by a matrix Δ, so that one filter can be tuned
// for several plants at once. Δ is added to [K; H] or to [Af Bf; Cf Df].
package nearby

import (
	"context"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

// directions returns the matrix through which Δ moves the rows of K, or of Af and Bf. The tuner
// requires that it leave the algebraic equations alone.
func directions(p plant.Plant, f plant.Filter) *plant.Matrix {
	e := p.FreeForm(f).Ef
	if exact.Rank(e) == e.Rows() {
		return exact.Identity(e.Rows())
	}
	return e
}

// Observer returns the error of a gain that is told which plant it has.
func Observer(p plant.Plant, f plant.Filter) tune.Loop {
	m := p.Model()
	return tune.Loop{
		System: p.ErrorSystem(f), Right: exact.Beside(m.C, m.D),
		Left: exact.Neg(exact.BlockDiagonal(exact.Mul(p.RowScale(), directions(p, f)), exact.Identity(m.L.Rows()))),
	}
}

// Fixed returns the error, on the actual plant, of a filter that was built for the nominal one.
func Fixed(ctx context.Context, nominal, actual plant.Plant, filter plant.Filter) (tune.Loop, error) {
	m, f := actual.Model(), nominal.FreeForm(filter)
	n, order, targets := m.A.Rows(), f.Af.Rows(), m.L.Rows()
	rows := directions(nominal, filter)
	right := exact.Stack(
		exact.Beside(exact.Zeros(order, n), exact.Identity(order), exact.Zeros(order, m.D.Cols())),
		exact.Beside(m.C, exact.Zeros(m.C.Rows(), order), m.D))
	if filter.K != nil {
		rows, right = exact.Mul(nominal.RowScale(), rows), exact.Beside(m.C, exact.Neg(nominal.C), m.D)
	}
	loop := tune.Loop{
		System: plant.System{
			Discrete: m.Discrete, W: m.W, E: exact.BlockDiagonal(m.E, f.Ef),
			A: exact.Block(m.A, exact.Zeros(n, order), exact.Mul(f.Bf, m.C), f.Af), B: exact.Stack(m.B, exact.Mul(f.Bf, m.D)),
			C: exact.Beside(exact.Sub(m.L, exact.Mul(f.Df, m.C)), exact.Neg(f.Cf)), D: exact.Neg(exact.Mul(f.Df, m.D)),
		},
		Left: exact.Stack(exact.Zeros(n, order+targets), exact.BlockDiagonal(rows, exact.Neg(exact.Identity(targets)))), Right: right,
	}
	if filter.K == nil {
		return loop, nil
	}
	return withoutHiddenModes(ctx, loop)
}

// withoutHiddenModes divides out what neither the error nor the innovation sees, which no gain changes.
func withoutHiddenModes(ctx context.Context, l tune.Loop) (tune.Loop, error) {
	s := l.System
	n, inputs := s.B.Dims()
	changes, signals := l.Left.Cols(), l.Right.Rows()
	_, m, err := quotient.OfModel(ctx, plant.Model{
		Discrete: s.Discrete, E: s.E, A: s.A, B: exact.Beside(s.B, exact.RowRange(l.Left, 0, n)), W: exact.Identity(inputs + changes),
		C: exact.ColRange(l.Right, 0, n), D: exact.Zeros(signals, inputs+changes),
		L: s.C, F: exact.Zeros(s.C.Rows(), inputs+changes), Direct: exact.Zeros(s.C.Rows(), 0),
	})
	if err != nil {
		// The undivided loop serves if the plant is stable.
		return l, ctx.Err()
	}
	l.System.E, l.System.A, l.System.B, l.System.C = m.E, m.A, exact.ColRange(m.B, 0, inputs), m.L
	l.Left = exact.Stack(exact.ColRange(m.B, inputs, inputs+changes), exact.RowRange(l.Left, n, l.Left.Rows()))
	l.Right = exact.Beside(m.C, exact.ColRange(l.Right, n, n+inputs))
	return l, nil
}

// HasDirectTerm reports whether a free form's estimate may take a part of the present measurement. In continuous
// time that passes white noise, which only the H∞ norm bears.
func HasDirectTerm(p plant.Problem) bool {
	if p.Plant.Discrete {
		return p.Form == plant.Current && p.Objective != plant.Stability
	}
	return p.Objective == plant.Hinf
}

// Held marks the entries of Δ that stay zero: the direct term, unless it may change. A gain has one only as the current estimate.
func Held(p plant.Problem, f plant.Filter) func(i, j int) bool {
	if f.K != nil {
		return func(i, _ int) bool { return i >= f.K.Rows() && (!p.Plant.Discrete || !HasDirectTerm(p)) }
	}
	return func(i, j int) bool { return i >= f.Af.Rows() && j >= f.Af.Rows() && !HasDirectTerm(p) }
}

// Moved returns the filter that Δ selects, exactly.
func Moved(p plant.Plant, f plant.Filter, delta *plant.Matrix) plant.Filter {
	rows := directions(p, f)
	own, direct := exact.Mul(rows, exact.RowRange(delta, 0, rows.Cols())), exact.RowRange(delta, rows.Cols(), delta.Rows())
	if f.K == nil {
		f.Df = p.FreeForm(f).Df
		return tune.Shift(f, exact.Stack(own, direct))
	}
	if f.K = exact.Add(f.K, own); !exact.IsZero(direct) {
		f.H = exact.Add(p.FreeForm(f).Df, direct)
	}
	return f
}

// Rounded shortens the entries of a filter, except that of a free form with algebraic equations, where exact ranks matter.
func Rounded(p plant.Plant, f plant.Filter) plant.Filter {
	switch {
	case f.K != nil:
		if f.K = exact.Round(f.K, limits.DraftDigits); f.H != nil {
			f.H = exact.Round(f.H, limits.DraftDigits)
		}
	case f.Ef == nil || exact.Rank(f.Ef) == f.Ef.Rows():
		short := round.FreeForm(f, p.Discrete, limits.DraftDigits)
		f.Af, f.Bf, f.Cf, f.Df = short.Af, short.Bf, short.Cf, short.Df
	}
	return f
}
