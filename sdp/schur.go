package sdp

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// The Schur matrix is factored with its diagonal raised by a small share,
	// which grows until that succeeds.
	shiftGrowth, greatestShift = 30, 1e-3
	// refinements bounds the steps of conjugate gradients for one direction.
	refinements = 8
)

// schurSystem forms the Schur matrix, and preconditions by its Cholesky factor. One step of
// conjugate gradients is enough until that matrix becomes numerically singular.
type schurSystem struct {
	*gradients
	terms *termSchur

	matrix dense.Matrix
	shift  float64
	// idle marks unknowns that are basic or that no block depends on.
	idle []bool
	// failing is set if the last direction was bad.
	failing bool
	best    direction

	inverse, columns, correction dense.Matrix // scratch of sharpen
	sharpened                    int          // times, since the last factorisation
}

func newSchurSystem(p *Problem, g *gradients) *schurSystem {
	m := len(p.Objective)
	n := &schurSystem{gradients: g, matrix: dense.New(m, m), idle: make([]bool, m), best: newDirection(m, g.cones.size())}
	n.reset()
	n.terms = newTermSchur(p.Matrices, g.cones.termSets(), n.matrix)
	return n
}

// reset forgets that a larger shift was needed. Rounding errors grow with
// the order, and a factorisation that fails is wasted.
func (n *schurSystem) reset() { n.shift = float64(4+n.matrix.Rows/2) * roundoff }

func (n *schurSystem) schur() *schurSystem { return n }

// assemble forms the Schur matrix on the equalities' null space.
func (n *schurSystem) assemble(y []float64) {
	for _, c := range n.cones {
		if full, ok := c.cone.(*semidefiniteCone); ok && full.terms != nil {
			full.terms.formGrams(full.matrix(c.of(y)))
		}
	}
	n.terms.assemble()
	for _, c := range n.cones {
		c.addSchur(n.matrix)
	}
	n.equalities.reduceSchur(n.matrix)
}

func (n *schurSystem) factor(y []float64) bool {
	n.known, n.sharpened = 0, 0
	for ; n.shift <= greatestShift; n.shift *= shiftGrowth {
		n.assemble(y)
		for i := range n.idle {
			n.idle[i] = n.matrix.At(i, i) == 0
		}
		if n.shiftedCholesky(n.matrix, n.shift) {
			return true
		}
	}
	return false
}

func (n *schurSystem) shiftedCholesky(m dense.Matrix, shift float64) bool {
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

func (n *schurSystem) precondition(dst, v []float64) {
	copy(dst, v)
	for i, idle := range n.idle {
		if idle {
			dst[i] = 0
		}
	}
	dense.CholeskySolve(n.matrix, dst)
}

func (n *schurSystem) solve(d *direction, y, r []float64, want accuracy) float64 {
	worthSharpening := want.effort == fullEffort || want.effort == someEffort && n.matrix.Rows <= cheapSharpening
	steps := refinements
	if n.failing && !worthSharpening {
		steps /= 2 // they have just failed, and the matrix only gets worse
	}
	for {
		excess := n.refine(d, y, r, want, steps)
		if n.failing = excess > tolerableExcess; !n.failing || !worthSharpening || !n.sharpen(y) {
			return excess
		}
	}
}

// refine takes at most so many steps, and keeps the best direction on the way.
func (n *schurSystem) refine(d *direction, y, r []float64, want accuracy, steps int) float64 {
	n.measure(d, r)
	least := math.Inf(1)
	for k := range steps {
		n.precondition(n.search.x, n.defect)
		if !n.step(d, y, k > 0) {
			break
		}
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
