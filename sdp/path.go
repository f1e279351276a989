package sdp

import (
	"math"
	"slices"

	"example.com/lmiverify/internal/dense"
	"gonum.org/v1/gonum/floats"
)

// path is the state of one solve.
type path struct {
	problem    *Problem
	opts       Options
	units      units
	cones      cones
	equalities *elimination
	newton     *newton
	order      float64 // the sum of the block sizes

	// cost is the objective on the equalities' null space; cᵀx = costᵀx + offset.
	cost             []float64
	offset, costSize float64

	// The iterate: x, the weight θ of the shift in the slack, and the dual in
	// the frame.
	x, y  []float64
	theta float64
	// radius multiplies the size of the start; it is 0 for the caller's start.
	radius float64
	// factored is set while the Schur factor already belongs to the iterate.
	factored bool

	now          Iteration
	mu           float64   // S•Y / order
	residual     []float64 // cost − (Fᵢ•Y)ᵢ
	residualSize float64   // what the dual residual is relative to
	progress     progress

	correctors   int // beyond the first
	step, trial  stride
	nextX, nextY []float64
}

func newPath(p *Problem, opts Options) *path {
	s := &path{problem: p, opts: opts, units: equilibrate(p)}
	shared := newScratch(p)
	var sets []*termSet
	for k := range p.Blocks {
		b := &p.Blocks[k]
		s.order += float64(b.Size)
		if b.Diagonal {
			s.cones = s.cones.with(newLinearCone(b, s.units.rows[k]))
			continue
		}
		c := newSemidefiniteCone(b, p.Matrices, s.units.rows[k], shared)
		s.cones = s.cones.with(c)
		if c.terms != nil {
			sets = append(sets, c.terms)
		}
	}
	m, size := len(p.Objective), s.cones.size()
	s.equalities = eliminate(p.Equalities, s.units.unknowns)
	s.newton = newNewton(p, s.cones, sets, s.equalities, s.units.unknowns)
	s.correctors = affordableCorrectors(p, shared.assembly)
	s.cost = slices.Clone(p.Objective)
	s.offset = s.equalities.reduce(s.cost)
	s.costSize = max(weightedNorm(p.Objective, s.units.unknowns), s.units.objective)
	s.x, s.nextX, s.residual, s.now.X = make([]float64, m), make([]float64, m), make([]float64, m), make([]float64, m)
	s.step.second, s.trial.second = make([]float64, size), make([]float64, size)
	s.y, s.nextY = make([]float64, size), make([]float64, size)
	s.step.direction, s.trial.direction = newDirection(m, size), newDirection(m, size)
	s.progress = newProgress(m, size)
	return s
}

// start sets the first iterate.
func (s *path) start() ending {
	if s.equalities.conflict != nil {
		return noPrimal
	}
	if s.opts.Start != nil && s.startInside() {
		return running
	}
	if s.radius = 1; !s.startOutside() {
		return stalled
	}
	return running
}

// startInside starts from the caller's x if that is strictly feasible. The dual
// is μS⁻¹, with μ from the change of the objective over the Dikin ellipsoid.
func (s *path) startInside() bool {
	copy(s.x, s.opts.Start)
	s.equalities.complete(s.x, 1)
	if s.theta = 0; !s.cones.factorSlack(s.x, 0) {
		return false
	}
	if !s.centreDual(1) || !s.newton.factor() {
		return false
	}
	s.newton.precondition(s.nextX, s.cost)
	mu := 1 * math.Sqrt(dense.Dot(s.nextX, s.cost))
	if !positive(mu) {
		mu = s.units.objective
	}
	// The factor is off by the scalar μ, which conjugate gradients ignore.
	s.factored = s.centreDual(mu)
	return s.factored
}

// startOutside starts from the least x that the equalities allow, with the
// slack and the dual large multiples of their units.
func (s *path) startOutside() bool {
	slack, dual := s.radius*30*s.order, s.radius*200
	clear(s.x)
	s.equalities.complete(s.x, 1)
	for s.theta = slack; !s.cones.interior(s.x, s.theta/2); s.theta *= 10 {
		if !finite(s.theta) {
			return false
		}
	}
	return s.cones.factorSlack(s.x, s.theta) && s.centreDual(s.theta*dual*s.units.objective)
}

// restart begins again from further out.
func (s *path) restart() bool {
	s.radius *= radiusGrowth
	s.now.Number++
	s.now.PrimalStep, s.now.DualStep = 0, 0
	s.progress.restart(s.now.Number)
	s.newton.resetShift()
	return s.startOutside()
}

// centreDual enters the next frame with Y = μS⁻¹.
func (s *path) centreDual(mu float64) bool {
	clear(s.y)
	s.cones.addIdentity(mu, s.y)
	if !s.cones.factorDual(s.y) {
		return false
	}
	s.cones.enterFrame(s.y)
	return true
}

func (s *path) factor() bool {
	return s.factored || s.newton.factor()
}

// measure computes the residuals and objectives of the iterate.
func (s *path) measure() {
	clear(s.residual)
	s.cones.addAdjoint(s.residual, s.y)
	s.progress.rayValue = s.cones.constantProduct() - s.equalities.reduce(s.residual)
	s.progress.rayDefect = weightedNorm(s.residual, s.units.unknowns)
	floats.SubTo(s.residual, s.cost, s.residual)
	s.mu = s.cones.trace(s.y) / s.order

	now := &s.now
	copy(now.X, s.x)
	now.PrimalObjective = dense.Dot(s.problem.Objective, s.x)
	now.DualObjective = s.progress.rayValue + s.offset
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

// advance takes the step, shortening it until both new points have Cholesky
// factors.
func (s *path) advance() bool {
	const attempts, shorter = 12, 0.7
	d := &s.step
	primal, dual := d.lengths()
	for k := 0; ; k, primal = k+1, primal*shorter {
		floats.AddScaledTo(s.nextX, s.x, primal, d.x)
		s.equalities.complete(s.nextX, 1)
		if s.cones.factorSlack(s.nextX, (1-primal)*s.theta) {
			break
		} else if k == attempts {
			return false
		}
	}
	for k := 0; ; k, dual = k+1, dual*shorter {
		floats.AddScaledTo(s.nextY, s.y, dual, d.y)
		s.cones.reframe(s.nextY)
		if s.cones.factorDual(s.nextY) {
			break
		} else if k == attempts {
			return false
		}
	}
	s.x, s.nextX, s.y, s.nextY = s.nextX, s.x, s.nextY, s.y
	s.theta *= 1 - primal
	s.cones.enterFrame(s.y)
	s.factored = false
	s.now.Number++
	s.now.PrimalStep, s.now.DualStep = primal, dual
	return true
}
