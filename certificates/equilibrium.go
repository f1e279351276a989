package certificates

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Equilibrium refutes a claim about a nonlinear plant's observer near a point of rest that is irrational, or whose slopes are,
// so that Lower cannot. It holds for every slope in a small box around the point. See docs/certificate-region.md.
type Equilibrium struct {
	// Radius is one row: how far from the plant's point At each state of the equilibrium may be.
	Radius *plant.Matrix `json:"radius"`
	// Inverse is near the inverse Jacobian of the equations of rest, in the states whose radius is not 0.
	Inverse *plant.Matrix `json:"inverse,omitempty"`
	// Gamma is a level that the error exceeds. If it is nil, the error is not stable.
	Gamma *exact.Number `json:"gamma,omitempty"`
	// P is symmetric, of any sign, and sᵀPs falls faster than the claim allows.
	P *plant.Matrix `json:"P,omitempty"`
	// Moments take the place of P, and prove Gamma of every filter. They are those of a state and a noise that the sensors' noise can hide.
	Moments *plant.Matrix `json:"moments,omitempty"`
	// For an H∞ level, the noise is Input·ξ, where σξ = Rotation·ξ.
	Rotation *plant.Matrix `json:"rotation,omitempty"`
	Input    *plant.Matrix `json:"input,omitempty"`
}

func (q *Equilibrium) check(ctx context.Context, c *Certificate) error {
	prove := q.prove
	if q.Moments != nil {
		prove = q.proveOfAll
	}
	err := prove(ctx, c)
	if err == nil || errors.Is(err, ctx.Err()) {
		return err
	}
	return invalid(err.Error())
}

func (q *Equilibrium) prove(ctx context.Context, c *Certificate) error {
	if c.Plant.Equations == nil || c.Filter == nil || c.Plant.A.Rows() > maxRegionStates || q.Radius == nil || q.P == nil || !exact.IsSymmetric(q.P) {
		return errors.New("a proof at an equilibrium needs equations, a filter, a radius and a symmetric P")
	}
	if q.Gamma != nil && (q.Gamma.Rat().Sign() <= 0 || c.Objective == plant.Stability) || q.Gamma == nil && exact.PositiveSemidefinite(q.P) {
		return errors.New("it needs a positive level or, for instability, a P that is not semidefinite")
	}
	family, err := slopes.AroundRest(c.Plant, *c.Filter, q.Radius, q.Inverse)
	if err != nil {
		return err
	}
	ranges := family.Ranges(terms.NewBounder(), family.Box, 0)
	if !areBounded(ranges) || 1<<min(len(ranges), 62) > maxRegionCorners {
		return errors.New("the slopes near the equilibrium are unbounded, or too many")
	}
	var first *plant.System
	for corner := range slopes.Corners(ranges) {
		s, err := q.driven(c.Objective, family.System(family.Table(corner), nil))
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if first == nil {
			first = &s
		}
		if err := q.checkFall(c.Objective, s, *first); err != nil {
			return err
		}
	}
	return nil
}

func areBounded(ranges []terms.Side) bool {
	return !slices.ContainsFunc(ranges, func(r terms.Side) bool { return !r.IsBounded() })
}

// driven returns the ordinary form of an error system. For an H∞ level its state takes in ξ, and B maps that state to the noise.
func (q *Equilibrium) driven(objective plant.Objective, s plant.System) (plant.System, error) {
	if exact.Rank(s.E) < s.E.Rows() {
		return s, errors.New("a proof at an equilibrium needs an invertible E")
	}
	s, err := s.Ordinary()
	if err != nil {
		return s, err
	}
	if q.Gamma == nil || objective != plant.Hinf {
		if q.Rotation != nil || q.Input != nil {
			err = errors.New("only an H∞ level has a rotation and an input")
		}
		return s, err
	}
	if q.Rotation == nil || q.Input == nil || q.Input.Rows() != s.B.Cols() || q.Input.Cols() == 0 || q.Rotation.Rows() != q.Input.Cols() || q.Rotation.Cols() != q.Input.Cols() {
		return s, errors.New("an H∞ level needs a rotation and an input of the right shapes")
	}
	n, order := s.A.Rows(), q.Rotation.Rows()
	if !exact.IsZero(growth(s.Discrete, exact.Identity(order), q.Rotation)) {
		return s, errors.New("the rotation does not keep lengths")
	}
	s.A, s.C = exact.Block(s.A, exact.Mul(s.B, q.Input), exact.Zeros(order, n), q.Rotation), exact.Beside(s.C, exact.Zeros(s.C.Rows(), order))
	s.B = exact.Beside(exact.Zeros(q.Input.Rows(), n), q.Input)
	return s, nil
}

// checkFall tests one corner. P has no sign, so squares of the distance from the first corner are added, to make each form convex.
func (q *Equilibrium) checkFall(objective plant.Objective, s, first plant.System) error {
	if q.P.Rows() != s.A.Rows() {
		return errors.New("the matrix P has the wrong order")
	}
	size := new(big.Rat)
	for k := range q.P.Rows() * q.P.Rows() {
		entry := q.P.At(k/q.P.Rows(), k%q.P.Rows())
		size.Add(size, entry.Abs(entry))
	}
	square := func(m *plant.Matrix) *plant.Matrix { return exact.Mul(m.T(), m) }
	fall := exact.Add(growth(s.Discrete, q.P, s.A), exact.Scale(size, square(exact.Sub(s.A, first.A))))
	if q.Gamma != nil {
		fall = exact.Add(fall, exact.Sub(square(exact.Sub(s.C, first.C)), square(s.C)))
		level := exact.Square(q.Gamma.Rat())
		if objective == plant.Hinf {
			energy, _ := exact.Inverse(s.W)
			fall = exact.Add(fall, exact.Scale(level, exact.Congruence(s.B, energy)))
		} else if spread := exact.Add(exact.Congruence(s.B, q.P), exact.Scale(size, square(exact.Sub(s.B, first.B)))); level.Add(level, exact.Trace(exact.Mul(spread, s.W))).Sign() > 0 {
			return errors.New("the variance is not shown to reach γ²")
		}
	}
	if !exact.NegativeDefinite(fall) {
		return errors.New("sᵀPs is not shown to fall")
	}
	return nil
}

func (q *Equilibrium) statement(c *Certificate) string {
	text := "for small signals near an equilibrium at about " + slopes.Where(c.Plant.Equations) + ", "
	return text + exponentially((&Lower{Gamma: q.Gamma, OfFilter: q.Moments == nil}).statement(c))
}

// excludes returns nil if the proof rules out what the problem claims: of its filter or, with Moments, of the best one.
func (q *Equilibrium) excludes(p plant.Problem) error {
	if (p.Filter == nil) != (q.Moments != nil) || q.Gamma != nil && (p.Gamma == nil || p.Gamma.Cmp(q.Gamma.Rat()) > 0) {
		return invalid("its lower bound does not reach the claim")
	}
	return nil
}
