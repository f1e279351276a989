package firmware

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/internal/systems/quotient"
	"example.com/lmiverify/plant"
)

var m = exact.MustParse

type example struct {
	plant  plant.Plant
	filter plant.Filter
	// gainsOnly is whether single precision must leave the model exact.
	gainsOnly bool
}

func examples() map[string]example {
	tracker := plant.Plant{Discrete: true, A: m("[1 0.1; 0 1]"), B: m("[0.005; 0.1]"), C: m("[1 0]"), V: m("[0.01]"), Bu: m("[0.005; 0.1]"), Du: m("[0.3]")}
	stable := plant.Plant{Discrete: true, A: m("[0.9 0.2; -0.1 0.7]"), B: m("[1; 0.3]"), C: m("[1 0; 0.5 1]"), V: m("[0.1 0; 0 0.2]"), L: m("[0 1]")}
	twoScales := func(sampling plant.Sampling, a string) plant.Plant {
		p := tracker
		p.A, p.Sampling, p.Slow, p.Fast = m(a), sampling, 1, []plant.FastGroup{{States: 1, Eps: big.NewRat(3, 100)}}
		return p
	}
	descriptor := plant.Plant{Discrete: true, E: m("[1 0 0; 0 1 0; 0 0 0]"), A: m("[1 0.1 0; 0 0.6 0.1; 0 1 -3]"), B: m("[0; 1; 0]"),
		C: m("[1 0 1]"), V: m("[1]"), Bu: m("[0; 0; 1]")}
	current := plant.Filter{K: m("[0.45; 0.7]"), H: m("[0.38; 0.7]")}
	observer, _ := NewRecursion(tracker, current)
	return map[string]example{
		"predictor":  {stable, plant.Filter{K: m("[0.6 0.1; 0.1 0.2]")}, false},
		"current":    {tracker, current, true},
		"moved":      {tracker, observer.moved(m("[2 1; 1 1]"), m("[1 -1; -1 2]")).freeForm(), true},
		"free":       {stable, plant.Filter{Ef: m("[3]"), Af: m("[1]"), Bf: m("[0.1 1]"), Cf: m("[0.7]"), Df: m("[0 0.1]")}, false},
		"idle":       {stable, plant.Filter{Af: m("[0.5 0; 0 0]"), Bf: m("[1 0; 0 0]"), Cf: m("[0 1]"), Df: m("[-0.3 0.7]")}, false},
		"slow":       {twoScales(plant.SlowSampling, "[0.9 1; 0.5 2]"), plant.Filter{K: m("[0.5; 0.3]")}, false},
		"fast":       {twoScales(plant.FastSampling, "[0 1; 0 0.5]"), plant.Filter{K: m("[7; 0.1]")}, true},
		"euler":      {twoScales(plant.EulerSampling, "[1 0.1; 0 -0.02]"), plant.Filter{K: m("[0.5; 0.001]"), H: m("[0.4; 0]")}, true},
		"descriptor": {descriptor, plant.Filter{K: m("[0.3; 0.1; 0.2]")}, true},
	}
}

const steps = 200

// driver feeds the header with numbers from its standard input, and prints the estimates.
const driver = `#include "my filter.h"
#include "my filter.h"
#include <stdio.h>
static void fill(my_filter_real *v, int n) {
    for (int i = 0; i < n; i++) { double x = 0; if (scanf("%lf", &x) == 1) v[i] = (my_filter_real)x; }
}
int main(void) {
    my_filter_state s;
    my_filter_real y[my_filter_SENSORS], u[my_filter_INPUTS + 1], z[my_filter_SIGNALS];
    my_filter_init(&s);
    for (int k = 0; k < STEPS; k++) {
        fill(y, my_filter_SENSORS);
        fill(u, my_filter_INPUTS);
        my_filter_step(&s, y, my_filter_INPUTS ? u : NULL, z);
        for (int i = 0; i < my_filter_SIGNALS; i++) printf("%.17g\n", (double)z[i]);
    }
    return 0;
}
`

// run compiles a header, and returns its estimates for the columns [y; u] of inputs.
func run(t *testing.T, h Header, inputs *mat.Dense) (estimates []float64) {
	t.Helper()
	if _, err := exec.LookPath("gcc"); err != nil && os.Getenv("LMIVERIFY_REQUIRE_TOOLS") == "" {
		t.Skip(err)
	}
	var text, feed strings.Builder
	dir := t.TempDir()
	h.Path = filepath.Join(dir, "my filter.h")
	if err := h.Write(&text); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(h.Path, []byte(text.String()), 0o600); err != nil {
		t.Fatal(err)
	}
	compile := exec.CommandContext(t.Context(), "gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic", "-Wconversion", "-Wdouble-promotion",
		fmt.Sprint("-DSTEPS=", steps), "-I.", "-xc", "-", "-o", "filter", "-lm")
	compile.Dir, compile.Stdin = dir, strings.NewReader(driver)
	if output, err := compile.CombinedOutput(); err != nil {
		t.Fatalf("%s\n%s", output, text.String())
	}
	for _, x := range mat.DenseCopyOf(inputs.T()).RawMatrix().Data {
		fmt.Fprintln(&feed, x)
	}
	program := exec.CommandContext(t.Context(), filepath.Join(dir, "filter"))
	program.Stdin = strings.NewReader(feed.String())
	output, err := program.Output()
	if err != nil {
		t.Fatal(err)
	}
	for word := range strings.FieldsSeq(string(output)) {
		x, _ := strconv.ParseFloat(word, 64)
		estimates = append(estimates, x)
	}
	return estimates
}

// reference runs a filter's own equations. It solves the algebraic ones anew at each step, from E·x and the inputs.
func reference(s plant.System, inputs *mat.Dense) (estimates []float64) {
	algebraic := exact.LeftNullSpace(s.E)
	equations, held := exact.Stack(s.E, exact.Mul(algebraic, s.A)).Float(), mat.NewVecDense(s.A.Rows()+algebraic.Rows(), nil)
	constraints, output, motion := exact.Mul(algebraic, s.B), exact.Beside(s.C, s.D).Float(), exact.Beside(s.A, s.B).Float()
	for k := range steps {
		var x, both, z, next mat.VecDense
		d := inputs.ColView(k)
		for i := range algebraic.Rows() {
			held.SetVec(s.A.Rows()+i, -mat.Dot(constraints.Float().RowView(i), d))
		}
		_ = x.SolveVec(equations, held)
		both = *mat.NewVecDense(x.Len()+d.Len(), append(x.RawVector().Data, mat.Col(nil, k, inputs)...))
		z.MulVec(output, &both)
		next.MulVec(motion, &both)
		held.CopyVec(&next)
		estimates = append(estimates, z.RawVector().Data...)
	}
	return estimates
}

func compare(t *testing.T, e example, r Recursion, precision Precision, tolerance float64) {
	t.Helper()
	random, own := rand.New(rand.NewPCG(1, 2)), e.plant.FilterSystem(e.filter)
	inputs := mat.NewDense(own.B.Cols(), steps, nil)
	inputs.Apply(func(int, int, float64) float64 { return random.NormFloat64() }, inputs)
	hostile := []string{"*/ #error", "/*/", "a ??/", `b\`, "%s @ \u202e\n#error"}
	got, want := run(t, Header{Precision: precision, Step: r, Comment: hostile, Names: plant.Names{Signals: hostile}}, inputs), reference(own, inputs)
	size := mat.Norm(mat.NewVecDense(len(want), want), math.Inf(1))
	for k := range want {
		if len(got) != len(want) || !(math.Abs(got[k]-want[k]) <= tolerance*size) {
			t.Fatalf("%s precision: estimate %d of %d is %v, want %v", precision, k, len(got), got[k], want[k])
		}
	}
}

func level(t *testing.T, s plant.System) float64 {
	t.Helper()
	l, err := analysis.Measure(t.Context(), s, plant.H2)
	if err != nil {
		t.Fatal(err)
	}
	return l.Norm
}

func errorLevel(t *testing.T, p plant.Plant, f plant.Filter) float64 {
	t.Helper()
	_, s, err := quotient.OfError(t.Context(), p, f)
	if err != nil {
		t.Fatal(err)
	}
	return level(t, s)
}

func TestHeadersRunTheFilter(t *testing.T) {
	for name, e := range examples() {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r, err := NewRecursion(e.plant, e.filter)
			if err != nil {
				t.Fatal(err)
			}
			compare(t, e, r, Double, 1e-10)
			rounded, err := RoundToSingle(t.Context(), e.plant, e.filter)
			if err != nil || rounded.GainsOnly != e.gainsOnly || rounded.Mismatch > 0x1p-24 || (rounded.Mismatch > 0) != e.gainsOnly {
				t.Fatalf("%+v, %v", rounded, err)
			}
			compare(t, e, rounded.Recursion, Single, 1e-4)
			if proved, _ := NewRecursion(e.plant, rounded.Filter); fmt.Sprint(proved.freeForm()) != fmt.Sprint(rounded.Recursion.freeForm()) {
				t.Errorf("%v is proved, but %v runs", proved, rounded.Recursion)
			}
			if before, after := errorLevel(t, e.plant, e.filter), errorLevel(t, e.plant, rounded.Filter); !(math.Abs(after/before-1) < 1e-5) {
				t.Errorf("the level %v became %v", before, after)
			}
		})
	}
}

func TestStaticGain(t *testing.T) {
	e := examples()["free"]
	e.filter.Ef = m("[0]")
	r, err := NewRecursion(e.plant, e.filter)
	if err != nil || r.Sizes().States != 0 {
		t.Fatal(r, err)
	}
	compare(t, e, r, Double, 1e-10)
}

// In companion form, float32 moves six poles at 0.98 out of the unit circle.
func TestBadCoordinatesSurviveRounding(t *testing.T) {
	e := examples()["free"]
	e.filter = plant.Filter{
		Af: exact.Stack(m("[5.88 -14.406 18.82384 -13.8355224 5.4235247808 -0.885842380864]"), exact.Beside(exact.Identity(5), exact.Zeros(5, 1))),
		Bf: exact.Stack(m("[0 1]"), exact.Zeros(5, 2)), Cf: m("[0 0 0 0 0 64e-12]"),
	}
	r, _ := NewRecursion(e.plant, e.filter)
	if naive, _ := r.roundFrom(0); !math.IsInf(level(t, e.plant.FilterSystem(naive.Filter)), 1) {
		t.Error("the example is too easy")
	}
	rounded, err := RoundToSingle(t.Context(), e.plant, e.filter)
	if err != nil {
		t.Fatal(err)
	}
	if before, after := level(t, e.plant.FilterSystem(e.filter)), level(t, e.plant.FilterSystem(rounded.Filter)); !(math.Abs(after/before-1) < 1e-5) {
		t.Errorf("the filter's norm %v became %v", before, after)
	}
	compare(t, example{plant: e.plant, filter: rounded.Filter}, rounded.Recursion, Single, 1e-4)
}

func TestWhatCannotRun(t *testing.T) {
	e := examples()["current"]
	if _, err := NewRecursion(e.plant, plant.Filter{Ef: m("[0 1; 0 0]"), Af: m("[1 0; 0 1]"), Bf: m("[0; 1]"), Cf: m("[1 0; 0 1]")}); err == nil {
		t.Error("a filter that looks ahead was accepted")
	}
	e.filter.H = m("[1e39; 0]")
	if _, err := RoundToSingle(t.Context(), e.plant, e.filter); err == nil || !strings.Contains(err.Error(), "about 1e39, which single precision cannot hold") {
		t.Error(err)
	}
}

func TestPrefix(t *testing.T) {
	for path, want := range map[string]string{"out/motor.h": "motor", "Speed-est.v2.H": "Speed_est_v2", "3axis.h": "filter_3axis", "фильтр.h": "filter", "_x.h": "x"} {
		if got := Prefix(path); got != want || !IsHeader(path) {
			t.Errorf("%s: %s", path, got)
		}
	}
}
