package equilibrium_test

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design/internal/equilibrium"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// lag is the case σx = f, y = x + v with unit weights, and further keys of the plant and of the case.
func lag(t *testing.T, f, keys, more string) plant.Problem {
	t.Helper()
	c, err := cases.Read("case.yaml", strings.NewReader(fmt.Sprintf("plant: {states: [x], noises: [w], f: [%q], h: [x], V: 1, %s}\n%s", f, keys, more)))
	if err != nil {
		t.Fatal(err)
	}
	return c.Problem
}

func TestPointsOfRestAreFound(t *testing.T) {
	for _, c := range []struct{ f, keys, more, want string }{
		{"x*(x - 1)*(3*x + 2) + w", "region: all", "", "x = 0 exactly; x = -2/3 exactly; x = 1 exactly"},
		{"x*(x - 1)*(3*x + 2) + w", "region: {x: [0, 2]}", "", "x = 1 exactly"},
		{"w - sin(x)", "region: {x: [-1, 4]}", "", "x = 0 exactly; x = pi exactly"},
		{"x^2 - 2 + w", "region: {x: [0, 2]}", "", "x = 1.41421…"},
		{"cos(x) + w", "region: all", "time: discrete", "x = 0.739085…"},
		{"1 + x^2 + w", "region: all", "", ""},
		{"w - x^(1/3)", "region: {x: [-1, 1]}", "", ""},
	} {
		var got []string
		for _, p := range equilibrium.Find(t.Context(), lag(t, c.f, c.keys, c.more)) {
			got = append(got, slopes.Where(p.Plant.Equations)+map[bool]string{true: " exactly"}[p.IsExact])
		}
		if strings.Join(got, "; ") != c.want {
			t.Errorf("%s, %s: %q, want %q", c.f, c.keys, got, c.want)
		}
	}
}

// A tank rests at x = u², so its input's range of 0.5 to 1.2 reaches only part of the region.
func TestAnInputHoldsThePlantElsewhere(t *testing.T) {
	var levels []float64
	for _, p := range equilibrium.Find(t.Context(), lag(t, "u - sqrt(x) + w", "names: {inputs: [u]}, region: {x: [0.1, 2], u: [0.5, 1.2]}", "")) {
		at, _ := observer.Start(p.Plant.Equations)
		if levels = append(levels, at[0]); !observer.Rests(p.Plant) || math.Abs(exact.ToFloat(p.Plant.A.At(0, 0))+0.5/math.Sqrt(at[0])) > 1e-12 {
			t.Errorf("at %s the slope is %v", slopes.Where(p.Plant.Equations), p.Plant.A.At(0, 0))
		}
	}
	if len(levels) < 4 || slices.Min(levels) < 0.25 || slices.Min(levels) > 0.4 || slices.Max(levels) > 1.44 || slices.Max(levels) < 1.2 {
		t.Errorf("the levels are %v", levels)
	}
}

// byFormula knows the level √(1 + K²)/(K − A) of a given gain, and no proof of it.
func byFormula(_ context.Context, p plant.Problem, _ bool) equilibrium.Finding {
	k, a := exact.ToFloat(p.Filter.K.At(0, 0)), exact.ToFloat(p.Plant.A.At(0, 0))
	if k <= a {
		return equilibrium.Finding{Fails: true}
	}
	return equilibrium.Finding{Lower: new(big.Rat).SetFloat64(math.Hypot(1, k) / (k - a))}
}

// Under a constant input exp(x) rests anywhere up to 1, where its slope is e.
func TestWorstRefutesOnlyAFalseClaim(t *testing.T) {
	for more, isFalse := range map[string]bool{"filter: {K: 2}": true, "filter: {K: 3}": false, "filter: {K: 4}\ngamma: 3": true, "filter: {K: 4}\ngamma: 3.22": false} {
		p := lag(t, "exp(x) + w", "Bu: 1, region: {x: [-1, 1]}", more)
		worst, err := equilibrium.Worst(t.Context(), query.For(p), byFormula)
		if err != nil || worst == nil || (worst.Ending != nil) != isFalse || slopes.Where(worst.Nearest.Equations) != "x = 0, u1 = -1" {
			t.Fatalf("%s: %+v, %v", more, worst, err)
		}
		if proof := worst.Bound.Certificate; proof.Check(t.Context()) != nil || isFalse && (worst.Ending.Verdict != outcome.Refuted || proof.Matches(p) != nil) {
			t.Errorf("%s: %v", more, proof.Statements())
		}
	}
}

// At the corner the slopes are 1 and 3. The gain −5 fails with both, and the gain 1.5 only with one, which shows nothing.
func TestACornerCountsOnlyWithAProof(t *testing.T) {
	for gain, isRefuted := range map[string]bool{"-5": true, "1.5": false} {
		worst, err := equilibrium.Worst(t.Context(), query.For(lag(t, "2*x + abs(x) + w", "region: all", "filter: {K: "+gain+"}")), byFormula)
		if err != nil || (worst != nil) != isRefuted || isRefuted && worst.Ending == nil {
			t.Errorf("K = %s: %+v, %v", gain, worst, err)
		}
	}
}
