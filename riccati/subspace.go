package riccati

import (
	"math"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// quarters is a square matrix in four blocks. It leaves the graph [I; X] invariant when X solves the
// nonsymmetric Riccati equation
//
//	A₂₁ + A₂₂·X − X·(A₁₁ + A₁₂·X) = 0.
//
// Chang's two equations and the pure-slow and pure-fast Riccati equations all have this form.
type quarters struct{ a11, a12, a21, a22 wide.Matrix }

func quartersOf(a wide.Matrix, k int) quarters {
	n := a.Rows()
	return quarters{a.Slice(0, k, 0, k), a.Slice(0, k, k, n), a.Slice(k, n, 0, k), a.Slice(k, n, k, n)}
}

// onGraph has the modes within the graph of x, and offGraph has the others.
func (q quarters) onGraph(x wide.Matrix) wide.Matrix  { return wide.Add(q.a11, wide.Mul(q.a12, x)) }
func (q quarters) offGraph(x wide.Matrix) wide.Matrix { return wide.Sub(q.a22, wide.Mul(x, q.a12)) }

func (q quarters) residual(x wide.Matrix) wide.Matrix {
	return wide.Sub(wide.Add(q.a21, wide.Mul(q.a22, x)), wide.Mul(x, q.onGraph(x)))
}

// dominance says which diagonal block has its modes much further from a centre than the other has.
type dominance struct {
	second bool
	centre float64
}

// fixedPoint solves for the X in the dominant term, over and over. It gives up as soon as a step
// fails to halve, for Newton's method is then the better one.
func (q quarters) fixedPoint(form dominance) (wide.Matrix, bool) {
	dominant := q.a11
	if form.second {
		dominant = q.a22
	}
	inverse, _, ok := wide.Inverse(wide.Shift(dominant, -form.centre))
	if !ok {
		return nil, false
	}
	x, rounding := wide.Scale(0, q.a21), q.a21.Precision().Epsilon()
	for previous := math.MaxFloat64; ; {
		var step wide.Matrix
		if form.second {
			step = wide.Neg(wide.Mul(inverse, q.residual(x)))
		} else {
			step = wide.Mul(q.residual(x), inverse)
		}
		x = wide.Add(x, step)
		change, size := wide.Norm(step), wide.Norm(x)
		if !(change < previous/2) || change <= rounding*size {
			return x, change <= fixedPointRounding*rounding*size && !math.IsInf(size, 0)
		}
		previous = change
	}
}

const (
	// fixedPointRounding is the number of rounding errors at which a stalled fixed point has converged.
	fixedPointRounding = 64
	// quadraticRange is a relative Newton step whose square is below float64's rounding.
	quadraticRange = 1e-8
	// maxGraphSteps ends a Newton iteration that wanders.
	maxGraphSteps = 30
)

// newton runs Newton's iteration from x, one Sylvester equation a step, and counts the steps.
func (q quarters) newton(x wide.Matrix) (solution wide.Matrix, steps int, ok bool) {
	for previous := math.Inf(1); steps < maxGraphSteps; {
		left, err := newSchurForm(q.offGraph(x))
		if err != nil {
			break
		}
		right, err := newSchurForm(wide.Neg(q.onGraph(x).T()))
		if err != nil {
			break
		}
		step, err := bartelsStewart(left, right, q.residual(x))
		if err != nil {
			break
		}
		x, steps = wide.Sub(x, step), steps+1
		change, size := wide.Norm(step), wide.Norm(x)
		if math.IsInf(size, 0) {
			break
		}
		// A tiny step leaves only rounding behind, and a small one that does not shrink is rounding.
		if change <= hamilton.Rounding(x.Precision())*size || change <= quadraticRange*size && change > previous/2 {
			return x, steps, true
		}
		previous = change
	}
	return nil, steps, false
}

// invariantBasis is spectrum.InvariantBasis on wide matrices.
func invariantBasis(a wide.Matrix, size int, chosen func(complex128) bool) (wide.Matrix, bool) {
	basis, ok := spectrum.InvariantBasis(wide.Float(a), size, chosen)
	if !ok {
		return nil, false
	}
	return wide.FromFloat(basis), true
}
