package design_test

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func plantsOfEachKind(s testplant.Source) map[string]plant.Plant {
	eps := big.NewRat(1, 50)
	return map[string]plant.Plant{
		"continuous": s.TwoScale(2, 2, eps, ""), "slow": s.TwoScale(2, 2, eps, plant.SlowSampling),
		"fast": s.TwoScale(2, 2, eps, plant.FastSampling), "euler": s.TwoScale(2, 2, eps, plant.EulerSampling),
		"descriptor": s.Descriptor(4, 3, false, false), "discrete descriptor": s.Descriptor(4, 3, true, false),
		"algebraic z": s.Descriptor(4, 2, false, true), "discrete algebraic z": s.Descriptor(4, 2, true, true),
	}
}

// Each structure takes a known input, noise of low rank that is correlated, an integrator and the current estimate, all at once.
func TestEveryStructureOnPlantsAsEngineersPoseThem(t *testing.T) {
	s := testplant.New(7)
	plants := plantsOfEachKind(s)
	for k, name := range slices.Sorted(maps.Keys(plants)) {
		p := plants[name]
		noises, sensors := p.B.Cols(), p.C.Rows()
		root := exact.Block(s.Matrix(noises, 1, 1), exact.Zeros(noises, sensors), s.Matrix(sensors, 1, 1), exact.Identity(sensors))
		weight := exact.Mul(root, root.T())
		p.W, p.N, p.V = exact.Slice(weight, 0, noises, 0, noises), exact.Slice(weight, 0, noises, noises, noises+sensors), exact.Slice(weight, noises, noises+sensors, noises, noises+sensors)
		p.Bu, p.Du = s.Matrix(4, 1, 1), s.Matrix(sensors, 1, 1)
		if integrating := withIntegrator(p); p.E == nil {
			p = integrating
		}
		problem := plant.Problem{Plant: p, Objective: []plant.Objective{plant.Hinf, plant.H2}[k%2]}
		if p.Discrete {
			problem.Form = plant.Current
		}
		t.Run(fmt.Sprint(name, " ", problem.Objective), func(t *testing.T) {
			t.Parallel()
			for _, problem.Structure = range plant.Structures() {
				r, err := design.Check(t.Context(), problem, design.Options{})
				if errors.Is(err, design.ErrNotApplicable) && (strings.Contains(err.Error(), "it needs slow") || strings.Contains(err.Error(), "it is for")) {
					continue
				}
				if err != nil || r.Verdict != design.Certified {
					t.Errorf("%s: %v, %+v", problem.Structure, err, r)
					continue
				}
				t.Run(string(problem.Structure), func(t *testing.T) { checkPosedDesign(t, problem, r) })
			}
		})
	}
}

func checkPosedDesign(t *testing.T, problem plant.Problem, r *design.Result) {
	wantProof(t, r)
	if r.Riccati.Disagrees() || r.Form != problem.Form || !r.GammaLowerProved {
		t.Errorf("form %q, lower bound proved %v, %+v", r.Form, r.GammaLowerProved, r.Riccati)
	}
	slowModel := problem.Structure == plant.Reduced && problem.Plant.E == nil
	if r.Filter.K == nil && !slowModel && !strings.HasSuffix(r.Reason, "whatever the known input") {
		t.Error(r.Reason)
	}
	lossy := slowModel || problem.Structure == plant.PI || problem.Structure == plant.Composite || problem.Structure == plant.Decomposition
	if !lossy {
		wantLevel(t, r.Gamma, exact.ToFloat(r.GammaLower), 1e-4)
	}
}

// The current estimate of z is the one-step predictor of z delayed by a step.
func TestCurrentEstimateIsThePredictorOfADelayedTarget(t *testing.T) {
	for seed := range uint64(8) {
		p := testplant.New(seed).Ordinary(3, true)
		targets, delayed := p.L.Rows(), p
		delayed.A = exact.Block(p.A, exact.Zeros(3, targets), p.L, exact.Zeros(targets, targets))
		delayed.B, delayed.C = exact.Stack(p.B, exact.Zeros(targets, p.B.Cols())), exact.Beside(p.C, exact.Zeros(p.C.Rows(), targets))
		delayed.L = exact.Beside(exact.Zeros(targets, 3), exact.Identity(targets))
		objective := []plant.Objective{plant.Hinf, plant.H2}[seed%2]
		want := mustCertify(t, plant.Problem{Plant: delayed, Objective: objective}, design.Options{Method: design.MethodRiccati}).Norm
		for _, method := range bothMethods {
			r := mustCertify(t, plant.Problem{Plant: p, Objective: objective, Form: plant.Current}, design.Options{Method: method})
			wantLevel(t, r.Gamma, want, 1e-5)
			wantLevel(t, r.GammaLower, want, 1e-4)
			if r.Filter.H == nil || !r.GammaLowerProved || !r.Riccati.Agrees {
				t.Errorf("seed %d by %s: got %+v", seed, method, r)
			}
		}
	}
}

// Two lags, the second with a tenth of the noise, each have the closed-form level of one.
func TestPolesAndSignalsOfTwoSeparateLags(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{A: m("-1 0; 0 -3"), B: m("1 0; 0 0.1"), C: exact.Identity(2), Names: plant.Names{States: []string{"a", "b"}}}
	for objective, want := range map[plant.Objective][2]float64{plant.Hinf: {0.5, 0.025}, plant.H2: {0.5, 0.1 / math.Sqrt(8)}} {
		r := mustCertify(t, plant.Problem{Plant: p, Objective: objective, Filter: &plant.Filter{K: exact.Identity(2)}}, design.Options{})
		if len(r.Signals) != 2 || r.Signals[1].Name != "b" || math.Abs(r.Signals[0].Level/want[0]-1) > 1e-7 || math.Abs(r.Signals[1].Level/want[1]-1) > 1e-7 {
			t.Errorf("%s: got %v, want %v", objective, r.Signals, want)
		}
		if len(r.Poles) != 2 || cmplx.Abs(r.Poles[0]+2) > 1e-12 || cmplx.Abs(r.Poles[1]+4) > 1e-12 {
			t.Errorf("the poles are %v", r.Poles)
		}
	}
}

// On ẋ = x + w, y = x + v the central filter of level γ has the gain (1 + √(2 − 1/γ²))/(1 − 1/γ²), unbounded as γ falls to 1.
func TestModerateFilterAndGainCurve(t *testing.T) {
	problem := plant.Problem{Plant: scalarPlant("1", false)}
	r := mustCertify(t, problem, design.Options{})
	given := problem
	given.Filter, given.Gamma = &r.Moderate.Filter, big.NewRat(1051, 1000)
	if c := r.Moderate.Certificate; c.Check(t.Context()) != nil || c.Matches(given) != nil || exact.ToFloat(c.Filter.K.At(0, 0)) > 25 {
		t.Errorf("got %+v", r.Moderate)
	}
	curve, err := design.GainCurve(t.Context(), problem, design.Options{})
	if err != nil || len(curve) < 8 {
		t.Fatal(curve, err)
	}
	for _, point := range curve {
		theta := 1 / (point.Gamma * point.Gamma)
		if want := (1 + math.Sqrt(2-theta)) / (1 - theta); math.Abs(point.Gain/want-1) > 1e-4 {
			t.Errorf("%+v, want %v", point, want)
		}
	}
}

// A sampled motor, whose current settles within a period, loses next to nothing by leaving the current out.
func TestReducedFilterOfASampledPlant(t *testing.T) {
	problem := bundledProblem(t, "testdata/realisations/motor-reduced.yaml")
	problem.Plant.SampleTime, problem.Plant.Bu = big.NewRat(1, 500), exact.MustParse("0; 0; 0; 1")
	for _, problem.Form = range []plant.Form{plant.Predictor, plant.Current} {
		r := mustCertify(t, problem, design.Options{})
		// A stored certificate does not hold the sample time.
		if r.Certificate.Plant.SampleTime = nil; r.Certificate.Matches(r.Problem) != nil {
			t.Error("the stored proof does not match its case")
		}
		if wantLevel(t, r.Gamma, exact.ToFloat(r.GammaLower), 1e-2); r.Filter.Af.Rows() != 3 || r.Filter.Bfu == nil {
			t.Errorf("%s: got %+v", problem.Form, r.Filter)
		}
	}
	problem.Objective = plant.Stability
	mustCertify(t, problem, design.Options{})
	problem.Structure = plant.Composite
	if _, err := design.Check(t.Context(), problem, design.Options{}); !errors.Is(err, design.ErrNotApplicable) || !strings.Contains(err.Error(), "sample time") {
		t.Errorf("got %v", err)
	}
}
