package cases

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/interval"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/plant"
)

// leastAccuracy is the relative width past which cancellation has left too little of a constant to use.
const leastAccuracy = 1e-9

// mayBeIrrational matches text that holds π, a power or a function.
var mayBeIrrational = regexp.MustCompile(`π|pi|\^|\*\*|sqrt|exp|sin|cos|tan|log|ln`)

// rational returns the value of x. One that is irrational is rounded to double precision, and its key is remembered.
func (r *reader) rational(v value, x expr.Scalar) *big.Rat {
	value, isExact := x.Rat()
	if isExact {
		return value
	}
	if !slices.Contains(r.roundedKeys, v.key) && !strings.HasPrefix(v.key, "expect.") {
		r.roundedKeys = append(r.roundedKeys, v.key)
	}
	// The functions of package math differ in the last digit between processors. Those on intervals work in integers,
	// so a stored proof matches its case anywhere.
	switch lo, hi := enclose(x.Formula()).Bounds(); {
	case x.IsZero() && lo <= 0 && 0 <= hi:
		return value
	case hi-lo <= leastAccuracy*min(math.Abs(lo), math.Abs(hi)):
		return exact.Decimal(lo+(hi-lo)/2, 0)
	}
	r.fail(v, fmt.Sprintf("%.60s cannot be computed accurately; type it as a decimal", x.Formula()))
	return value
}

func enclose(e *formula.Expr) interval.Interval {
	switch e.Op {
	case formula.OpNumber:
		return interval.Rat(e.Value)
	case formula.OpName:
		return interval.Pi() // A constant holds no other name.
	case formula.OpCall:
		return interval.Call(e.Name, enclose(e.Left))
	}
	switch u, v := enclose(e.Left), enclose(e.Right); {
	case e.Op == formula.OpAdd:
		return u.Add(v)
	case e.Op == formula.OpSub:
		return u.Sub(v)
	case e.Op == formula.OpMul:
		return u.Mul(v)
	case e.Op == formula.OpDiv:
		return u.Quo(v)
	case e.Right.Op == formula.OpNumber && !e.Right.Value.IsInt():
		return u.Pow(e.Right.Value)
	case e.Right.Op == formula.OpNumber && e.Right.Value.Num().BitLen() < 32:
		return u.PowInt(int(e.Right.Value.Num().Int64()))
	default:
		return interval.Call("exp", v.Mul(interval.Call("log", u)))
	}
}

// withRationalConstants returns an entry with each part that holds no name worked out as a number.
func (r *reader) withRationalConstants(v value, e *formula.Expr) *formula.Expr {
	switch names := e.Names(); {
	case e.Op == formula.OpNumber || r.err != nil || slices.Contains(names, timeVariable) && r.parameters.formulas[timeVariable] == nil:
		return e // An entry that depends on time is only ever evaluated in floating point.
	case len(names) == 0:
		x, err := expr.Constant(e.String(), nil)
		if !r.check(v, err) {
			return e
		}
		return formula.Number(r.rational(v, x))
	case e.Op == formula.OpName:
		return e
	case e.Op == formula.OpCall:
		return formula.Call(e.Name, r.withRationalConstants(v, e.Left))
	}
	return formula.Binary(e.Op, r.withRationalConstants(v, e.Left), r.withRationalConstants(v, e.Right))
}

// noteRounded says which keys hold irrational numbers.
func (r *reader) noteRounded() {
	if len(r.roundedKeys) > 0 {
		r.Adjustments = append(r.Adjustments, fmt.Sprintf("Irrational numbers in %s are rounded to double precision, and the proof is for the rounded ones.",
			strings.Join(r.roundedKeys, ", ")))
	}
}

// CheckExact returns an *Error if the case is valid only with its irrational numbers rounded, or its rounding errors mended.
func (c *Case) CheckExact() error {
	if len(c.roundedKeys) > 0 {
		return c.Locate(&plant.KeyError{Key: c.roundedKeys[0], Cause: "is not rational, so it cannot be taken exactly; type a decimal"})
	}
	return c.Locate(c.Validate())
}
