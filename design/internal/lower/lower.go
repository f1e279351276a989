// Package lower builds the proofs that a level cannot be beaten, and that an error has no finite level.
// Floating point proposes them, and none is returned that the exact checker has not passed.
package lower

import (
	"cmp"
	"context"
	"errors"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/mass"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

// ErrNotFound means that there is no proof, or none that is quick to find and to check.
var ErrNotFound = errors.New("no proof of the lower bound was found")

// Prove proves that the problem's filter, or without one any filter of its form, has no level below gamma.
// The problem must be valid. Gamma should lie below the true level by 1e-8 of it or more.
// Known, which may be nil, holds the Riccati equations that the design has already solved.
func Prove(ctx context.Context, p plant.Problem, gamma *big.Rat, known *optimal.Cache) (*certificates.Lower, error) {
	p = p.WithDefaults()
	if p.Objective == plant.Stability || gamma.Sign() <= 0 {
		return nil, ErrNotFound
	}
	blank := certificates.Lower{OfFilter: p.Filter != nil, Gamma: (*certificates.Number)(gamma)}
	blank.Current = p.Filter == nil && p.Plant.Discrete && p.Form == plant.Current
	subject := blank.Subject(p)
	if bound, ok := proveLevel(ctx, p, blank, subject, known); ok {
		return bound, nil
	}
	// Modes that grow where nothing sees them leave the Riccati equations without a solution.
	if divided, ok := divide(ctx, p, &blank, subject); ok && blank.Quotient != nil {
		if bound, ok := proveLevel(ctx, p, blank, divided, known); ok {
			return bound, nil
		}
	}
	return nil, cmp.Or(ctx.Err(), ErrNotFound)
}

// divide sets the bound's quotient, which stays nil if y or z sees everything, and returns the model that is left.
func divide(ctx context.Context, p plant.Problem, bound *certificates.Lower, subject plant.Model) (plant.Model, bool) {
	if p.Filter != nil {
		q, system, err := quotient.OfError(ctx, p.Plant, *p.Filter)
		if bound.Quotient = q; err != nil {
			return subject, false
		}
		return system.Unmeasured(), true
	}
	q, divided, err := quotient.OfModel(ctx, subject)
	bound.Quotient = q
	return divided, err == nil
}

func proveLevel(ctx context.Context, p plant.Problem, blank certificates.Lower, subject plant.Model, known *optimal.Cache) (*certificates.Lower, bool) {
	s, ok := newSearch(p, blank, subject, known)
	if !ok {
		return nil, false
	}
	if bound, found := s.witness(ctx); found || exact.Rank(s.model.D) == s.model.D.Rows() {
		return bound, found
	}
	// A noise-free sensor, or the constraint of a pencil of index 2, confines the unseen motions to a subspace.
	// There the Riccati equations exist again.
	confined, states, err := optimal.WithoutCleanSensors(ctx, s.model)
	if err != nil || states.Cols() == 0 {
		return nil, false
	}
	s.model, s.confined = confined, states
	s.filters, _ = known.Filters(confined)
	return s.witness(ctx)
}

func (s search) witness(ctx context.Context) (*certificates.Lower, bool) {
	if s.problem.Objective == plant.H2 {
		return s.covariance(ctx)
	}
	return s.signals(ctx)
}

// newSearch fails if the subject has an impulse that no sensor sees.
func newSearch(p plant.Problem, blank certificates.Lower, subject plant.Model, known *optimal.Cache) (search, bool) {
	reduction, err := mass.Reduce(subject)
	if err != nil {
		return search{}, false
	}
	s := search{problem: p, blank: blank, subject: subject, model: reduction.Model, gamma: exact.ToFloat(blank.Gamma.Rat())}
	if mass.Heavy(subject.E) {
		s.rounded = reduction.State
	}
	if m := &s.model; exact.Rank(m.D) < m.D.Rows() {
		// A sensor that repeats others, noise and all, tells nothing, and would leave no Riccati equation.
		useful := exact.IndependentRows(exact.Beside(m.C, m.D))
		m.C, m.D = exact.PickRows(m.C, useful), exact.PickRows(m.D, useful)
	}
	s.filters, _ = known.Filters(s.model)
	return s, true
}

// search proposes witnesses for one level until one is accepted.
type search struct {
	problem plant.Problem
	// blank is the bound without its witness.
	blank certificates.Lower
	gamma float64
	// subject is what the proof is about, and model is its reduction to E = I.
	subject, model plant.Model
	// rounded, if not nil, is the rounded inverse of E with which the model was reduced.
	rounded *plant.Matrix
	// confined, if not nil, takes the model's state to that of the reduction, of which it is only a part.
	confined *plant.Matrix
	// weighted asks for noises W·u with a short u, which spare the checker the inverse of W.
	weighted bool
	// filters is nil if a noise-free sensor leaves the model no Riccati equation.
	filters *optimal.Filters
}

// accept returns the bound with the witness that set gives it, and whether that is a proof.
func (s search) accept(ctx context.Context, set func(*certificates.Lower)) (*certificates.Lower, bool) {
	bound := s.blank
	set(&bound)
	return &bound, CertificateOf(s.problem, &bound).Check(ctx) == nil
}

// CertificateOf wraps a bound on the problem, as it goes to the checker.
func CertificateOf(p plant.Problem, bound *certificates.Lower) *certificates.Certificate {
	return &certificates.Certificate{Objective: p.Objective, Plant: p.Plant, Filter: p.Filter, Lower: bound}
}

// lift returns the subject's columns [x; d] for unseen columns [s; d] of the reduced model.
func (s search) lift(columns *plant.Matrix) *plant.Matrix {
	m, order := s.subject, s.model.A.Rows()
	if s.confined != nil {
		columns = exact.Stack(exact.Mul(s.confined, exact.RowRange(columns, 0, order)), exact.RowRange(columns, order, columns.Rows()))
		order = s.confined.Rows()
	}
	if exact.Equal(m.E, exact.Identity(order)) {
		return columns
	}
	d, algebraic := exact.RowRange(columns, order, columns.Rows()), exact.LeftNullSpace(m.E)
	if s.rounded != nil {
		return exact.Stack(exact.Mul(s.rounded, exact.RowRange(columns, 0, order)), d)
	}
	equations, values := exact.PickRows(m.E, exact.IndependentRows(m.E)), exact.RowRange(columns, 0, order)
	if algebraic.Rows() > 0 {
		equations = exact.Stack(equations, exact.Mul(algebraic, m.A), m.C)
		values = exact.Stack(values, exact.Neg(exact.Mul(exact.Stack(exact.Mul(algebraic, m.B), m.D), d)))
	}
	x, _ := exact.Solve(equations, values)
	return exact.Stack(x, d)
}
