package checker_test

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

// printRanges reads lines "expression low high", and prints the range of each for x between the two.
const printRanges = `
import sys
sys.path.insert(0, ".")
from recheck import *
for line in sys.stdin:
    text, *ends = line.split()
    side = Interval(*(float(x) if "Inf" in x else Fraction(float(x)) for x in ends))
    x = range_of(expand(parse(text), {"x": summand("x")}), {"x": side})
    print(float(x.low), float(x.high))
`

// The certificates reach few of the functions, and a range that is too narrow would only make the script more lenient.
func TestRangesOfFunctions(t *testing.T) {
	functions := map[string]func(float64) float64{
		"sin(x)": math.Sin, "cos(x)": math.Cos, "tan(x/8)": func(x float64) float64 { return math.Tan(x / 8) }, "atan(x)": math.Atan,
		"asin(x/12)": func(x float64) float64 { return math.Asin(x / 12) }, "acos(x/12)": func(x float64) float64 { return math.Acos(x / 12) },
		"sinh(x)": math.Sinh, "cosh(x)": math.Cosh, "tanh(x)": math.Tanh, "exp(x)": math.Exp, "x^(1/3)": math.Cbrt,
		"log(x+13)": func(x float64) float64 { return math.Log(x + 13) }, "log10(x+13)": func(x float64) float64 { return math.Log10(x + 13) },
		"(x+13)^(-3/2)": func(x float64) float64 { return math.Pow(x+13, -1.5) }, "2^x": math.Exp2,
		"cos(x-3*pi/2)": func(x float64) float64 { return -math.Sin(x) }, "1/(1+x^2)": func(x float64) float64 { return 1 / (1 + x*x) },
	}
	type question struct {
		text      string
		low, high float64 // of the true range
	}
	const samples, slack = 20_000, 1e-6 // the samples come that near to every extreme
	random := rand.New(rand.NewPCG(1, 2))
	questions := []question{{"x-x^3 1 +Inf", math.Inf(-1), 0}, {"1/x 0 2", 0.5, math.Inf(1)}, {"exp(-x^2) -Inf +Inf", 0, 1}}
	for _, text := range slices.Sorted(maps.Keys(functions)) {
		for range 4 {
			from, width := 14*random.Float64()-8, 5*random.Float64()
			q := question{fmt.Sprint(text, " ", from, from+width), math.Inf(1), math.Inf(-1)}
			for i := range samples + 1 {
				y := functions[text](from + width*float64(i)/samples)
				q.low, q.high = min(q.low, y), max(q.high, y)
			}
			questions = append(questions, q)
		}
	}
	var input strings.Builder
	for _, q := range questions {
		fmt.Fprintln(&input, q.text)
	}
	command := exec.CommandContext(t.Context(), python(t), "-I", "-S", "-B", "-c", printRanges)
	command.Stdin = strings.NewReader(input.String())
	output, err := command.CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	answers := strings.NewReader(string(output))
	near := func(a, b float64) bool {
		return a == b || math.Abs(a-b) <= slack*max(1, math.Abs(a)) && !math.IsInf(a, 0)
	}
	for _, q := range questions {
		var low, high float64
		if _, err := fmt.Fscan(answers, &low, &high); err != nil || !near(low, q.low) || !near(high, q.high) {
			t.Errorf("%s: the range is [%g, %g], want [%g, %g]: %v", q.text, low, high, q.low, q.high, err)
		}
	}
}
