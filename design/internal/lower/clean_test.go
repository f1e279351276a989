package lower

import (
	"math"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// In each plant the speed v̇ = −v + w₂ is in effect measured as v + w₁: through the derivative of a
// noise-free position, or through an impulse that is the derivative of a constrained state.
func TestBoundsWithANoiseFreeSensorOrAConstraint(t *testing.T) {
	m := exact.MustParse
	for name, p := range map[string]plant.Plant{
		"noise-free": {A: m("0 1; 0 -1"), B: exact.Identity(2), C: m("1 0"), L: m("0 1")},
		"index 2": {
			E: m("1 0 0 0; 0 1 0 0; 0 0 0 1; 0 0 0 0"), A: m("-1 0 0 0; 1 -2 0 0; 0 0 1 0; 0 -1 0 1"), B: m("1; 0; 0; 0"),
			C: m("0 2 1 0"), V: m("1"), L: m("1 0 0 0"),
		},
	} {
		checkTight(t, name, plant.Problem{Plant: p, Objective: plant.H2}, math.Sqrt(math.Sqrt2-1), 5e-6)
		checkTight(t, name, plant.Problem{Plant: p, Objective: plant.Hinf}, math.Sqrt(0.5), 5e-6)
	}
}
