package formula

// Slope returns the derivative of a function as an expression in x, or "" if there is no such function.
// Those of abs and sign hold away from 0.
func Slope(function string) string { return slopes[function] }

var slopes = map[string]string{
	"sin": "cos(x)", "cos": "-sin(x)", "tan": "1 + tan(x)^2",
	"asin": "1/sqrt(1 - x^2)", "acos": "-1/sqrt(1 - x^2)", "atan": "1/(1 + x^2)",
	"sinh": "cosh(x)", "cosh": "sinh(x)", "tanh": "1/cosh(x)^2",
	"exp": "exp(x)", "log": "1/x", "log10": "1/(x*log(10))",
	"sqrt": "1/(2*sqrt(x))", "abs": "sign(x)", "sign": "0",
}

// Derivative returns ∂e/∂name by the chain rule. It does not ask where e is smooth.
func (e *Expr) Derivative(name string) *Expr {
	switch {
	case e.Op == OpName && e.Name == name:
		return Int(1)
	case e.Op == OpName || e.Op == OpNumber:
		return Int(0)
	}
	u, v, du := e.Left, e.Right, e.Left.Derivative(name)
	if e.Op == OpCall {
		return times(MustParse(slopes[e.Name]).Substitute(map[string]*Expr{"x": u}), du)
	}
	dv := v.Derivative(name)
	switch e.Op {
	case OpMul:
		return Binary(OpAdd, times(du, v), times(u, dv))
	case OpDiv:
		return Binary(OpSub, times(du, Binary(OpPow, v, Int(-1))), times(times(u, dv), Binary(OpPow, v, Int(-2))))
	case OpPow:
		byBase := times(times(v, Binary(OpPow, u, Binary(OpSub, v, Int(1)))), du)
		return Binary(OpAdd, byBase, times(times(e, Call("log", u)), dv))
	}
	return Binary(e.Op, du, dv)
}

func times(u, v *Expr) *Expr { return Binary(OpMul, u, v) }
