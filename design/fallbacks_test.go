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

func TestLowerBoundsThatNeedASecondWay(t *testing.T) {
	m := exact.MustParse
	for name, problem := range map[string]plant.Problem{
		"a covariance in 256 bits": {Objective: plant.H2, Plant: plant.Plant{Discrete: true, A: m("2 3; -3 2"), B: m("2 -1; 0 -2"), C: m("-3 -1"), V: m("1e-24")}},
		"a transient in 256 bits":  {Plant: plant.Plant{A: m("1 -3 1; 3 3 1; -3 1 -1"), B: m("-1; -2; 2"), C: m("1 1 -1"), V: m("1e-24")}},
		"a rounded sinusoid": {Plant: plant.Plant{
			A: m("-1 0 1 -3; -2 -2 -3 1; 0 -3 -3 -3; 3 2 3 2"), B: m("-2 1; -1 2; -1 -1; 1 3"), C: m("3 1 1 3"), V: m("1"), W: m("1 0; 0 1e-37"),
		}},
		"faint noise on a bias": {Plant: plant.Plant{A: m("-1 0; 0 0"), B: m("-1; 0"), C: m("-1 2")}},
	} {
		r := mustCertify(t, problem, design.Options{Method: design.MethodRiccati})
		if !r.GammaLowerProved || exact.ToFloat(r.GammaLower) < (1-1e-4)*r.Norm {
			t.Errorf("%s: the level is %g, and the bound %v; proved: %t", name, r.Norm, r.GammaLower, r.GammaLowerProved)
		}
	}
}

func TestACentralFilterStepsFurtherBackFromTheOptimum(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{
		A: m("-1 -1 -2 0; -3 -1 1 1; -1 0 -1 -2; 3 -1 1 3"), B: m("0; -3; -1; -3"), C: m("3 -1 3 0"), V: m("1"),
		Slow: 3, Fast: []plant.FastGroup{{States: 1, Eps: exact.PowerOfTen(-18)}},
	}
	r := mustCertify(t, plant.Problem{Plant: p}, design.Options{Method: design.MethodRiccati, NoLowerProof: true})
	wantLevel(t, r.Gamma, r.Riccati.Gamma, 1e-2)
}

// With so precise a sensor, the central filters near the optimum cannot be computed, and those further back lose 5%.
func TestANoisierModelServesWhereTheCentralFilterFallsShort(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{A: m("3 3; -3 3"), B: m("3 -3; 3 3"), C: m("-2 -2"), V: m("1e-30")}
	r := mustCertify(t, plant.Problem{Plant: p}, design.Options{Method: design.MethodRiccati, NoLowerProof: true})
	wantLevel(t, r.Gamma, r.Riccati.Gamma, 2e-2)
}

// Two noise-free sensors share one noise, which leaves no Riccati equation. Nothing sees z, whose variance is 4/3.
func TestTheLevelOfTheLMIAloneLeadsToAProofAgainstAClaim(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{Discrete: true, A: m("0.5 0 0; 0 0.2 0; 0 1 0.3"), B: m("1 0; 0 1; 0 0"), C: m("0 1 0; 0 0 1"), L: m("1 0 0")}
	r := mustProve(t, plant.Problem{Plant: p, Objective: plant.H2, Gamma: big.NewRat(1, 1)}, design.Options{}, design.Infeasible)
	wantLevel(t, exact.Decimal(math.Sqrt(4.0/3), 0), exact.ToFloat(r.GammaLower), 1e-4)
}

func TestADraftForANoiseFreeSensorComesFromANoisierModel(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{A: m("-1 1 0; 0 -2 1; 0 0 -1"), B: m("0 0; 1 0; 0 1"), C: m("1 0 0"), Slow: 2, Fast: []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 100)}}}
	mustCertify(t, plant.Problem{Plant: p, Structure: plant.Reduced}, design.Options{Method: design.MethodRiccati, NoTune: true})
}

// Noise at one end of a rod hardly reaches the other, so the P that exact signals invert is all but singular.
func TestAMiddlingPlantFallsBackOnARoundedTransient(t *testing.T) {
	const n = 26
	one := exact.Identity(n)
	next := exact.Beside(exact.Zeros(n, 1), exact.ColRange(one, 0, n-1))
	p := plant.Plant{
		A: exact.Sub(exact.He(next), exact.He(one)), B: exact.ColRange(one, 0, 1), C: exact.RowRange(one, 1, 2), L: exact.RowRange(one, 0, 1),
		V: exact.MustParse("0.01"),
	}
	if r := mustCertify(t, plant.Problem{Plant: p}, design.Options{Method: design.MethodRiccati}); !r.GammaLowerProved {
		t.Error("the lower bound is not proved")
	}
}

func TestNoisesOfUnlikeSizeStillGetAnExactSinusoid(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{A: m("-2 -3; 2 -3"), B: m("1 -2; -1 3"), C: m("-1 -2"), V: m("1"), W: m("1 0; 0 1e-24")}
	if r := mustCertify(t, plant.Problem{Plant: p}, design.Options{Method: design.MethodRiccati}); !r.GammaLowerProved || r.Certificate.Lower.Signals == nil {
		t.Errorf("got %+v", r.Certificate.Lower)
	}
}
