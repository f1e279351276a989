package lmi

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Expr is a matrix that depends affinely on the variables of one [Model]. It
// may have no rows or no columns. The zero value is [Zero].
type Expr struct {
	rows, cols int
	sized      bool
	constant   matrix // without data when it is zero
	products   []product
	multiples  []multiple
	model      *Model
	name       string
	layout     *layout
	err        error
}

// product is scale·left·X·rightᵀ, or scale·left·Xᵀ·rightᵀ.
type product struct {
	variable    *variable
	scale       float64
	left, right matrix
	transposed  bool
}

// multiple is a linear function of the unknowns times a constant matrix.
type multiple struct {
	weights []weight
	of      matrix
}

// weight is the coefficient of one unknown.
type weight struct {
	index int
	value float64
}

// Zero is a zero matrix that takes its size from where it is used.
var Zero Expr

func failed(format string, args ...any) Expr { return Expr{err: fmt.Errorf(format, args...)} }

// Zeros returns the rows×cols zero matrix.
func Zeros(rows, cols int) Expr {
	if rows < 0 || cols < 0 {
		return failed("the size %d×%d is negative", rows, cols)
	}
	return Expr{rows: rows, cols: cols, sized: true}
}

func constant(a matrix) Expr {
	if !finite(a.data...) {
		return failed("a %d×%d constant is not finite", a.rows, a.cols)
	}
	return Expr{rows: a.rows, cols: a.cols, sized: true, constant: a}
}

// Const returns a copy of a as an expression.
func Const(a mat.Matrix) Expr {
	if v := reflect.ValueOf(a); a == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return failed("a constant is nil")
	}
	c := newMatrix(a.Dims())
	if len(c.data) > 0 {
		c.dense().Copy(a)
	}
	return constant(c)
}

// Number returns the 1×1 constant v.
func Number(v float64) Expr { return constant(matrix{1, 1, []float64{v}}) }

// Identity returns the n×n identity.
func Identity(n int) Expr {
	if n < 0 {
		return Zeros(n, n)
	}
	return constant(identity(n))
}

// Dims returns the size of e; that of [Zero] and of a mistake is 0×0.
func (e Expr) Dims() (rows, cols int) { return e.rows, e.cols }

// Err returns the first mistake made in building e, if any.
func (e Expr) Err() error { return e.err }

// Named returns e under a name, which facial reduction uses when it finds that
// e, as a block of an inequality, must be zero. The name survives
// transposition and scaling.
func (e Expr) Named(name string) Expr {
	e.name = name
	return e
}

func (e Expr) isConstant() bool { return len(e.products) == 0 && len(e.multiples) == 0 }

// absorb records that e is built from f too.
func (e *Expr) absorb(f Expr) {
	switch {
	case f.model == nil:
	case e.model == nil:
		e.model = f.model
	case e.model != f.model:
		e.err = errors.New("variables of two models are mixed")
	}
}

// Add returns e + f.
func (e Expr) Add(f Expr) Expr {
	switch {
	case e.err != nil:
		return e
	case f.err != nil || !e.sized:
		return f
	case !f.sized:
		return e
	case e.rows != f.rows || e.cols != f.cols:
		return failed("cannot add %d×%d and %d×%d", e.rows, e.cols, f.rows, f.cols)
	}
	if len(e.constant.data) == 0 {
		e.constant = f.constant
	} else if len(f.constant.data) > 0 {
		e.constant = e.constant.scale(1)
		e.constant.addAt(0, 0, 1, f.constant)
	}
	e.products = slices.Concat(e.products, f.products)
	e.multiples = slices.Concat(e.multiples, f.multiples)
	e.name, e.layout = "", sumLayout(e.layout, f.layout)
	e.absorb(f)
	return e
}

// Sub returns e − f.
func (e Expr) Sub(f Expr) Expr { return e.Add(f.Neg()) }

// Neg returns −e.
func (e Expr) Neg() Expr { return e.Scale(-1) }

// Scale returns s·e.
func (e Expr) Scale(s float64) Expr {
	if e.err == nil && !finite(s) {
		return failed("the factor %v is not finite", s)
	}
	return e.mapped(
		func(a matrix) matrix { return a.scale(s) },
		func(p *product) { p.scale *= s })
}

// T returns eᵀ.
func (e Expr) T() Expr {
	e.rows, e.cols, e.layout = e.cols, e.rows, e.layout.transpose()
	return e.mapped(matrix.transpose, func(p *product) {
		p.left, p.right = p.right, p.left
		p.transposed = !p.transposed && !p.variable.Symmetric
	})
}

// mapped applies one linear map to all parts of e.
func (e Expr) mapped(onMatrix func(matrix) matrix, onProduct func(*product)) Expr {
	if len(e.constant.data) > 0 {
		e.constant = onMatrix(e.constant)
	} else {
		e.constant = matrix{}
	}
	e.products, e.multiples = slices.Clone(e.products), slices.Clone(e.multiples)
	for k := range e.products {
		onProduct(&e.products[k])
	}
	for k := range e.multiples {
		e.multiples[k].of = onMatrix(e.multiples[k].of)
	}
	return e
}

// Mul returns the matrix product of its factors, of which at most one may
// depend on variables.
func Mul(first Expr, rest ...Expr) Expr {
	for _, f := range rest {
		first = first.mul(f)
	}
	return first
}

func (e Expr) mul(f Expr) Expr {
	switch {
	case e.err != nil:
		return e
	case f.err != nil:
		return f
	case !e.sized || !f.sized:
		return Zero
	case e.cols != f.rows:
		return failed("cannot multiply %d×%d by %d×%d", e.rows, e.cols, f.rows, f.cols)
	case e.isConstant():
		if len(e.constant.data) == 0 {
			return Zeros(e.rows, f.cols)
		}
		f.rows, f.name, f.layout = e.rows, "", nil
		return f.mapped(e.constant.mul, func(p *product) { p.left = e.constant.mul(p.left) })
	case f.isConstant():
		return f.T().mul(e.T()).T()
	}
	return failed("a product of two variables is not affine")
}

// Times returns the 1×1 expression e times the matrix f. One of the two must
// be constant.
func (e Expr) Times(f Expr) Expr {
	switch {
	case e.err != nil:
		return e
	case f.err != nil || !f.sized:
		return f
	case !e.sized:
		return Zeros(f.rows, f.cols)
	case e.rows != 1 || e.cols != 1:
		return failed("Times needs a scalar, not %d×%d", e.rows, e.cols)
	case !e.isConstant() && !f.isConstant():
		return failed("a product of two variables is not affine")
	}
	offset, weights := e.traceParts()
	result := f.Scale(offset)
	if len(weights) > 0 && len(f.constant.data) > 0 {
		result.multiples, result.model = []multiple{{weights, f.constant}}, e.model
	}
	return result
}

// He returns e + eᵀ.
func He(e Expr) Expr { return e.Add(e.T()) }

// Congruence returns tᵀ·e·t for a constant t.
func Congruence(e, t Expr) Expr {
	result := Mul(t.T(), e, t)
	// Where t all but annihilates the constant, what is left of it is rounding, which is not symmetric.
	if c := result.constant; len(c.data) > 0 && e.isSymmetric() {
		result.constant = buildMatrix(c.rows, c.cols, func(i, j int) float64 { return c.at(i, j)/2 + c.at(j, i)/2 })
	}
	return result
}

// Trace returns the 1×1 sum of the diagonal of e.
func Trace(e Expr) Expr {
	switch {
	case e.err != nil:
		return e
	case e.rows != e.cols:
		return failed("a %d×%d matrix has no trace", e.rows, e.cols)
	}
	offset, weights := e.traceParts()
	result := Number(offset)
	if len(weights) > 0 {
		result.multiples, result.model = []multiple{{weights, identity(1)}}, e.model
	}
	return result
}

// traceParts returns the trace of a square e as a constant and weights, in
// which an unknown may repeat.
func (e Expr) traceParts() (offset float64, weights []weight) {
	for _, p := range e.products {
		gradient := p.left.transpose().mul(p.right)
		for i := range gradient.rows {
			for j, g := range gradient.row(i) {
				if g != 0 {
					weights = append(weights, weight{p.index(i, j), p.scale * g})
				}
			}
		}
	}
	for _, m := range e.multiples {
		trace := m.of.trace()
		for _, w := range m.weights {
			weights = append(weights, weight{w.index, trace * w.value})
		}
	}
	return e.constant.trace(), weights
}

// index returns the unknown between column i of left and column j of right.
func (p product) index(i, j int) int {
	if p.transposed {
		i, j = j, i
	}
	return p.variable.Index(i, j)
}

// middle returns X or Xᵀ, given the value of each unknown.
func (p product) middle(unknown func(index int) float64) matrix {
	return buildMatrix(p.left.cols, p.right.cols, func(i, j int) float64 { return unknown(p.index(i, j)) })
}

func (m multiple) factor(unknown func(index int) float64) float64 {
	var sum float64
	for _, w := range m.weights {
		sum += w.value * unknown(w.index)
	}
	return sum
}

// Value returns e at x, which is [Solution].X or an iterate seen by a monitor.
// Unknowns beyond the end of x count as NaN. The result is empty if e has no
// elements or holds a mistake.
func (e Expr) Value(x []float64) *mat.Dense {
	if e.err != nil {
		return &mat.Dense{}
	}
	unknown := func(index int) float64 {
		if index >= len(x) {
			return math.NaN()
		}
		return x[index]
	}
	sum := newMatrix(e.rows, e.cols)
	sum.addAt(0, 0, 1, e.constant)
	for _, p := range e.products {
		sum.addAt(0, 0, p.scale, p.left.mul(p.middle(unknown)).mul(p.right.transpose()))
	}
	for _, m := range e.multiples {
		sum.addAt(0, 0, m.factor(unknown), m.of)
	}
	return sum.dense()
}

// Float is [Expr.Value] for a 1×1 expression. It returns NaN for any other.
func (e Expr) Float(x []float64) float64 {
	if e.err != nil || e.rows != 1 || e.cols != 1 {
		return math.NaN()
	}
	return e.Value(x).At(0, 0)
}
