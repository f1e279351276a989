package epsproof_test

import (
	"math/big"
	"testing"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/epsproof"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Two lags in series have the gain 1 at every ε, however small.
func TestCoverFromEachSource(t *testing.T) {
	eps := exact.PowerOfTen(-14)
	for gamma, holds := range map[float64]bool{1.01: true, 0.99: false} {
		p := plant.Problem{Gamma: exact.Decimal(gamma, 0), Filter: &plant.Filter{K: exact.Zeros(2, 1)}, Plant: plant.Plant{
			A: exact.MustParse("-1 1; 0 -1"), B: exact.MustParse("0; 1"), C: exact.MustParse("1 0"), L: exact.MustParse("1 0"),
			Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: eps}},
		}}
		family, err := epsproof.NewFamily(t.Context(), p, 1, false)
		if err != nil {
			t.Fatal(err)
		}
		for _, source := range []epsproof.Source{epsproof.LMI, epsproof.Riccati} {
			done, err := family.Cover(t.Context(), box.Box{{From: new(big.Rat), To: eps}}, 50, epsproof.Options{Source: source})
			if err != nil || (done.Obstacle == nil) != holds || (!holds && done.Obstacle.Failure == nil) {
				t.Errorf("γ = %g from source %d: %+v, %v", gamma, source, done.Obstacle, err)
			}
		}
	}
}
