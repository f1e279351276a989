package formula

import (
	"math/big"
	"slices"
	"strings"
	"testing"
)

var samples = map[string]string{
	"a-(b-c)":            "a - (b - c)",
	"a-b-c":              "a - b - c",
	"-x^2*y/(2*z)":       "-x^2*y/(2*z)",
	"(-x)^2":             "(-x)^2",
	"x^(1/3)+2^(-2)":     "x^(1/3) + 0.25",
	"x/(1/3)*(-2)":       "x/(1/3)*(-2)",
	"-(a*b)+0*c+1*y[1]":  "-(a*b) + y[1]",
	"1.5e-9*sin(pi*θ)^2": "1.5e-9*sin(pi*θ)^2",
	"(x^2)^3":            "(x^2)^3",
	"sin + 1/0":          "sin + 1/0",
}

func TestTextReadsBack(t *testing.T) {
	for text, want := range samples {
		if got := MustParse(text).String(); got != want || MustParse(got).String() != want {
			t.Errorf("%s prints as %s, want %s", text, got, want)
		}
	}
}

func TestParseRefuses(t *testing.T) {
	for _, text := range []string{"", "2x", "a^b^c", "x^-1", "sine(x)", "(a", "a)", "--a", "1e9999", "a\nb", ".5",
		strings.Repeat("(", 200) + "a" + strings.Repeat(")", 200), strings.Repeat("a+", maxTokens) + "a"} {
		if e, err := Parse(text); err == nil {
			t.Errorf("%.20q reads as %.20s", text, e)
		}
	}
}

func TestValuesAndDerivatives(t *testing.T) {
	e := MustParse("(x^3 - 2*x*y)/(1 + y^2)")
	point := map[string]*big.Rat{"x": big.NewRat(1, 2), "y": big.NewRat(2, 1)}
	for want, tree := range map[string]*Expr{"-3/8": e, "-13/20": e.Derivative("x"), "1/10": e.Derivative("y")} {
		if got, err := tree.Rat(point); err != nil || got.RatString() != want {
			t.Errorf("%s is %v, %v; want %s", tree, got, err, want)
		}
	}
	if got := e.Substitute(map[string]*Expr{"x": Name("y"), "y": Name("u")}).Names(); !slices.Equal(got, []string{"u", "y"}) {
		t.Errorf("names after a swap: %v", got)
	}
	for text, want := range map[string]string{
		"x + 1/(y - 2)": "1/(y - 2) is a division by zero", "1 + sin(x)": "sin(x) is not a rational", "y^(1/2)": "not a rational", "y^99999999": "past the limit",
	} {
		if _, err := MustParse(text).Rat(point); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range samples {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		e, err := Parse(text)
		if err != nil {
			return
		}
		if again, err := Parse(e.String()); err == nil && again.String() != e.String() {
			t.Errorf("%s reads back as %s", e, again)
		}
	})
}
