package expr

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"

	"example.com/lmiverify/internal/exact"
)

var matrixSamples = map[string]string{
	"[1 2; 3 4]":                     "[1 2; 3 4]",
	"[1, 2\n 3, 4];":                 "[1 2; 3 4]",
	"[1 2; % first\r\n 3 ... x\n 4]": "[1 2; 3 4]",
	"[[1, 2],\n [3, 4]]":             "[1 2; 3 4]",
	"[[1 2]\n [3 4]]":                "[1 2; 3 4]",
	"[1 -2 - 3, 4-5 +6]":             "[1 -5 -1 6]",
	"[1 (2 -3) −4]":                  "[1 -1 -4]",
	"[1/3 -2^2 2^-1 1.5d1 .5 5.]":    "[1/3 -4 0.5 15 0.5 5]",
	"[1 2 3; 4 5 6]'":                "[1 4; 2 5; 3 6]",
	"1/3":                            "[1/3]",
	"sqrt(9/4) + (-8)^(1/3)":         "[-0.5]",
	"0.1*eye(2)":                     "[0.1 0; 0 0.1]",
	"-ones(1,2)/4":                   "[-0.25 -0.25]",
	"[1 1 2]*3 - [0 1 1]":            "[3 2 5]",
	"eye(2, 3)":                      "[1 0 0; 0 1 0]",
	"zeros(2,3)":                     "[0 0 0; 0 0 0]",
	"diag([1 2])":                    "[1 0; 0 2]",
	"diag(1, 2)":                     "[1 0; 0 2]",
	"blkdiag([1 2], 3)":              "[1 2 0; 0 0 3]",
	"[zeros(2,1) eye(2); 1 2 3]":     "[0 1 0; 0 0 1; 1 2 3]",
	"[[1; 2] [3; 4]]":                "[1 3; 2 4]",
}

func TestMatrix(t *testing.T) {
	for text, want := range matrixSamples {
		if m, _, err := Matrix(text); err != nil || m.String() != want {
			t.Errorf("%q: %v, %v; want %s", text, m, err, want)
		}
	}
	for text, want := range map[string]bool{"[1 2]": true, "[1; 2]": false, "[[1, 2]]": false, "ones(1,2)": false} {
		if _, flat, _ := Matrix(text); flat != want {
			t.Errorf("%q: flat is %v", text, flat)
		}
	}
}

func TestMatrixErrors(t *testing.T) {
	for text, want := range map[string]string{
		"[1 2; 3]":                 "row 2 has 1 entries, but row 1 has 2",
		"[1 2":                     `"]" is missing`,
		"[1,,2]":                   "expected a number",
		"1 2":                      "expected an operator",
		"[1 NaN]":                  `"NaN" is not a finite number`,
		"[1 2i]":                   "complex",
		"[1.2.3]":                  "not a finite number",
		"[0,05 1]":                 "decimal comma",
		"[1 000]":                  "grouped digits",
		"[5% 1\n]":                 "expected an operator",
		"1/0":                      "division by zero",
		"[sqrt(2)]":                "type a decimal such as 1.414213562",
		"2*pi":                     "not rational",
		"2^3^2":                    "add parentheses",
		"eyes(2)":                  `did you mean "eye"`,
		"eye(1.5)":                 "whole numbers",
		"eye(2)*eye(2)":            "can be scaled",
		"diag(eye(2))":             "list of numbers",
		"eye(2000000000)":          "past the limit of 1000",
		"[ones(1,1000) 1]":         "past the limit of 1000",
		"1e999999999":              "exponent",
		"9^999999999":              "past the limit",
		"1e300*1e300":              "range of float64",
		"zeros(1000)''''''''":      "entries built",
		strings.Repeat("(", 1<<20): "nested past the limit",
		strings.Repeat("1", 30000): "characters is past the limit",
	} {
		if _, _, err := Matrix(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: error %v, want %q", text, err, want)
		}
	}
}

var plane = Scope{Variables: map[string]int{"x": 0, "y": 1}}

func linearise(t *testing.T, text, x, y string) (string, error) {
	t.Helper()
	f, err := Compile(text, plane)
	if err != nil {
		return "", err
	}
	px, _ := Constant(x, nil)
	py, _ := Constant(y, nil)
	value, gradient, err := f.Linearise([]Scalar{px, py})
	var parts []string
	for _, s := range append([]Scalar{value}, gradient...) {
		if err == nil {
			parts = append(parts, map[bool]string{true: "~"}[s.IsRounded()]+s.String())
		}
	}
	return strings.Join(parts, " "), err
}

func TestLinearise(t *testing.T) {
	for _, c := range []struct{ text, x, y, want string }{
		{"-x^3 + y", "2", "1", "-7 -12 1"},
		{"x**2/y", "0.1", "3", "1/300 1/15 -1/900"},
		{"x² · y", "3", "2", "18 12 9"},
		{"sin(x)*y + exp(x) + log(y)", "0", "1", "1 2 1"},
		{"sin(x) + cos(y)", "pi", "-pi/2", "0 -1 1"},
		{"tan(x) + cos(y)", "pi/4", "0", "2 2 0"},
		{"sin(x)", "pi/6", "0", "0.5 ~0.8660254038 0"},
		{"sqrt(x) + y^(1/3)", "9/4", "-8", "-0.5 1/3 1/12"},
		{"x*abs(x) + abs(y)", "0", "-2", "2 0 -1"},
		{"x^(4/3) + abs(y)^1.5 + x^1 + y^0", "0", "0", "1 1 0"},
		{"exp(x)*y", "1", "0", "0 0 ~2.718281828"},
		{"sin(x) - sin(1)", "1", "0", "~0 ~0.5403023059 0"},
		{"x^y", "1", "3", "1 3 0"},
		{"sqrt(0)*x + sign(y)", "0", "2", "1 0 0"},
	} {
		if got, err := linearise(t, c.text, c.x, c.y); err != nil || got != c.want {
			t.Errorf("%s at (%s, %s): %q, %v; want %q", c.text, c.x, c.y, got, err, c.want)
		}
	}
}

func TestFaultsAtZeroAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"y + x^(1/3)":   "the term x^(1/3) has no derivative",
		"(x^(1/3))^3":   "the term x^(1/3) has no derivative",
		"y*sqrt(x) + 1": "the term sqrt(x) has no derivative",
		"x^1.5":         "the term x^1.5 has no derivative",
		"1 - abs(x)":    "the term abs(x) has no derivative",
		"x*sign(x)":     "the term sign(x) has no derivative",
		"acos(x + 1)":   "the term acos(x + 1) has no derivative",
		"x^y":           "has no derivative",
		"1 + y/x":       "the term y/x is a division by zero",
		"x^-2":          "division by zero",
		"log(x)":        "the term log(x) is not defined",
		"sqrt(x - 1)":   "is not defined",
		"tan(x + pi/2)": "is not defined",
		"2x":            "a product needs a *",
		"sine(x)":       `did you mean "sin"`,
		"xx":            `did you mean "x"`,
		"x/eps":         "free of ε",
		"[x y]":         "is a matrix",
	} {
		if _, err := linearise(t, text, "0", "0"); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v, want %q", text, err, want)
		}
	}
}

func TestDerivativesMatchDifferences(t *testing.T) {
	texts := []string{"x^y", "(x - 2)^(2/3) * (y - 3)^(1/3)", "-x/(y + x)^2 - y"}
	for name := range elementaries {
		texts = append(texts, fmt.Sprintf("%s(x*y)*(x - y)", name))
	}
	random := rand.New(rand.NewPCG(1, 2))
	for _, text := range texts {
		f, err := Compile(text, plane)
		if err != nil {
			t.Fatal(err)
		}
		x, y := big.NewRat(10+random.Int64N(80), 100), big.NewRat(10+random.Int64N(80), 101)
		point := []float64{exact.ToFloat(x), exact.ToFloat(y)}
		value, gradient, err := f.Linearise([]Scalar{FromRat(x), FromRat(y)})
		if err != nil || !(math.Abs(value.Float()-f.Eval(point)) < 1e-13) {
			t.Fatalf("%s: %v, %v; Eval gives %v", text, value, err, f.Eval(point))
		}
		for k, want := range fd.Gradient(nil, f.Eval, point, &fd.Settings{Formula: fd.Central}) {
			if float := f.Gradient(point)[k]; !(math.Abs(gradient[k].Float()-want) < 1e-7 && math.Abs(float-want) < 1e-7) {
				t.Errorf("%s by variable %d: %v and %v, want %v", text, k, gradient[k], float, want)
			}
		}
	}
}

func FuzzMatrix(f *testing.F) {
	for text := range matrixSamples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		m, _, err := Matrix(text)
		if err != nil || m.Rows()*m.Cols() == 0 || m.Rows()*m.Cols() > 1000 {
			return
		}
		if again, _, err := Matrix(m.String()); err == nil && !exact.Equal(m, again) {
			t.Errorf("%v reads back as %v", m, again)
		}
	})
}

func FuzzFunction(f *testing.F) {
	for _, text := range []string{"-x^3 + sin(y)*x", "x*abs(x)/(1 + y)^(1/3)", "tan(pi*y)^x - log10(2 + y)"} {
		f.Add(text, int8(0))
	}
	f.Fuzz(func(t *testing.T, text string, y int8) {
		function, err := Compile(text, plane)
		if err != nil {
			return
		}
		function.Gradient([]float64{0, float64(y)})
		_, gradient, _ := function.Linearise([]Scalar{Zero, integer(int64(y))})
		for _, slope := range gradient {
			if value, _ := slope.Rat(); math.IsInf(exact.ToFloat(value), 0) {
				t.Errorf("the slope %v overflows", slope)
			}
		}
	})
}
