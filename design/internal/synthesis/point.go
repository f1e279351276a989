package synthesis

import (
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// Point is an observer with gain K and direct term H, and the level that it is promised to keep.
type Point struct {
	K, H *plant.Matrix
	// Storage should prove the promise. It may be nil.
	Storage *plant.Matrix
	Gamma   float64
}

// start returns the unknowns of the point on which the frame is centred, or nil.
func (c *condition) start(p Point) []float64 {
	relative := p.Gamma / exact.ToFloat(c.frame.level)
	values := []lmi.Assignment{{Variable: c.bound, Value: lmi.Identity(rowsOf(c.bound)).Scale(1.01 * relative * relative).Value(nil)}}
	storage, from := c.frame.storage(p), 0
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

// point takes the solution x back to the problem's coordinates.
func (c *condition) point(x []float64) (Point, bool) {
	p, okP := value(c.p, x)
	y, okY := value(c.y, x)
	g, okG := value(c.g, x)
	if !okP || !okY || !okG {
		return Point{}, false
	}
	fr := c.frame
	if c.eliminated != nil {
		lambda, ok := c.eliminated.multiplier(x)
		if !ok {
			return Point{}, false
		}
		y = exact.Beside(y, exact.Scale(lambda, exact.RowRange(fr.c, fr.noisy, fr.c.Rows()).T()))
	}
	k, ok := solveRefined(p, y)
	if !ok {
		return Point{}, false
	}
	return Point{
		K:       exact.Add(fr.gain, exact.Mul(fr.fromState, exact.Mul(k, fr.sensors))),
		H:       exact.Add(fr.direct, exact.Scale(fr.level, exact.Mul(fr.directions, g, c.usable, fr.sensors))),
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
