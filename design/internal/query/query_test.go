package query

import (
	"math/big"
	"testing"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/plant"
)

func TestFiltersNamesNoMoreThanABoundCovers(t *testing.T) {
	sampled := plant.Plant{Discrete: true, SampleTime: big.NewRat(1, 10)}
	for want, p := range map[string]plant.Problem{
		"filter":                                 {},
		"one-step predictor":                     {Plant: plant.Plant{Discrete: true}},
		"one-step predictor at this sample time": {Plant: sampled},
		"filter at this sample time":             {Plant: sampled, Form: plant.Current},
	} {
		if got := For(p).Filters(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAClaimIsMetExactly(t *testing.T) {
	third := big.NewRat(1, 3)
	above, _ := new(big.Rat).SetString("0.33333333333333333333333334")
	if q := For(plant.Problem{Gamma: third}); !q.MetBy(third) || q.MetBy(above) || !For(plant.Problem{}).MetBy(above) {
		t.Error("a level meets a claim if it is no higher, and meets any query without one")
	}
}

func TestOnlyTheAutomaticMethodMindsTheSize(t *testing.T) {
	for method, want := range map[Method][2]bool{Auto: {true, false}, LMI: {true, true}, Riccati: {false, false}} {
		q := For(plant.Problem{}).By(method)
		if got := [2]bool{q.UsesLMI(limits.SlowUnknowns), q.UsesLMI(limits.SlowUnknowns + 1)}; got != want {
			t.Errorf("%s: got %v, want %v", method, got, want)
		}
	}
}
