package synthesis

import (
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// condition is the design inequality of a frame, in the storage P, Y = P·K and the direct term G.
type condition struct {
	*lmi.Model
	frame   *frame
	p, y, g lmi.Expr
	// scaledY is Y with each row divided by the square root of its state's rate.
	scaledY lmi.Expr
	// sensors counts those that Y acts on, and usable mixes them for G. Any others are eliminated.
	sensors    int
	usable     *plant.Matrix
	eliminated *elimination
	// blocks are the variables on the diagonal of P.
	blocks []lmi.Expr
	// bound is a symmetric variable whose trace, cost, is γ² in the frame's units.
	bound, cost lmi.Expr
}

func constant(m *plant.Matrix) lmi.Expr {
	if m.Rows() == 0 || m.Cols() == 0 {
		return lmi.Zeros(m.Dims())
	}
	return lmi.Const(m.Float())
}

// gainUse says what a condition makes of the gain.
type gainUse int

const (
	// freeGain leaves it free, but eliminates that of noise-free sensors.
	freeGain gainUse = iota
	// boundedGain keeps all of it, for a caller that will bound it.
	boundedGain
	// centralGain is freeGain, but puts in the best Y where that is known. The frame must not be re-centred.
	centralGain
)

// hasCentralGain reports whether Y = γ²Cᵀ is best for every P. With white sensors whose noise is
// uncorrelated with the state's, Y enters the bounded real lemma only as YYᵀ/γ² − He(YC).
func (fr *frame) hasCentralGain() bool {
	return fr.Objective == plant.Hinf && !fr.Model.Discrete && fr.noisy > 0 && !fr.hasNoiseFreeSensor() &&
		fr.directions.Cols() == 0 && exact.IsZero(fr.f)
}

// condition states the inequality for the error system A − KC, B − KD, L − HC, F − HD.
func (fr *frame) condition(gain gainUse) *condition {
	n := fr.a.Rows()
	c := &condition{Model: lmi.NewModel(), frame: fr, sensors: fr.c.Rows(), usable: fr.usable}
	if fr.hasNoiseFreeSensor() && !fr.Model.Discrete && gain != boundedGain {
		c.sensors, c.eliminated = fr.noisy, &elimination{}
		c.usable = exact.PickRows(fr.usable, exact.IndependentRows(exact.ColRange(fr.usable, 0, fr.noisy)))
	}
	rates := fr.activity(fr.c.Rows()).rates()
	if fr.Split == nil {
		c.blocks = []lmi.Expr{c.Symmetric("P", n)}
	} else {
		c.blocks = []lmi.Expr{c.Symmetric("P slow", fr.Split.Slow), c.Symmetric("P fast", n-fr.Split.Slow)}
	}
	c.p = lmi.Diag(c.blocks...)
	if fr.Objective == plant.Hinf {
		c.bound = c.Symmetric("γ²", 1)
	}
	if gain == centralGain && fr.hasCentralGain() {
		c.y = c.bound.Times(constant(fr.c.T()))
	} else {
		c.scaledY = c.Full("Y", n, c.sensors)
		c.y = lmi.Mul(constant(scaling(rates, 0.5)), c.scaledY)
	}
	c.g = c.Full("G", fr.directions.Cols(), c.usable.Rows())
	slowed := scaling(rates, -0.5)
	switch {
	case fr.Objective == plant.Hinf:
		c.boundedReal(slowed)
	case fr.Split != nil:
		c.covarianceBound(slowed)
	default:
		c.gramianBound(slowed)
	}
	c.cost = lmi.Trace(c.bound)
	return c
}

// boundedReal requires growth + |z − ẑ|² < γ²|d|². Here and below, slowed is the congruence that gives all states one rate.
func (c *condition) boundedReal(slowed *plant.Matrix) {
	n, noises := c.frame.b.Dims()
	c.Greater("storage", c.p, lmi.Zero)
	basis := exact.BlockDiagonal(slowed, exact.Identity(noises))
	flow, output := c.along(basis)
	c.dissipate(basis, flow, output, lmi.Diag(lmi.Zeros(n, n), c.bound.Times(lmi.Identity(noises))))
}

// gramianBound puts P above the observability Gramian, so that γ² = tr(BᵀPB + DᵀD) bounds the variance.
func (c *condition) gramianBound(slowed *plant.Matrix) {
	n, noises := c.frame.b.Dims()
	basis := exact.Stack(slowed, exact.Zeros(noises, n))
	flow, output := c.along(basis)
	c.dissipate(basis, flow, output, lmi.Zeros(n, n))

	c.bound = c.Symmetric("Z", noises)
	flow, output = c.along(exact.Stack(exact.Zeros(n, noises), exact.Identity(noises)))
	if c.frame.forbidsFeedthrough() {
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
func (c *condition) covarianceBound(slowed *plant.Matrix) {
	n, noises := c.frame.b.Dims()
	basis := exact.BlockDiagonal(slowed, exact.Identity(noises))
	flow, _ := c.along(basis)
	c.dissipate(basis, flow, lmi.Zeros(0, n+noises), lmi.Diag(lmi.Zeros(n, n), lmi.Identity(noises)))

	c.bound = c.Symmetric("Z", c.frame.l.Rows())
	c.Greater("variance", lmi.Lower(lmi.Row{c.bound}, lmi.Row{constant(c.frame.l.T()), c.p}), lmi.Zero)
}

// along returns P times the change of the error state, and z − ẑ, when [state; noise] = basis·v.
func (c *condition) along(basis *plant.Matrix) (flow, output lmi.Expr) {
	fr := c.frame
	on := func(state, noise *plant.Matrix) *plant.Matrix { return exact.Mul(exact.Beside(state, noise), basis) }
	measured := on(fr.c, fr.d)
	flow = lmi.Mul(c.p, constant(on(fr.a, fr.b))).Sub(lmi.Mul(c.y, constant(exact.RowRange(measured, 0, c.sensors))))
	output = constant(on(fr.l, fr.f))
	if c.hasDirectTerm() {
		output = output.Sub(lmi.Mul(constant(fr.directions), c.g, constant(exact.Mul(c.usable, measured))))
	}
	return flow, output
}

func (c *condition) hasDirectTerm() bool {
	return c.frame.directions.Cols() > 0 && c.usable.Rows() > 0
}

// dissipate requires growth of the storage + |output|² < supply on the span of basis. With Δ the
// change of the state s, the growth is 2sᵀPΔ, plus ΔᵀPΔ in discrete time; Schur complements make the squares linear.
func (c *condition) dissipate(basis *plant.Matrix, flow, output, supply lmi.Expr) {
	state := constant(exact.RowRange(basis, 0, c.frame.a.Rows()))
	core := lmi.He(lmi.Mul(state.T(), flow)).Sub(supply)
	storage := c.p
	if !c.frame.Model.Discrete {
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
	if fr := c.frame; c.eliminated != nil {
		whole = c.eliminated.restrict(whole, exact.Mul(exact.RowRange(exact.Beside(fr.c, fr.d), fr.noisy, fr.c.Rows()), basis))
	}
	c.Less("dissipation", whole, lmi.Zero)
}

// limitGain fixes the level and minimises a bound on K = P⁻¹Y: 1/λmin(P), which leads to the
// central filter, and ‖Y‖ too where a noise-free sensor would let Y grow at no cost.
func (c *condition) limitGain(gamma float64) {
	n, sensors := c.y.Dims()
	relative := gamma / exact.ToFloat(c.frame.level)
	c.Less("level", c.cost, lmi.Number(relative*relative))
	least, bound := c.Scalar("λmin(P)"), c.Scalar("1/λmin(P)")
	c.GreaterEq("least storage", c.p, least.Times(lmi.Identity(n)))
	c.GreaterEq("inverse", lmi.Lower(lmi.Row{least}, lmi.Row{lmi.Number(1), bound}), lmi.Zero)
	if c.frame.hasNoiseFreeSensor() || c.frame.Objective == plant.H2 {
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
