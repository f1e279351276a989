package plant

import (
	"math/big"

	"example.com/lmiverify/internal/exact"
)

// Model is an estimation problem with ε substituted and all noise in one vector d of weight W:
//
//	E σx = A x + B d,   y = C x + D d,   z = L x + F d.
//
// No matrix is nil, though Direct may have no columns.
type Model struct {
	Discrete               bool
	E, A, B, C, D, L, F, W *Matrix
	// Direct spans the directions of z in which the estimate may use the present measurement:
	// ẑ = L x̂ + H (y − C x̂) with H = Direct·G for any G.
	Direct *Matrix
}

// Model returns the plant's equations at its own ε, with d = [w; v], F = 0 and no direct term.
// Every matrix is affine in the groups' ε, and none is divided by it.
func (p Plant) Model() Model {
	n, sensors := p.A.Rows(), p.C.Rows()
	m := Model{
		Discrete: p.Discrete, A: p.A, B: p.B, C: p.C,
		E: orIdentity(p.E, n), L: orIdentity(p.L, n), W: orIdentity(p.W, p.B.Cols()),
		D: orZeros(p.D, sensors, p.B.Cols()),
	}
	if p.V != nil {
		m.B = exact.Beside(m.B, exact.Zeros(n, sensors))
		m.D = exact.Beside(m.D, exact.Identity(sensors))
		m.W = exact.BlockDiagonal(m.W, p.V)
	}
	m.F, m.Direct = exact.Zeros(m.L.Rows(), m.B.Cols()), exact.Zeros(m.L.Rows(), 0)
	if len(p.Fast) == 0 {
		return m
	}
	zero, one := new(big.Rat), big.NewRat(1, 1)
	switch p.Sampling {
	case SlowSampling:
		m.A = exact.Mul(m.A, p.diagonal(one, nil))
	case FastSampling:
		m.A, m.B = exact.Add(p.diagonal(one, zero), p.scaleRows(m.A)), p.scaleRows(m.B)
	case EulerSampling:
		m.E, m.A = p.diagonal(one, nil), exact.Add(m.A, p.diagonal(zero, nil))
	default:
		m.E = p.diagonal(one, nil)
	}
	return m
}

// diagonal returns diag(slow·I, fast·I), where a nil fast stands for each group's own ε.
func (p Plant) diagonal(slow, fast *big.Rat) *Matrix {
	entries := make([]*big.Rat, 0, p.A.Rows())
	for range p.Slow {
		entries = append(entries, slow)
	}
	for _, g := range p.Fast {
		value := fast
		if value == nil {
			value = g.Eps
		}
		for range g.States {
			entries = append(entries, value)
		}
	}
	return exact.Diagonal(entries)
}

// RowScale returns the diagonal S by which ε scales the rows of B and of a typed gain:
// K enters the Model as S·K. It is I except under fast sampling.
func (p Plant) RowScale() *Matrix {
	if p.Sampling != FastSampling {
		return exact.Identity(p.A.Rows())
	}
	return p.diagonal(p.Eps(), big.NewRat(1, 1))
}

func (p Plant) scaleRows(m *Matrix) *Matrix { return exact.Mul(p.RowScale(), m) }

// Error returns the error system of the observer E σx̂ = A x̂ + K (y − C x̂), ẑ = L x̂ + H (y − C x̂).
// Its state is x − x̂. A nil H is zero.
func (m Model) Error(k, h *Matrix) System {
	h = orZeros(h, m.L.Rows(), m.C.Rows())
	return System{
		Discrete: m.Discrete, E: m.E, W: m.W,
		A: exact.Sub(m.A, exact.Mul(k, m.C)), B: exact.Sub(m.B, exact.Mul(k, m.D)),
		C: exact.Sub(m.L, exact.Mul(h, m.C)), D: exact.Sub(m.F, exact.Mul(h, m.D)),
	}
}

// ErrorSystem returns the system from d = [w; v] to z − ẑ for a valid plant and filter.
//
// For a gain its state is x − x̂. For a free-form filter it is [x; ξ], which is stable only if the
// plant is; but if the filter is an observer, whose first states x̂ copy the plant's equations and
// which is otherwise driven by y − C x̂ alone, the state is [x; 0] − ξ.
func (p Plant) ErrorSystem(f Filter) System {
	m := p.Model()
	if f.K != nil {
		return m.Error(p.scaleRows(f.K), nil)
	}
	n, order := m.A.Rows(), f.Af.Rows()
	ef, df := orIdentity(f.Ef, order), orZeros(f.Df, m.L.Rows(), m.C.Rows())
	s := System{Discrete: m.Discrete, W: m.W, D: exact.Neg(exact.Mul(df, m.D))}
	seen, target := exact.Mul(f.Bf, m.C), exact.Sub(m.L, exact.Mul(df, m.C))
	padded := func(a *Matrix) *Matrix { return exact.Stack(a, exact.Zeros(order-n, a.Cols())) }
	if order >= n &&
		exact.Equal(exact.ColRange(ef, 0, n), padded(m.E)) &&
		exact.Equal(exact.Add(exact.ColRange(f.Af, 0, n), seen), padded(m.A)) &&
		exact.Equal(exact.ColRange(f.Cf, 0, n), target) {
		s.E, s.A, s.B, s.C = ef, f.Af, exact.Sub(padded(m.B), exact.Mul(f.Bf, m.D)), f.Cf
		return s
	}
	s.E = exact.BlockDiagonal(m.E, ef)
	s.A = exact.Block(m.A, exact.Zeros(n, order), seen, f.Af)
	s.B = exact.Stack(m.B, exact.Mul(f.Bf, m.D))
	s.C = exact.Beside(target, exact.Neg(f.Cf))
	return s
}

func orIdentity(m *Matrix, n int) *Matrix {
	if m == nil {
		return exact.Identity(n)
	}
	return m
}

func orZeros(m *Matrix, rows, cols int) *Matrix {
	if m == nil {
		return exact.Zeros(rows, cols)
	}
	return m
}
