package terms

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/files/expr"
)

var inf = math.Inf(1)

func expand(t *testing.T, text string) Sum {
	t.Helper()
	s, err := Expand(formula.MustParse(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return s
}

func TestEqualQuantitiesMeet(t *testing.T) {
	for text, want := range map[string]string{
		"(x + 1)*(x - 1)":                   "-1 + x^2",
		"cos(x - y) - cos(y - x)":           "0",
		"sin(x - y) + sin(y - x)":           "0",
		"(2*y - 2*x)^3/(x - y)":             "-8*(x - y)^2",
		"sin(pi) + cos(3*pi) + sin(-pi/2)":  "-2",
		"cos(x + pi/2) + sin(x + 2*pi)":     "0",
		"sqrt(9/4) + 8^(2/3) + log(1)":      "5.5",
		"exp(0) + abs(-2) + sign(-3)":       "2",
		"sign(0)":                           "sign(0)",
		"x^y":                               "exp(log(x)*y)",
		"sqrt(x^2)":                         "((x^2)^(1/2))",
		"sin(pi/3) + tanh(0) + sqrt(2)*0*x": "sin(1/3*pi)",
	} {
		if got := expand(t, text).String(); got != want {
			t.Errorf("%s is %s, want %s", text, got, want)
		}
	}
}

func TestExpandRefusesTooMuch(t *testing.T) {
	for text, want := range map[string]string{
		"1/(x - x)": "divides by zero", "x^5000": "limit", "(x^900)^900": "limit", "(1e900*x)^900": "limit",
		"(a+b+c+d+e+f+g+h)" + strings.Repeat("*(a+b+c+d+e+f+g+h)", 30): "limit",
	} {
		if _, err := Expand(formula.MustParse(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: %v, want %q", text, err, want)
		}
	}
}

func TestLeadingPowersRuleFarOut(t *testing.T) {
	for text, want := range map[string]Side{
		"2*x - 3*x^2":          {-inf, -8},
		"x^2/(1 + x^2)":        {0.8, 1},
		"x/sqrt(1 + x^2)":      {math.Sqrt(0.8), 1},
		"x^3 - x^2 + sin(x)*x": {2, inf},
	} {
		got := SideOf(NewBounder().Range(expand(t, text), Box{"x": {2, inf}}))
		if near := func(x, y float64) bool { return x == y || math.Abs(x-y) < 1e-12 }; !near(got.From, want.From) || !near(got.To, want.To) {
			t.Errorf("%s for x ≥ 2: %v, want %v", text, got, want)
		}
	}
}

// randomText builds an expression from every operation, in x and y.
func randomText(random *rand.Rand, depth int) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	switch kind := random.IntN(4); {
	case depth == 0:
		return pick("x", "y", "x", "y", "2", "0.5", "(-3)", "pi", "(pi/2)")
	case kind == 0:
		return pick("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh", "exp", "log", "log10", "sqrt", "abs", "sign") + "(" + randomText(random, depth-1) + ")"
	case kind == 1:
		return "(" + randomText(random, depth-1) + ")^" + pick("2", "3", "(-1)", "(-2)", "(1/3)", "(2/3)", "(3/2)", "(-1/2)", "(5/3)", "y")
	}
	return "(" + randomText(random, depth-1) + pick("+", "-", "*", "/") + randomText(random, depth-1) + ")"
}

// The case reader's float64 evaluation is the independent truth. Where an expression passes for smooth,
// each of its difference quotients must lie in the range of its derivative.
func TestSmoothExpressionsObeyTheMeanValueTheorem(t *testing.T) {
	random, bounder, tried := rand.New(rand.NewPCG(5, 6)), NewBounder(), 0
	for range 3000 {
		text := randomText(random, 1+random.IntN(3))
		f, err := expr.Compile(text, expr.Scope{Variables: map[string]int{"x": 0, "y": 1}})
		from, width, y := 2*random.NormFloat64(), 0.1+random.ExpFloat64(), 2*random.NormFloat64()
		box := Box{"x": {from, []float64{from + width, inf}[random.IntN(2)]}, "y": {y, y}}
		if err != nil || bounder.Smooth(formula.MustParse(text), box) != nil {
			continue
		}
		tried++
		values := SideOf(bounder.Range(expand(t, text), box))
		slopes := SideOf(bounder.Range(expand(t, formula.MustParse(text).Derivative("x").String()), box))
		a, b := from+0.45*width*random.Float64(), from+width*(1-0.45*random.Float64())
		fa, fb := f.Eval([]float64{a, y}), f.Eval([]float64{b, y})
		slack, quotient := 1e-9*(1+math.Abs(fa)+math.Abs(fb)), (fb-fa)/(b-a)
		if slack < 1 && (fa < values.From-slack || fa > values.To+slack || quotient < slopes.From-slack || quotient > slopes.To+slack) || math.IsNaN(fa) {
			t.Errorf("%s on %v: value %v against %v, slope %v against %v", text, box, fa, values, quotient, slopes)
		}
	}
	if tried < 1000 {
		t.Errorf("only %d expressions were smooth", tried)
	}
}

func TestRoughTermsAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"1 + x^(1/3)": "x^(1/3)", "2*tan(x)": "tan(x)", "x/x": "x/x", "log(-1 - x^2)": "log(-1 - x^2)", "x*sign(x)": "sign(x)",
		"x^1.5": "x^1.5", "asin(x)": "asin(x)", "sqrt(x + 1)": "sqrt(x + 1)", "x^x": "x^x",
		"x*abs(x) + abs(x)^1.5 + x^(5/3) + sqrt(x + 2)/(1 + x^2)": "",
	} {
		got := ""
		if rough, ok := errors.AsType[*RoughError](NewBounder().Smooth(formula.MustParse(text), Box{"x": {-1, 2}})); ok {
			got = rough.Term.String()
		}
		if got != want {
			t.Errorf("%s: the rough term is %q, want %q", text, got, want)
		}
	}
}
