package compare

import (
	"testing"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func disagreements(comparisons []Comparison) (count int) {
	for _, c := range comparisons {
		if !(c.Distance <= c.Tolerance) {
			count++
		}
	}
	return count
}

// The Kalman gain of ẋ = w, y = x + v is 1, and so is its level.
func TestAWrongRiccatiLevelIsNoticed(t *testing.T) {
	one := exact.Identity(1)
	q := query.For(plant.Problem{Plant: plant.Plant{A: exact.Zeros(1, 1), B: one, C: one, V: one}, Objective: plant.H2})
	optimum, _ := solve.Least(t.Context(), q, synthesis.Problem{Model: q.Problem.Plant.Model(), Objective: plant.H2}, nil)
	m, _ := measure.Filter(t.Context(), q.Problem, plant.Filter{K: one})
	proof, err := prove.Filter(t.Context(), q, m)
	if err != nil {
		t.Fatal(err)
	}
	for level, want := range map[float64]int{1: 0, 1.01: 3} {
		optimum.Riccati.Value = level
		if all := append(Solvers(optimum), Design(t.Context(), q, optimum, proof)...); len(all) != 4 || disagreements(all) != want {
			t.Errorf("against %v: %+v", level, all)
		}
	}
}
