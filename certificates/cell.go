package certificates

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

type polynomial = bernstein.Poly[*plant.Matrix]

// CellSystem returns the error system that a Cell speaks of, for a valid plant and filter, at one ε
// for the first fast group or one for each. Its matrices are affine in ε, and E is diagonal and, where
// no ε is zero, positive. The state is x − x̂ for a gain. For a free-form filter it is x followed by the state of the
// filter's ordinary form, even at an ε where the filter is an observer.
func CellSystem(p plant.Plant, f plant.Filter, eps []*big.Rat) (plant.System, error) {
	switch {
	case len(p.Fast) == 0 || (len(eps) != 1 && len(eps) != len(p.Fast)):
		return plant.System{}, fmt.Errorf("%d values of ε for %d fast groups", len(eps), len(p.Fast))
	case len(eps) == 1:
		p = p.WithEps(eps[0])
	default:
		p.Fast = slices.Clone(p.Fast)
		for k := range eps {
			p.Fast[k].Eps = eps[k]
		}
	}
	if f.K != nil {
		return p.ErrorSystem(f), nil
	}
	g := plant.System{E: f.Ef, A: f.Af, B: f.Bf, C: f.Cf, D: f.Df}
	if g.E == nil {
		g.E = exact.Identity(g.A.Rows())
	}
	if g.D == nil {
		g.D = exact.Zeros(g.C.Rows(), g.B.Cols())
	}
	g, err := g.Ordinary()
	if err != nil {
		return plant.System{}, fmt.Errorf("the filter: %w", err)
	}
	// Written with its equations negated, the filter is never taken for a copy of the plant.
	minus := exact.Neg(g.E)
	s := p.ErrorSystem(plant.Filter{Ef: minus, Af: exact.Neg(g.A), Bf: exact.Neg(g.B), Cf: g.C, Df: g.D})
	restore := exact.BlockDiagonal(exact.Identity(p.A.Rows()), minus)
	s.E, s.A, s.B = exact.Mul(restore, s.E), exact.Mul(restore, s.A), exact.Mul(restore, s.B)
	return s, nil
}

// Check returns nil if the cell proves the problem's claim for the problem's filter. Otherwise the
// error wraps ErrInvalid, or is that of the context.
//
// It shows that Q = Storage/Divisor passes the test of a Certificate's Storage, on the state E·x, at
// every point. That Q is positive definite needs checking at one point only: each test makes
// (Ex)ᵀQ(Ex) fall strictly, which it cannot do from a null vector of a semidefinite Q.
func (c Cell) Check(ctx context.Context, p plant.Problem) error {
	return new(Range).CheckCell(ctx, p, c)
}

// CheckCell is Cell.Check for the range's own System.
func (r *Range) CheckCell(ctx context.Context, p plant.Problem, c Cell) error {
	p = p.WithDefaults()
	if err := p.Validate(); err != nil {
		return invalid(err.Error())
	}
	if p.Filter == nil || (p.Gamma == nil && p.Objective != plant.Stability) {
		return invalid("it has no filter or no gamma")
	}
	box, err := readBox(c.Eps, p.Plant)
	if err != nil {
		return err
	}
	system, err := r.cornerSystems(p, box)
	if err != nil {
		return invalid(err.Error())
	}
	if err := c.checkShape(len(box), system.Coefficients[0].A.Rows()); err != nil {
		return err
	}
	if !exact.PositiveDefinite(c.Storage[len(c.Storage)-1]) {
		return invalid("the storage matrix is not positive definite at the upper corner")
	}
	proof := cellProof{box: box, system: system, storage: polynomial{Variables: len(box), Degree: c.Degree, Coefficients: c.Storage}}
	proof.divisor = bernstein.Poly[*big.Rat]{Variables: len(box), Degree: c.Degree}
	for k := range c.Storage {
		proof.divisor.Coefficients = append(proof.divisor.Coefficients, c.Divisor.At(0, k))
	}
	return proof.check(ctx, p)
}

// cornerSystems returns the error system as a polynomial of degree 1 in each parameter.
func (r *Range) cornerSystems(p plant.Problem, box []side) (system bernstein.Poly[plant.System], err error) {
	system = bernstein.New(len(box), 1, func(corner []int) (s plant.System) {
		if err == nil {
			s, err = r.System(p.Plant, *p.Filter, cornerOf(box, corner))
		}
		return s
	})
	return system, err
}

// cornerOf takes the lower end of each side whose index is 0, and the upper end of the others.
func cornerOf(box []side, indices []int) []*big.Rat {
	eps := make([]*big.Rat, len(box))
	for k, s := range box {
		eps[k] = s.to
		if indices[k] == 0 {
			eps[k] = s.from
		}
	}
	return eps
}

// cellProof states each inequality multiplied by the divisor, which makes it a polynomial.
type cellProof struct {
	box     []side
	system  bernstein.Poly[plant.System]
	storage polynomial
	divisor bernstein.Poly[*big.Rat]
}

func (c cellProof) check(ctx context.Context, p plant.Problem) error {
	minusDivisor := bernstein.Map(c.divisor, func(x *big.Rat) *plant.Matrix { return scalar(new(big.Rat).Neg(x)) })
	if err := c.negative(ctx, "the negated divisor", minusDivisor); err != nil {
		return err
	}
	state := c.part(func(s plant.System) *plant.Matrix { return s.A })
	switch p.Objective {
	case plant.Hinf:
		return c.negative(ctx, "the bounded real matrix", c.boundedReal(p.Gamma))
	case plant.H2:
		output := c.part(func(s plant.System) *plant.Matrix { return s.C })
		if err := c.negative(ctx, "the Gramian matrix", plus(c.growth(state), c.weighted(times(transpose(output), output)))); err != nil {
			return err
		}
		return c.checkVariance(ctx, p.Gamma)
	}
	return c.negative(ctx, "the Lyapunov matrix", c.growth(state))
}

func (c cellProof) part(of func(plant.System) *plant.Matrix) polynomial {
	return bernstein.Map(c.system, of)
}

// growth returns the form, in [x; d], of the change in (Ex)ᵀ·Storage·(Ex) when Eσx = G·[x; d].
func (c cellProof) growth(g polynomial) polynomial {
	rows, cols := g.Coefficients[0].Dims()
	now := c.part(func(s plant.System) *plant.Matrix { return exact.Beside(s.E, exact.Zeros(rows, cols-rows)) })
	if c.system.Coefficients[0].Discrete {
		return plus(c.form(g, g), bernstein.Map(c.form(now, now), exact.Neg))
	}
	return bernstein.Map(c.form(now, g), exact.He)
}

// form returns aᵀ·Storage·b.
func (c cellProof) form(a, b polynomial) polynomial { return times(transpose(a), times(c.storage, b)) }

// weighted returns Divisor·m.
func (c cellProof) weighted(m polynomial) polynomial {
	return bernstein.Product(c.divisor, m, exact.Scale, add)
}

// constant returns m as a polynomial of degree 2.
func (c cellProof) constant(m *plant.Matrix) polynomial {
	return bernstein.Map(bernstein.One(len(c.box), 2), func(k int64) *plant.Matrix { return exact.Scale(big.NewRat(k, 1), m) })
}

// boundedReal is the matrix of checkBoundedReal.
func (c cellProof) boundedReal(gamma *big.Rat) polynomial {
	first := c.system.Coefficients[0]
	state := c.part(func(s plant.System) *plant.Matrix { return exact.Beside(s.A, exact.Mul(s.B, s.W)) })
	output := c.part(func(s plant.System) *plant.Matrix { return exact.Beside(s.C, exact.Mul(s.D, s.W)) })
	supply := exact.BlockDiagonal(exact.Zeros(first.A.Dims()), exact.Scale(exact.Square(gamma), first.W))
	return plus(c.growth(state), c.weighted(plus(times(transpose(output), output), c.constant(exact.Neg(supply)))))
}

// checkVariance requires tr((BᵀQB + DᵀD)·W) < γ².
func (c cellProof) checkVariance(ctx context.Context, gamma *big.Rat) error {
	for _, s := range c.system.Coefficients {
		if !s.Discrete && !exact.IsZero(s.D) {
			return invalid("white noise reaches the error directly, so the H2 norm is infinite")
		}
	}
	input := c.part(func(s plant.System) *plant.Matrix { return s.B })
	direct := c.part(func(s plant.System) *plant.Matrix { return s.D })
	variance := bernstein.Map(plus(c.form(input, input), c.weighted(times(transpose(direct), direct))), func(m *plant.Matrix) *plant.Matrix {
		return scalar(exact.Trace(exact.Mul(m, c.system.Coefficients[0].W)))
	})
	return c.negative(ctx, "the variance less γ²", plus(variance, c.weighted(c.constant(exact.Neg(scalar(exact.Square(gamma)))))))
}

// negative proves m ≺ 0 wherever no ε is zero. The basis functions are not negative, and at such a
// point the one that belongs to some corner with no zero ε is positive. So the coefficients of those
// corners must be definite, and the rest semidefinite.
func (c cellProof) negative(ctx context.Context, name string, m polynomial) error {
	for position, coefficient := range m.Coefficients {
		if err := ctx.Err(); err != nil {
			return err
		}
		indices := bernstein.Indices(m.Variables, m.Degree, position)
		holds := exact.PositiveSemidefinite
		if c.isPositiveCorner(indices, m.Degree) {
			holds = exact.PositiveDefinite
		}
		if !holds(exact.Neg(coefficient)) {
			return invalid(fmt.Sprintf("coefficient %v of %s is not negative", indices, name))
		}
	}
	return nil
}

func (c cellProof) isPositiveCorner(indices []int, degree int) bool {
	for k, index := range indices {
		if index != degree && (index != 0 || c.box[k].from.Sign() == 0) {
			return false
		}
	}
	return true
}

func scalar(x *big.Rat) *plant.Matrix { return exact.Diagonal([]*big.Rat{x}) }

func add(a, b *plant.Matrix) *plant.Matrix { return exact.Add(a, b) }

func plus(a, b polynomial) polynomial { return bernstein.Sum(a, b, add) }

func transpose(a polynomial) polynomial { return bernstein.Map(a, (*plant.Matrix).T) }

func times(a, b polynomial) polynomial {
	return bernstein.Product(a, b, func(x, y *plant.Matrix) *plant.Matrix { return exact.Mul(x, y) }, add)
}
