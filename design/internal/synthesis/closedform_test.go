package synthesis

import (
	"math"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// For ẋ = −x + w, y = x + v the least levels are 1/√2 and √(√2 − 1).
func TestTheLeastLevelOfALagComesWithItsProof(t *testing.T) {
	one := exact.Identity(1)
	lag := plant.Plant{A: exact.Neg(one), B: one, C: one, V: one}
	for objective, want := range map[plant.Objective]float64{plant.Hinf: math.Sqrt(0.5), plant.H2: math.Sqrt(math.Sqrt2 - 1)} {
		solution, err := Search{Problem: Problem{Model: lag.Model(), Objective: objective}}.Least(t.Context(), 0, nil)
		if err != nil || !solution.Feasible || math.Abs(solution.Gamma/want-1) > 1e-6 {
			t.Fatalf("%s: got %v, %v", objective, solution.Gamma, err)
		}
		observer, ok := solution.Observer(1e-4)
		if !ok {
			t.Fatalf("%s: no observer", objective)
		}
		c := certificates.Certificate{Objective: objective, Gamma: exact.Decimal(1.0002*want, 8), Plant: lag, Filter: &plant.Filter{K: observer.K}, Storage: observer.Storage}
		if err := c.Check(t.Context()); err != nil {
			t.Errorf("%s: %v", objective, err)
		}
	}
}

// The difference of the two noises has the variance 1, which float64 cannot see beside 1e20.
func TestTheRootOfNearlyDependentNoises(t *testing.T) {
	root, ok := noiseRoot(exact.MustParse("1e20 1e20; 1e20 100000000000000000001"))
	if !ok {
		t.Fatal("no root")
	}
	difference := exact.Mul(root, exact.MustParse("1; -1"))
	if variance := exact.ToFloat(exact.Inner(difference, difference)); math.Abs(variance-1) > 1e-9 {
		t.Errorf("the variance is %v", variance)
	}
}
