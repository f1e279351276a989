package firmware

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
)

func TestObserverInCMatchesItsEquations(t *testing.T) {
	c, err := cases.Read("case.yaml", strings.NewReader(`
time: discrete
plant:
  states: [a, e]
  noises: [w]
  f: ["-a - -0.3*sin(pi*e) - (e - a)/4 + (a - 9)^(1/3)", "0.2*e*abs(a)/(1 + a^2) - sign(a + 9)*(e - 9)^(2/3)/8 + w"]
  h: [a + tanh(e)]
  z: [a*e, log10(9 + e)]
  Bu: [1, 2]
  Du: 0.5
  slow: 1
  fast: [{states: 1, eps: 0.25}]
  sampling: fast
  at: {a: 1}
  region: all
filter: {K: [0.3, 0.1*cos(a - y)]}`))
	if err != nil {
		t.Fatal(err)
	}
	random, inputs := rand.New(rand.NewPCG(2, 3)), mat.NewDense(2, steps, nil)
	var want []float64
	for k, a, e := 0, 1.0, 0.0; k < steps; k++ {
		y, u := random.NormFloat64(), random.NormFloat64()
		inputs.SetCol(k, []float64{y, u})
		want = append(want, a*e, math.Log10(9+e))
		innovation := y - a - math.Tanh(e) - 0.5*u
		a, e = a+0.25*(-a+0.3*math.Sin(math.Pi*e)-(e-a)/4+math.Cbrt(a-9)+u+0.3*innovation),
			0.2*e*math.Abs(a)/(1+a*a)-math.Pow(9-e, 2.0/3)/8+2*u+0.1*math.Cos(a-y)*innovation
	}
	rounded, err := RoundObserver(*c.Filter)
	if err != nil || !strings.HasPrefix(rounded.Nonlinear.Entries[0][0], "0.300000011920928955078125") {
		t.Fatal(rounded.Nonlinear, err)
	}
	for precision, tolerance := range map[Precision]float64{Double: 1e-10, Single: 1e-4} {
		step, err := NewObserver(c.Plant, *c.Filter)
		if err != nil {
			t.Fatal(err)
		}
		got := run(t, Header{Precision: precision, Start: step.Start, UsesMath: true, Step: step}, inputs)
		if len(got) != len(want) {
			t.Fatalf("%d estimates, want %d", len(got), len(want))
		}
		for k := range want {
			if !(math.Abs(got[k]-want[k]) <= tolerance*(1+math.Abs(want[k]))) {
				t.Fatalf("%s precision, estimate %d: %v, want %v", precision, k, got[k], want[k])
			}
		}
	}
}
