package bound

import (
	"errors"
	"math"
	"testing"

	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// An outside solver's optimum may be too high in its fifth digit. That of ẋ = −x + w, y = x + v is √½.
func TestAnOptimumThatIsTooHighStillGivesABound(t *testing.T) {
	one, least := exact.Identity(1), math.Sqrt(0.5)
	q := query.For(plant.Problem{Plant: plant.Plant{A: exact.Neg(one), B: one, C: one, V: one}})
	if b, err := NewProver(q).Below(t.Context(), least*(1+2e-5)); err != nil || !b.Proved() || exact.ToFloat(b.Gamma) < least*(1-1e-4) {
		t.Errorf("got %+v, %v", b, err)
	}
}

func TestAFilterThatWasNotMeasuredIsRefutedOnlyByAProof(t *testing.T) {
	one := exact.Identity(1)
	for gain, want := range map[string]outcome.Verdict{"0.5": outcome.Refuted, "2": outcome.Undecided} {
		q := query.For(plant.Problem{Plant: plant.Plant{A: one, B: one, C: one, V: one}, Filter: &plant.Filter{K: exact.MustParse(gain)}})
		if err := NewProver(q).RefuteUnmeasured(t.Context(), errors.New("overflow")); !outcome.Is(err, want) {
			t.Errorf("K = %s: got %v", gain, err)
		}
	}
}
