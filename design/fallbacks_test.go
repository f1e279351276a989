package design_test

import (
	"math"
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// Each test here fails without the fallback that it names.

// oneSensor is an unstable plant with many states for its one precise sensor, so that P is nearly singular.
func oneSensor(seed uint64, discrete bool) plant.Problem {
	s := testplant.New(seed)
	n := 6 + s.IntN(18)
	p := s.Ordinary(n, discrete)
	p.C, p.D, p.V = s.Matrix(1, n, 1), nil, exact.Scale(exact.PowerOfTen(-s.IntN(14)), exact.Identity(1))
	return plant.Problem{Plant: p}
}

// noiseFree has two noises and no sensor noise, so that the least level takes an infinite gain.
func noiseFree(seed uint64, discrete bool) plant.Plant {
	s := testplant.New(seed)
	p := s.Ordinary(4, discrete)
	p.B, p.D, p.W, p.V = s.Matrix(4, 2, 1), nil, nil, nil
	return p
}

func TestALostSolverRestartsFromTheRiccatiSolutionAndSaysSo(t *testing.T) {
	r := mustCertify(t, oneSensor(3, false), design.Options{Method: design.MethodLMI, NoLowerProof: true})
	if wantLevel(t, r.Gamma, r.Riccati.Gamma, 1e-5); !r.LMI.RiccatiStart || !strings.Contains(strings.Join(r.Notes, " "), "started from") {
		t.Errorf("got %+v, with %q", r.LMI, r.Notes)
	}
	if r := mustCertify(t, bundledProblem(t, "f8-hinf"), design.Options{}); r.LMI.RiccatiStart {
		t.Error("an ordinary plant needs no such start")
	}
}

func TestStorageMatricesInWiderPrecision(t *testing.T) {
	for _, problem := range []plant.Problem{bundledProblem(t, "f8-eps1e-12-hinf"), oneSensor(11, false)} {
		r := mustCertify(t, problem, design.Options{Method: design.MethodRiccati, NoLowerProof: true})
		wantLevel(t, r.Gamma, r.Riccati.Gamma, 2e-6)
	}
}

func TestLongerStorageMatrices(t *testing.T) {
	problem := plant.Problem{Plant: noiseFree(40, true), Objective: plant.H2, Form: plant.Current}
	if r := mustCertify(t, problem, design.Options{Method: design.MethodLMI}); r.Norm > 1e-6 {
		t.Errorf("the level is %g, want 0", r.Norm)
	}
}

func TestAClaimNearTheOptimumIsSolvedInItsCoordinates(t *testing.T) {
	problem, opts := plant.Problem{Plant: noiseFree(9, false)}, design.Options{Method: design.MethodLMI, NoLowerProof: true}
	best := mustCertify(t, problem, opts)
	problem.Gamma = exact.Decimal(1.00003*exact.ToFloat(best.Gamma), 8)
	if r := mustCertify(t, problem, opts); largestGain(r) > largestGain(best)/2 {
		t.Errorf("the gain is %g, and %g at the optimum", largestGain(r), largestGain(best))
	}
}

func TestAClaimThatSplitStorageMissesGetsAFullOne(t *testing.T) {
	problem := bundledProblem(t, "dense6-decomposition-h2")
	split := mustCertify(t, problem, design.Options{})
	problem.Gamma = exact.Decimal((split.Norm+split.Riccati.Gamma)/2, 10)
	if r := mustCertify(t, problem, design.Options{}); len(r.Parts) != 2 || !strings.Contains(r.Notes[0], "aggregate gain, decomposed") {
		t.Errorf("got %q", r.Notes)
	}
}

// At ε = 1 the gain of the limit is unstable on this plant, whose fast state is a lag before an unstable one.
func TestCompositeTuningRestartsWhereEpsIsLarge(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{A: m("2 0; 1 -1"), B: m("1; 0"), C: m("0 1"), V: m("0.01"), Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 1)}}}
	r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2, Structure: plant.Composite}, design.Options{})
	if wantLevel(t, r.Gamma, exact.ToFloat(r.GammaLower), 1e-3); !math.IsInf(r.Tuning.Before, 1) {
		t.Errorf("got %+v", r.Tuning)
	}
}
