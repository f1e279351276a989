package certificates

import (
	"context"
	"fmt"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// storageProof is the part that Storage, Quotient and FilterStorage make.
type storageProof struct{}

func (storageProof) check(ctx context.Context, c *Certificate) error {
	s, err := c.Plant.ErrorSystem(*c.Filter).Divide(c.Quotient)
	if err != nil {
		return invalid(err.Error())
	}
	if c.Quotient != nil {
		if err := checkStorage(ctx, c.Plant.FilterSystem(*c.Filter), c.FilterStorage, plant.Stability, nil); err != nil {
			return fmt.Errorf("the filter's own stability: %w", err)
		}
	}
	return checkStorage(ctx, s, c.Storage, c.Objective, c.Gamma)
}

func (storageProof) statement(c *Certificate) string {
	if !c.takesInput() {
		return c.claim()
	}
	s, err := c.Plant.InputErrorSystem(*c.Filter).Divide(c.Quotient)
	if err == nil {
		// The input may move algebraic states that the filter accounts for.
		s, err = s.Ordinary()
	}
	if err == nil && exact.IsZero(s.B) && exact.IsZero(s.D) {
		return c.claim() + ", whatever the known input"
	}
	return c.claim() + ", while the known input is zero"
}

// checkStorage proves a claim on the ordinary form σs = A s + B d, output C s + D d of a system.
// That this form exists proves the pencil regular and free of impulses. Where E is invertible, s = E·x,
// and the inequalities are written in x, since the entries of E⁻¹ may be very long.
func checkStorage(ctx context.Context, s plant.System, p *plant.Matrix, objective plant.Objective, gamma *big.Rat) (err error) {
	if exact.Rank(s.E) < s.E.Rows() {
		if s, err = s.Ordinary(); err != nil {
			return invalid(err.Error())
		}
	}
	if order := s.A.Rows(); p.Rows() != order || p.Cols() != order {
		return invalid(fmt.Sprintf("the storage matrix is %d×%d, but its system has order %d", p.Rows(), p.Cols(), order))
	}
	if !exact.PositiveDefinite(p) {
		return invalid("the storage matrix is not symmetric positive definite")
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	switch objective {
	case plant.Hinf:
		return checkBoundedReal(s, p, gamma)
	case plant.H2:
		return checkVariance(s, p, gamma)
	}
	return negative("Lyapunov", growthAt(s.Discrete, p, s.E, s.A))
}

// growth is growthAt with E = I.
func growth(discrete bool, p, g *plant.Matrix) *plant.Matrix {
	return growthAt(discrete, p, exact.Identity(g.Rows()), g)
}

// growthAt returns the quadratic form, in [x; d], of the rate of change of sᵀPs when s = E·x and σs = G·[x; d]:
// JᵀPG + GᵀPJ in continuous time and GᵀPG − JᵀPJ in discrete time, where J = [E 0].
func growthAt(discrete bool, p, e, g *plant.Matrix) *plant.Matrix {
	inputs := g.Cols() - e.Cols()
	if discrete {
		return exact.Sub(exact.Congruence(g, p), exact.BlockDiagonal(exact.Congruence(e, p), exact.Zeros(inputs, inputs)))
	}
	return exact.He(exact.Stack(exact.Mul(e.T(), p, g), exact.Zeros(inputs, g.Cols())))
}

// checkBoundedReal requires growth + |z − ẑ|² − γ²·dᵀW⁻¹d < 0 for all [s; d] ≠ 0.
func checkBoundedReal(s plant.System, p *plant.Matrix, gamma *big.Rat) error {
	// Writing d = W·u turns the energy into uᵀWu, so W need not be inverted.
	state, output := exact.Beside(s.A, exact.Mul(s.B, s.W)), exact.Beside(s.C, exact.Mul(s.D, s.W))
	supply := exact.BlockDiagonal(exact.Zeros(p.Dims()), exact.Scale(exact.Square(gamma), s.W))
	return negative("bounded real", exact.Sub(exact.Add(growthAt(s.Discrete, p, s.E, state), exact.Mul(output.T(), output)), supply))
}

// checkVariance requires P to exceed the observability Gramian, and tr((BᵀPB + DᵀD)·W) < γ².
func checkVariance(s plant.System, p *plant.Matrix, gamma *big.Rat) error {
	if !s.Discrete && !exact.IsZero(s.D) {
		return invalid("white noise reaches the error directly, so the H2 norm is infinite")
	}
	if err := negative("Gramian", exact.Add(growthAt(s.Discrete, p, s.E, s.A), exact.Mul(s.C.T(), s.C))); err != nil {
		return err
	}
	variance := exact.Trace(exact.Mul(exact.Add(exact.Congruence(s.B, p), exact.Mul(s.D.T(), s.D)), s.W))
	if variance.Cmp(exact.Square(gamma)) >= 0 {
		return invalid("the bound on the variance is not below γ²")
	}
	return nil
}

func negative(name string, m *plant.Matrix) error {
	if !exact.NegativeDefinite(m) {
		return invalid("the " + name + " matrix is not negative definite")
	}
	return nil
}
