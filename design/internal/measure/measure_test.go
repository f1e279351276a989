package measure

import (
	"math"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// In each case the filter is ξ̇ = af·ξ + 2y, ẑ = cf·ξ, on the plant ẋ = a·x + w, y = x + v.
func TestWhatAFilterDoesOnThePlant(t *testing.T) {
	m := exact.MustParse
	for name, c := range map[string]struct {
		a, af, cf    string
		norm         float64
		fault        analysis.Fault
		own, divided bool
	}{
		"an integrator is divided out":       {"0", "-1", "0.5", math.Sqrt2, analysis.None, false, true},
		"and so is one that is just stable":  {"-1e-20", "-1.00000000000000000001", "0.5", math.Sqrt2, analysis.None, false, true},
		"a lag is not":                       {"-1", "-2", "0.5", math.Sqrt(0.5), analysis.None, false, false},
		"a filter that misses an integrator": {"0", "-1", "0.4", math.Inf(1), analysis.Unstable, false, false},
		"an unstable filter":                 {"-1", "1", "0.5", math.Inf(1), analysis.Unstable, true, false},
	} {
		p := plant.Plant{A: m(c.a), B: m("1"), C: m("1"), V: m("1")}
		got, err := Given(t.Context(), plant.Problem{Plant: p, Objective: plant.Hinf, Filter: &plant.Filter{Af: m(c.af), Bf: m("2"), Cf: m(c.cf)}})
		if err != nil || got.Fault != c.fault || got.OwnFault != c.own || (got.Quotient != nil) != c.divided || math.Abs(1/got.Norm-1/c.norm) > 1e-9 {
			t.Errorf("%s: got %+v, %v", name, got, err)
		}
	}
}

// Without a gain, the errors are w/(s + 1) and w/(s + 2).
func TestPolesAndSignals(t *testing.T) {
	m := exact.MustParse
	p, f := plant.Plant{A: m("-1 0; 0 -2"), B: m("1; 1"), C: m("1 0")}, plant.Filter{K: m("0; 0")}
	if poles := Poles(t.Context(), p, f); len(poles) != 2 || poles[0] != -1 || poles[1] != -2 {
		t.Errorf("the poles are %v", poles)
	}
	for objective, want := range map[plant.Objective][2]float64{plant.Hinf: {1, 0.5}, plant.H2: {math.Sqrt(0.5), 0.5}} {
		measured, err := Filter(t.Context(), plant.Problem{Plant: p, Objective: objective}, f)
		if err != nil {
			t.Fatal(err)
		}
		if got := Signals(t.Context(), measured, objective); len(got) != 2 || math.Hypot(got[0]-want[0], got[1]-want[1]) > 1e-6 {
			t.Errorf("%s: got %v, want %v", objective, got, want)
		}
	}
}
