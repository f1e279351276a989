// Package quotient finds the largest part of a model that no output ever sees, so that it can be divided out.
// It only proposes: plant.Model.Divide verifies what it finds.
package quotient

import (
	"context"
	"math/big"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// OfError returns the quotient that leaves of a valid filter's error system only what z − ẑ sees, and
// the system that is left. The quotient is nil if nothing can be divided out, and for an observer,
// all of whose modes are the filter's own. The errors are subspace.ErrTooLong and the context's.
func OfError(ctx context.Context, p plant.Plant, f plant.Filter) (*plant.Quotient, plant.System, error) {
	s := p.ErrorSystem(f)
	if p.IsObserver(f) {
		return nil, s, nil
	}
	// Kept in the filter's coordinates, as ξ − T·x, the error has the filter's own short entries.
	q, err := largest(ctx, s.Unmeasured(), p.A.Rows())
	if err != nil {
		return nil, plant.System{}, err
	}
	s, err = s.Divide(q)
	return q, s, err
}

// OfModel returns the quotient that leaves only what y or z sees, and the model that is left.
// The quotient is nil if nothing can be divided out. The errors are those of OfError.
func OfModel(ctx context.Context, m plant.Model) (*plant.Quotient, plant.Model, error) {
	q, err := largest(ctx, m, 0)
	if err != nil {
		return nil, plant.Model{}, err
	}
	m, err = m.Divide(q)
	return q, m, err
}

// largest prefers to keep the states from first on.
func largest(ctx context.Context, m plant.Model, first int) (*plant.Quotient, error) {
	n := m.A.Rows()
	lead, motion, regular := standardForm(m)
	if !regular {
		return nil, nil
	}
	seen, err := subspace.Reachable(ctx, rotate(rotate(motion, first).T(), first), rotate(exact.Stack(m.C, m.L).T(), first))
	if err != nil || seen.Cols() == n {
		return nil, err
	}
	q := &plant.Quotient{States: rotate(seen, n-first).T()}
	if !exact.Equal(lead, exact.Identity(n)) {
		q.Equations = exact.LeftNullSpace(exact.Mul(lead, exact.NullSpace(q.States)))
	}
	return q, nil
}

// standardForm returns an invertible combination G of E and A, and a matrix whose invariant subspaces
// are the pencil's deflating ones: G⁻¹A if G = E, and G⁻¹E otherwise. Only an irregular pencil has none.
func standardForm(m plant.Model) (lead, motion *plant.Matrix, regular bool) {
	n := m.A.Rows()
	if exact.Equal(m.E, exact.Identity(n)) {
		return m.E, m.A, true
	}
	if subspace.GenericRank(m.E) == n {
		motion, regular = exact.Solve(m.E, m.A)
		return m.E, motion, regular
	}
	// det(sE − A) has at most n roots.
	for s := range int64(n + 1) {
		if lead = exact.Sub(exact.Scale(big.NewRat(s, 1), m.E), m.A); subspace.GenericRank(lead) == n {
			motion, regular = exact.Solve(lead, m.E)
			return lead, motion, regular
		}
	}
	return nil, nil, false
}

// rotate moves the rows from first on to the top.
func rotate(a *plant.Matrix, first int) *plant.Matrix {
	return exact.Stack(exact.RowRange(a, first, a.Rows()), exact.RowRange(a, 0, first))
}
