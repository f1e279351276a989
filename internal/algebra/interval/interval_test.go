package interval

import (
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"strconv"
	"strings"
	"testing"
)

// testdata/values.py made the table with mpmath, in 60-digit arithmetic.
func TestEnclosesHighPrecisionValues(t *testing.T) {
	table, err := os.ReadFile("testdata/values.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(table)) {
		fields := strings.Fields(line)
		x, _ := strconv.ParseFloat(fields[1], 64)
		want, _, err := big.ParseFloat(fields[2], 10, 200, big.ToNearestEven)
		if err != nil {
			t.Fatal(err)
		}
		y := Call(fields[0], New(x, x))
		lo, hi := y.Bounds()
		if y.lo.Cmp(want) > 0 || y.hi.Cmp(want) < 0 || !(hi-lo <= 1e-13*(1+math.Abs(hi))*max(1, math.Log10(1+math.Abs(x))*30)) {
			t.Errorf("%s(%v) = %v is not tightly within [%.25g, %.25g]", fields[0], x, fields[2], y.lo, y.hi)
		}
	}
}

func TestKnownRanges(t *testing.T) {
	inf := math.Inf(1)
	for name, c := range map[string]struct {
		got    Interval
		lo, hi float64
	}{
		"sin over a peak":   {Call("sin", New(1, 2)), math.Sin(1), 1},
		"cos over a trough": {Call("cos", New(-4, -2)), -1, math.Cos(2)},
		"cos of all":        {Call("cos", Line()), -1, 1},
		"sin far out":       {Call("sin", New(1e18, 1e18)), -1, 1},
		"tan at its pole":   {Call("tan", New(1, 2)), -inf, inf},
		"tanh of all":       {Call("tanh", Line()), -1, 1},
		"atan of all":       {Call("atan", Line()), -math.Pi / 2, math.Pi / 2},
		"cosh through 0":    {Call("cosh", New(-1, 2)), 1, math.Cosh(2)},
		"exp of a ray":      {Call("exp", New(-inf, 1)), 0, math.E},
		"exp overflows":     {Call("exp", New(0, 1e9)), 1, inf},
		"log from 0":        {Call("log", New(0, 1)), -inf, 0},
		"sign":              {Call("sign", New(0, 3)), 0, 1},
		"a square":          {New(-1, 2).PowInt(2), 0, 4},
		"a cube":            {New(-inf, 2).PowInt(3), -inf, 8},
		"1/x²":              {New(-1, 2).PowInt(-2), 0.25, inf},
		"1/x through 0":     {New(-1, 2).Inv(), -inf, inf},
		"1/x up to 0":       {New(-2, 0).Inv(), -inf, -0.5},
		"0 times a ray":     {New(0, 1).Mul(New(2, inf)), 0, inf},
		"a cube root":       {New(-8, 27).Pow(big.NewRat(1, 3)), -2, 3},
		"its square":        {New(-8, 1).Pow(big.NewRat(2, 3)), 0, 4},
		"its slope":         {New(-8, 1).Pow(big.NewRat(-2, 3)), 0.25, inf},
		"π":                 {Pi(), math.Pi, math.Pi},
	} {
		near := func(x, y float64) bool { return x == y || math.Abs(x-y) < 1e-14 }
		if lo, hi := c.got.Bounds(); !near(lo, c.lo) || !near(hi, c.hi) {
			t.Errorf("%s: [%v, %v], want [%v, %v]", name, lo, hi, c.lo, c.hi)
		}
	}
}

func TestRangesHoldTheirPoints(t *testing.T) {
	functions := map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan, "sinh": math.Sinh,
		"cosh": math.Cosh, "tanh": math.Tanh, "exp": math.Exp, "log": math.Log, "log10": math.Log10, "sqrt": math.Sqrt, "abs": math.Abs,
	}
	for name, f := range functions {
		random := rand.New(rand.NewPCG(1, 2))
		for range 100 {
			from, width := 3*random.NormFloat64(), 2*random.ExpFloat64()
			lo, hi := Call(name, New(from, from+width)).Bounds()
			for range 20 {
				y := f(from + width*random.Float64())
				if slack := 1e-13 * (1 + math.Abs(y)); y < lo-slack || y > hi+slack {
					t.Fatalf("%s on [%v, %v] is %v, outside [%v, %v]", name, from, from+width, y, lo, hi)
				}
			}
		}
	}
}

func TestArithmeticRoundsOutward(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		a, b := big.NewRat(random.Int64()-1<<62, 1+random.Int64N(1e9)), big.NewRat(random.Int64()-1<<62, 1+random.Int64N(1e18))
		x, y := Rat(a), Rat(b)
		for want, got := range map[*big.Rat]Interval{
			new(big.Rat).Add(a, b): x.Add(y), new(big.Rat).Sub(a, b): x.Sub(y), new(big.Rat).Mul(a, b): x.Mul(y), new(big.Rat).Quo(a, b): x.Quo(y),
		} {
			lo, hi := got.Bounds()
			inner, _ := got.lo.Rat(nil)
			outer, _ := got.hi.Rat(nil)
			if inner.Cmp(want) > 0 || outer.Cmp(want) < 0 || big.NewFloat(lo).Cmp(got.lo) > 0 || big.NewFloat(hi).Cmp(got.hi) < 0 {
				t.Fatalf("%v is outside [%v, %v]", want, got.lo, got.hi)
			}
		}
	}
}
