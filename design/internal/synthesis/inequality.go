package synthesis

import (
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// inequality is the design inequality of a scaled problem, in the storage P, Y = P·K and the direct term G.
type inequality struct {
	*lmi.Model
	problem *scaledProblem
	p, y, g lmi.Expr
	// scaledY is Y with each row divided by the square root of its state's rate.
	scaledY lmi.Expr
	// sensors counts those that Y acts on, and usable mixes them for G. Any others are eliminated.
	sensors    int
	usable     *plant.Matrix
	eliminated *elimination
	// blocks are the variables on the diagonal of P.
	blocks []lmi.Expr
	// bound is a symmetric variable whose trace, cost, is γ² in the scaled units.
	bound, cost lmi.Expr
}

func constant(m *plant.Matrix) lmi.Expr {
	if m.Rows() == 0 || m.Cols() == 0 {
		return lmi.Zeros(m.Dims())
	}
	return lmi.Const(m.Float())
}

// gainUse says what an inequality makes of the gain.
type gainUse int

const (
	// freeGain leaves it free, but eliminates that of noise-free sensors.
	freeGain gainUse = iota
	// boundedGain keeps all of it, for a caller that will bound it.
	boundedGain
	// centralGain is freeGain, but puts in the best Y where that is known. The problem must not be re-centred.
	centralGain
)

// hasCentralGain reports whether Y = γ²Cᵀ is best for every P. With white sensors whose noise is
// uncorrelated with the state's, Y enters the bounded real lemma only as YYᵀ/γ² − He(YC).
func (sp *scaledProblem) hasCentralGain() bool {
	return sp.Objective == plant.Hinf && !sp.Model.Discrete && sp.noisy > 0 && !sp.hasNoiseFreeSensor() &&
		sp.directions.Cols() == 0 && exact.IsZero(sp.f)
}

// inequality states the inequality for the error system A − KC, B − KD, L − HC, F − HD.
func (sp *scaledProblem) inequality(gain gainUse) *inequality {
	n := sp.a.Rows()
	c := &inequality{Model: lmi.NewModel(), problem: sp, sensors: sp.c.Rows(), usable: sp.usable}
	if sp.hasNoiseFreeSensor() && !sp.Model.Discrete && gain != boundedGain {
		c.sensors, c.eliminated = sp.noisy, &elimination{}
		c.usable = exact.PickRows(sp.usable, exact.IndependentRows(exact.ColRange(sp.usable, 0, sp.noisy)))
	}
	rates := sp.activity(sp.c.Rows()).rates()
	if sp.Split == nil {
		c.blocks = []lmi.Expr{c.Symmetric("P", n)}
	} else {
		c.blocks = []lmi.Expr{c.Symmetric("P slow", sp.Split.Slow), c.Symmetric("P fast", n-sp.Split.Slow)}
	}
	c.p = lmi.Diag(c.blocks...)
	if sp.Objective == plant.Hinf {
		c.bound = c.Symmetric("γ²", 1)
	}
	central := gain == centralGain && sp.hasCentralGain()
	if central {
		c.y = c.bound.Times(constant(sp.c.T()))
	} else {
		c.scaledY = c.Full("Y", n, c.sensors)
		c.y = lmi.Mul(constant(scaling(rates, 0.5)), c.scaledY)
	}
	c.g = c.Full("G", sp.directions.Cols(), c.usable.Rows())
	slowed := scaling(rates, -0.5)
	switch {
	case sp.Objective == plant.Hinf:
		c.boundedReal(slowed, central)
	case sp.Split != nil && !c.hasDirectTerm():
		c.covarianceBound(slowed)
	default:
		c.gramianBound(slowed)
	}
	c.cost = lmi.Trace(c.bound)
	return c
}

// boundedReal requires growth + |z − ẑ|² < γ²|d|². Here and below, slowed is the congruence that gives all states one rate.
//
// With the central gain only the motions that the sensors do not see can fail it. Leaving out the
// others spares the solver an input for each sensor.
func (c *inequality) boundedReal(slowed *plant.Matrix, central bool) {
	sp := c.problem
	n, noises := sp.b.Dims()
	c.Greater("storage", c.p, lmi.Zero)
	noise := exact.Beside(exact.Zeros(noises, n), exact.Identity(noises))
	if central {
		noise = exact.Beside(exact.Neg(exact.Mul(sp.d.T(), sp.c, slowed)), orthonormalKernel(sp.d))
	}
	basis := exact.Stack(exact.Beside(slowed, exact.Zeros(n, noise.Cols()-n)), noise)
	flow, output := c.along(basis)
	c.dissipate(basis, flow, output, c.bound.Times(lmi.Mul(constant(noise.T()), constant(noise))))
}

// gramianBound puts P above the observability Gramian, so that γ² = tr(BᵀPB + DᵀD) bounds the variance.
func (c *inequality) gramianBound(slowed *plant.Matrix) {
	n, noises := c.problem.b.Dims()
	basis := exact.Stack(slowed, exact.Zeros(noises, n))
	flow, output := c.along(basis)
	c.dissipate(basis, flow, output, lmi.Zeros(n, n))

	c.bound = c.Symmetric("Z", noises)
	flow, output = c.along(exact.Stack(exact.Zeros(n, noises), exact.Identity(noises)))
	if c.problem.forbidsFeedthrough() {
		output = lmi.Zeros(0, noises)
	}
	c.Greater("variance", lmi.Lower(
		lmi.Row{c.bound},
		lmi.Row{flow, c.p},
		lmi.Row{output, lmi.Zero, lmi.Identity(rowsOf(output))},
	), lmi.Zero)
}

// covarianceBound puts P⁻¹ above the error's covariance, so that γ² = tr(L·P⁻¹·Lᵀ) bounds the variance
// of a model with no direct term. A block-diagonal covariance costs less than a block-diagonal
// Gramian, since slow and fast errors are nearly uncorrelated.
func (c *inequality) covarianceBound(slowed *plant.Matrix) {
	n, noises := c.problem.b.Dims()
	basis := exact.BlockDiagonal(slowed, exact.Identity(noises))
	flow, _ := c.along(basis)
	c.dissipate(basis, flow, lmi.Zeros(0, n+noises), lmi.Diag(lmi.Zeros(n, n), lmi.Identity(noises)))

	c.bound = c.Symmetric("Z", c.problem.l.Rows())
	c.Greater("variance", lmi.Lower(lmi.Row{c.bound}, lmi.Row{constant(c.problem.l.T()), c.p}), lmi.Zero)
}

// along returns P times the change of the error state, and z − ẑ, when [state; noise] = basis·v.
func (c *inequality) along(basis *plant.Matrix) (flow, output lmi.Expr) {
	sp := c.problem
	on := func(state, noise *plant.Matrix) *plant.Matrix { return exact.Mul(exact.Beside(state, noise), basis) }
	measured := on(sp.c, sp.d)
	flow = lmi.Mul(c.p, constant(on(sp.a, sp.b))).Sub(lmi.Mul(c.y, constant(exact.RowRange(measured, 0, c.sensors))))
	output = constant(on(sp.l, sp.f))
	if c.hasDirectTerm() {
		output = output.Sub(lmi.Mul(constant(sp.directions), c.g, constant(exact.Mul(c.usable, measured))))
	}
	return flow, output
}

func (c *inequality) hasDirectTerm() bool {
	return c.problem.directions.Cols() > 0 && c.usable.Rows() > 0
}

// dissipate requires growth of the storage + |output|² < supply on the span of basis. With Δ the
// change of the state s, the growth is 2sᵀPΔ, plus ΔᵀPΔ in discrete time; Schur complements make the squares linear.
func (c *inequality) dissipate(basis *plant.Matrix, flow, output, supply lmi.Expr) {
	state := constant(exact.RowRange(basis, 0, c.problem.a.Rows()))
	core := lmi.He(lmi.Mul(state.T(), flow)).Sub(supply)
	storage := c.p
	if !c.problem.Model.Discrete {
		flow, storage = lmi.Zeros(0, basis.Cols()), lmi.Zeros(0, 0)
	}
	if !c.hasDirectTerm() {
		core, output = core.Add(lmi.Mul(output.T(), output)), lmi.Zeros(0, basis.Cols())
	}
	whole := lmi.Lower(
		lmi.Row{core},
		lmi.Row{flow, storage.Neg()},
		lmi.Row{output, lmi.Zero, lmi.Identity(rowsOf(output)).Neg()},
	)
	if sp := c.problem; c.eliminated != nil {
		whole = c.eliminated.restrict(whole, exact.Mul(exact.RowRange(exact.Beside(sp.c, sp.d), sp.noisy, sp.c.Rows()), basis))
	}
	c.Less("dissipation", whole, lmi.Zero)
}

// limitGain fixes the level and minimises a bound on K = P⁻¹Y: 1/λmin(P), which leads to the
// central filter, and ‖Y‖ too where a noise-free sensor would let Y grow at no cost.
func (c *inequality) limitGain(gamma float64) {
	n, sensors := c.y.Dims()
	relative := gamma / exact.ToFloat(c.problem.level)
	c.Less("level", c.cost, lmi.Number(relative*relative))
	least, bound := c.Scalar("λmin(P)"), c.Scalar("1/λmin(P)")
	c.GreaterEq("least storage", c.p, least.Times(lmi.Identity(n)))
	c.GreaterEq("inverse", lmi.Lower(lmi.Row{least}, lmi.Row{lmi.Number(1), bound}), lmi.Zero)
	if c.problem.hasNoiseFreeSensor() || c.problem.Objective == plant.H2 {
		size := c.Scalar("‖Y‖")
		c.GreaterEq("size of Y", lmi.Lower(
			lmi.Row{size.Times(lmi.Identity(sensors))},
			lmi.Row{c.scaledY, size.Times(lmi.Identity(n))},
		), lmi.Zero)
		bound = bound.Add(size)
	}
	c.Minimize(bound)
}

func rowsOf(e lmi.Expr) int {
	rows, _ := e.Dims()
	return rows
}
