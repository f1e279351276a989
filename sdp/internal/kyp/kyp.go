// Package kyp solves the Newton equations of one inequality of the Kalman–Yakubovich–Popov form
//
//	UᵀXV + VᵀXU + Σ xᵢEᵢ − F₀ ⪰ 0,
//
// where X is symmetric of order n, and the inequality has only q more rows. That takes O(q³n³)
// operations, where the Schur matrix of X would take O(n⁶).
//
// The equations ask for the dual matrix Z of least norm that has given inner products with all
// coefficients. Those of X leave only about nq of its elements free, so they are the unknowns, and
// Lyapunov equations in modal coordinates supply the rest. This is the reduction of Wallin and
// Hansson, "KYPD: a solver for semidefinite programs derived from the Kalman-Yakubovich-Popov lemma" (2004).
//
// Accuracy falls with the condition of the eigenvectors and towards the optimum, so the result
// is meant as a preconditioner.
package kyp

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// shift raises the diagonal of the reduced matrices, which become singular in a few directions
	// near the optimum. Conjugate gradients find those.
	shift = 1e-14
	// passes projects once more, since the first pass leaves a rounding error over the shift.
	passes = 2
)

// Solver works in a scaled space, where a primal matrix F is Φ·F·Φᵀ and a dual matrix Z is Φ⁻ᵀ·Z·Φ⁻¹.
type Solver struct {
	modalForm
	null  nullSpace
	bound bound

	// Extras has a row for each scaled Eᵢ, which the caller fills before Factor.
	Extras dense.Matrix

	scale            dense.Matrix // Γ = TᵀΦ⁻¹, which takes a scaled primal F to the modal ΓFΓᵀ
	scaled, products dense.Matrix // the null space's vectors times Γ, and their Gram matrix
	reduced          dense.Matrix // L, the Cholesky factor of the scaled null space's Gram matrix
	coupling         dense.Matrix // row i is L⁻¹ times the null space's inner products with Eᵢ
	extraFactor      dense.Matrix // the Cholesky factor of coupling·couplingᵀ

	slack, a, b, small               dense.Matrix
	probe, probeDual                 dense.Matrix
	work, u, defect, dx, probeExtras []float64
}

// New prepares for the n×(n+q) factors U and V and so many extra unknowns. It fails if the system
// that they stand for has no modal form.
func New(u, v dense.Matrix, extras int) (*Solver, bool) {
	form, ok := newModalForm(u, v)
	if !ok {
		return nil, false
	}
	n, size := u.Rows, u.Cols
	return &Solver{
		modalForm: form, null: newNullSpace(&form), Extras: dense.New(extras, size*size),
		scale: dense.New(size, size), extraFactor: dense.New(extras, extras),
		slack: dense.New(size, size), a: dense.New(size, size), b: dense.New(size, size), small: dense.New(n, n),
		probe: dense.New(n, n), probeDual: dense.New(size, size), probeExtras: make([]float64, extras),
		work: make([]float64, size*size), defect: make([]float64, extras), dx: make([]float64, extras),
	}, true
}

// reshape keeps the memory of a if it is enough, but not its elements.
func reshape(a *dense.Matrix, rows, cols int) {
	*a = dense.Wrap(rows, cols, slices.Grow(a.Data[:0], rows*cols))
}

// Words estimates the numbers that a Solver holds, for factors of n rows and size columns.
func Words(n, size, extras int) float64 {
	vectors, square := float64(size)+float64(n)*float64(size-n+maxDirections), float64(size)*float64(size)
	return 2*vectors*(vectors+float64(size)) + float64(extras+24)*square
}

// Factor takes the scaling Φ⁻¹, and reports whether the reduced matrices are positive definite.
func (s *Solver) Factor(inverse dense.Matrix) bool {
	dense.Gemm(dense.Trans, dense.NoTrans, 1, s.t, inverse, 0, s.scale)
	s.bound = bound{}
	s.null.setFurtherInputs(&s.modalForm, dense.Matrix{})
	return s.factorReduced()
}

func (s *Solver) factorReduced() bool {
	vectors, free := s.null.vectors.Rows, len(s.null.elements)
	reshape(&s.scaled, vectors, s.scale.Cols)
	reshape(&s.products, vectors, vectors)
	reshape(&s.reduced, free, free)
	reshape(&s.coupling, s.Extras.Rows, free)
	s.u = slices.Grow(s.u[:0], free)[:free]
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, s.null.vectors, s.scale, 0, s.scaled)
	dense.Syrk(dense.NoTrans, 1, s.scaled, 0, s.products)
	dense.MirrorLower(s.products)
	s.null.gram(s.reduced, s.products)
	s.bound.addGram(s.reduced)
	if !shiftedCholesky(s.reduced) {
		return false
	}
	for i := range s.Extras.Rows {
		s.measure(s.coupling.Row(i), dense.Wrap(s.a.Rows, s.a.Cols, s.Extras.Row(i)))
		dense.SolveVec(dense.NoTrans, s.reduced, s.coupling.Row(i))
	}
	dense.Syrk(dense.NoTrans, 1, s.coupling, 0, s.extraFactor)
	return shiftedCholesky(s.extraFactor)
}

func shiftedCholesky(m dense.Matrix) bool {
	for i := range m.Rows {
		m.Set(i, i, m.At(i, i)*(1+shift))
	}
	_, ok := dense.Cholesky(m)
	return ok
}

// measure sets dst to the inner products of a scaled matrix with the null space's elements.
func (s *Solver) measure(dst []float64, scaled dense.Matrix) {
	dense.Congruence(s.a, dense.NoTrans, s.scale, scaled, s.work)
	s.null.measure(dst, s.a)
}

// Solve finds the scaled Z of least norm with UZVᵀ + VZUᵀ = R and Eᵢ•Z = rᵢ. That Z is the scaled
// value of the inequality's linear part at some X and x, which overwrite R and r.
//
// After Bind, the bound's scaled dual shares in the first equation and in the norm, and is stored in ofBound.
func (s *Solver) Solve(z, ofBound, matrix dense.Matrix, extras []float64) {
	n := matrix.Rows
	states := s.scale.View(0, 0, n, s.scale.Cols)

	// Any Z that meets the first equation.
	dense.Congruence(matrix, dense.NoTrans, s.qInverse, matrix, s.work)
	s.solveLyapunov(s.small, dense.NoTrans, matrix)
	dense.Congruence(z, dense.Trans, states, s.small, s.work)

	// Move it in the null space until it meets the second, and Z − ΣxᵢEᵢ has no part there.
	copy(s.defect, extras)
	dense.Gemv(dense.NoTrans, -1, s.Extras, z.Data, 1, s.defect)
	clear(extras)
	clear(ofBound.Data)
	copy(s.slack.Data, z.Data)
	for range passes {
		s.measure(s.u, s.slack)
		s.bound.addMeasure(s.u, ofBound)
		dense.SolveVec(dense.NoTrans, s.reduced, s.u)
		copy(s.dx, s.defect)
		dense.Gemv(dense.NoTrans, 1, s.coupling, s.u, 1, s.dx)
		dense.CholeskySolve(s.extraFactor, s.dx)
		dense.Gemv(dense.Trans, 1, s.coupling, s.dx, -1, s.u)
		dense.SolveVec(dense.Trans, s.reduced, s.u)
		s.bound.addCombination(ofBound, s.u)
		s.null.combine(s.a, s.u, s.b)
		dense.Congruence(s.a, dense.Trans, s.scale, s.a, s.work)
		floats.Add(z.Data, s.a.Data)
		floats.Add(extras, s.dx)
		dense.Gemv(dense.NoTrans, -1, s.Extras, s.a.Data, 1, s.defect)
		copy(s.slack.Data, z.Data)
		dense.Gemv(dense.Trans, -1, s.Extras, extras, 1, s.slack.Data)
	}

	// What is left is the term's value, whose first block is ΛᵀX + XΛ in modal coordinates.
	dense.Congruence(s.small, dense.NoTrans, states, s.slack, s.work)
	s.solveLyapunov(matrix, dense.Trans, s.small)
	dense.Congruence(matrix, dense.Trans, s.qInverse, matrix, s.work)
}
