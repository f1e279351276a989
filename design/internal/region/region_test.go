package region_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/equilibrium"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/region"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// lag is the case σx = f, y = h + v with unit weights. More holds further keys of the case.
func lag(f, h, region, more string) string {
	return fmt.Sprintf("plant: {states: [x], noises: [w], f: [%q], h: [%q], V: 1, region: %s}\n%s", f, h, region, more)
}

// knowsNothing leaves the equilibria out, so that each verdict is this package's own.
func knowsNothing(context.Context, plant.Problem, bool) equilibrium.Finding {
	return equilibrium.Finding{}
}

func answer(t *testing.T, text string) (region.Answer, error) {
	t.Helper()
	return region.Check(t.Context(), query.For(problemOf(t, text)), knowsNothing)
}

func gainOf(c *certificates.Certificate) float64 { return exact.ToFloat(c.Filter.K.At(0, 0)) }

// With slopes up to 2, the gain K has the level √(1 + K²)/(K − 2), which falls to 1. So a level needs a gain of at least leastGain.
func TestSlackIsSpentOnTheGain(t *testing.T) {
	leastGain := func(c *certificates.Certificate) float64 {
		g := exact.ToFloat(exact.Square(c.Gamma))
		return (2*g + math.Sqrt(5*g-1)) / (g - 1)
	}
	best, err := answer(t, lag("2*sin(x) + w", "x", "all", ""))
	if err != nil || best.Moderate == nil {
		t.Fatal(best, err)
	}
	claimed, err := answer(t, lag("2*sin(x) + w", "x", "all", "gamma: 2"))
	if err != nil || claimed.Moderate != nil {
		t.Fatal(claimed, err)
	}
	for c, levels := range map[*certificates.Certificate][2]float64{best.Proof: {1, 1.005}, best.Moderate: {1.03, 1.051}, claimed.Proof: {1.5, 2}} {
		if level := exact.ToFloat(c.Gamma); level < levels[0] || level > levels[1] || gainOf(c) < leastGain(c) || gainOf(c) > 1.01*leastGain(c) {
			t.Errorf("K = %v has the level %v, want one in %v", gainOf(c), level, levels)
		}
	}
}

func TestNoiselessSensorIsPointedOut(t *testing.T) {
	a, err := answer(t, "plant: {states: [a, b], noises: [w], f: [b, w - sin(a)], h: [a], region: all}")
	if err != nil || a.Moderate != nil || len(a.Notes) != 1 || !strings.Contains(a.Notes[0], "no noise of its own") {
		t.Error(a, err)
	}
}

// The slopes of σx = f lie up to 2 or −0.5, so V = e² falls at twice K − 2, or by 1 − (0.5 + K)² in a step.
func TestDecayIsNearlyTheTrueOne(t *testing.T) {
	for text, want := range map[string]float64{
		lag("2*sin(x) + w", "x", "all", "filter: {K: 5}"):                       6,
		lag("2*sin(x) + w", "x", "all", "filter: {K: 5}\nobjective: stability"): 6,
		lag("0.5*sin(x) + w", "x", "all", "filter: {K: 0.2}\ntime: discrete"):   0.51,
	} {
		proof, err := region.Prover{}.Prove(t.Context(), problemOf(t, text))
		if err != nil {
			t.Fatal(err)
		}
		if got := exact.ToFloat(proof.Region.Storage[0].Decay.Rat()); got >= want || got < 0.99*want {
			t.Errorf("%s: the decay is %v, want just below %v", text, got, want)
		}
	}
}

func TestWhatStandsInTheWayIsSaid(t *testing.T) {
	var ring []string
	for k := range 15 {
		ring = append(ring, fmt.Sprintf("w - x%d + 0.1*tanh(x%d)", k+1, (k+1)%15+1))
	}
	const pair = "plant: {states: [a, b], noises: [w], V: 1, "
	for text, want := range map[string]string{
		lag("2*x + w", "x", "{x: [-1, 1]}", "filter: {K: '3 + sqrt(x)'}"):                               "the gain has no value near x = -1",
		lag("w - x", "x", "all", "filter: {K: '1 + x^2'}"):                                              "the gain has no bound",
		lag("2*x + 0.1*sin(x) + w", "x", "all", "filter: {K: 1}"):                                       "no nonlinear term is to blame",
		lag("3*sin(x)^2 + 3*atan(x)^2 + w", "x", "all", "filter: {K: 1}"):                               "no one term is to blame, but together sin(x)^2, atan(x)^2",
		lag("2*sin(x)^2 + w", "x", "all", "filter: {K: 3}\ngamma: 2"):                                   "proves only the level 3.16",
		lag("2*sin(x) + w", "x", "all", "gamma: 0.9"):                                                   "proves only the level 1.00",
		lag("w^2 - x", "x", "all", "objective: h2"):                                                     "white noise must enter linearly",
		lag("k - x + w", "x", "all, parameters: {k: {value: 1, percent: 5}}", ""):                       "write the parameter's error as a noise",
		pair + "f: [b, w - b*abs(b) - b], h: [b], z: [b], region: {b: [-1, 1]}}":                        "neither y nor z depends on a",
		pair + "f: [w - a, a - b], h: [a], z: [b^2], region: all}":                                      "z has the slope",
		"plant: {states: 15, noises: [w], h: [x1], region: all, f: [" + strings.Join(ring, ", ") + "]}": "vary in 15 independent ways",
	} {
		if _, err := answer(t, text); !outcome.Is(err, outcome.Undecided) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}

// The error's slope x² − 4 is negative up to 2. The proof of the smaller region is a whole certificate.
func TestShrinkFindsTheEdge(t *testing.T) {
	proof, err := region.Prover{}.Shrink(t.Context(), problemOf(t, lag("x^3/3 + w", "x", "{x: [-3, 6]}", "filter: {K: 4}")))
	if err != nil || proof == nil || proof.Check(t.Context()) != nil {
		t.Fatal(proof, err)
	}
	r := proof.Plant.Equations.Region[0]
	if from, to := exact.ToFloat(r.From), exact.ToFloat(r.To); to >= 2 || to < 1.95 || math.Abs(to+2*from) > 0.02 {
		t.Errorf("the region is from %v to %v", from, to)
	}
}

// Each power lies in the slopes of f and of h in a proportion of its own, which makes 15 quantities in two entries.
func TestManyTermsInFewEntries(t *testing.T) {
	f, h := "w - x", "x"
	for k := 2; k <= 16; k++ {
		f, h = f+fmt.Sprintf(" + 0.001*%d*x^%d", k, k), h+fmt.Sprintf(" + 0.001*x^%d", k)
	}
	proof, err := region.Prover{}.Prove(t.Context(), problemOf(t, lag(f, h, "{x: [-0.5, 0.5]}", "filter: {K: 3}")))
	if err != nil || !proof.Region.ByEntry {
		t.Fatal(proof, err)
	}
	// At x = 0 the level is √10/4, and the terms move the slopes by about 0.02.
	if level := exact.ToFloat(proof.Gamma); level < math.Sqrt(10)/4 || level > math.Sqrt(10)/3.95 {
		t.Errorf("the level is %v", level)
	}
}

func TestPolynomialGainOnlyWhereItHelps(t *testing.T) {
	_, err := region.Prover{}.ProvePolynomial(t.Context(), problemOf(t, lag("x^3 + w", "x", "{x: [-1, 1]}", "filter: {degree: 2}")))
	if unproved, ok := errors.AsType[*region.Unproved](err); !ok || !strings.Contains(unproved.Cause, "no bounded state enters") {
		t.Errorf("with a linear sensor: %v", err)
	}
	a, err := answer(t, lag("w - x", "x^2", "{x: [-1, 1]}", "filter: {degree: 2}\ngamma: 1.5"))
	if err != nil || a.Filter.Nonlinear != nil || !strings.Contains(a.Notes[0], "meets the claim") {
		t.Error(a, err)
	}
}
