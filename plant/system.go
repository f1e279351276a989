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
