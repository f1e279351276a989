package bound

import (
	"math"
	"testing"

	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// lag is ẋ = −x + w, y = x + v, whose least H∞ level is 1/√2.
func lag() plant.Problem {
	one := exact.Identity(1)
	return plant.Problem{Plant: plant.Plant{A: exact.Neg(one), B: one, C: one, V: one}}
}

func TestOnlyATrueBoundIsProved(t *testing.T) {
	for least, want := range map[float64]bool{math.Sqrt(0.5): true, 0.71: false, 0: true} {
		p := NewProver(query.For(lag()))
		p.Prepare(t.Context(), least)
		b, err := p.Below(t.Context(), least)
		if p.Stop(); err != nil || b.Proved() != want || exact.ToFloat(b.Gamma) > least || exact.ToFloat(b.Gamma) < least*(1-1e-5) {
			t.Errorf("below %v: got %+v, %v", least, b, err)
		}
	}
}

func TestOnlyAClaimBelowTheOptimumIsExcluded(t *testing.T) {
	for claim, want := range map[float64]bool{0.7: true, 0.7071067: true, 0.7071069: false} {
		problem := lag()
		problem.Gamma = exact.Decimal(claim, 0)
		err := NewProver(query.For(problem)).ExcludeClaim(t.Context(), math.Sqrt(0.5), false)
		if ending, ended := outcome.Of(t.Context(), err); ended != want || ended && ending.Certificate.Matches(problem) != nil {
			t.Errorf("the claim %v: got %v", claim, err)
		}
	}
}
