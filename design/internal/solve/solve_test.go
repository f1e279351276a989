package solve

import (
	"math"
	"testing"

	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func least(t *testing.T, p plant.Problem) (Optimum, error) {
	t.Helper()
	q := query.For(p)
	return Least(t.Context(), q, synthesis.Problem{Model: p.Plant.Model(), Objective: q.Problem.Objective}, nil)
}

// lag is ẋ = −x + w, y = x + v.
func lag() plant.Plant {
	one := exact.Identity(1)
	return plant.Plant{A: exact.Neg(one), B: one, C: one, V: one}
}

func TestBothSolversFindTheClosedForm(t *testing.T) {
	for objective, want := range map[plant.Objective]float64{plant.Hinf: math.Sqrt(0.5), plant.H2: math.Sqrt(math.Sqrt2 - 1)} {
		o, err := least(t, plant.Problem{Plant: lag(), Objective: objective})
		best, solved := o.LMI.Best()
		if err != nil || !solved || math.Abs(best.Gamma/want-1) > 1e-6 || math.Abs(o.Riccati.Value/want-1) > 1e-8 {
			t.Errorf("%s: the LMI gives %v and the Riccati equation %v, want %v (%v)", objective, best.Gamma, o.Riccati, want, err)
		}
	}
}

func TestCandidatesStartAtTheClaimOrAtTheOptimum(t *testing.T) {
	for _, claim := range []float64{0, 2} {
		p, want := plant.Problem{Plant: lag()}, math.Sqrt(0.5)
		if claim > 0 {
			p.Gamma, want = exact.Decimal(claim, 0), claim
		}
		o, _ := least(t, p)
		for c := range o.Candidates(t.Context(), func() bool { return true }) {
			if observer, err := c.Observer(t.Context()); err != nil || math.Abs(c.Level/want-1) > 1e-3 || observer.Gamma > c.Level*(1+1e-6) {
				t.Errorf("the first candidate promises %v and has %v, want %v (%v)", c.Level, observer.Gamma, want, err)
			}
			break
		}
	}
}

func TestALevelThatIsTooLowStillLeadsToAFilter(t *testing.T) {
	p := lag()
	p.A = exact.Identity(1)
	o, _ := least(t, plant.Problem{Plant: p})
	o.LMI, o.Riccati.Value = LMI{}, 1-1e-5
	for c := range o.Candidates(t.Context(), func() bool { return true }) {
		if _, err := c.Observer(t.Context()); err == nil && c.Level < 1+1e-4 {
			return
		}
	}
	t.Error("no candidate comes near the least level, 1")
}

func TestSolutionsAreRankedByTheirOwnGap(t *testing.T) {
	var found LMI
	for k, s := range []synthesis.Solution{{Gamma: 1}, {Gamma: 3, Gap: 1e-3, Feasible: true}, {Gamma: 4, Gap: 1e-8, Feasible: true}, {Gamma: 2, Gap: 1e-2, Feasible: true}} {
		found = found.with(s, k == 3)
	}
	if best, _ := found.Best(); best.Gamma != 4 || found.RiccatiStart {
		t.Errorf("got %+v", best)
	}
}

// With a noise-free y = x₁ and ẋ₁ = x₂ + w₁, the derivative of y measures x₂ as the lag's sensor does.
func TestInfimumOfANoiseFreeSensor(t *testing.T) {
	m := exact.MustParse
	o, err := least(t, plant.Problem{Plant: plant.Plant{A: m("0 1; 0 -1"), B: exact.Identity(2), C: m("1 0")}})
	if err != nil || o.Riccati.Known() || !o.Infimum.Known() || math.Abs(o.Infimum.Value/math.Sqrt(0.5)-1) > 1e-8 {
		t.Errorf("got %v and %v (%v)", o.Riccati, o.Infimum, err)
	}
}

func TestAnUndetectablePlantEndsTheSearch(t *testing.T) {
	p := lag()
	p.A, p.C = exact.Identity(1), exact.Zeros(1, 1)
	if _, err := least(t, plant.Problem{Plant: p}); !outcome.Is(err, outcome.Infeasible) {
		t.Errorf("got %v", err)
	}
}
