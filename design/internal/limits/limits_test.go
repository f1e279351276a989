package limits

import (
	"slices"
	"testing"
)

// The steps rely on these orderings, which a change of one constant could break in silence.
func TestProofsStayWithinWhatTheOtherStepsAllow(t *testing.T) {
	for _, order := range []int{1, LargeOrder} {
		p := ProofAt(order)
		if p.BackOff*RiccatiBackOff > p.Looseness || p.Attempts[0].Margin > p.Looseness {
			t.Errorf("order %d: the first proof would be too loose to keep: %+v", order, p)
		}
		if p.Looseness >= min(ClaimRoom, TunedClaimRoom) {
			t.Errorf("order %d: a filter designed for a claim could be proved above it", order)
		}
		if bracket := p.Looseness + slices.Max(LowerMargins()); bracket > AgreeLevels {
			t.Errorf("order %d: the two proofs, %g apart, would seem to disagree", order, bracket)
		}
	}
}
