package sdp

import (
	"math"

	"example.com/lmiverify/internal/dense"
	"gonum.org/v1/gonum/floats"
)

// roundoff is the unit roundoff of float64.
const roundoff = 0x1p-53

const (
	// The Schur matrix is factored with its diagonal raised by a small share,
	// which grows until that succeeds.
	shiftGrowth, greatestShift = 30, 1e-3
	// Up to cheapSharpening unknowns the factor is sharpened whenever that helps
	// the dual. Above, only while x itself is far from optimal.
	cheapSharpening = 600
	// sharpenLimit is the most unknowns for which three more matrices are kept.
	sharpenLimit    = 2500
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
func (n *newton) resetShift() { n.shift = (4 + 0.5*float64(n.schur.Rows)) * roundoff }

func (n *newton) shiftedCholesky(m dense.Matrix, shift float64) bool {
	for i, idle := range n.idle {
		if m.Set(i, i, math.Abs(m.At(i, i))*(1+shift)); idle {
			m.Set(i, i, 1)
		}
	}
	_, ok := dense.Cholesky(m)
	return ok
}

func (n *newton) reserveSharpening() {
	m := n.schur.Rows
	n.inverse, n.columns, n.correction = dense.New(m, m), dense.New(m, m), dense.New(m, m)
}

// sharpen improves the factor L when the Schur matrix M is singular to working
// precision. Forming M squares the condition number of the operator; but
// L⁻¹ML⁻ᵀ can be had accurately by applying the operator to each column of
// L⁻ᵀ, and its factor corrects L. This is CholeskyQR2 without the tall matrix,
// and costs about ten factorisations.
func (n *newton) sharpen(y []float64) bool {
	if n.schur.Rows > sharpenLimit || n.sharpened == int(2) {
		return false
	}
	if n.inverse.Rows == 0 {
		n.reserveSharpening() // a large problem seldom gets here, so it pays late
	}
	n.known = 0
	n.sharpened++
	dense.InvertLower(n.inverse, n.schur)
	for i, idle := range n.idle {
		if idle {
			clear(n.columns.Row(i))
			continue
		}
		copy(n.search.x, n.inverse.Row(i))
		n.operate(n.columns.Row(i), y)
	}
	for shift := 1e-12; shift < 1; shift *= 1e3 {
		// Later columns are the small ones, and give the elements they share
		// with earlier ones more accurately.
		dense.GemmLower(dense.NoTrans, dense.Trans, 1, n.columns, n.inverse, 0, n.correction)
		if n.shiftedCholesky(n.correction, shift) {
			dense.ZeroUpper(n.correction)
			dense.ZeroUpper(n.schur)
			dense.Copy(n.inverse, n.schur)
			dense.GemmLower(dense.NoTrans, dense.NoTrans, 1, n.inverse, n.correction, 0, n.schur)
			return true
		}
	}
	return false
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
	for i, idle := range n.idle {
		if dst[i] = v[i]; idle {
			dst[i] = 0
		}
	}
	dense.CholeskySolve(n.schur, dst)
}

// accuracy says how closely Fᵢ•dy = rᵢ must hold: in the norm of the units, and
// in its effect on the dual objective at x.
type accuracy struct {
	residual, objective float64
	x                   []float64
	steps               int // of conjugate gradients, at most
}

// excess returns the defect as a multiple of what is allowed.
func (n *newton) excess(want accuracy) float64 {
	return max(weightedNorm(n.defect, n.unit)/want.residual, math.Abs(dense.Dot(n.defect, want.x))/want.objective)
}

// solve moves d, which satisfies the first two equations, until Fᵢ•dy =
// share·rᵢ, or else as near as it gets. It returns the excess of what is left.
//
// Corrections are added to ds and dy, not recomputed from dx, so the rounding
// errors of a large first step are themselves corrected.
func (n *newton) solve(d *direction, y, r []float64, share float64, want accuracy) float64 {
	floats.ScaleTo(n.defect, -share, r)
	n.cones.addAdjoint(n.defect, d.y)
	n.equalities.reduce(n.defect)
	least := math.Inf(1)
	for k := 0; k < want.steps && n.improve(d, y, k > 0); k++ {
		excess := n.excess(want)
		if excess <= 1 {
			return excess
		}
		if excess < least {
			least = excess
			n.best.set(d)
		}
	}
	if finite(least) {
		d.set(&n.best)
	}
	return least
}

// improve takes one step of conjugate gradients. Refining steps are remembered
// until the next factorisation: they span what the factor gets wrong, which is
// the same for the predictor and all correctors.
func (n *newton) improve(d *direction, y []float64, refining bool) bool {
	p, image := &n.search, n.image
	n.precondition(p.x, n.defect)
	if n.known > 0 {
		steps, images := n.steps.View(0, 0, n.known, len(image)), n.images.View(0, 0, n.known, len(image))
		weights := n.weights[:n.known]
		dense.Gemv(dense.NoTrans, 1, steps, n.defect, 0, weights)
		dense.Gemv(dense.NoTrans, -1, images, p.x, 1, weights)
		dense.Gemv(dense.Trans, 1, steps, weights, 1, p.x)
	}
	n.operate(image, y)
	energy := dense.Dot(p.s, p.y)
	length := dense.Dot(p.x, n.defect) / energy
	if !finite(length) {
		return false
	}
	dense.Axpy(length, p.x, d.x)
	dense.Axpy(length, p.s, d.s)
	dense.Axpy(-length, p.y, d.y)
	dense.Axpy(-length, image, n.defect)
	if refining && n.known < n.steps.Rows {
		step, stepImage := n.steps.Row(n.known), n.images.Row(n.known)
		floats.ScaleTo(step, 1/math.Sqrt(energy), p.x)
		floats.ScaleTo(stepImage, 1/math.Sqrt(energy), image)
		n.known++
	}
	return true
}

// weightedNorm returns max |vᵢ·weightᵢ|.
func weightedNorm(v, weight []float64) float64 {
	var norm float64
	for i, w := range weight {
		norm = max(norm, math.Abs(v[i]*w))
	}
	return norm
}
