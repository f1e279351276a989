// Package terms multiplies an expression out into a sum of monomials, so that a term which appears
// twice is seen to be one quantity, and bounds such sums on a box.
//
// Every rewriting keeps the value wherever the expression has one.
package terms

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
)

// Limits on what a short text may be multiplied out to.
const (
	maxWork  = 200_000
	maxPower = 1000
)

// Sum maps the text of each monomial to its term. The text of the monomial 1 is empty. The empty sum is 0.
type Sum map[string]Term

// Term is a number other than 0 times a monomial.
type Term struct {
	Coefficient *big.Rat
	factors     map[string]factor
}

// factor is a whole power of an atom. The atom is a variable or π if there is no argument; otherwise the
// named function of the argument, the argument to a fractional power, or else the argument itself.
type factor struct {
	name     string
	argument Sum
	fraction *big.Rat
	power    int
}

func constant(x *big.Rat) Sum { return Sum{"": {Coefficient: big.NewRat(1, 1)}}.Scale(x) }

func atom(text string, f factor) Sum {
	f.power = 1
	return Sum{text: {big.NewRat(1, 1), map[string]factor{text: f}}}
}

// Constant returns the value of a sum that is a rational number.
func (s Sum) Constant() (*big.Rat, bool) {
	if t, ok := s[""]; ok {
		return t.Coefficient, len(s) == 1
	}
	return new(big.Rat), len(s) == 0
}

// Scale returns x·s.
func (s Sum) Scale(x *big.Rat) Sum {
	scaled := Sum{}
	for text, t := range s {
		scaled.add(text, Term{new(big.Rat).Mul(x, t.Coefficient), t.factors})
	}
	return scaled
}

// Plus returns s + t.
func (s Sum) Plus(t Sum) Sum {
	sum := Sum{}
	maps.Copy(sum, s)
	for text, term := range t {
		sum.add(text, term)
	}
	return sum
}

func (s Sum) neg() Sum { return s.Scale(big.NewRat(-1, 1)) }

func (s Sum) add(text string, t Term) {
	if old, ok := s[text]; ok {
		t.Coefficient = new(big.Rat).Add(old.Coefficient, t.Coefficient)
	}
	if s[text] = t; t.Coefficient.Sign() == 0 {
		delete(s, text)
	}
}

// Monomials returns the texts of the monomials in order.
func (s Sum) Monomials() []string { return slices.Sorted(maps.Keys(s)) }

// String writes the sum. Two sums have one text only if they are equal.
func (s Sum) String() string {
	var parts []string
	for _, text := range s.Monomials() {
		part := strings.TrimSuffix(exact.Format(s[text].Coefficient)+"*"+text, "*")
		if rest, isUnit := strings.CutPrefix(part, "-1*"); isUnit {
			part = "-" + rest
		}
		parts = append(parts, strings.TrimPrefix(part, "1*"))
	}
	return cmp.Or(strings.ReplaceAll(strings.Join(parts, " + "), " + -", " - "), "0")
}

// Names returns the variables of the sum in order.
func (s Sum) Names() (names []string) {
	for _, t := range s {
		for _, f := range t.factors {
			if names = append(names, f.argument.Names()...); f.argument == nil && f.name != formula.Pi {
				names = append(names, f.name)
			}
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Expand returns e multiplied out, or an error if that divides by 0 or is too much work.
func Expand(e *formula.Expr) (Sum, error) {
	var x expansion
	if s := x.expand(e); x.err == nil {
		return s, nil
	}
	return nil, x.err
}

type expansion struct {
	work int
	err  error
}

func (x *expansion) spend(work int) bool {
	if x.work += work; x.work > maxWork {
		x.err = fmt.Errorf("multiplying it out is past the limit of %d steps", maxWork)
	}
	return x.err == nil
}

func (x *expansion) expand(e *formula.Expr) Sum {
	switch {
	case !x.spend(1):
		return Sum{}
	case e.Op == formula.OpNumber:
		return constant(e.Value)
	case e.Op == formula.OpName:
		return atom(e.Name, factor{name: e.Name})
	case e.Op == formula.OpCall:
		return x.call(e.Name, x.expand(e.Left))
	}
	u, v := x.expand(e.Left), x.expand(e.Right)
	switch r, isConstant := v.Constant(); {
	case e.Op == formula.OpAdd:
		return u.Plus(v)
	case e.Op == formula.OpSub:
		return u.Plus(v.neg())
	case e.Op == formula.OpMul:
		return x.product(u, v)
	case e.Op == formula.OpDiv:
		return x.product(u, x.power(v, big.NewRat(-1, 1)))
	case isConstant:
		return x.power(u, r)
	}
	return x.call("exp", x.product(v, x.call("log", u)))
}

func (x *expansion) product(u, v Sum) Sum {
	product := Sum{}
	for _, a := range u {
		for _, b := range v {
			coefficient := new(big.Rat).Mul(a.Coefficient, b.Coefficient)
			if x.spend(1 + len(a.factors) + len(coefficient.Num().Bits()) + len(coefficient.Denom().Bits())) {
				product.add(x.monomial(coefficient, a.factors, b.factors, 1))
			}
		}
	}
	return product
}

// monomial returns the term coefficient·a·bⁿ and its text.
func (x *expansion) monomial(coefficient *big.Rat, a, b map[string]factor, n int) (string, Term) {
	factors := map[string]factor{}
	maps.Copy(factors, a)
	for text, f := range b {
		f.power = a[text].power + n*f.power
		if factors[text] = f; f.power == 0 {
			delete(factors, text)
		} else if max(f.power, -f.power) > maxPower {
			x.err = errPower
		}
	}
	texts := slices.Sorted(maps.Keys(factors))
	for k, text := range texts {
		if power := factors[text].power; power != 1 {
			texts[k] = fmt.Sprintf("%s^%d", text, power)
		}
	}
	return strings.Join(texts, "*"), Term{coefficient, factors}
}

var errPower = fmt.Errorf("a power is past the limit of %d", maxPower)

// power does not multiply out a sum: (a − b)² stays the square of one quantity, and so is never negative.
func (x *expansion) power(u Sum, r *big.Rat) Sum {
	switch {
	case math.Abs(exact.ToFloat(r)) > maxPower:
		x.err = errPower
	case len(u) == 0 && r.Sign() < 0:
		x.err = errors.New("it divides by zero")
	case r.Sign() == 0:
		return constant(big.NewRat(1, 1))
	case len(u) == 0 || r.Cmp(big.NewRat(1, 1)) == 0:
		return u
	case !r.IsInt():
		if root, ok := rationalRoot(u, r.Denom()); ok {
			return x.power(root, new(big.Rat).SetInt(r.Num()))
		}
		return atom(fmt.Sprintf("((%s)^(%s))", u, r.RatString()), factor{argument: u, fraction: r})
	}
	if x.err != nil {
		return Sum{}
	}
	first := u[u.Monomials()[0]]
	coefficient, err := formula.Binary(formula.OpPow, formula.Number(first.Coefficient), formula.Number(r)).Rat(nil)
	if err != nil {
		x.err = err
		return Sum{}
	}
	if len(u) > 1 {
		u = u.Scale(new(big.Rat).Inv(first.Coefficient))
		first.factors = map[string]factor{"(" + u.String() + ")": {argument: u, power: 1}}
	}
	text, term := x.monomial(coefficient, nil, first.factors, int(r.Num().Int64()))
	return Sum{text: term}
}

// rationalRoot finds the n-th root of a positive number, if it is a fraction of two moderate integers.
func rationalRoot(u Sum, n *big.Int) (Sum, bool) {
	x, isConstant := u.Constant()
	order := new(big.Rat).SetInt(n)
	guess := func(k *big.Int) int64 {
		return int64(math.Min(math.Round(math.Pow(exact.ToFloat(new(big.Rat).SetInt(k)), 1/exact.ToFloat(order))), 1<<53))
	}
	if !isConstant || x.Sign() <= 0 {
		return nil, false
	}
	root := big.NewRat(guess(x.Num()), max(1, guess(x.Denom())))
	power, err := formula.Binary(formula.OpPow, formula.Number(root), formula.Number(order)).Rat(nil)
	return constant(root), err == nil && power.Cmp(x) == 0
}
