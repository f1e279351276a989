package sdp

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
)

// roundoff is the unit roundoff of float64.
const roundoff = 0x1p-53

const (
	// The Schur matrix is factored with its diagonal raised by a small share,
	// which grows until that succeeds.
	shiftGrowth, greatestShift = 30, 1e-3
	// rememberedSteps bounds the refining steps kept for one factor.
	rememberedSteps = 64
)

// direction is a change of x and, in the frame, of the slack and the dual.
type direction struct{ x, s, y []float64 }

func newDirection(unknowns, size int) direction {
	return direction{make([]float64, unknowns), make([]float64, size), make([]float64, size)}
}

func (d *direction) set(from *direction) {
	copy(d.x, from.x)
	copy(d.s, from.s)
	copy(d.y, from.y)
}

// newton solves the Newton equations of the HKM direction. In the frame,
//
//	ds − Σ dxᵢFᵢ = p,    dy + sym(y·ds) = q,    Fᵢ•dy = rᵢ.
//
// The first two hold by construction. The last is met by conjugate gradients,
// with the Cholesky factor of the Schur matrix as the preconditioner. One step
// is enough until that matrix becomes numerically singular.
type newton struct {
	cones      cones
	equalities *elimination
	terms      *termSchur
	unit       []float64

	schur dense.Matrix
	shift float64
	// idle marks unknowns that are basic or that no block depends on.
	idle []bool

	inverse, columns, correction dense.Matrix // scratch of sharpen
	sharpened                    int          // times, since the last factorisation

	// The first known rows of steps are orthonormal in the Schur matrix, which
	// maps them to the rows of images.
	steps, images dense.Matrix
	known         int

	defect, image, weights []float64
	search, best           direction
}

func newNewton(p *Problem, cs cones, sets []*termSet, equalities *elimination, unit []float64) *newton {
	m := len(p.Objective)
	n := &newton{
		cones: cs, equalities: equalities, unit: unit, schur: dense.New(m, m), idle: make([]bool, m),
		steps: dense.New(min(m, rememberedSteps), m), images: dense.New(min(m, rememberedSteps), m),
		defect: make([]float64, m), image: make([]float64, m), weights: make([]float64, rememberedSteps),
		search: newDirection(m, cs.size()), best: newDirection(m, cs.size()),
	}
	if m <= cheapSharpening {
		n.reserveSharpening()
	}
	n.resetShift()
	n.terms = newTermSchur(p.Matrices, sets, n.schur)
	return n
}

// assemble forms the Schur matrix tr(Fᵢ S⁻¹ Fⱼ Y) on the equalities' null space.
func (n *newton) assemble() {
	n.terms.assemble()
	for _, c := range n.cones {
		c.addSchur(n.schur)
	}
	n.equalities.reduceSchur(n.schur)
}

// factor assembles and factors the Schur matrix.
func (n *newton) factor() bool {
	n.known, n.sharpened = 0, 0
	for ; n.shift <= greatestShift; n.shift *= shiftGrowth {
		n.assemble()
		for i := range n.idle {
			n.idle[i] = n.schur.At(i, i) == 0
		}
		if n.shiftedCholesky(n.schur, n.shift) {
			return true
		}
	}
	return false
}

// resetShift forgets that a larger shift was needed. Rounding errors grow with
// the order, and a factorisation that fails is wasted.
func (n *newton) resetShift() { n.shift = float64(4+n.schur.Rows/2) * roundoff }

func (n *newton) shiftedCholesky(m dense.Matrix, shift float64) bool {
	for i, idle := range n.idle {
		if idle {
			m.Set(i, i, 1)
		} else {
			m.Set(i, i, math.Abs(m.At(i, i))*(1+shift))
		}
	}
	_, ok := dense.Cholesky(m)
	return ok
}

// operate completes the search direction from its x, and sets image = M·x
// without using M.
func (n *newton) operate(image, y []float64) {
	p := &n.search
	n.equalities.complete(p.x, 0)
	n.cones.apply(p.s, p.x)
	clear(p.y)
	n.cones.addProduct(p.y, 1, y, p.s)
	clear(image)
	n.cones.addAdjoint(image, p.y)
	n.equalities.reduce(image)
}

// precondition sets dst to the factored matrix's solution for v.
func (n *newton) precondition(dst, v []float64) {
	copy(dst, v)
	for i, idle := range n.idle {
		if idle {
			dst[i] = 0
		}
	}
	dense.CholeskySolve(n.schur, dst)
}
