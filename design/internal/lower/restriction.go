package lower

import (
	"context"
	"iter"
	"slices"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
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
		whole := exact.Identity(s.model.A.Rows())
		if wholeFirst && !yield(s.restriction(s.filters, whole)) {
			return
		}
		// Other states are at rest, so that a margin cannot be had in them.
		if live, _, err := s.filters.Live(ctx); err == nil && live.Cols() < whole.Cols() {
			if filters, err := optimal.New(s.filters.Restricted(live)); err == nil && !yield(s.restriction(filters, live)) {
				return
			}
		}
		if !wholeFirst {
			yield(s.restriction(s.filters, whole))
		}
	}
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
