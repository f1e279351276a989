package firmware

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Observer is the Step of a discrete nonlinear plant's observer. Its trees name the entries of C arrays, as in x[0].
type Observer struct {
	sizes            Sizes
	innovation, z, x []*formula.Expr
	// Start is the plant's point At.
	Start []*big.Rat
}

// ObserverRefusal returns why the observer of a plant with equations cannot be written as an explicit step, or nil.
func ObserverRefusal(p plant.Plant, isReduced bool) error {
	if e := p.Model().E; isReduced || exact.Rank(e) < e.Rows() {
		return errors.New("this observer has algebraic equations to solve in every step, which a C header does not do: solve them in the case, and give the states that are left")
	}
	return nil
}

// NewObserver returns the step of a gain, for a valid discrete plant with equations.
func NewObserver(p plant.Plant, f plant.Filter) (Observer, error) {
	e := p.Equations
	start, err := observer.Start(e)
	if err := errors.Join(err, ObserverRefusal(p, f.Nonlinear != nil && f.Nonlinear.Reduced)); err != nil {
		return Observer{}, err
	}
	o, names := Observer{sizes: Sizes{len(e.States), len(e.H), len(e.Inputs), len(e.Z)}}, slopes.Nominal(e)
	for k, name := range e.States {
		names[name], o.Start = entry("x", k), append(o.Start, exact.Decimal(start[k], 0))
	}
	for k, u := range e.Inputs {
		names[u.Name] = entry("u", k)
	}
	for k := range e.H {
		names[formula.Measurement(k)] = entry("y", k)
	}
	for k, h := range formula.MustParseAll(e.H...) {
		o.innovation = append(o.innovation, formula.Binary(formula.OpSub, entry("y", k), h.Substitute(names)))
	}
	for _, z := range formula.MustParseAll(e.Z...) {
		o.z = append(o.z, z.Substitute(names))
	}
	rates := observer.Rates(p)
	for i, rate := range rates {
		// The gain stays a factor of its own, so that it is the very number that was proved.
		correction := formula.Int(0)
		for j := range e.H {
			correction = formula.Binary(formula.OpAdd, correction, formula.Binary(formula.OpMul, slopes.GainEntry(f, i, j).Substitute(names), entry("e", j)))
		}
		correction = formula.Binary(formula.OpMul, formula.Number(p.RowScale().At(i, i)), correction)
		rates[i] = formula.Binary(formula.OpAdd, rate.Substitute(names), correction)
	}
	inverse, _ := exact.Inverse(p.Model().E)
	for i := range rates {
		o.x = append(o.x, combination(inverse, i, func(j int) *formula.Expr { return rates[j] }))
	}
	return o, nil
}

func entry(array string, k int) *formula.Expr { return formula.Name(fmt.Sprintf("%s[%d]", array, k)) }

// combination returns a row of m times a vector of trees.
func combination(m *exact.Matrix, row int, vector func(j int) *formula.Expr) *formula.Expr {
	sum := formula.Int(0)
	for j := range m.Cols() {
		sum = formula.Binary(formula.OpAdd, sum, formula.Binary(formula.OpMul, formula.Number(m.At(row, j)), vector(j)))
	}
	return sum
}

// Sizes implements Step.
func (o Observer) Sizes() Sizes { return o.sizes }

// Equations implements Step.
func (o Observer) Equations() []string {
	if o.sizes.Inputs > 0 {
		return []string{"e = y - h(x, u)", "z = z(x)", "x = f(x, u) + K e"}
	}
	return []string{"e = y - h(x)", "z = z(x)", "x = f(x) + K e"}
}

// Body implements Step.
func (o Observer) Body(c *Code) {
	c.Line("    const @_real *x = s->x;\n    @_real e[%d], next[%d];\n", o.sizes.Sensors, o.sizes.States)
	assign := func(array string, values []*formula.Expr) {
		for k, value := range values {
			const indent = "        "
			c.Line("    %s", strings.Join(wrap(fmt.Sprintf("%s[%d] = %s;", array, k, c.expression(value)), lineWidth-len(indent)), "\n"+indent))
		}
	}
	assign("e", o.innovation)
	assign("z", o.z)
	assign("next", o.x)
	c.Line("    for (int i = 0; i < %d; i++) s->x[i] = next[i];\n    (void)x;\n    (void)e;", o.sizes.States)
}

// expression writes a tree in C.
func (c *Code) expression(t *formula.Expr) string {
	call := func(function string, arguments ...string) string {
		if c.Precision == Single {
			function += "f"
		}
		return function + "(" + strings.Join(arguments, ", ") + ")"
	}
	switch {
	case t.Op == formula.OpNumber:
		return c.Literal(t.Value)
	case t.Op == formula.OpName && t.Name == formula.Pi:
		return c.Literal(exact.Decimal(math.Pi, 0))
	case t.Op == formula.OpName:
		return t.Name
	case t.Op == formula.OpMul && t.Left.Is(-1):
		return "-" + c.operand(t.Right, "+-*/0")
	case t.Op == formula.OpAdd || t.Op == formula.OpSub:
		return c.expression(t.Left) + " " + string(t.Op) + " " + c.operand(t.Right, "+-")
	case t.Op == formula.OpMul || t.Op == formula.OpDiv:
		return c.operand(t.Left, "+-") + " " + string(t.Op) + " " + c.operand(t.Right, "+-*/")
	}
	u := c.expression(t.Left)
	switch {
	case t.Name == "sign":
		return fmt.Sprintf("(%s_real)((%s > 0) - (%[2]s < 0))", c.Name, u)
	case t.Op == formula.OpCall:
		return call(strings.Replace(t.Name, "abs", "fabs", 1), u)
	case t.Right.Op != formula.OpNumber || t.Right.Value.IsInt() || t.Right.Value.Denom().Bit(0) == 0:
		return call("pow", u, c.expression(t.Right))
	case t.Right.Value.Num().Bit(0) == 0:
		// C's pow takes no real root of a negative number.
		return call("pow", call("fabs", u), c.expression(t.Right))
	}
	return call("copysign", call("pow", call("fabs", u), c.expression(t.Right)), u)
}

// operand puts a tree in brackets if its operation is one of those given.
func (c *Code) operand(t *formula.Expr, loose string) string {
	if strings.ContainsRune(loose, rune(t.Op)) {
		return "(" + c.expression(t) + ")"
	}
	return c.expression(t)
}

// RoundObserver returns the gain with each of its numbers, but for exponents, in single precision.
func RoundObserver(f plant.Filter) (plant.Filter, error) {
	var err error
	single := func(x *big.Rat) *big.Rat {
		rounded := new(big.Rat).SetFloat64(nearestSingle(x))
		if rounded == nil {
			err, rounded = errors.New("the gain has a number that single precision cannot hold"), x
		}
		return rounded
	}
	var round func(t *formula.Expr) *formula.Expr
	round = func(t *formula.Expr) *formula.Expr {
		switch t.Op {
		case formula.OpNumber:
			return formula.Number(single(t.Value))
		case formula.OpName:
			return t
		case formula.OpCall:
			return formula.Call(t.Name, round(t.Left))
		case formula.OpPow:
			return formula.Binary(t.Op, round(t.Left), t.Right)
		}
		return formula.Binary(t.Op, round(t.Left), round(t.Right))
	}
	rounded := plant.Filter{K: exact.Build(f.K.Rows(), f.K.Cols(), func(i, j int) *big.Rat { return single(f.K.At(i, j)) })}
	if f.Nonlinear != nil {
		rounded.Nonlinear = &plant.NonlinearGain{Reduced: f.Nonlinear.Reduced}
		for _, row := range f.Nonlinear.Entries {
			var texts []string
			for _, t := range formula.MustParseAll(row...) {
				texts = append(texts, round(t).String())
			}
			rounded.Nonlinear.Entries = append(rounded.Nonlinear.Entries, texts)
		}
	}
	return rounded, err
}
