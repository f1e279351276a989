package plant

import (
	"math/big"

	"example.com/lmiverify/internal/exact"
)

// Model is an estimation problem with ε substituted and all noise in one vector d of weight W:
//
//	E σx = A x + B d,   y = C x + D d,   z = L x + F d.
//
// W is positive definite. No matrix is nil, though Direct may have no columns.
type Model struct {
	Discrete               bool
	E, A, B, C, D, L, F, W *Matrix
	// Direct spans the directions of z in which the estimate may use the present measurement:
	// ẑ = L x̂ + H (y − C x̂) with H = Direct·G for any G.
	Direct *Matrix
}

// Model returns the plant's equations at its own ε, with d as in Noise, F = 0 and no direct term.
// Every matrix is affine in the groups' ε, and none is divided by it.
func (p Plant) Model() Model {
	n, sensors := p.A.Rows(), p.C.Rows()
	m := Model{
		Discrete: p.Discrete, A: p.A, B: p.B, C: p.C,
		E: orIdentity(p.E, n), L: orIdentity(p.L, n), D: orZeros(p.D, sensors, p.B.Cols()),
	}
	if p.V != nil {
		m.B = exact.Beside(m.B, exact.Zeros(n, sensors))
		m.D = exact.Beside(m.D, exact.Identity(sensors))
	}
	basis, weight := p.Noise()
	if m.W = weight; !isIdentity(basis) {
		m.B, m.D = exact.Mul(m.B, basis), exact.Mul(m.D, basis)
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

// Model returns the plant's Model, with a direct term in every direction if the form is Current.
func (p Problem) Model() Model {
	m := p.Plant.Model()
	if p.Form == Current {
		m.Direct = exact.Identity(m.L.Rows())
	}
	return m
}

// Weight returns [W N; Nᵀ V], or W alone if there is no V.
func (p Plant) Weight() *Matrix {
	w := orIdentity(p.W, p.B.Cols())
	if p.V == nil {
		return w
	}
	cross := orZeros(p.N, w.Rows(), p.V.Rows())
	return exact.Block(w, cross, cross.T(), p.V)
}

// Noise writes the noise as [w; v] = basis·d, where d has a positive definite weight. It keeps in d
// each entry whose row of Weight is independent of those before it; the others are combinations of
// these. If there is no noise at all, d is one entry that enters nowhere.
func (p Plant) Noise() (basis, weight *Matrix) {
	all := p.Weight()
	kept := exact.IndependentRows(all)
	switch len(kept) {
	case all.Rows():
		return exact.Identity(len(kept)), all
	case 0:
		return exact.Zeros(all.Rows(), 1), exact.Identity(1)
	}
	rows := exact.PickRows(all, kept)
	weight = exact.PickRows(rows.T(), kept)
	combinations, _ := exact.Solve(weight, rows)
	return combinations.T(), weight
}

// Inputs returns Bu and Du as they enter the Model. Without a known input they have no columns.
func (p Plant) Inputs() (bu, du *Matrix) {
	return p.scaleRows(orZeros(p.Bu, p.A.Rows(), p.inputs())), orZeros(p.Du, p.C.Rows(), p.inputs())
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

func (p Plant) scaleRows(m *Matrix) *Matrix {
	if p.Sampling != FastSampling {
		return m
	}
	return exact.Mul(p.RowScale(), m)
}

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

func isIdentity(m *Matrix) bool { return exact.Equal(m, exact.Identity(m.Rows())) }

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
