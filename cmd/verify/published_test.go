package main

import (
	"math"
	"slices"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/lmi/published"
)

func TestPublishedNamesTheForcedEquality(t *testing.T) {
	verify(t, exitFailed, "published", "f8-hinf", "--only", "corollary-4.1.1").prints("decomposition infeasible", "(4.24) forces C̃₂₂ = 0")
	rows := decodeJSON[view.PublishedJSON](verify(t, exitFailed, "published", "f8-hinf", "--eps", "0.001", "--json")).Conditions
	var ids []string
	for _, row := range rows {
		ids = append(ids, row.ID)
		if row.Sound.Gamma == nil {
			t.Errorf("%s has no sound level: %s", row.ID, row.Sound.Reason)
		}
	}
	if want := []string{"lemma-2.4.1", "theorem-2.4.1", "corollary-4.1.1", "corollary-4.1.2", "corollary-4.1.3"}; !slices.Equal(ids, want) {
		t.Errorf("conditions %q, want %q", ids, want)
	}
}

func TestPublishedCounterExample(t *testing.T) {
	row := decodeJSON[view.PublishedJSON](verify(t, exitFailed, "published", "thesis-counter-example", "--only", "6.1.2", "--gamma", "0.5", "--json")).Conditions[0]
	if !*row.Feasible || row.Verdict != published.Fails || row.ClaimedGamma != 0.5 || !(row.TrueGamma >= 1 && row.TrueGamma < 1.1) {
		t.Errorf("%+v", row)
	}
}

func TestPublishedTheoremAgreesWithCheck(t *testing.T) {
	// The second plant's z depends on an algebraic state that the noise drives.
	dae := tempFile(t, "dae.yaml", "plant: {E: [[1, 0], [0, 0]], A: [[-2, 1], [1, -3]], B: [[1], [0.5]], C: [[1, 1]], V: [[0.2]]}")
	for _, name := range []string{"capacitor-dae-hinf", dae} {
		row := decodeJSON[view.PublishedJSON](verify(t, exitOK, "published", name, "--only", "theorem-2.4.1", "--json")).Conditions[0]
		checked := decodeJSON[struct{ Gamma float64 }](verify(t, exitOK, "check", name, "--json")).Gamma
		for _, got := range []float64{float64(row.ClaimedGamma), exact.ToFloat(row.Sound.Gamma.Rat())} {
			if !(math.Abs(got/checked-1) <= 1e-4) {
				t.Errorf("%s: γ = %v, but check gives %v", name, got, checked)
			}
		}
	}
}

func TestPublishedSaysWhyNothingApplies(t *testing.T) {
	verify(t, exitBadInput, "published", "correlated-h2").complains("no published condition applies", "for H2")
	verify(t, exitBadInput, "published", "correlated-discrete-hinf").complains("in discrete time")
	verify(t, exitBadInput, "published", "stability-eps").complains("objective stability")
	verify(t, exitBadInput, "published", "f8-h2", "--only", "corollary-4.1.1").complains("objective hinf, not h2")
	verify(t, exitBadInput, "published", tempFile(t, "cart.yaml", "plant: {A: -1, B: 1, C: 1, V: 1, Ts: 0.1}")).complains("plant.sample_time", "no condition")
	object := decodeJSON[view.PublishedJSON](verify(t, exitBadInput, "published", "slow-sampling-h2", "--json"))
	mustContain(t, object.Reason, "sampling: euler")
}

func TestPublishedUsage(t *testing.T) {
	verify(t, exitOK, "published", "--list").prints("equation-4.119 H∞ reduced (4.119)–(4.120)", "CᵀΦᵀ is read as CᵀΨᵀ")
	if got := decodeJSON[view.ConditionListJSON](verify(t, exitOK, "published", "--list", "--json")).Conditions; len(got) != len(published.Conditions()) {
		t.Errorf("%d conditions listed", len(got))
	}
	verify(t, exitBadInput, "published").complains("CASE is missing")
	verify(t, exitBadInput, "published", "f8-h2", "--only", "").complains("empty")
	verify(t, exitBadInput, "published", "f8-h2", "--only", "corolary-3.1.1").complains("did you mean", "corollary-3.1.1")
	verify(t, exitUndecided, "published", "f8-hinf", "--only", "theorem-2.4.1", "--timeout", "1ns").prints("the time limit was reached")
}
