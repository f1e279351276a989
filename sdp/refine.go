package sdp

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/floats"
)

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
