package synthesis

import (
	"gonum.org/v1/gonum/mat"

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
	// cost is γ² in the frame's units.
	cost lmi.Expr
}

func constant(m *plant.Matrix) lmi.Expr {
	if m.Rows() == 0 || m.Cols() == 0 {
		return lmi.Zeros(m.Dims())
	}
	return lmi.Const(m.Float())
}

// condition states the inequality for the error system A − KC, B − KD, L − HC, F − HD.
func (fr *frame) condition() *condition {
	n := fr.a.Rows()
	c := &condition{Model: lmi.NewModel(), frame: fr}
	rates := fr.activity(fr.c.Rows()).rates()
	if fr.Split == nil {
		c.p = c.Symmetric("P", n)
	} else {
		c.p = lmi.Diag(c.Symmetric("P slow", fr.Split.Slow), c.Symmetric("P fast", n-fr.Split.Slow))
	}
	c.scaledY = c.Full("Y", n, fr.c.Rows())
	c.y = lmi.Mul(constant(scaling(rates, 0.5)), c.scaledY)
	c.g = c.Full("G", fr.directions.Cols(), fr.usable.Rows())
	slowed := scaling(rates, -0.5)
	switch {
	case fr.Objective == plant.Hinf:
		c.boundedReal(slowed)
	case fr.Split != nil:
		c.covarianceBound(slowed)
	default:
		c.gramianBound(slowed)
	}
	return c
}

// boundedReal requires growth + |z − ẑ|² < γ²|d|². Here and below, slowed is the congruence that gives all states one rate.
func (c *condition) boundedReal(slowed *plant.Matrix) {
	n, noises := c.frame.b.Dims()
	c.cost = c.Scalar("γ²")
	c.Greater("storage", c.p, lmi.Zero)
	basis := exact.BlockDiagonal(slowed, exact.Identity(noises))
	flow, output := c.along(basis)
	c.dissipate(basis, flow, output, lmi.Diag(lmi.Zeros(n, n), c.cost.Times(lmi.Identity(noises))))
}

// gramianBound puts P above the observability Gramian, so that γ² = tr(BᵀPB + DᵀD) bounds the variance.
func (c *condition) gramianBound(slowed *plant.Matrix) {
	n, noises := c.frame.b.Dims()
	basis := exact.Stack(slowed, exact.Zeros(noises, n))
	flow, output := c.along(basis)
	c.dissipate(basis, flow, output, lmi.Zeros(n, n))

	variance := c.Symmetric("Z", noises)
	flow, output = c.along(exact.Stack(exact.Zeros(n, noises), exact.Identity(noises)))
	if c.frame.forbidsFeedthrough() {
		output = lmi.Zeros(0, noises)
	}
	c.Greater("variance", lmi.Lower(
		lmi.Row{variance},
		lmi.Row{flow, c.p},
		lmi.Row{output, lmi.Zero, lmi.Identity(rowsOf(output))},
	), lmi.Zero)
	c.cost = lmi.Trace(variance)
}

// covarianceBound puts P⁻¹ above the error's covariance, so that γ² = tr(L·P⁻¹·Lᵀ) bounds the variance
// of a model with no direct term. A block-diagonal covariance costs less than a block-diagonal
// Gramian, since slow and fast errors are nearly uncorrelated.
func (c *condition) covarianceBound(slowed *plant.Matrix) {
	n, noises := c.frame.b.Dims()
	basis := exact.BlockDiagonal(slowed, exact.Identity(noises))
	flow, _ := c.along(basis)
	c.dissipate(basis, flow, lmi.Zeros(0, n+noises), lmi.Diag(lmi.Zeros(n, n), lmi.Identity(noises)))

	variance := c.Symmetric("Z", c.frame.l.Rows())
	c.Greater("variance", lmi.Lower(lmi.Row{variance}, lmi.Row{constant(c.frame.l.T()), c.p}), lmi.Zero)
	c.cost = lmi.Trace(variance)
}

// along returns P times the change of the error state, and z − ẑ, when [state; noise] = basis·v.
func (c *condition) along(basis *plant.Matrix) (flow, output lmi.Expr) {
	fr := c.frame
	on := func(state, noise *plant.Matrix) *plant.Matrix { return exact.Mul(exact.Beside(state, noise), basis) }
	measured := on(fr.c, fr.d)
	flow = lmi.Mul(c.p, constant(on(fr.a, fr.b))).Sub(lmi.Mul(c.y, constant(measured)))
	output = constant(on(fr.l, fr.f))
	if c.hasDirectTerm() {
		output = output.Sub(lmi.Mul(constant(fr.directions), c.g, constant(exact.Mul(fr.usable, measured))))
	}
	return flow, output
}

func (c *condition) hasDirectTerm() bool {
	return c.frame.directions.Cols() > 0 && c.frame.usable.Rows() > 0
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
	c.Less("dissipation", lmi.Lower(
		lmi.Row{core},
		lmi.Row{flow, storage.Neg()},
		lmi.Row{output, lmi.Zero, lmi.Identity(rowsOf(output)).Neg()},
	), lmi.Zero)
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
	if c.frame.noiseFree || c.frame.Objective == plant.H2 {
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

// value returns the exact value of e at x.
func value(e lmi.Expr, x []float64) (*plant.Matrix, bool) {
	if rows, cols := e.Dims(); rows == 0 || cols == 0 {
		return exact.Zeros(rows, cols), true
	}
	return exact.FromFloat(e.Value(x))
}

// point takes the solution x back to the problem's coordinates.
func (c *condition) point(x []float64) (Point, bool) {
	p, okP := value(c.p, x)
	y, okY := value(c.y, x)
	g, okG := value(c.g, x)
	if !okP || !okY || !okG {
		return Point{}, false
	}
	k, ok := solveRefined(p, y)
	if !ok {
		return Point{}, false
	}
	fr := c.frame
	return Point{
		K:       exact.Add(fr.gain, exact.Mul(fr.fromState, exact.Mul(k, fr.sensors))),
		H:       exact.Add(fr.direct, exact.Scale(fr.level, exact.Mul(fr.directions, g, fr.usable, fr.sensors))),
		Storage: exact.Scale(exact.Square(fr.level), exact.Congruence(fr.toState, p)),
		Gamma:   c.gamma(c.cost.Float(x)),
	}, true
}

// solveRefined solves P·K = Y with exact residuals, since P is nearly singular near the optimum.
func solveRefined(p, y *plant.Matrix) (*plant.Matrix, bool) {
	k := exact.Zeros(y.Dims())
	if y.Cols() == 0 {
		return k, true
	}
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(p.Rows(), p.Float().RawMatrix().Data)) {
		return nil, false
	}
	for range 4 {
		var step mat.Dense
		// The only error is a warning of ill conditioning, which the refinement is for.
		_ = factor.SolveTo(&step, exact.Sub(y, exact.Mul(p, k)).Float())
		correction, ok := exact.FromFloat(&step)
		if !ok {
			return nil, false
		}
		k = exact.Add(k, correction)
	}
	return k, true
}
