package prove

import (
	"math"
	"testing"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// The error ė = −2e + w − v has the norm √½.
func TestANormThatWasMeasuredTooLowIsProvedFurtherUp(t *testing.T) {
	one := exact.Identity(1)
	q := query.For(plant.Problem{Plant: plant.Plant{A: exact.Neg(one), B: one, C: one, V: one}})
	m, err := measure.Filter(t.Context(), q.Problem, plant.Filter{K: one})
	if err != nil {
		t.Fatal(err)
	}
	m.Norm *= 1 - 1e-5
	if proof, err := ByRiccati(t.Context(), q, m); err != nil || math.Abs(proof.Level()/math.Sqrt(0.5)-1) > 1e-4 {
		t.Errorf("got %+v, %v", proof, err)
	}
}
