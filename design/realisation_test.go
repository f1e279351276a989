package design_test

import (
	"math"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// The position is neither measured nor wanted, so no gain is stable; a filter of the speed alone is.
func TestModesThatNothingSeesAreLeftOut(t *testing.T) {
	m := exact.MustParse
	speed := plant.Plant{A: m("0 1; 0 -1"), B: m("0; 1"), C: m("0 1"), L: m("0 1"), V: m("1"), Bu: m("0; 2")}
	for _, objective := range []plant.Objective{plant.Hinf, plant.H2, plant.Stability} {
		for _, method := range bothMethods {
			r := mustCertify(t, plant.Problem{Plant: speed, Objective: objective}, design.Options{Method: method})
			if r.Filter.Af.Rows() != 1 || !strings.Contains(r.Reason, "whatever the known input") {
				t.Errorf("%s by %s: %s, with %+v", objective, method, r.Reason, r.Filter)
			}
		}
	}
	mustProve(t, plant.Problem{Plant: speed, Filter: &plant.Filter{K: m("0; 1")}}, design.Options{}, design.Refuted)
	speed.L = m("1 0")
	mustProve(t, plant.Problem{Plant: speed}, design.Options{}, design.Infeasible)
}

// The first state is the derivative of the second, which is the noise w. With y = w + v, the best estimate of w is y/2,
// and the best prediction 0.
func TestImpulsesMatterOnlyIfZSeesThem(t *testing.T) {
	m := exact.MustParse
	for _, discrete := range []bool{false, true} {
		p := plant.Plant{Discrete: discrete, E: m("0 1; 0 0"), A: exact.Identity(2), B: m("0; 1"), C: m("0 1"), V: m("1")}
		mustProve(t, plant.Problem{Plant: p}, design.Options{}, design.Infeasible)
		p.L = p.C
		problem := plant.Problem{Plant: p}
		if discrete {
			wantLevel(t, mustCertify(t, problem, design.Options{}).Gamma, 1, 1e-5)
			problem.Form = plant.Current
		}
		wantLevel(t, mustCertify(t, problem, design.Options{}).Gamma, math.Sqrt(0.5), 1e-5)
	}
}

func TestAFilterWithAHiddenUnstableModeIsRefuted(t *testing.T) {
	m := exact.MustParse
	f := plant.Filter{Af: m("-2 0; 0 1"), Bf: m("1; 1"), Cf: m("1 0")}
	r := mustProve(t, plant.Problem{Plant: scalarPlant("-1", false), Filter: &f}, design.Options{}, design.Refuted)
	if !strings.HasPrefix(r.Reason, "the filter itself is not stable") || *r.Witness.Mode != 1 {
		t.Errorf("got %s", r.Reason)
	}
}

func TestAProofThatNeedsNoQuotientHasNone(t *testing.T) {
	r := mustCertify(t, bundledProblem(t, "dense6-reduced-h2"), design.Options{NoTune: true})
	if r.Certificate.Quotient != nil || r.Certificate.Lower.Quotient != nil {
		t.Error("a stable plant's proof is divided")
	}
}

// The filter takes the known input as 1.5 where the plant has 2, so that its error holds 0.5/(s + 2) times it.
func TestWhatIsLeftOfTheKnownInputIsSaid(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{A: m("0"), B: m("1"), C: m("1"), V: m("1"), Bu: m("2")}
	for bfu, want := range map[string]string{"3": "gain of up to 0.25 ", "4": ""} {
		r := mustCertify(t, plant.Problem{Plant: p, Filter: &plant.Filter{Af: m("-2"), Bf: m("4"), Cf: m("0.5"), Bfu: m(bfu)}}, design.Options{})
		if notes := strings.Join(r.Notes, " "); !strings.Contains(notes, want) || strings.Contains(notes, "known input") == strings.Contains(r.Reason, "whatever") {
			t.Errorf("Bfu = %s: %s, with %q", bfu, r.Reason, notes)
		}
	}
}
