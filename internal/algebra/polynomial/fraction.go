package polynomial

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
)

// Fraction is a matrix polynomial over a scalar one. Nothing is ever cancelled.
type Fraction struct{ Numerator, Denominator Matrix }

// Over returns the fraction p/1.
func Over(p Matrix) Fraction { return Fraction{p, One()} }

// Fixed returns the constant m.
func Fixed(m *exact.Matrix) Fraction { return Over(Constant(m)) }

// Dims returns the numbers of rows and columns.
func (f Fraction) Dims() (rows, cols int) { return Dims(f.Numerator) }

// Map applies a linear function.
func (f Fraction) Map(linear func(*exact.Matrix) *exact.Matrix) Fraction {
	return Fraction{Trim(Map(f.Numerator, linear)), f.Denominator}
}

// T returns the transpose.
func (f Fraction) T() Fraction { return f.Map((*exact.Matrix).T) }

// Add returns f + g.
func (f Fraction) Add(g Fraction) Fraction {
	switch {
	case g.IsZero():
		return f
	case f.IsZero():
		return g
	case IsZero(Sub(f.Denominator, g.Denominator)):
		return Fraction{Add(f.Numerator, g.Numerator), f.Denominator}
	}
	return Fraction{Add(Scale(g.Denominator, f.Numerator), Scale(f.Denominator, g.Numerator)), Mul(f.Denominator, g.Denominator)}
}

// Sub returns f − g.
func (f Fraction) Sub(g Fraction) Fraction { return f.Add(g.Map(exact.Neg)) }

// Mul returns the matrix product f·g.
func (f Fraction) Mul(g Fraction) Fraction {
	return Fraction{Mul(f.Numerator, g.Numerator), Mul(f.Denominator, g.Denominator)}
}

// IsZero reports whether f is zero wherever it is defined.
func (f Fraction) IsZero() bool { return IsZero(f.Numerator) }

// At returns the value at a point where the denominator does not vanish.
func (f Fraction) At(point []*big.Rat) *exact.Matrix {
	divisor := At(f.Denominator, point).At(0, 0)
	return exact.Scale(divisor.Inv(divisor), At(f.Numerator, point))
}

// Embed returns the matrix of the given shape that has f at row i and column j, and zeros elsewhere.
func (f Fraction) Embed(rows, cols, i, j int) Fraction {
	return f.Map(func(m *exact.Matrix) *exact.Matrix {
		above, left := exact.Zeros(i, j), exact.Zeros(rows-i-m.Rows(), cols-j-m.Cols())
		return exact.BlockDiagonal(exact.BlockDiagonal(above, m), left)
	})
}

// Beside returns [f g].
func (f Fraction) Beside(g Fraction) Fraction {
	rows, first := f.Dims()
	_, second := g.Dims()
	return f.Embed(rows, first+second, 0, 0).Add(g.Embed(rows, first+second, 0, first))
}

// Above returns [f; g].
func (f Fraction) Above(g Fraction) Fraction { return f.T().Beside(g.T()).T() }

// Limits on a fraction, which keep a short text from asking for endless work.
const (
	MaxDegree = 32
	MaxTerms  = 1024
)

// ErrTooLong means that a fraction is past MaxDegree or MaxTerms.
var ErrTooLong = fmt.Errorf("multiplied out, it is past the limit of degree %d or %d terms", MaxDegree, MaxTerms)

// CheckSize returns ErrTooLong or nil.
func (f Fraction) CheckSize() error {
	degrees := f.Numerator.Degrees(f.Denominator.Degrees(Powers{}))
	if max(len(f.Numerator), len(f.Denominator)) > MaxTerms || slices.Max(degrees[:]) > MaxDegree {
		return ErrTooLong
	}
	return nil
}

// FromFormula returns a scalar formula of + − * / and whole powers in the named variables. Its error names a
// term that is anything else, or a divisor that may vanish on the box, which has a row for each name.
func FromFormula(e *formula.Expr, names []string, box *exact.Matrix) (Fraction, error) {
	switch v := slices.Index(names, e.Name); {
	case e.Op == formula.OpNumber:
		return Over(Number(e.Value)), nil
	case e.Op == formula.OpName && v >= 0:
		return Over(Variable(v)), nil
	case e.Op == formula.OpName || e.Op == formula.OpCall:
		return Fraction{}, notRational(e)
	}
	f, errLeft := FromFormula(e.Left, names, box)
	g, errRight := FromFormula(e.Right, names, box)
	if errLeft != nil {
		return f, errLeft
	} else if errRight != nil {
		return g, errRight
	}
	var err error
	switch e.Op {
	case formula.OpAdd:
		f = f.Add(g)
	case formula.OpSub:
		f = f.Sub(g)
	case formula.OpMul:
		f = f.Mul(g)
	case formula.OpDiv:
		g, err = g.reciprocal(e.Right, box)
		f = f.Mul(g)
	default:
		f, err = f.power(e, box)
	}
	if err == nil && f.CheckSize() != nil {
		err = fmt.Errorf("the term %.60s: %w", e, ErrTooLong)
	}
	return f, err
}

func notRational(e *formula.Expr) error {
	return fmt.Errorf("the term %.60s is not rational in the parameters; make it a parameter itself", e)
}

// ErrVanishes is wrapped by the error for a divisor that was not shown to keep one sign.
var ErrVanishes = errors.New("can vanish within the ranges of the parameters")

func (f Fraction) reciprocal(e *formula.Expr, box *exact.Matrix) (Fraction, error) {
	if Sign(f.Numerator, box) == 0 {
		return f, fmt.Errorf("the denominator %.60s %w", e, ErrVanishes)
	}
	// With a leading 1, denominators that differ by a factor are seen to be equal.
	leading := f.Numerator[len(f.Numerator)-1].Coefficient.At(0, 0)
	unit := Number(leading.Inv(leading))
	return Fraction{Scale(unit, f.Denominator), Scale(unit, f.Numerator)}, nil
}

// power raises f, the base of e, to e's exponent.
func (f Fraction) power(e *formula.Expr, box *exact.Matrix) (_ Fraction, err error) {
	exponent, err := e.Right.Rat(nil)
	if err != nil || !exponent.IsInt() {
		return f, notRational(e)
	}
	if exponent.Sign() < 0 {
		f, err = f.reciprocal(e.Left, box)
	}
	count := new(big.Int).Abs(exponent.Num())
	if err == nil && count.Cmp(big.NewInt(MaxDegree)) > 0 {
		err = fmt.Errorf("the term %.60s: %w", e, ErrTooLong)
	}
	result := Over(One())
	for k := int64(0); err == nil && k < count.Int64() && result.CheckSize() == nil; k++ {
		result = result.Mul(f)
	}
	return result, err
}
