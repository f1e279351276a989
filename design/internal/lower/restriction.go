package lower

import (
	"context"
	"iter"
	"slices"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// restriction is the reduced model on an invariant subspace of its states, with exact coordinates for
// what the sensors do not see. Rounding in those coordinates cannot make a proposal visible.
type restriction struct {
	*hamilton.Realization
	// basis spans the unseen columns [x; d] of the subject.
	basis *plant.Matrix
	// free lists the entries of the restriction's [state; d] that are the coordinates in that basis.
	free []int
}

// restrictions yields the restriction on the live states, and that on all states if it is another;
// the latter first if wholeFirst.
func (s *search) restrictions(ctx context.Context, wholeFirst bool) iter.Seq[restriction] {
	m := s.model
	// Where y = 0, adding a multiple of y changes nothing. This one leaves the noise that y does not show.
	weighted := exact.Mul(m.D, m.W)
	offset, _ := exact.Solve(exact.Mul(weighted, m.D.T()), exact.Mul(weighted, m.B.T()))
	m.A, m.B = exact.Sub(m.A, exact.Mul(offset.T(), m.C)), exact.Sub(m.B, exact.Mul(offset.T(), m.D))
	whole := exact.Identity(m.A.Rows())
	return func(yield func(restriction) bool) {
		if wholeFirst && !yield(s.restriction(m, whole)) {
			return
		}
		live, err := liveStates(ctx, m)
		if err == nil && live.Cols() < whole.Cols() && !yield(s.restriction(m, live)) {
			return
		}
		if !wholeFirst {
			yield(s.restriction(m, whole))
		}
	}
}

// liveStates returns a basis of the states that noise reaches, and of the modes that grow without
// it, which add to the level. Other states are at rest, so that a margin cannot be had in them.
// A growing mode is left out unless its polynomial has short decimal coefficients.
func liveStates(ctx context.Context, m plant.Model) (*plant.Matrix, error) {
	quiet, motion, err := subspace.Unobservable(ctx, m.A.T(), m.B.T())
	if err != nil {
		return nil, err
	}
	order := motion.Rows()
	one, none := exact.Identity(order), exact.Zeros(0, 0)
	modes, err := riccati.Modes(ctx, plant.System{
		Discrete: m.Discrete, E: one, A: motion, B: exact.Zeros(order, 0), C: exact.Zeros(0, order), D: none, W: none,
	})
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

func (s *search) restriction(m plant.Model, states *plant.Matrix) restriction {
	order, noises := states.Cols(), m.B.Cols()
	dynamics, _ := exact.Solve(states, exact.Beside(exact.Mul(m.A, states), m.B))
	c := exact.Mul(m.C, states)
	f := restriction{Realization: &hamilton.Realization{
		Discrete: m.Discrete, W: m.W, Sensors: c.Rows(),
		A: exact.ColRange(dynamics, 0, order), B: exact.ColRange(dynamics, order, order+noises),
		C: exact.Stack(c, exact.Mul(m.L, states)), D: exact.Stack(m.D, m.F),
	}}
	// With the noises first, elimination solves for them and leaves the states free.
	sensors := exact.Beside(m.D, c)
	bound, kernel := exact.IndependentRows(sensors.T()), exact.NullSpace(sensors)
	for k := range order + noises {
		if !slices.Contains(bound, k) {
			f.free = append(f.free, (k+order)%(order+noises))
		}
	}
	f.basis = s.lift(exact.Stack(exact.Mul(states, exact.RowRange(kernel, noises, noises+order)), exact.RowRange(kernel, 0, noises)))
	return f
}

// coordinates returns the free rows of columns [balanced state; white input].
func (f restriction) coordinates(columns wide.Matrix) wide.Matrix {
	order := f.A.Rows()
	plain := wide.Stack(
		wide.RowRange(columns, 0, order).Rescale(f.Scale(), nil),
		wide.Mul(f.Root(columns.Precision()), wide.RowRange(columns, order, columns.Rows())))
	rows := []wide.Matrix{wide.RowRange(plain, 0, 0)}
	for _, k := range f.free {
		rows = append(rows, wide.RowRange(plain, k, k+1))
	}
	return wide.Stack(rows...)
}

const (
	// maxOctupleOrder is the number of states past which 256 bits take seconds.
	maxOctupleOrder = 24
	// modeDigits is the length to which a mode is rounded, in the hope that it is then exact.
	modeDigits = 13
)

// ladder returns the precisions to try on n states, short of those that would take seconds.
func ladder(n int) []wide.Precision {
	if n > maxOctupleOrder {
		return []wide.Precision{wide.DoubleDouble}
	}
	return []wide.Precision{wide.DoubleDouble, wide.Octuple}
}

// roundRows keeps in each row the given number of digits of its largest entry.
func roundRows(a *plant.Matrix, digits int) *plant.Matrix {
	sizes := make([]int, a.Rows())
	for i := range sizes {
		row := exact.RowRange(a, i, i+1)
		sizes[i] = exact.Magnitude(exact.Trace(exact.Mul(row, row.T()))) / 2
	}
	return exact.RoundTo(a, func(i, _ int) int { return sizes[i] - digits })
}

// digitsOf returns the decimal digits that are worth keeping at a precision.
func digitsOf(p wide.Precision) int { return int(p) * 3 / 10 }
