package lmi

import (
	"errors"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

// ErrInvalid is wrapped by every error that reports a mistake in a model.
var ErrInvalid = errors.New("lmi: invalid model")

// Model is a set of variables, constraints on them and an optional objective.
// Once built, it may be compiled and solved from several goroutines.
type Model struct {
	unknowns    int
	matrices    []*variable
	constraints []*Constraint
	objective   Expr
	mistakes    []error
}

// variable is a matrix variable; number is its place in sdp.Problem.Matrices.
type variable struct {
	sdp.MatrixVariable
	number int
}

// NewModel returns an empty model.
func NewModel() *Model { return &Model{} }

// Symmetric adds a symmetric n×n variable.
func (m *Model) Symmetric(name string, n int) Expr { return m.matrix(name, n, n, true) }

// Full adds a rows×cols variable.
func (m *Model) Full(name string, rows, cols int) Expr { return m.matrix(name, rows, cols, false) }

func (m *Model) matrix(name string, rows, cols int, symmetric bool) Expr {
	e := Zeros(rows, cols).Named(name)
	if e.err != nil {
		e.err = fmt.Errorf("variable %s: %w", name, e.err)
		m.mistakes = append(m.mistakes, e.err)
	}
	if rows <= 0 || cols <= 0 {
		return e
	}
	v := &variable{sdp.MatrixVariable{Offset: m.unknowns, Rows: rows, Cols: cols, Symmetric: symmetric}, len(m.matrices)}
	m.matrices = append(m.matrices, v)
	m.unknowns += v.Len()
	e.model, e.products = m, []product{{variable: v, scale: 1, left: identity(rows), right: identity(cols)}}
	return e
}

// Scalar adds a 1×1 variable. [Expr.Times] multiplies a matrix by it.
func (m *Model) Scalar(name string) Expr {
	e := Zeros(1, 1).Named(name)
	e.model, e.multiples = m, []multiple{{[]weight{{m.unknowns, 1}}, identity(1)}}
	m.unknowns++
	return e
}

// Constraint is one inequality or equality of a model.
type Constraint struct {
	model    *Model
	name     string
	expr     Expr // ⪰ 0, ≻ 0 or = 0
	relation relation
	rowNames []string
	block    int // in the compiled problem, or noBlock
}

const noBlock = -1

type relation int

const (
	semidefinite relation = iota
	definite
	equal
)

// Less requires a ≺ b. As in all inequalities, a − b must be symmetric.
func (m *Model) Less(name string, a, b Expr) *Constraint {
	return m.require(name, a.Neg().Add(b), definite)
}

// LessEq requires a ⪯ b.
func (m *Model) LessEq(name string, a, b Expr) *Constraint {
	return m.require(name, a.Neg().Add(b), semidefinite)
}

// Greater requires a ≻ b.
func (m *Model) Greater(name string, a, b Expr) *Constraint {
	return m.require(name, a.Sub(b), definite)
}

// GreaterEq requires a ⪰ b.
func (m *Model) GreaterEq(name string, a, b Expr) *Constraint {
	return m.require(name, a.Sub(b), semidefinite)
}

// Equal requires a = b, element by element.
func (m *Model) Equal(name string, a, b Expr) *Constraint { return m.require(name, a.Sub(b), equal) }

func (m *Model) require(name string, e Expr, r relation) *Constraint {
	c := &Constraint{model: m, name: name, expr: e, relation: r, block: noBlock}
	err := m.check(e)
	switch {
	case err != nil:
	case !e.sized:
		err = errors.New("neither side has a size")
	case r != equal && e.rows != e.cols:
		err = fmt.Errorf("an inequality must be square, not %d×%d", e.rows, e.cols)
	case r != equal && !e.isSymmetric():
		err = errors.New("the inequality is not symmetric")
	}
	if err != nil {
		m.mistakes = append(m.mistakes, fmt.Errorf("%s: %w", name, err))
		return c
	}
	if r != equal && e.rows > 0 {
		c.block = len(m.inequalities())
	}
	m.constraints = append(m.constraints, c)
	return c
}

// inequalities returns the constraints that compile to blocks, in order.
func (m *Model) inequalities() []*Constraint {
	var list []*Constraint
	for _, c := range m.constraints {
		if c.block != noBlock {
			list = append(list, c)
		}
	}
	return list
}

func (m *Model) check(e Expr) error {
	if e.err == nil && e.model != nil && e.model != m {
		return errors.New("its variables belong to another model")
	}
	return e.err
}

// NameRows names the block rows of the constraint, for messages, and returns c.
func (c *Constraint) NameRows(names ...string) *Constraint {
	if want := len(c.partition().heights); len(names) == want {
		c.rowNames = append([]string(nil), names...)
	} else if c.expr.err == nil {
		c.model.mistakes = append(c.model.mistakes, fmt.Errorf("%s: %d names for %d block rows", c.name, len(names), want))
	}
	return c
}

// partition returns the blocks of the constraint; a plain matrix is one block.
func (c *Constraint) partition() *layout {
	if c.expr.layout != nil {
		return c.expr.layout
	}
	return &layout{[]int{c.expr.rows}, []int{c.expr.cols}, []string{c.expr.name}}
}

// Minimize sets the objective, a 1×1 expression, in place of any earlier one.
// [Zero] removes it.
func (m *Model) Minimize(objective Expr) {
	err := m.check(objective)
	if err == nil && objective.sized && (objective.rows != 1 || objective.cols != 1) {
		err = fmt.Errorf("it is %d×%d, not a scalar", objective.rows, objective.cols)
	}
	if err != nil {
		m.mistakes = append(m.mistakes, fmt.Errorf("objective: %w", err))
		return
	}
	m.objective = objective
}

// Assignment gives a variable a value.
type Assignment struct {
	Variable Expr
	Value    mat.Matrix
}

// Vector returns the x at which the given variables have the given values and
// all others are zero, for [sdp.Options].Start or [Expr.Value]. A symmetric
// variable takes the symmetric part of its value.
func (m *Model) Vector(values ...Assignment) ([]float64, error) {
	x := make([]float64, m.unknowns)
	for k, a := range values {
		if err := m.assign(x, a.Variable, Const(a.Value)); err != nil {
			return nil, fmt.Errorf("%w: assignment %d: %w", ErrInvalid, k+1, err)
		}
	}
	return x, nil
}

func (m *Model) assign(x []float64, v, value Expr) error {
	if err := errors.Join(m.check(v), value.err); err != nil {
		return err
	}
	if v.rows*v.cols == 0 && len(value.constant.data) == 0 {
		return nil
	}
	if v.rows != value.rows || v.cols != value.cols {
		return fmt.Errorf("the variable is %d×%d and its value %d×%d", v.rows, v.cols, value.rows, value.cols)
	}
	elements := v.elements()
	for k, weights := range elements {
		if len(weights) != 1 || weights[0].value != 1 || !isZero(v.constant.data) {
			return fmt.Errorf("element (%d,%d) is not a plain variable", k/v.cols+1, k%v.cols+1)
		}
	}
	uses := make([]float64, len(x))
	for k, weights := range elements {
		i := weights[0].index
		uses[i]++
		x[i] = (x[i]*(uses[i]-1) + value.constant.data[k]) / uses[i]
	}
	return nil
}
