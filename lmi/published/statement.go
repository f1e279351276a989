package published

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/lmi"
)

// Short names, so that the inequalities can be read against the print.
type (
	expr = lmi.Expr
	row  = lmi.Row
)

var (
	mul, he, eye = lmi.Mul, lmi.He, lmi.Identity
	upper, block = lmi.Upper, lmi.Block
	o            = lmi.Zero
)

// rankTolerance is the fraction of the largest singular value below which one
// counts as zero.
const rankTolerance = 1e-13

// statement is one condition being written down for one plant.
type statement struct {
	*lmi.Model
	// g is γ². It is a variable if gamma is zero, and otherwise a constant.
	g     expr
	gamma float64
	// unit is the expected size of γ².
	unit float64
	// m is the number of measurements.
	m int
	// traces is the sum of the traces of the semidefinite variables.
	traces expr
}

// recipe builds a condition's own filter from a solution.
type recipe func(at point) filter

// filter is E σξ = A ξ + B y. It estimates z by Estimate·ξ, and the thesis
// penalises y − Predict·ξ or, if that is not set, the error in z.
type filter struct {
	E, A, B           expr
	Estimate, Predict expr
}

// observer returns E σξ = A ξ + L (y − C ξ), with the penalty y − C ξ.
func observer(E, A, L, C, estimate expr) filter {
	return filter{E: E, A: A.Sub(mul(L, C)), B: L, Estimate: estimate, Predict: C}
}

// point is a solution.
type point struct {
	x []float64
	g float64
}

// of returns the value of e as a constant.
func (p point) of(e expr) expr { return lmi.Const(e.Value(p.x)) }

// solve returns the L of least norm with a·L = b at this point.
func (p point) solve(a, b expr) expr {
	_, unknowns := a.Dims()
	_, cols := b.Dims()
	svd, rank := decompose(p.of(a))
	if rank == 0 || p.of(b).Err() != nil {
		return lmi.Zeros(unknowns, cols)
	}
	var l mat.Dense
	svd.SolveTo(&l, b.Value(p.x), rank)
	return lmi.Const(&l)
}

// decompose returns the singular value decomposition and rank of a constant.
func decompose(a expr) (*mat.SVD, int) {
	if a.Err() == nil {
		if svd, ok := spectrum.SVD(a.Value(nil), mat.SVDThin); ok {
			return svd, svd.Rank(rankTolerance)
		}
	}
	return nil, 0
}

// rangeOf returns an orthonormal basis of the columns of a constant.
func rangeOf(a expr) expr {
	rows, _ := a.Dims()
	svd, rank := decompose(a)
	if rank == 0 {
		return lmi.Zeros(rows, 0)
	}
	var u mat.Dense
	svd.UTo(&u)
	return lmi.Const(u.Slice(0, rows, 0, rank))
}

func height(e expr) int {
	rows, _ := e.Dims()
	return rows
}

func width(e expr) int { return height(e.T()) }

// gram returns aᵀ·b.
func gram(a, b expr) expr { return mul(a.T(), b) }

// definite adds a variable that must be positive definite.
func (s *statement) definite(name string, n int) expr {
	v := s.Symmetric(name, n)
	s.Greater(name+" ≻ 0", v, o)
	s.traces = s.traces.Add(lmi.Trace(v))
	return v
}

// semidefinite adds a variable that must be positive semidefinite.
func (s *statement) semidefinite(name string, n int) expr {
	v := s.Symmetric(name, n)
	s.GreaterEq(name+" ⪰ 0", v, o)
	s.traces = s.traces.Add(lmi.Trace(v))
	return v
}

// atLeast adds a number δ ≥ bound.
func (s *statement) atLeast(name string, bound float64) expr {
	v := s.Scalar(name)
	s.GreaterEq(fmt.Sprintf("%s ≥ %g", name, bound), v, lmi.Number(bound))
	return v
}

// above adds a number δ > bound.
func (s *statement) above(name string, bound float64) expr {
	v := s.Scalar(name)
	s.Greater(fmt.Sprintf("%s > %g", name, bound), v, lmi.Number(bound))
	return v
}

// oneMinus returns 1 − v.
func oneMinus(v expr) expr { return lmi.Number(1).Sub(v) }

// level returns the block −γ²I that goes with the noise matrix b.
func (s *statement) level(b expr) expr { return s.g.Times(eye(width(b))).Neg() }

// inverseLevel returns −γ⁻²I of size n, for a fixed γ.
func (s *statement) inverseLevel(n int) expr { return eye(n).Scale(-math.Pow(s.gamma, -2)) }

// nonPositive states that the matrix with the given upper triangle is ⪯ 0.
func (s *statement) nonPositive(equation string, rows ...row) {
	s.LessEq(equation, upper(rows...), o)
}

// side states a side condition. All have one shape:
//
//	[ 0    0    ½b₁      ]
//	[ 0    0    ½b₂      ] ⪯ 0.
//	[ ½b₁ᵀ ½b₂ᵀ corner·I ]
func (s *statement) side(equation string, corner expr, blocks ...expr) {
	var rows []row
	for k, b := range blocks {
		rows = append(rows, append(make(row, len(blocks)-k), b.Scale(0.5)))
	}
	s.nonPositive(equation, append(rows, row{corner.Times(eye(s.m))})...)
}

// gain adds the variable Y that stands for P·L, where a side condition will pin
// Nᵀ·P·L to a multiple of Cᵀ. As P may be singular, not every Y is such a
// product: an L exists exactly if NᵀPN ⪰ t·Π for some t > 0, where Π projects
// onto the rows of C.
func (s *statement) gain(name string, P, N, C expr) expr {
	if rows := rangeOf(C.T()); width(rows) > 0 {
		t, existence := s.Scalar("t"), "the existence of "+name
		s.Greater(existence, t, o)
		reach := lmi.Congruence(P, N).Sub(t.Times(mul(rows, rows.T())))
		s.GreaterEq(existence, lmi.Congruence(reach, rangeOf(N.T())), o)
	}
	return s.Full(name, height(P), s.m)
}
