package sdp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
)

// rememberedSteps bounds the steps of conjugate gradients that are kept for one factorisation.
const rememberedSteps = 128

// gradients is the method of conjugate gradients on the Schur matrix, which it applies without forming it.
type gradients struct {
	cones      cones
	equalities *elimination
	unit       []float64

	// The first known rows of steps are orthonormal in the Schur matrix, which maps them to the rows
	// of images. They span what the preconditioner gets wrong, which is the same for the predictor
	// and all correctors.
	steps, images dense.Matrix
	known         int

	defect, image, weights []float64
	search                 direction
}

func newGradients(cs cones, equalities *elimination, unit []float64) *gradients {
	m := len(unit)
	return &gradients{
		cones: cs, equalities: equalities, unit: unit,
		steps: dense.New(min(m, rememberedSteps), m), images: dense.New(min(m, rememberedSteps), m),
		defect: make([]float64, m), image: make([]float64, m), weights: make([]float64, rememberedSteps),
		search: newDirection(m, cs.size()),
	}
}

// measure sets the defect to Fᵢ•dy − rᵢ.
func (g *gradients) measure(d *direction, r []float64) {
	floats.ScaleTo(g.defect, -1, r)
	g.cones.addAdjoint(g.defect, d.y)
	g.equalities.reduce(g.defect)
}

// excess returns the defect as a multiple of what is allowed.
func (g *gradients) excess(want accuracy) float64 {
	return max(weightedNorm(g.defect, g.unit)/want.residual, math.Abs(dense.Dot(g.defect, want.x))/want.objective)
}

// operate completes the search direction from its x, and sets image = M·x.
func (g *gradients) operate(image, y []float64) {
	p := &g.search
	g.equalities.complete(p.x, 0)
	g.cones.apply(p.s, p.x)
	clear(p.y)
	g.cones.addProduct(p.y, 1, y, p.s)
	clear(image)
	g.cones.addAdjoint(image, p.y)
	g.equalities.reduce(image)
}

// step moves d along search.x, whose part in the remembered steps it first replaces by the best one.
//
// Corrections are added to ds and dy, not recomputed from dx, so the rounding
// errors of a large first step are themselves corrected.
func (g *gradients) step(d *direction, y []float64, remember bool) bool {
	p, image := &g.search, g.image
	for range min(g.known, 2) { // one pass leaves too much of what the preconditioner blew up
		steps, images := g.steps.View(0, 0, g.known, len(image)), g.images.View(0, 0, g.known, len(image))
		weights := g.weights[:g.known]
		dense.Gemv(dense.NoTrans, 1, steps, g.defect, 0, weights)
		dense.Gemv(dense.NoTrans, -1, images, p.x, 1, weights)
		dense.Gemv(dense.Trans, 1, steps, weights, 1, p.x)
	}
	g.operate(image, y)
	energy := dense.Dot(p.s, p.y)
	length := dense.Dot(p.x, g.defect) / energy
	if !finite(length) {
		return false
	}
	dense.Axpy(length, p.x, d.x)
	dense.Axpy(length, p.s, d.s)
	dense.Axpy(-length, p.y, d.y)
	dense.Axpy(-length, image, g.defect)
	if remember && g.known < g.steps.Rows {
		floats.ScaleTo(g.steps.Row(g.known), 1/math.Sqrt(energy), p.x)
		floats.ScaleTo(g.images.Row(g.known), 1/math.Sqrt(energy), image)
		g.known++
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
