package cases

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
)

func TestBundledLinearisations(t *testing.T) {
	for name, want := range map[string]string{
		"thesis-3-1-3": "A=[0 1; -1 -1] B=[0; 0] C=[1 1] D=[1] slow=1 fast=1@0.1",
		"thesis-4-1-5": "A=[0 1; -1 -1] B=[0; 1] C=[1 1] D=[1] slow=1 fast=1@0.1",
		"thesis-5-1-5": "A=[0 1; -1 -1] B=[0 0; 0 0] C=[1 1] D=[0 1] E=[1 0; 0 0]",
		"thesis-6-2-1": "A=[0 0 -1; -1 -1 0; -1 0 3] B=[0; 1; 0] C=[0 1 0] D=[0] E=[1 0 0; 0 0 0; 0 0 0]",
		"thesis-6-2-2": "A=[0 1; -1 -1] B=[0; 0] C=[2 1] D=[1] E=[1 0; 0 0]",
		"pendulum":     "A=[0 1; 19.62 -0.2] B=[0; 1] C=[-0.5 0] D=[0] L=[0 1]",
	} {
		if got := describe(mustLoad(t, name)); !strings.Contains(got, want) || strings.Contains(got, "rounded") {
			t.Errorf("%s: %s", name, got)
		}
	}
}

func nonlinear(keys string) string {
	return "plant:\n  states: [x, y]\n  noises: [w]\n  h: [x]\n  " + strings.ReplaceAll(keys, "\n", "\n  ") + "\n"
}

func TestNonlinearPlants(t *testing.T) {
	const discrete, split = "time: discrete\n", "\nslow: 1\nfast: {states: 1, eps: 0.1}\nsampling: "
	checkOutcomes(t, map[string]string{
		nonlinear("f: [y - 2, 1 - x^2]\nat: [1 2]"):                      "A=[0 1; -2 0] B=[0; 0] C=[1 0] D=[0] linearisation at x = 1, y = 2",
		nonlinear("f: [y, 1 - x^2]\nat: {x: -1}\nL: [0 1]"):              "A=[0 1; 2 0] B=[0; 0] C=[1 0] D=[0] L=[0 1]",
		nonlinear("f: [y, exp(1) - exp(x)]\nat: [1, 0]"):                 "-2.718281828459045 0] B=[0; 0] C=[1 0] D=[0] linearisation at x = 1, y = 0, with irrational numbers rounded",
		discrete + nonlinear("f: [x^2, x*y]\nat: [1, 3]"):                "A=[2 0; 3 1]",
		discrete + nonlinear("f: [y, x - 1]\nat: [1, 2]\nE: [2 0; 0 0]"): "A=[0 1; 1 0]",
		discrete + nonlinear("f: [x - 1, y]\nat: [1, 2]"+split+"fast"):   "A=[1 0; 0 1]",
		discrete + nonlinear("f: [x, y - 2]\nat: [1, 2]"+split+"euler"):  "A=[1 0; 0 1]",
		discrete + nonlinear("f: [x, y]\nat: [1, 2]"+split+"slow"):       "plant.at: y must be 0",
		discrete + nonlinear("f: [x - 1, y]\nat: [1, 0]"):                "the expression for x is 0 there, not 1",
		"plant: {states: 7, noises: 1, f: [w, 0, 0, 0, 0, 0, 0], h: x7}": "linearisation at the origin",

		nonlinear("f:\n- y\n- 1 - x"):                "c.yaml:7: plant.f[1]: x = 0, y = 0 is not an equilibrium: the expression for y is 1 there, not 0",
		nonlinear("f: [y, sin(x)]\nat: [3.1416, 0]"): "is not an equilibrium",
		nonlinear("f:\n- y + x^(1/3)\n- x"):          "c.yaml:6: plant.f[0]: the term x^(1/3) has no derivative at x = 0, y = 0",
		nonlinear("f: [y]"):                          "c.yaml:5: plant.f: has 1 expressions, but there are 2 states",
		nonlinear("f: [y, u]"):                       `plant.f[1]: "u" is not a state, noise or parameter`,
		nonlinear("f: [y, x]\nz: [x + w]"):           "c.yaml:6: plant.z[0]: holds a noise",
		nonlinear("f: [y, x]\nC: eye(2)"):            "c.yaml:6: plant.C: cannot be given in a nonlinear plant",
		nonlinear("f: [y, x]\nat: [0, 0, 0]"):        "plant.at: must list one value for each of the 2 states",
		nonlinear("f: [y, x]\nat: {w: 1}"):           "plant.at.w: is not a state",
		nonlinear("f: [y, x]\nparameters: {x: 1}"):   `plant.parameters.x: the name "x" is already in use`,
		nonlinear("f: [y, x]\nW: eye(2)"):            "c.yaml:6: plant.W: is 2×2, but must be 1×1",
		nonlinear("V: 1"):                            "c.yaml:1: plant.f: is required",
	})
}

func TestEvalHasTheFormOfTheModel(t *testing.T) {
	const groups = "  slow: 1\n  fast: [{states: 1, eps: 0.5}, {states: 1, eps: 0.125}]\n"
	for _, c := range []struct{ first, keys string }{
		{"", groups}, {"+ 1", "time: discrete"},
		{"+ 1", groups + "  sampling: slow\ntime: discrete"}, {"", groups + "  sampling: fast\ntime: discrete"}, {"+ 1", groups + "  sampling: euler\ntime: discrete"},
	} {
		loaded, err := read("c", fmt.Appendf(nil, `plant:
  states: 3
  noises: 1
  at: [1, 0, 0]
  f: [1 - x1^2 + sin(x2) + 3*x3 + w %s, x1*x3 - 2*x2 + x1 - 1, tanh(x2) - x3 + x1*w]
  h: [x1^3 + x2 + 2*w]
%s`, c.first, c.keys))
		if err != nil {
			t.Fatal(err)
		}
		n, model, w := loaded.Nonlinear, loaded.Plant.Model(), []float64{0}
		differences := func(at []float64) *mat.Dense {
			slopes := mat.NewDense(7, 4, nil)
			fd.Jacobian(slopes, func(out, in []float64) {
				f, h, z := n.Eval(0.5, in[:3], in[3:])
				copy(out, append(append(f, h...), z...))
			}, at, &fd.JacobianSettings{Formula: fd.Central})
			return slopes
		}
		want := exact.Stack(exact.Block(model.A, model.B, model.C, model.D), exact.Beside(model.L, model.F)).Float()
		if got := differences(make([]float64, 4)); !mat.EqualApprox(got, want, 1e-7) {
			t.Errorf("%s: slopes\n%v\nwant\n%v", c.keys, mat.Formatted(got), mat.Formatted(want))
		}
		away := []float64{0.3, -0.2, 0.7, 0}
		if got := n.Jacobian(0.5, away[:3], w); !mat.EqualApprox(got, differences(away).Slice(0, 3, 0, 3), 1e-7) {
			t.Errorf("%s: Jacobian\n%v", c.keys, mat.Formatted(got))
		}
		if f, h, _ := n.Eval(0.5, make([]float64, 3), w); math.Abs(f[0])+math.Abs(h[0]) != 0 {
			t.Errorf("%s: at rest f = %v, h = %v", c.keys, f, h)
		}
	}
}
