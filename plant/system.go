package plant

import (
	"errors"

	"example.com/lmiverify/internal/exact"
)

// System is E σx = A x + B d, output C x + D d, where d has intensity W (H2) or energy dᵀW⁻¹d (H∞).
// No matrix is nil.
type System struct {
	Discrete         bool
	E, A, B, C, D, W *Matrix
}

// ErrImpulsive means that the algebraic equations of a system do not fix its algebraic states:
// the pencil is irregular or of index above one.
var ErrImpulsive = errors.New("the system is irregular or has impulses (in discrete time: is not causal)")

// Ordinary returns the same system with E = I, or ErrImpulsive. The new state is E·x, less each
// row that depends on the rows before it, so its length is the rank of E, which may be zero.
func (s System) Ordinary() (System, error) {
	if isIdentity(s.E) {
		return s, nil
	}
	inputs := s.B.Cols()
	rows, algebraic := exact.IndependentRows(s.E), exact.LeftNullSpace(s.E)
	// With U·E = 0, the state s and the input fix x through [E_rows; U·A] x = [s; −U·B d].
	inverse, ok := exact.Inverse(exact.Stack(exact.PickRows(s.E, rows), exact.Mul(algebraic, s.A)))
	if !ok {
		return System{}, ErrImpulsive
	}
	r := len(rows)
	x := exact.Mul(inverse, exact.BlockDiagonal(exact.Identity(r), exact.Neg(exact.Mul(algebraic, s.B))))
	fromState, fromInput := exact.ColRange(x, 0, r), exact.ColRange(x, r, r+inputs)
	a := exact.PickRows(s.A, rows)
	return System{
		Discrete: s.Discrete, E: exact.Identity(r), W: s.W,
		A: exact.Mul(a, fromState), B: exact.Add(exact.PickRows(s.B, rows), exact.Mul(a, fromInput)),
		C: exact.Mul(s.C, fromState), D: exact.Add(s.D, exact.Mul(s.C, fromInput)),
	}, nil
}

// Unmeasured returns the system as a Model without sensors, whose z is the system's output.
func (s System) Unmeasured() Model {
	return Model{
		Discrete: s.Discrete, E: s.E, A: s.A, B: s.B, L: s.C, F: s.D, W: s.W,
		C: exact.Zeros(0, s.A.Cols()), D: exact.Zeros(0, s.B.Cols()), Direct: exact.Zeros(s.C.Rows(), 0),
	}
}

// SystemProblem returns the problem whose error system is E σx = A x + B w, output C x + D w, for those
// matrices of p: z is 0, and the filter's estimate is −y. Its level is that plain system's norm.
func SystemProblem(p Plant) Problem {
	n, outputs := p.A.Rows(), p.C.Rows()
	return Problem{
		Plant:  Plant{Discrete: p.Discrete, E: p.E, A: p.A, B: p.B, C: p.C, D: p.D, L: exact.Zeros(outputs, n)},
		Filter: &Filter{K: exact.Zeros(n, outputs), H: exact.Neg(exact.Identity(outputs))},
	}
}

// IsSystem reports whether the plant and the filter are those of a SystemProblem.
func (p Problem) IsSystem() bool {
	q, f := p.Plant, p.Filter
	if f == nil || f.H == nil || q.A == nil || q.C == nil || q.W != nil || q.V != nil || len(q.Fast) > 0 {
		return false
	}
	plain := SystemProblem(q)
	return exact.Equal(q.L, plain.Plant.L) && exact.Equal(f.K, plain.Filter.K) && exact.Equal(f.H, plain.Filter.H)
}

// Index returns the index of the pencil sE − A: 0 if E is invertible, 1 if the algebraic equations
// fix the algebraic states, more if there are impulses. Regular is false if det(sE − A) ≡ 0.
func (m Model) Index() (index int, regular bool) {
	n := m.A.Rows()
	e, a := m.E, m.A
	// The shuffle algorithm: differentiate the algebraic equations until none is left.
	for ; index <= n; index++ {
		rows, algebraic := exact.IndependentRows(e), exact.LeftNullSpace(e)
		if len(rows) == n {
			return index, true
		}
		constraints := exact.Mul(algebraic, a)
		if exact.Rank(constraints) < constraints.Rows() {
			break
		}
		e, a = exact.Stack(exact.PickRows(e, rows), constraints), exact.Stack(exact.PickRows(a, rows), exact.Zeros(constraints.Dims()))
	}
	return 0, false
}
