package sampling

import (
	"context"
	"errors"
	"math/big"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
)

// keepUnseen corrects the last digits of transition ≈ e^a, so that modes which the first output never sees stay
// unseen, among them those which the next never sees, and so on, and so that unseen integrators stay exactly at 1.
// Rounded entry by entry, the common position of two coupled masses would show in their distance at 1e-17,
// and would grow or decay at that rate.
func keepUnseen(ctx context.Context, a, transition *exact.Matrix, outputs ...*exact.Matrix) (*exact.Matrix, error) {
	if len(outputs) == 0 {
		return keepIntegrators(a, transition), nil
	}
	unseen, _, err := subspace.Unobservable(ctx, a, outputs[0])
	if errors.Is(err, subspace.ErrTooLong) {
		return transition, nil // No later step could carry such a subspace either.
	}
	if err != nil {
		return nil, err
	}
	if unseen.Cols() == 0 {
		return transition, nil
	}
	s := newInvariant(unseen)
	var inner []*exact.Matrix
	for _, output := range outputs[1:] {
		inner = append(inner, exact.Mul(output, s.basis))
	}
	within, err := keepUnseen(ctx, s.restrict(a), s.restrict(transition), inner...)
	if err != nil {
		return nil, err
	}
	return s.impose(transition, keepIntegrators(s.restrict(a), within)), nil
}

// keepIntegrators makes transition exactly e^a on the modes of a at 0, where the series ends.
func keepIntegrators(a, transition *exact.Matrix) *exact.Matrix {
	s := newInvariant(subspace.Integrators(a))
	nilpotent := s.restrict(a)
	series := exact.Identity(nilpotent.Rows())
	for k, term := int64(2), nilpotent; !exact.IsZero(term); k++ {
		series, term = exact.Add(series, term), exact.Scale(big.NewRat(1, k), exact.Mul(term, nilpotent))
	}
	return s.impose(transition, series)
}

// invariant is a subspace, with pivots·basis = I.
type invariant struct{ basis, pivots *exact.Matrix }

func newInvariant(basis *exact.Matrix) invariant {
	echelon, rows := echelonBasis(basis)
	return invariant{echelon, exact.PickRows(exact.Identity(basis.Rows()), rows)}
}

// restrict returns what a does within the subspace.
func (s invariant) restrict(a *exact.Matrix) *exact.Matrix { return exact.Mul(s.pivots, a, s.basis) }

// impose changes the pivot columns of a so that a·basis = basis·within.
func (s invariant) impose(a, within *exact.Matrix) *exact.Matrix {
	return exact.Add(a, exact.Mul(exact.Sub(exact.Mul(s.basis, within), exact.Mul(a, s.basis)), s.pivots))
}
