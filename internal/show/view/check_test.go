package view

import (
	"math"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func mustContain(t *testing.T, whole string, texts ...string) {
	t.Helper()
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	for _, text := range texts {
		if !strings.Contains(squeeze(whole), squeeze(text)) {
			t.Errorf("no %q in:\n%.4000s", text, whole)
		}
	}
}

func TestCheckPageSpeaksUp(t *testing.T) {
	c, err := cases.Load("f8-hinf")
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	Check{Case: c, Result: &design.Result{
		Verdict: design.Certified, Gamma: exact.Decimal(16, 0), Structure: plant.Composite, Filter: &plant.Filter{Af: exact.Zeros(40, 40), Bf: exact.Zeros(40, 2), Cf: exact.Zeros(4, 40)},
		Riccati: &design.RiccatiResult{Gamma: 15, Comparisons: []design.Comparison{{What: "the levels", Distance: 0.07, Tolerance: 1e-4}, {What: "the gains", Tolerance: 1}}},
		Relaxed: &design.Relaxed{OptimalGain: 3e7, Gamma: 16.8, Gain: 12}, Tuning: &design.Tuning{Before: math.Inf(1), After: 16},
		Parts: []design.Part{{Name: "pure-slow", Filter: plant.Filter{K: exact.MustParse("1/3")}}},
	}}.Page().WriteText(&text)
	mustContain(t, text.String(), "WARNING", "DISAGREE", "the levels: 0.07", "up to 3e7", "only 12", "--gamma 16.8", "from inf to 16", "Order 40", "pure-slow K: [[1/3]]")
	if strings.Contains(text.String(), "the gains") {
		t.Error("a comparison that agrees is in the warning")
	}
}
