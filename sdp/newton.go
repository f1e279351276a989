package sdp

import (
	"math"

	"example.com/lmiverify/internal/dense"
	"gonum.org/v1/gonum/floats"
)

// roundoff is the unit roundoff of float64.
const roundoff = 0x1p-53

const (
	// The Schur matrix is factored with its diagonal raised by a share
	// between these two.
	leastShift, greatestShift = 4 * roundoff, 1e-4
	maxRefinements            = 20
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

	defect, previous, preconditioned []float64
	search                           direction
}

func newNewton(p *Problem, cs cones, sets []*termSet, equalities *elimination, unit []float64) *newton {
	m := len(p.Objective)
	n := &newton{
		cones: cs, equalities: equalities, unit: unit, schur: dense.New(m, m), shift: leastShift, idle: make([]bool, m),
		defect: make([]float64, m), previous: make([]float64, m), preconditioned: make([]float64, m),
		search: newDirection(m, cs.size()),
	}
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

// factor assembles and factors the Schur matrix. A shift that was once needed
// is kept, since the matrix only gets worse.
func (n *newton) factor() bool {
	for ; n.shift <= greatestShift; n.shift *= 16 {
		n.assemble()
		for i := range n.idle {
			d := &n.schur.Row(i)[i]
			if n.idle[i] = *d == 0; n.idle[i] {
				*d = 1
			}
			*d = math.Abs(*d) * (1 + n.shift)
		}
		if _, ok := dense.Cholesky(n.schur); ok {
			return true
		}
	}
	return false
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
}

// excess returns the defect as a multiple of what is allowed.
func (n *newton) excess(want accuracy) float64 {
	return max(weightedNorm(n.defect, n.unit)/want.residual, math.Abs(dense.Dot(n.defect, want.x))/want.objective)
}

// measure sets the defect Fᵢ•dy − share·rᵢ.
func (n *newton) measure(d *direction, r []float64, share float64) {
	floats.ScaleTo(n.defect, -share, r)
	n.cones.addAdjoint(n.defect, d.y)
	n.equalities.reduce(n.defect)
}

// solve moves d, which satisfies the first two equations, until Fᵢ•dy =
// share·rᵢ. It returns the excess of what is left.
//
// Corrections are added to ds and dy, not recomputed from dx, so the rounding
// errors of a large first step are themselves corrected.
func (n *newton) solve(d *direction, y, r []float64, share float64, want accuracy) float64 {
	p, z := &n.search, n.preconditioned
	n.measure(d, r, share)
	var energy float64
	for k := range maxRefinements {
		n.precondition(z, n.defect)
		last := energy
		if energy = dense.Dot(z, n.defect); k == 0 {
			copy(p.x, z)
		} else {
			// The Polak-Ribière form tolerates a defect that is recomputed.
			floats.AddScaledTo(p.x, z, max(0, energy-dense.Dot(z, n.previous))/last, p.x)
		}
		n.equalities.complete(p.x, 0)
		n.cones.apply(p.s, p.x)
		clear(p.y)
		n.cones.addProduct(p.y, -1, y, p.s)
		length := -dense.Dot(p.x, n.defect) / dense.Dot(p.s, p.y)
		if !finite(length) {
			break
		}
		dense.Axpy(length, p.x, d.x)
		dense.Axpy(length, p.s, d.s)
		dense.Axpy(length, p.y, d.y)
		copy(n.previous, n.defect)
		n.measure(d, r, share)
		if n.excess(want) <= 1 {
			break
		}
	}
	return n.excess(want)
}

// weightedNorm returns max |vᵢ·weightᵢ|.
func weightedNorm(v, weight []float64) float64 {
	var norm float64
	for i, w := range weight {
		norm = max(norm, math.Abs(v[i]*w))
	}
	return norm
}
