package certificates

import (
	"context"
	"fmt"
	"math/big"

	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// maxBoxCoefficients keeps a short cell from asking for endless work.
const maxBoxCoefficients = 1 << 17

// BoxCell proves the claim on a part of the box.
type BoxCell struct {
	// Ranges has a row [from, to] for each parameter.
	Ranges *plant.Matrix `json:"ranges"`
	// Covariance bounds that of the state. Its variables run from 0 to 1 along the cell's sides.
	Covariance []Term `json:"covariance"`
	// Degrees, if given, are the least in which the inequalities' Bernstein coefficients are taken.
	Degrees []int `json:"degrees,omitempty"`
}

// boxSystem is the error system of a Box.
type boxSystem struct {
	*plant.Uncertainty
	discrete               bool
	order                  int
	divisor, system, noise poly.Matrix
}

func (s boxSystem) holdsVarying(p poly.Matrix) bool {
	degrees := p.Degrees(poly.Powers{})
	for k, parameter := range s.Parameters {
		if parameter.Varying && degrees[k] > 0 {
			return true
		}
	}
	return false
}

func (s boxSystem) checkCells(ctx context.Context, cells []BoxCell, c *Certificate) error {
	if len(cells) > maxCells {
		return invalid(fmt.Sprintf("the box has more than %d cells", maxCells))
	}
	parts := make([]*plant.Matrix, len(cells))
	for k, cell := range cells {
		if parts[k] = cell.Ranges; !s.isPart(cell.Ranges) {
			return invalid(fmt.Sprintf("cell %d must have a row [from, to] with from < to for each parameter, and span those that vary", k+1))
		}
	}
	if err := checkCover(ctx, s.Box(), parts); err != nil {
		return err
	}
	for k, cell := range cells {
		if err := s.checkCell(ctx, cell, c.Objective, c.Gamma); err != nil {
			return fmt.Errorf("cell %d: %w", k+1, err)
		}
	}
	return nil
}

func (s boxSystem) isPart(ranges *plant.Matrix) bool {
	if ranges == nil || ranges.Rows() != len(s.Parameters) || ranges.Cols() != 2 {
		return false
	}
	for k, side := range sides(ranges) {
		if p := s.Parameters[k]; side.from.Cmp(side.to) >= 0 || p.Varying && (side.from.Cmp(p.From) != 0 || side.to.Cmp(p.To) != 0) {
			return false
		}
	}
	return true
}

func (s boxSystem) checkCell(ctx context.Context, cell BoxCell, objective plant.Objective, gamma *big.Rat) error {
	r := termReader{Uncertainty: s.Uncertainty}
	x := r.polynomial("the covariance", cell.Covariance, s.order, s.order)
	switch {
	case r.err != nil:
		return r.err
	case cell.Degrees != nil && !r.arePowers(cell.Degrees):
		return invalid(fmt.Sprintf("degrees must be from 0 to %d, one for each parameter", poly.MaxDegree))
	case s.holdsVarying(x):
		return invalid("the covariance depends on a varying parameter")
	case !poly.IsZero(poly.Sub(x, poly.T(x))):
		return invalid("the covariance is not symmetric")
	case x[0].Powers != poly.Powers{} || !exact.PositiveDefinite(x[0].Coefficient):
		// The inequalities below fail wherever X is semidefinite and singular, so one point settles the whole cell.
		return invalid("the covariance is not positive definite at the cell's lowest corner")
	}
	s.divisor, s.system, s.noise = poly.OnCube(s.divisor, cell.Ranges), poly.OnCube(s.system, cell.Ranges), poly.OnCube(s.noise, cell.Ranges)
	all, _ := poly.Dims(s.system)
	degrees := powers(cell.Degrees)
	switch objective {
	case plant.Hinf:
		outputs := poly.Constant(exact.BlockDiagonal(exact.Zeros(s.order, s.order), exact.Scale(exact.Square(gamma), exact.Identity(all-s.order))))
		driven := poly.Sub(s.noise, poly.Scale(s.divisor, outputs))
		return negativeOnCube(ctx, "the bounded real matrix", s.growth(s.system, x, driven), degrees)
	case plant.H2:
		a, driven := poly.Slice(s.system, 0, s.order, 0, s.order), poly.Slice(s.noise, 0, s.order, 0, s.order)
		if err := negativeOnCube(ctx, "the Gramian matrix", s.growth(a, x, driven), degrees); err != nil {
			return err
		}
		c, direct := poly.Slice(s.system, s.order, all, 0, s.order), poly.Slice(s.noise, s.order, all, s.order, all)
		if !s.discrete && !poly.IsZero(direct) {
			return invalid("white noise reaches the error directly, so the H2 norm is infinite")
		}
		variance := poly.Map(poly.Add(poly.Mul(poly.Mul(c, x), poly.T(c)), poly.Scale(s.divisor, direct)), func(m *plant.Matrix) *plant.Matrix { return scalar(exact.Trace(m)) })
		claim := poly.Scale(poly.Number(exact.Square(gamma)), poly.Mul(s.divisor, s.divisor))
		return negativeOnCube(ctx, "the variance less γ²", poly.Sub(variance, claim), degrees)
	}
	none := poly.Constant(exact.Zeros(s.order, s.order))
	return negativeOnCube(ctx, "the Lyapunov matrix", s.growth(poly.Slice(s.system, 0, s.order, 0, s.order), x, none), degrees)
}

// growth returns G·X·Jᵀ + J·X·Gᵀ + N in continuous time and G·X·Gᵀ − q²·J·X·Jᵀ + q·N in discrete time,
// where J = [I; 0] and q is the divisor.
func (s boxSystem) growth(g, x, n poly.Matrix) poly.Matrix {
	rows, _ := poly.Dims(g)
	rest, gx := rows-s.order, poly.Mul(g, x)
	if !s.discrete {
		return poly.Add(n, poly.Map(gx, func(m *plant.Matrix) *plant.Matrix { return exact.He(exact.Beside(m, exact.Zeros(rows, rest))) }))
	}
	now := poly.Map(x, func(m *plant.Matrix) *plant.Matrix { return exact.BlockDiagonal(m, exact.Zeros(rest, rest)) })
	return poly.Add(poly.Mul(gx, poly.T(g)), poly.Scale(s.divisor, poly.Sub(n, poly.Scale(s.divisor, now))))
}

// negativeOnCube proves m ≺ 0 on the unit cube, where the Bernstein basis is never negative and never all zero.
func negativeOnCube(ctx context.Context, name string, m poly.Matrix, least poly.Powers) error {
	if m.Degrees(least).Count() > maxBoxCoefficients {
		return invalid(fmt.Sprintf("%s has more than %d coefficients", name, maxBoxCoefficients))
	}
	for position, coefficient := range poly.Coefficients(poly.Map(m, exact.Neg), least) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if !exact.PositiveDefinite(coefficient) {
			return invalid(fmt.Sprintf("coefficient %d of %s is not negative definite", position+1, name))
		}
	}
	return nil
}
