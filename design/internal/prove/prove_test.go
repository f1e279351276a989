package prove

import (
	"math"
	"testing"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// measuredLag has the error (w − v)/(s + 2), whose H∞ and H2 norms are both 1/√2.
func measuredLag(t *testing.T, objective plant.Objective) (query.Query, measure.Measured) {
	t.Helper()
	one := exact.Identity(1)
	q := query.For(plant.Problem{Plant: plant.Plant{A: exact.Neg(one), B: one, C: one, V: one}, Objective: objective})
	m, err := measure.Filter(t.Context(), q.Problem, plant.Filter{K: one})
	if err != nil {
		t.Fatal(err)
	}
	return q, m
}

func TestEachMethodProvesALevelJustAboveTheNorm(t *testing.T) {
	for _, objective := range []plant.Objective{plant.Hinf, plant.H2} {
		for _, method := range []query.Method{query.LMI, query.Riccati} {
			q, m := measuredLag(t, objective)
			proof, err := Filter(t.Context(), q.By(method), m)
			if err != nil {
				t.Fatal(err)
			}
			if excess := proof.Level()/math.Sqrt(0.5) - 1; excess <= 0 || excess > 1e-6 || proof.Method != method {
				t.Errorf("%s by %s: %v above the norm, by %s", objective, method, excess, proof.Method)
			}
		}
	}
}

func TestAMeasurementThatIsTooLowProvesNothingFalse(t *testing.T) {
	q, m := measuredLag(t, plant.Hinf)
	m.Norm *= 1 - 1e-5
	if proof, err := Filter(t.Context(), q, m); err != nil || proof.Level() < math.Sqrt(0.5) {
		t.Errorf("got %+v, %v", proof, err)
	}
	m.Norm *= 0.99
	if proof, err := Filter(t.Context(), q, m); err == nil {
		t.Errorf("proved %v", proof.Level())
	}
}
