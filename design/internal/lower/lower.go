// Package lower builds the proofs that a level cannot be beaten, and that no filter is stable.
// Floating point proposes them, and none is returned that the exact checker has not passed.
package lower

import (
	"cmp"
	"context"
	"errors"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// ErrNotFound means that there is no proof, or none that is quick to find and to check.
var ErrNotFound = errors.New("no proof of the lower bound was found")

// Limits past which exact arithmetic would take seconds.
const (
	maxStates      = 64
	maxHiddenModes = 30
)

// Prove proves that the problem's filter, or without one any filter, has no level below gamma.
// The problem must be valid. Gamma should lie below the true level by 1e-8 of it or more.
func Prove(ctx context.Context, p plant.Problem, gamma *big.Rat) (*certificates.Lower, error) {
	p = p.WithDefaults()
	bound := &certificates.Lower{OfFilter: p.Filter != nil, Gamma: (*certificates.Number)(gamma)}
	subject := bound.Subject(p)
	if p.Objective == plant.Stability || gamma.Sign() <= 0 || subject.A.Rows() > maxStates {
		return nil, ErrNotFound
	}
	reduction, err := subject.Ordinary()
	if err != nil {
		return nil, ErrNotFound
	}
	s := &search{subject: subject, model: reduction.Model, gamma: exact.ToFloat(gamma)}
	s.accept = func(proposal *plant.Matrix) bool {
		if p.Objective == plant.Hinf {
			bound.Signals = proposal
		} else {
			bound.Covariance = proposal
		}
		return holds(ctx, p, bound)
	}
	if p.Objective == plant.Hinf && s.signals(ctx) || p.Objective == plant.H2 && s.covariance(ctx) {
		return bound, nil
	}
	return nil, cmp.Or(ctx.Err(), ErrNotFound)
}

// Undetectable proves that no filter has a stable error or, if the problem has a filter, that its
// error is not stable. The problem must be valid.
func Undetectable(ctx context.Context, p plant.Problem) (*certificates.Lower, error) {
	p = p.WithDefaults()
	bound := &certificates.Lower{OfFilter: p.Filter != nil}
	m := bound.Subject(p)
	if reduction, err := m.Ordinary(); err != nil {
		bound.Modes = exact.NullSpace(exact.Stack(m.E, m.C, exact.Mul(exact.LeftNullSpace(m.E), m.A)))
	} else {
		hidden, _, err := subspace.Unobservable(ctx, reduction.Model.A, reduction.Model.C)
		if err != nil || hidden.Cols() > maxHiddenModes {
			return nil, cmp.Or(ctx.Err(), ErrNotFound)
		}
		bound.Modes = exact.Mul(reduction.State, hidden)
	}
	if !holds(ctx, p, bound) {
		return nil, cmp.Or(ctx.Err(), ErrNotFound)
	}
	return bound, nil
}

func holds(ctx context.Context, p plant.Problem, bound *certificates.Lower) bool {
	c := certificates.Certificate{Objective: p.Objective, Plant: p.Plant, Filter: p.Filter, Lower: bound}
	return c.Check(ctx) == nil
}

// search proposes matrices until one is accepted.
type search struct {
	// subject is what the proof is about, and model is its reduction to E = I.
	subject, model plant.Model
	gamma          float64
	accept         func(*plant.Matrix) bool
}

// lift returns the subject's columns [x; d] for unseen columns [s; d] of the reduced model.
func (s *search) lift(columns *plant.Matrix) *plant.Matrix {
	m, order := s.subject, s.model.A.Rows()
	d, algebraic := exact.RowRange(columns, order, columns.Rows()), exact.LeftNullSpace(m.E)
	equations, values := exact.PickRows(m.E, exact.IndependentRows(m.E)), exact.RowRange(columns, 0, order)
	if algebraic.Rows() > 0 {
		equations = exact.Stack(equations, exact.Mul(algebraic, m.A), m.C)
		values = exact.Stack(values, exact.Neg(exact.Mul(exact.Stack(exact.Mul(algebraic, m.B), m.D), d)))
	}
	x, _ := exact.Solve(equations, values)
	return exact.Stack(x, d)
}
