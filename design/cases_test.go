package design_test

import (
	"errors"
	"math/big"
	"path/filepath"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Every stored case ends as it expects, with a proof that is about the problem that was answered.
func TestStoredCases(t *testing.T) {
	for _, folder := range []string{"realisations", "everyday", "reported"} {
		paths, _ := filepath.Glob(filepath.Join("testdata", folder, "*.yaml"))
		if len(paths) == 0 {
			t.Fatal("no cases in", folder)
		}
		for _, path := range paths {
			t.Run(path, func(t *testing.T) {
				t.Parallel()
				c, err := cases.Load(path)
				if err != nil {
					t.Fatal(err)
				}
				r := mustProve(t, c.Problem, design.Options{}, design.Verdict(c.Expect.Verdict))
				if want := c.Expect; want.Gamma != nil {
					wantLevel(t, r.Gamma, *want.Gamma, want.Rtol)
					wantLevel(t, r.GammaLower, *want.Gamma, max(want.Rtol, 1e-4))
				} else if want.GammaAtMost != nil && exact.ToFloat(r.Gamma) > *want.GammaAtMost {
					t.Errorf("the level is %v", r.Gamma)
				}
				if r.Gamma != nil && !r.GammaLowerProved {
					t.Error("the lower bound is not proved")
				}
			})
		}
	}
}

func TestOnlyRoundingIsMendedAndNeverIfExact(t *testing.T) {
	floats := bundledProblem(t, "testdata/realisations/float-predictor.yaml")
	if r := mustCertify(t, floats, design.Options{}); len(r.Adjustments) != 1 {
		t.Errorf("the adjustments are %q", r.Adjustments)
	}
	if r := mustProve(t, floats, design.Options{Exact: true}, design.Refuted); len(r.Adjustments) != 0 {
		t.Errorf("the adjustments are %q", r.Adjustments)
	}
	r := mustProve(t, bundledProblem(t, "testdata/realisations/unstable-mismatched.yaml"), design.Options{}, design.Refuted)
	if len(r.Adjustments) != 0 || !strings.Contains(r.Reason, "misses the plant's equations by 3.4e-05") {
		t.Errorf("got %s, after %q", r.Reason, r.Adjustments)
	}
	skew := bundledProblem(t, "testdata/reported/nearly-symmetric.yaml")
	if _, err := design.Check(t.Context(), skew, design.Options{Exact: true}); !errors.As(err, new(*plant.KeyError)) {
		t.Errorf("got %v", err)
	}
}

// Both are simple systems in coordinates that no fixed precision can work in.
func TestIllConditionedCoordinatesAreCertified(t *testing.T) {
	wantLevel(t, mustCertify(t, bundledProblem(t, "testdata/faults/ill-conditioned.json"), design.Options{}).Gamma, 1.25, 1e-5)
	mustCertify(t, bundledProblem(t, "testdata/faults/stable25.json"), design.Options{Method: design.MethodRiccati})
}

func TestABoundOnPredictorsSaysSo(t *testing.T) {
	problem := plant.Problem{Plant: scalarPlant("0.9", true), Objective: plant.H2, Gamma: big.NewRat(7, 10)}
	problem.Plant.V = exact.MustParse("0.01")
	r := mustProve(t, problem, design.Options{}, design.Infeasible)
	if !strings.HasPrefix(r.Reason, "no one-step predictor") || !strings.Contains(strings.Join(r.Notes, " "), "would reach 0.0995") {
		t.Errorf("got %s, with %q", r.Reason, r.Notes)
	}
	problem.Form = plant.Current
	mustCertify(t, problem, design.Options{})
}

func TestNothingAgreesUnlessItWasCompared(t *testing.T) {
	for _, c := range []struct {
		opts     design.Options
		compared bool
	}{
		{design.Options{Method: design.MethodLMI, NoLowerProof: true}, true},
		{design.Options{Method: design.MethodRiccati}, false},
	} {
		if r := mustCertify(t, bundledProblem(t, "f8-gain"), c.opts).Riccati; r.Agrees != c.compared || (len(r.Comparisons) > 0) != c.compared {
			t.Errorf("%+v: got %+v", c.opts, r)
		}
	}
}
