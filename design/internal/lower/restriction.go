package lower

import (
	"context"
	"iter"
	"slices"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
)

// restriction is the reduced model on an invariant subspace of its states, with exact coordinates for
// what the sensors do not see. Rounding in those coordinates cannot make a proposal visible.
type restriction struct {
	*optimal.Filters
	// basis spans the unseen columns [x; d] of the subject.
	basis *plant.Matrix
	// free lists the entries of the restriction's [state; d] that are the coordinates in that basis.
	free []int
}

// restrictions yields the restriction on the live states, and that on all states if it is another;
// the latter first if wholeFirst.
func (s search) restrictions(ctx context.Context, wholeFirst bool) iter.Seq[restriction] {
	return func(yield func(restriction) bool) {
		if s.filters == nil {
			return
		}
		// Where y = 0, adding a multiple of y changes nothing. These matrices have the noise that y does not show.
		m := s.model
		m.A, m.B = s.filters.A, s.filters.B
		whole := exact.Identity(m.A.Rows())
		if wholeFirst && !yield(s.restriction(s.filters, whole)) {
			return
		}
		if live, err := liveStates(ctx, m); err == nil && live.Cols() < whole.Cols() {
			m.E, m.C, m.L = exact.Identity(live.Cols()), exact.Mul(m.C, live), exact.Mul(m.L, live)
			m.A, _ = exact.Solve(live, exact.Mul(m.A, live))
			m.B, _ = exact.Solve(live, m.B)
			if filters, err := optimal.New(m); err == nil && !yield(s.restriction(filters, live)) {
				return
			}
		}
		if !wholeFirst {
			yield(s.restriction(s.filters, whole))
		}
	}
}

// modeDigits is the length to which a mode is rounded, in the hope that it is then exact.
const modeDigits = 13

// liveStates returns a basis of the states that noise reaches, and of the modes that grow without
// it, which add to the level. Other states are at rest, so that a margin cannot be had in them.
// A growing mode is left out unless its polynomial has short decimal coefficients.
func liveStates(ctx context.Context, m plant.Model) (*plant.Matrix, error) {
	quiet, motion, err := subspace.Unobservable(ctx, m.A.T(), m.B.T())
	if err != nil {
		return nil, err
	}
	order := motion.Rows()
	one := exact.Identity(order)
	modes, err := hamilton.Modes(ctx, m.Discrete, motion)
	if err != nil {
		return nil, err
	}
	if order > 0 && modes[order-1].Margin < 0 {
		return m.E, nil
	}
	for _, mode := range modes {
		re, im := real(mode.Value), imag(mode.Value)
		if mode.Margin >= 0 || im < 0 {
			continue
		}
		factor := exact.Sub(motion, exact.Scale(exact.Decimal(re, modeDigits), one))
		if im > 0 {
			factor = exact.Add(exact.Mul(factor, factor), exact.Scale(exact.Decimal(im*im, modeDigits), one))
		}
		quiet = exact.Mul(quiet, factor)
	}
	return exact.NullSpace(quiet.T()), nil
}

func (s search) restriction(filters *optimal.Filters, states *plant.Matrix) restriction {
	r, order, noises := restriction{Filters: filters}, states.Cols(), s.model.B.Cols()
	// With the noises first, elimination solves for them and leaves the states free.
	sensors := exact.Beside(s.model.D, exact.RowRange(filters.C, 0, filters.Sensors))
	bound, kernel := exact.IndependentRows(sensors.T()), exact.NullSpace(sensors)
	for k := range order + noises {
		if !slices.Contains(bound, k) {
			r.free = append(r.free, (k+order)%(order+noises))
		}
	}
	r.basis = s.lift(exact.Stack(exact.Mul(states, exact.RowRange(kernel, noises, noises+order)), exact.RowRange(kernel, 0, noises)))
	return r
}

// coordinates returns the free rows of columns [balanced state; white input].
func (r restriction) coordinates(columns wide.Matrix) wide.Matrix {
	order := r.A.Rows()
	plain := wide.Stack(
		wide.RowRange(columns, 0, order).Rescale(r.Scale(), nil),
		wide.Mul(r.Root(columns.Precision()), wide.RowRange(columns, order, columns.Rows())))
	rows := []wide.Matrix{wide.RowRange(plain, 0, 0)}
	for _, k := range r.free {
		rows = append(rows, wide.RowRange(plain, k, k+1))
	}
	return wide.Stack(rows...)
}
