package synthesis

import (
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// Observer is an observer with gain K and direct term H, and the level that it is promised to keep.
type Observer struct {
	K, H *plant.Matrix
	// Storage should prove the promise. It may be nil.
	Storage *plant.Matrix
	Gamma   float64
	// Norm, if positive, is a gain that the error is known to reach, with K as it is.
	Norm float64
	// Signals, if not nil, holds the level of each entry of its error alone.
	Signals []float64
	// Iterations counts those of a solve that was made for this observer alone.
	Iterations int
}

// start returns the unknowns of the observer on which the problem is centred, or nil.
func (c *inequality) start(p Observer) []float64 {
	relative := p.Gamma / exact.ToFloat(c.problem.level)
	values := []lmi.Assignment{{Variable: c.bound, Value: lmi.Identity(rowsOf(c.bound)).Scale(limits.StartRoom * relative * relative).Value(nil)}}
	storage, from := c.problem.storage(p), 0
	for _, block := range c.blocks {
		to := from + rowsOf(block)
		values = append(values, lmi.Assignment{Variable: block, Value: exact.Slice(storage, from, to, from, to).Float()})
		from = to
	}
	// Without a start the solver takes its own.
	x, _ := c.Vector(values...)
	return x
}

// value returns the exact value of e at x.
func value(e lmi.Expr, x []float64) (*plant.Matrix, bool) {
	if rows, cols := e.Dims(); rows == 0 || cols == 0 {
		return exact.Zeros(rows, cols), true
	}
	return exact.FromFloat(e.Value(x))
}

// observer takes the solution x back to the problem's coordinates.
func (c *inequality) observer(x []float64) (Observer, bool) {
	p, okP := value(c.p, x)
	y, okY := value(c.y, x)
	g, okG := value(c.g, x)
	if !okP || !okY || !okG {
		return Observer{}, false
	}
	sp := c.problem
	if c.eliminated != nil {
		lambda, ok := c.eliminated.multiplier(x)
		if !ok {
			return Observer{}, false
		}
		y = exact.Beside(y, exact.Scale(lambda, exact.RowRange(sp.c, sp.noisy, sp.c.Rows()).T()))
	}
	k, ok := solveRefined(p, y)
	if !ok {
		return Observer{}, false
	}
	return Observer{
		K:       exact.Add(sp.gain, exact.Mul(sp.fromState, exact.Mul(k, sp.sensors))),
		H:       exact.Add(sp.direct, exact.Scale(sp.level, exact.Mul(sp.directions, g, c.usable, sp.sensors))),
		Storage: exact.Scale(exact.Square(sp.level), exact.Congruence(sp.toState, p)),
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
	for range limits.GainRefinements {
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
