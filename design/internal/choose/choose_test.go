package choose

import (
	"math"
	"math/big"
	"testing"

	"example.com/lmiverify/design/internal/bound"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/structure"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// solved is ẋ = x + w, y = x + v. The gain k has the level √(1 + k²)/(k − 1), which falls to 1 as k grows.
func solved(t *testing.T, claim *big.Rat) (query.Query, structure.Plan, solve.Optimum) {
	t.Helper()
	one := exact.Identity(1)
	q := query.For(plant.Problem{Plant: plant.Plant{A: one, B: one, C: one, V: one}, Gamma: claim})
	plan, err := structure.Reduce(t.Context(), q)
	if err != nil {
		t.Fatal(err)
	}
	optimum, err := solve.Least(t.Context(), q, plan.Problem, nil)
	if err != nil {
		t.Fatal(err)
	}
	return q, plan, optimum
}

func TestTheBestFilterAndAModerateOne(t *testing.T) {
	q, plan, optimum := solved(t, nil)
	found := Best(t.Context(), q, plan, optimum)
	if !found.MeetsClaim(q) || math.Abs(found.Proof.Level()-1) > 2e-6 {
		t.Fatalf("got %+v", found)
	}
	c := found.Moderate(t.Context(), q, plan, optimum)
	if c == nil || c.Check(t.Context()) != nil || exact.ToFloat(c.Gamma) > 1.051 || measure.GainSize(*c.Filter) > 50 {
		t.Errorf("got %+v", c)
	}
}

func TestAClaimThatNoCandidateMeetsIsNotCertified(t *testing.T) {
	q, plan, optimum := solved(t, big.NewRat(9, 10))
	found := Best(t.Context(), q, plan, optimum)
	if err := found.Failure(t.Context(), q, bound.NewProver(q), optimum); found.MeetsClaim(q) || !outcome.Is(err, outcome.Undecided) {
		t.Errorf("got %v", err)
	}
}

func TestEachGainOfTheCurveKeepsItsLevel(t *testing.T) {
	q, _, _ := solved(t, nil)
	curve, err := GainCurve(t.Context(), q)
	if err != nil || len(curve) < 5 {
		t.Fatalf("got %v, %v", curve, err)
	}
	for _, p := range curve {
		if level := math.Hypot(1, p.Gain) / (p.Gain - 1); !(level > 1 && level <= p.Gamma*(1+1e-6)) {
			t.Errorf("%+v has the level %v", p, level)
		}
	}
}
