package worstcase

import (
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
)

// stack holds matrices of one shape, each as a row, so that combining them is one product.
type stack struct {
	dense.Matrix
	rows, cols int
}

func newStack(count, rows, cols int) stack { return stack{dense.New(count, rows*cols), rows, cols} }

func (s stack) at(k int) dense.Matrix { return dense.Wrap(s.rows, s.cols, s.Row(k)) }

func stackOf(p floatPoly) stack {
	s := newStack(len(p), p[0].Coefficient.Rows(), p[0].Coefficient.Cols())
	for k, t := range p {
		dense.Copy(s.at(k), dense.Of(wide.Float(t.Coefficient)))
	}
	return s
}

// combined returns the stack whose matrices are those of s weighted by the rows of op(weights).
func (s stack) combined(op dense.Op, weights dense.Matrix) stack {
	count := weights.Rows
	if op == dense.Trans {
		count = weights.Cols
	}
	sum := newStack(count, s.rows, s.cols)
	dense.Gemm(op, dense.NoTrans, 1, weights, s.Matrix, 0, sum.Matrix)
	return sum
}

// symmetrise replaces each matrix by factor·(m + mᵀ).
func (s stack) symmetrise(factor float64) {
	for k := range s.Rows {
		m := s.Row(k)
		for i := range s.rows {
			for j := range i + 1 {
				sum := factor * (m[i*s.cols+j] + m[j*s.cols+i])
				m[i*s.cols+j], m[j*s.cols+i] = sum, sum
			}
		}
	}
}

// pairing lists the products that make up that of two polynomials.
type pairing struct {
	// powers are those of the product's terms, and sums[i][j] is the term to which factors i and j add.
	powers []poly.Powers
	sums   [][]int
}

func pair(first, second []poly.Powers) (p pairing) {
	for _, a := range first {
		row := make([]int, len(second))
		for j, sum := range second {
			for axis := range sum {
				sum[axis] += a[axis]
			}
			if row[j] = slices.Index(p.powers, sum); row[j] < 0 {
				row[j], p.powers = len(p.powers), append(p.powers, sum)
			}
		}
		p.sums = append(p.sums, row)
	}
	return p
}

func powersOf[T any](p poly.Poly[T]) (powers []poly.Powers) {
	for _, t := range p {
		powers = append(powers, t.Powers)
	}
	return powers
}

// toBernstein returns the matrix that takes the coefficients of monomials to Bernstein coefficients, each
// divided by its binomial weight so that it is of the size of the polynomial's values.
func toBernstein(monomials []poly.Powers, degrees poly.Powers) dense.Matrix {
	add := func(a, b float64) float64 { return a + b }
	weights := poly.Bernstein(poly.Constant(1.0), degrees, 0, add)
	m := dense.New(len(weights), len(monomials))
	for j, powers := range monomials {
		for k, c := range poly.Bernstein(poly.Poly[float64]{{Powers: powers, Coefficient: 1}}, degrees, 0, add) {
			m.Set(k, j, c/weights[k])
		}
	}
	return m
}

// operator is an inequality's Bernstein coefficients g·level − constant − apply(X), which must all be positive
// definite. The covariance X is the stack of its monomials' coefficients.
type operator struct {
	u, v            stack
	left, right     pairing
	bernstein       dense.Matrix
	constant, level stack
	trace           bool
}

// newOperator returns false unless each coefficient rises with the level, which lets a proof serve every higher level too.
func newOperator(in inequality, monomials []poly.Powers, degrees poly.Powers) (operator, bool) {
	o := operator{u: stackOf(in.u), v: stackOf(in.v), left: pair(powersOf(in.u), monomials), trace: in.trace}
	o.right = pair(o.left.powers, powersOf(in.v))
	o.bernstein = toBernstein(o.right.powers, degrees)
	coefficients := func(p floatPoly) stack {
		return o.traced(stackOf(p).combined(dense.NoTrans, toBernstein(powersOf(p), degrees)))
	}
	o.constant, o.level = coefficients(in.constant), coefficients(in.level)
	for k := range o.level.Rows {
		if math.Signbit(trace(o.level.at(k))) {
			return o, false
		}
	}
	return o, true
}

func trace(m dense.Matrix) (sum float64) {
	for i := range m.Rows {
		sum += m.At(i, i)
	}
	return sum
}

func (o operator) traced(s stack) stack {
	if !o.trace {
		return s
	}
	traces := newStack(s.Rows, 1, 1)
	for k := range s.Rows {
		traces.Data[k] = trace(s.at(k))
	}
	return traces
}

// apply returns the coefficients of U·X·Vᵀ + V·X·Uᵀ.
func (o operator) apply(x stack) stack {
	size := o.u.rows
	half, whole := newStack(len(o.left.powers), size, x.cols), newStack(len(o.right.powers), size, size)
	for i, row := range o.left.sums {
		for j, sum := range row {
			dense.Gemm(dense.NoTrans, dense.NoTrans, 1, o.u.at(i), x.at(j), 1, half.at(sum))
		}
	}
	for i, row := range o.right.sums {
		for j, sum := range row {
			dense.Gemm(dense.NoTrans, dense.Trans, 1, half.at(i), o.v.at(j), 1, whole.at(sum))
		}
	}
	whole.symmetrise(1)
	return o.traced(whole).combined(dense.NoTrans, o.bernstein)
}

// addAdjoint adds to x a matrix whose symmetric part, doubled, is the adjoint of apply at z.
func (o operator) addAdjoint(z, x stack) {
	size := o.u.rows
	half, whole := newStack(len(o.left.powers), size, x.cols), z.combined(dense.Trans, o.bernstein)
	if o.trace {
		traces := whole
		whole = newStack(traces.Rows, size, size)
		for k := range traces.Rows * size {
			whole.at(k/size).Set(k%size, k%size, traces.Data[k/size])
		}
	}
	whole.symmetrise(0.5)
	for i, row := range o.right.sums {
		for j, sum := range row {
			dense.Gemm(dense.NoTrans, dense.NoTrans, 1, whole.at(sum), o.v.at(j), 1, half.at(i))
		}
	}
	for i, row := range o.left.sums {
		for j, sum := range row {
			dense.Gemm(dense.Trans, dense.NoTrans, 1, o.u.at(i), half.at(sum), 1, x.at(j))
		}
	}
}
