package sdp

import (
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/floats"
)

// path is the state of one solve.
type path struct {
	problem    *Problem
	opts       Options
	units      units
	cones      cones
	equalities *elimination
	gradients  *gradients
	newton     newtonSystem
	order      float64 // the sum of the block sizes

	// cost is the objective on the equalities' null space; cᵀx = costᵀx + offset.
	cost             []float64
	offset, costSize float64

	// The iterate: x, the weight θ of the shift in the slack, and the dual in
	// the frame.
	x, y  []float64
	theta float64
	// starts counts the starts from outside.
	starts int
	// factored is set while the Schur factor already belongs to the iterate.
	factored bool

	now          Iteration
	mu           float64   // S•Y / order
	residual     []float64 // cost − (Fᵢ•Y)ᵢ
	residualSize float64   // what the dual residual is relative to
	// rayValue is F₀•Y + bᵀλ and rayDefect the norm of Fᵢ•Y + (Aᵀλ)ᵢ.
	rayValue, rayDefect float64
	progress            progress

	correctors   int // beyond the first
	step, trial  stride
	nextX, nextY []float64
	removed      []float64 // the part of the residual that a direction removes
}

func newPath(p *Problem, opts Options, u units) *path {
	s := &path{problem: p, opts: opts, units: u}
	shared := newScratch(p)
	for k := range p.Blocks {
		b := &p.Blocks[k]
		s.order += float64(b.Size)
		if b.Diagonal {
			s.cones = s.cones.with(newLinearCone(b, s.units.rows[k]))
			continue
		}
		s.cones = s.cones.with(newSemidefiniteCone(b, p.Matrices, s.units.rows[k], shared))
	}
	m, size := len(p.Objective), s.cones.size()
	s.equalities = eliminate(p.Equalities, s.units.unknowns)
	s.gradients = newGradients(s.cones, s.equalities, s.units.unknowns)
	s.newton = newNewtonSystem(p, s.gradients)
	s.correctors = affordableCorrectors(p, shared.assembly)
	s.cost = slices.Clone(p.Objective)
	s.offset = s.equalities.reduce(s.cost)
	s.costSize = max(weightedNorm(p.Objective, s.units.unknowns), s.units.objective)
	s.x, s.nextX, s.residual, s.now.X = make([]float64, m), make([]float64, m), make([]float64, m), make([]float64, m)
	s.removed = make([]float64, m)
	s.step.second, s.trial.second = make([]float64, size), make([]float64, size)
	s.y, s.nextY = make([]float64, size), make([]float64, size)
	s.step.direction, s.trial.direction = newDirection(m, size), newDirection(m, size)
	s.progress = newProgress(m, size)
	return s
}

func (s *path) factor() bool {
	return s.factored || s.newton.factor(s.y)
}

// measure computes the residuals and objectives of the iterate.
func (s *path) measure() {
	clear(s.residual)
	s.cones.addAdjoint(s.residual, s.y)
	s.rayValue = s.cones.constantProduct() - s.equalities.reduce(s.residual)
	s.rayDefect = weightedNorm(s.residual, s.units.unknowns)
	floats.SubTo(s.residual, s.cost, s.residual)
	s.mu = s.cones.trace(s.y) / s.order

	now := &s.now
	copy(now.X, s.x)
	now.PrimalObjective = dense.Dot(s.problem.Objective, s.x)
	now.DualObjective = s.rayValue + s.offset
	now.Gap = s.mu * s.order / s.objectiveSize()
	now.Feasible = s.theta == 0 || s.cones.interior(s.x, 0)
	now.PrimalResidual = s.theta
	// Rounding errors in Fᵢ•Y grow with Y, which may dwarf the objective.
	s.residualSize = s.costSize + 1e-5*s.cones.shiftProduct()
	now.DualResidual = weightedNorm(s.residual, s.units.unknowns) / s.residualSize
}

// objectiveSize is what gaps are relative to. Its floor lets a solve end whose
// optimum is 0.
func (s *path) objectiveSize() float64 {
	return max((math.Abs(s.now.PrimalObjective)+math.Abs(s.now.DualObjective))/2, 1e-4*min(1, s.units.objective))
}

// backtrack lists the shares of a step to try. The first few make up for an
// optimistic eigenvalue; the rest for a step so long that rounding swamps the slack.
var backtrack = [...]float64{1, 0.8, 0.6, 0.4, 0.2, 1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8}

// tryPrimal returns the longest share of the step whose slack has a Cholesky
// factor, or 0.
func (s *path) tryPrimal(length float64) float64 {
	for _, share := range backtrack {
		floats.AddScaledTo(s.nextX, s.x, share*length, s.step.x)
		s.equalities.complete(s.nextX, 1)
		if s.cones.factorSlack(s.nextX, (1-share*length)*s.theta) {
			return share * length
		}
	}
	return 0
}

// tryDual does the same for the dual, in the frame of the new slack.
func (s *path) tryDual(length float64) float64 {
	for _, share := range backtrack {
		floats.AddScaledTo(s.nextY, s.y, share*length, s.step.y)
		s.cones.reframe(s.nextY)
		if s.cones.factorDual(s.nextY) {
			return share * length
		}
	}
	return 0
}

// advance takes the step and reports whether it could.
func (s *path) advance() bool {
	primal, dual := s.step.lengths()
	if primal = s.tryPrimal(primal); primal == 0 {
		return false
	}
	if dual = s.tryDual(dual); dual == 0 {
		return false
	}
	s.x, s.nextX, s.y, s.nextY = s.nextX, s.x, s.nextY, s.y
	s.theta *= 1 - primal
	s.cones.enterFrame(s.y)
	s.factored = false
	s.now.Number++
	s.now.PrimalStep, s.now.DualStep = primal, dual
	return true
}
