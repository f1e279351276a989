// Package formula holds expression trees with exact constants: it parses, prints, substitutes,
// differentiates and evaluates them. Certificates hold their equations in its syntax.
package formula

import (
	"errors"
	"fmt"
	"math/big"
	"slices"
)

// Op is the operation at the root of a tree.
type Op byte

// The operations. A negation is a product with −1.
const (
	OpNumber Op = '0'
	OpName   Op = 'x'
	OpCall   Op = 'f'
	OpAdd    Op = '+'
	OpSub    Op = '-'
	OpMul    Op = '*'
	OpDiv    Op = '/'
	OpPow    Op = '^'
)

// Pi is the name of the constant π.
const Pi = "pi"

// maxPowerBits bounds a power of a number, which a short text could make huge.
const maxPowerBits = 1 << 16

// Expr is a tree that is never changed. A number has a Value and a name a Name. A call has the
// function's Name and its argument in Left. The other operations have Left and Right.
type Expr struct {
	Op          Op
	Value       *big.Rat
	Name        string
	Left, Right *Expr
}

// Number returns the constant x.
func Number(x *big.Rat) *Expr { return &Expr{Op: OpNumber, Value: x} }

// Int returns the constant n.
func Int(n int64) *Expr { return Number(big.NewRat(n, 1)) }

// Name returns a variable, or π.
func Name(name string) *Expr { return &Expr{Op: OpName, Name: name} }

// Call returns one of the functions of Slope, applied to u.
func Call(function string, u *Expr) *Expr { return &Expr{Op: OpCall, Name: function, Left: u} }

// Neg returns −u.
func Neg(u *Expr) *Expr { return Binary(OpMul, Int(-1), u) }

// Is reports whether e is the number n.
func (e *Expr) Is(n int64) bool { return e.Op == OpNumber && e.Value.Cmp(big.NewRat(n, 1)) == 0 }

// Binary returns u op v. It works out arithmetic on two numbers, and drops what 0 and 1 make void.
func Binary(op Op, u, v *Expr) *Expr {
	if u.Op == OpNumber && v.Op == OpNumber {
		if x, err := arithmetic(op, u.Value, v.Value); err == nil {
			return Number(x)
		}
	}
	switch {
	case op == OpMul && (u.Is(0) || v.Is(0)):
		return Int(0)
	case op == OpAdd && u.Is(0), op == OpMul && u.Is(1):
		return v
	case op == OpSub && u.Is(0):
		return Neg(v)
	case (op == OpAdd || op == OpSub) && v.Is(0), op != OpAdd && op != OpSub && v.Is(1):
		return u
	}
	return &Expr{Op: op, Left: u, Right: v}
}

var errIrrational = errors.New("is not a rational expression")

func arithmetic(op Op, x, y *big.Rat) (*big.Rat, error) {
	switch {
	case op == OpAdd:
		return new(big.Rat).Add(x, y), nil
	case op == OpSub:
		return new(big.Rat).Sub(x, y), nil
	case op == OpMul:
		return new(big.Rat).Mul(x, y), nil
	case op == OpDiv && y.Sign() == 0, op == OpPow && x.Sign() == 0 && y.Sign() < 0:
		return nil, errors.New("is a division by zero")
	case op == OpDiv:
		return new(big.Rat).Quo(x, y), nil
	case !y.IsInt():
		return nil, errIrrational
	}
	n := new(big.Int).Abs(y.Num())
	if n.Cmp(big.NewInt(int64(maxPowerBits/(x.Num().BitLen()+x.Denom().BitLen())))) > 0 {
		return nil, fmt.Errorf("is past the limit of %d bits", maxPowerBits)
	}
	power := new(big.Rat).SetFrac(new(big.Int).Exp(x.Num(), n, nil), new(big.Int).Exp(x.Denom(), n, nil))
	if y.Sign() < 0 {
		power.Inv(power)
	}
	return power, nil
}

// Walk calls visit on each subtree, after its arguments, and stops at the first error.
func (e *Expr) Walk(visit func(*Expr) error) error {
	for _, argument := range []*Expr{e.Left, e.Right} {
		if argument != nil {
			if err := argument.Walk(visit); err != nil {
				return err
			}
		}
	}
	return visit(e)
}

// Names returns the variables of e in alphabetical order. π is none.
func (e *Expr) Names() (names []string) {
	_ = e.Walk(func(t *Expr) error {
		if t.Op == OpName && t.Name != Pi {
			names = append(names, t.Name)
		}
		return nil
	})
	slices.Sort(names)
	return slices.Compact(names)
}

// Substitute replaces names by trees, all at once. Other names stay.
func (e *Expr) Substitute(values map[string]*Expr) *Expr {
	switch e.Op {
	case OpNumber, OpName:
		if value, ok := values[e.Name]; ok && e.Op == OpName {
			return value
		}
		return e
	case OpCall:
		return Call(e.Name, e.Left.Substitute(values))
	}
	return Binary(e.Op, e.Left.Substitute(values), e.Right.Substitute(values))
}

// Rat returns the exact value of a tree of + − * / and whole powers. Its error names the term
// that is anything else, has no value, or divides by zero.
func (e *Expr) Rat(values map[string]*big.Rat) (*big.Rat, error) {
	switch x, isKnown := values[e.Name]; {
	case e.Op == OpNumber:
		return e.Value, nil
	case e.Op == OpName && isKnown:
		return x, nil
	case e.Op == OpName || e.Op == OpCall:
		return nil, fmt.Errorf("the term %.60s %w", e, errIrrational)
	}
	x, err := e.Left.Rat(values)
	if err != nil {
		return nil, err
	}
	y, err := e.Right.Rat(values)
	if err != nil {
		return nil, err
	}
	if x, err = arithmetic(e.Op, x, y); err != nil {
		return nil, fmt.Errorf("the term %.60s %w", e, err)
	}
	return x, nil
}
