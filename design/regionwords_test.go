package design_test

import (
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/plant"
)

func TestSentencesOnARegionAreNoWiderThanTheirProofs(t *testing.T) {
	const descriptor = "objective: stability\nfilter: {K: [0, 0]}\nplant: {states: [a, b], noises: [w], E: [[1, 0], [0, 0]], names: {inputs: [u]}, h: [a], V: 1, "
	for _, c := range []struct {
		text    string
		verdict design.Verdict
		want    string
	}{
		// The error creeps to 0, so it is stable.
		{lag("w - x^3", "x", "all", "objective: stability\nfilter: {K: 0}"), design.Refuted, "is not exponentially stable"},
		// The slope is 2.1 on one side of 0 and −1.9 on the other, and 0.1 nowhere.
		{lag("0.1*x - abs(x) - abs(-x) + w", "x", "{x: [-1, 1]}", "objective: stability\nfilter: {K: 0}"), design.Undecided, "no quadratic storage function"},
		{lag("0.1*x + sin(x)*abs(x) + w", "x", "{x: [-1, 1]}", "objective: stability\nfilter: {K: 0}"), design.Refuted, "near the equilibrium x = 0,"},
		// The error of b is u times that of a, so a short pulse of u makes it as large as one likes.
		{descriptor + "f: [w - a - u*b, u*a - b], region: all}", design.Certified, "error, but for its algebraic part, is exponentially stable"},
		{descriptor + "f: [w - a - u*b, u*a - b], region: {u: [-9, 9]}}", design.Certified, "error is exponentially stable"},
		{descriptor + "f: [w + u - a^3 + b, -a - b - b^3], region: {a: [1, inf]}}", design.Certified, "error is exponentially stable"},
		{"plant: {states: [x, v], noises: [w], f: [v, x - x^3 + w], h: [x], V: 1, region: all}", design.Undecided, "the slope -3*x^2 grows without bound"},
	} {
		r, err := design.Check(t.Context(), regionProblem(t, c.text), design.Options{})
		if err != nil {
			t.Fatal(err)
		}
		if r.Verdict != c.verdict || !strings.Contains(r.Reason, c.want) {
			t.Errorf("%s: %s, %s", c.text, r.Verdict, r.Reason)
		}
	}
}

// A fast estimate that is held at rest follows y at once, and so beats every predictor.
func TestAReducedFilterMayUseThePresentMeasurement(t *testing.T) {
	const text = "time: discrete\ngamma: 0.9\nplant: {states: [a, b], noises: [w], slow: 1, fast: [{states: 1, eps: 0.1}], sampling: fast, " +
		"f: [-a + 0.2*sin(b), 0.2*b + w], h: [b], z: [b], V: 0.01, region: all}\nfilter: {structure: reduced"
	given := regionProblem(t, text+", K: [0, 5]}")
	r := mustCertify(t, given, design.Options{})
	if requireProof(t, given, r.Certificate); r.Form != plant.Current {
		t.Errorf("the form is %s", r.Form)
	}
	if r.Certificate.Matches(regionProblem(t, text+"}")) == nil {
		t.Error("it passes for a predictor, though none reaches the level")
	}
	if r := mustCertify(t, regionProblem(t, strings.Replace(text, "0.9", "2", 1)+", K: [0.1, 0]}"), design.Options{}); r.Form != plant.Predictor {
		t.Errorf("without a gain on the fast state the form is %s", r.Form)
	}
}
