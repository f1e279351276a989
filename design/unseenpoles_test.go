package design_test

import (
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// withLags has an integrator that is measured, and two slow lags that no sensor sees.
func withLags(lags, l string) plant.Problem {
	m := exact.MustParse
	p := plant.Plant{A: m("0 0 0; " + lags), B: m("1; 1; 0"), C: m("1 0 0"), L: m(l), V: m("1")}
	return plant.Problem{Plant: p, Objective: plant.H2, Structure: plant.Aggregate, Poles: plant.PoleLimits{Decay: big.NewRat(2, 1)}}
}

// For ẋ = w, y = x + v the pole −2 has the H2 level √(5/4).
func TestAModeThatNothingSeesBreaksNoLimit(t *testing.T) {
	const lags = "1 -0.5 0; 0 1 -0.25"
	stable := withLags(lags, "1 0 0")
	stable.Plant.A = exact.MustParse("-0.0000001 0 0; " + lags)
	descriptor := withLags(lags, "1 0 0")
	descriptor.Plant.E, descriptor.Structure = exact.MustParse("1 0 0; 0 2 0; 0 0 1"), plant.General
	for _, problem := range []plant.Problem{withLags(lags, "1 0 0"), stable, descriptor} {
		r := checkWithPoles(t, problem, design.Options{}, design.Certified)
		if wantLevel(t, r.Gamma, 1.118034, 1e-4); r.Filter.Af.Rows() != 1 || !strings.Contains(strings.Join(r.Notes, " "), "outside the limits") {
			t.Errorf("got %+v, with %q", r.Filter, r.Notes)
		}
	}

	// The proof that is right where z sees the lags must not settle the case where it does not.
	proof := *checkWithPoles(t, withLags(lags, "1 0 1"), design.Options{}, design.Infeasible).Certificate
	problem := withLags(lags, "1 0 0")
	proof.Plant = problem.Plant
	if err := proof.Check(t.Context()); err != nil || proof.Matches(problem) == nil {
		t.Errorf("the proof is valid (%v), and must not match", err)
	}
	problem.Structure, problem.Filter = "", &plant.Filter{K: exact.MustParse("2; 0; 0")}
	proof.Filter = problem.Filter
	if err := proof.Matches(problem); err != nil {
		t.Errorf("a gain keeps the lags, but %v", err)
	}
}

func TestAModeThatZNeedsIsPartedFromOneThatItDoesNot(t *testing.T) {
	for _, lags := range []string{"1 -0.5 0; 0 1 -0.25", "1 -0.5 0; 1 0 -0.5"} {
		if r := checkWithPoles(t, withLags(lags, "1 1 0"), design.Options{}, design.Infeasible); !strings.Contains(r.Reason, "the mode -0.5,") {
			t.Error(r.Reason)
		}
	}
	// Only the lag that z does not see is too slow.
	checkWithPoles(t, withLags("1 -5 0; 0 1 -0.25", "1 1 0"), design.Options{}, design.Certified)
}

func TestAModeThatNoGainMovesExcludesNoGeneralFilter(t *testing.T) {
	problem := withLags("1 -0.5 0; 0 1 -0.25", "1 0 1")
	problem.Plant.E, problem.Structure = exact.MustParse("1 0 0; 0 2 0; 0 0 1"), plant.General
	if r := mustEnd(t, problem, design.Options{}, design.Undecided); !strings.Contains(r.Reason, "another kind") {
		t.Error(r.Reason)
	}
}
