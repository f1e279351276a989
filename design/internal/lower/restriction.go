package lower

import (
	"context"
	"iter"
	"slices"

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
	// weighted says that the coordinates of d are those of W⁻¹·d, last first.
	weighted bool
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
	r, order, noises := restriction{Filters: filters, weighted: s.weighted}, states.Cols(), s.model.B.Cols()
	toNoise := exact.Identity(noises)
	if s.weighted {
		// The sensors' own noise is the last, and the best to solve for.
		toNoise = exact.PickRows(s.model.W, lastFirst(noises)).T()
	}
	// With the noises first, elimination solves for them and leaves the states free.
	sensors := exact.Beside(exact.Mul(s.model.D, toNoise), exact.RowRange(filters.C, 0, filters.Sensors))
	bound, kernel := exact.IndependentRows(sensors.T()), exact.NullSpace(sensors)
	for k := range order + noises {
		if !slices.Contains(bound, k) {
			r.free = append(r.free, (k+order)%(order+noises))
		}
	}
	r.basis = s.lift(exact.Stack(exact.Mul(states, exact.RowRange(kernel, noises, noises+order)), exact.Mul(toNoise, exact.RowRange(kernel, 0, noises))))
	return r
}

func lastFirst(n int) []int {
	indices := make([]int, n)
	for k := range indices {
		indices[k] = n - 1 - k
	}
	return indices
}

// coordinates returns the free rows of columns [balanced state; white input].
func (r restriction) coordinates(columns wide.Matrix) wide.Matrix {
	order := r.A.Rows()
	noise := wide.RowRange(columns, order, columns.Rows())
	if r.weighted {
		// The solve fails only if it overflows, and the checker then refuses what is proposed.
		if solved, ok := wide.Solve(r.Root(hamilton.Carrier(columns.Precision())).T(), noise); ok {
			noise = solved
		}
		noise = wide.PickRows(noise, lastFirst(noise.Rows()))
	} else {
		noise = wide.Mul(r.Root(columns.Precision()), noise)
	}
	return wide.PickRows(wide.Stack(wide.RowRange(columns, 0, order).Rescale(r.Scale(), nil), noise), r.free)
}
