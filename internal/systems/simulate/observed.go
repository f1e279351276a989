package simulate

import (
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/plant"
)

// Observed refuses a plant with a region.
func Observed(plant.Plant, plant.Filter, map[string]float64, *certificates.Certificate) (*Loop, error) {
	return nil, &plant.KeyError{Key: "plant.region", Cause: "the nonlinear observer cannot be simulated; --linear runs the linearisation"}
}
