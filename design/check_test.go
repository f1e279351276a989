package design_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func ExampleCheck() {
	c, err := cases.Load("f8-hinf")
	if err != nil {
		panic(err)
	}
	r, err := design.Check(context.Background(), c.Problem, design.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Println(r.Verdict, r.Gamma.FloatString(4), r.Riccati.Agrees)
	// Output: certified 15.1994 true
}

func bundledProblem(t testing.TB, name string) plant.Problem {
	t.Helper()
	c, err := cases.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return c.Problem
}

var bothMethods = []design.Method{design.MethodLMI, design.MethodRiccati}

// scalarPlant is σx = a·x + w, y = x + v.
func scalarPlant(a string, discrete bool) plant.Plant {
	one := exact.Identity(1)
	return plant.Plant{Discrete: discrete, A: exact.MustParse(a), B: one, C: one, V: one}
}

func TestScalarOptimaMatchClosedForms(t *testing.T) {
	for _, c := range []struct {
		problem plant.Problem
		want    float64
	}{
		{plant.Problem{Plant: scalarPlant("-1", false)}, math.Sqrt(0.5)},
		{plant.Problem{Plant: scalarPlant("1", false)}, 1},
		{plant.Problem{Plant: scalarPlant("-1", false), Objective: plant.H2}, math.Sqrt(math.Sqrt2 - 1)},
		{plant.Problem{Plant: scalarPlant("1", true), Objective: plant.H2}, math.Sqrt(math.Phi)},
		{plant.Problem{Plant: scalarPlant("1", true)}, math.Sqrt2},
	} {
		for _, method := range bothMethods {
			r := mustCertify(t, c.problem, design.Options{Method: method})
			wantLevel(t, r.Gamma, c.want, 1e-6)
			if !r.GammaLowerProved || exact.ToFloat(r.GammaLower) > c.want || exact.ToFloat(r.Gamma) < c.want {
				t.Errorf("[%v, %v] is not a proved bracket of %v", r.GammaLower, r.Gamma, c.want)
			}
		}
	}
}

func randomProblem(seed uint64) plant.Problem {
	s := testplant.New(seed)
	p := plant.Problem{Objective: []plant.Objective{plant.Hinf, plant.H2}[seed%2]}
	switch discrete := seed%4 > 1; seed / 4 % 3 {
	case 0:
		p.Plant = s.Ordinary(2+s.IntN(4), discrete)
	case 1:
		p.Plant = s.Descriptor(4, 1+s.IntN(3), discrete, seed%24 > 11)
	default:
		sampling := plant.Sampling("")
		if discrete {
			sampling = []plant.Sampling{plant.SlowSampling, plant.FastSampling, plant.EulerSampling}[s.IntN(3)]
		}
		p.Plant = s.TwoScale(2, 2, exact.PowerOfTen(-1-s.IntN(12)), sampling)
	}
	return p
}

// The LMI, the Riccati equation and the proof give one level, in any units; and a proof that is altered
// so as to be false fails.
func TestRandomPlants(t *testing.T) {
	for seed := range uint64(48) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			problem := randomProblem(seed)
			byRiccati := mustCertify(t, problem, design.Options{Method: design.MethodRiccati})
			problem.Plant = testplant.New(seed).InUnits(problem.Plant, 12)
			byLMI := mustCertify(t, problem, design.Options{Method: design.MethodLMI})
			wantLevel(t, byLMI.Gamma, exact.ToFloat(byRiccati.Gamma), 1e-5)
			wantLevel(t, byLMI.Gamma, byLMI.LMI.Gamma, 1e-5)
			wantLevel(t, byLMI.Gamma, byRiccati.Riccati.Gamma, 1e-5)
			tryAlterations(t, *byLMI.Certificate)
		})
	}
}

func tryAlterations(t *testing.T, original certificates.Certificate) {
	t.Helper()
	original.Lower = nil
	more := big.NewRat(10001, 10000)
	for k, alter := range []func(*certificates.Certificate){
		func(c *certificates.Certificate) { c.Gamma = new(big.Rat).Quo(c.Gamma, more) },
		func(c *certificates.Certificate) { c.Plant.L = exact.Scale(more, c.Plant.L) },
		func(c *certificates.Certificate) {
			c.Plant.W, c.Plant.V = exact.Scale(more, c.Plant.W), exact.Scale(more, c.Plant.V)
		},
		func(c *certificates.Certificate) { c.Filter = &plant.Filter{K: exact.Neg(c.Filter.K)} },
		func(c *certificates.Certificate) { c.Storage = exact.Neg(c.Storage) },
		func(c *certificates.Certificate) { c.Storage = exact.Scale(exact.PowerOfTen(-30), c.Storage) },
	} {
		c := original
		alter(&c)
		if c.Check(t.Context()) != nil {
			continue
		}
		// Where the sensors hardly matter, even the opposite gain keeps the claim.
		if k != 3 || trueNorm(plant.Problem{Plant: c.Plant, Objective: c.Objective}, *c.Filter) > exact.ToFloat(c.Gamma) {
			t.Errorf("alteration %d passes", k)
		}
	}
}

func largestGain(r *design.Result) float64 { return mat.Norm(r.Filter.K.Float(), math.Inf(1)) }

func TestAClaimGetsAModerateGain(t *testing.T) {
	problem := bundledProblem(t, "two-area-hinf")
	for _, method := range bothMethods {
		problem.Gamma = nil
		best := mustCertify(t, problem, design.Options{Method: method})
		if best.Relaxed == nil || best.Relaxed.Gain > 10 || largestGain(best) < 1e5 {
			t.Errorf("%s: the huge gain %g is reported as %+v", method, largestGain(best), best.Relaxed)
		}
		for _, claim := range []float64{0.85, 1e6} {
			problem.Gamma = exact.Decimal(claim, 0)
			r := mustCertify(t, problem, design.Options{Method: method})
			if largestGain(r) > 10 {
				t.Errorf("%s: the claim %g took a gain of %g", method, claim, largestGain(r))
			}
		}
	}
}

func TestClaimsNextToTheOptimum(t *testing.T) {
	problem := plant.Problem{Plant: scalarPlant("1", true), Gamma: exact.Decimal(math.Sqrt2*(1+2e-7), 0)}
	mustCertify(t, problem, design.Options{})
	problem.Gamma = exact.Decimal(math.Sqrt2*(1-1e-6), 0)
	if r := mustEnd(t, problem, design.Options{}, design.Infeasible); !r.GammaLowerProved || r.Certificate.Matches(problem) != nil {
		t.Errorf("not proved: %s", r.Reason)
	}
}

func TestRefutationsShowWitnesses(t *testing.T) {
	problem := bundledProblem(t, "f8-false-claim")
	w := mustEnd(t, problem, design.Options{}, design.Refuted).Witness
	var svd mat.SVD
	svd.Factorize(errorResponse(problem.Plant, *problem.Filter)(w.Frequency), mat.SVDNone)
	if gain := svd.Values(nil)[0]; gain < exact.ToFloat(problem.Gamma) || math.Abs(gain/w.Gain-1) > 1e-8 {
		t.Errorf("the witness %+v has the gain %v", w, gain)
	}
	for a, mode := range map[string]complex128{"3": 1, "2": 0} {
		problem = plant.Problem{Plant: scalarPlant(a, false), Filter: &plant.Filter{K: exact.MustParse("2")}}
		if w := mustEnd(t, problem, design.Options{}, design.Refuted).Witness; cmplx.Abs(*w.Mode-mode) > 1e-12 {
			t.Errorf("the mode is %v, want %v", *w.Mode, mode)
		}
	}
	one := exact.Identity(1)
	problem = plant.Problem{Plant: scalarPlant("-1", false), Objective: plant.H2, Filter: &plant.Filter{Af: exact.Neg(one), Bf: one, Cf: one, Df: one}}
	if r := mustEnd(t, problem, design.Options{}, design.Refuted); !math.IsInf(r.Norm, 1) || r.Witness.Gain != 1 {
		t.Errorf("got %+v", r)
	}
}

// Neither of these has a Riccati solution, so each method must reach the infimum in its own way.
func TestSingularProblemsByEachMethod(t *testing.T) {
	for name, want := range map[string]float64{"noise-free-sensor": math.Sqrt(0.2), "quiet-bias": 1, "index-two-dae": math.Sqrt(0.5)} {
		for _, method := range bothMethods {
			wantLevel(t, mustCertify(t, bundledProblem(t, name), design.Options{Method: method}).Gamma, want, 1e-4)
		}
	}
}

func TestNoiseFreeSensorsOnRandomPlants(t *testing.T) {
	for seed := range uint64(12) {
		s := testplant.New(seed)
		problem := plant.Problem{Plant: s.Ordinary(4, seed%4 == 3), Objective: []plant.Objective{plant.Hinf, plant.H2}[seed%2]}
		p := &problem.Plant
		p.B, p.D, p.W, p.V = s.Matrix(4, 3, 1), nil, nil, nil
		byLMI := mustCertify(t, problem, design.Options{Method: design.MethodLMI})
		wantLevel(t, byLMI.Gamma, byLMI.LMI.Gamma, 1e-5)
		wantLevel(t, byLMI.Gamma, exact.ToFloat(mustCertify(t, problem, design.Options{Method: design.MethodRiccati}).Gamma), 1e-5)
	}
}

// Past 600 unknowns the first solve leaves out Y, also where noise is correlated.
func TestLargeLMIReachesTheRiccatiLevel(t *testing.T) {
	r := mustCertify(t, plant.Problem{Plant: testplant.New(1).Stable(35, false)}, design.Options{Method: design.MethodLMI})
	wantLevel(t, r.Gamma, r.Riccati.Gamma, 1e-5)
	wantLevel(t, r.Gamma, r.LMI.Gamma, 1e-5)
}

func TestPlantWithNoDifferentialState(t *testing.T) {
	problem := plant.Problem{Plant: scalarPlant("-1", false)}
	problem.Plant.E = exact.Zeros(1, 1)
	wantLevel(t, mustCertify(t, problem, design.Options{}).Gamma, math.Sqrt(0.5), 1e-6)
}

func TestAnEndedContextIsUndecided(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, name := range []string{"f8-hinf", "f8-gain", "dense6-reduced-hinf", "descriptor-h2"} {
		if r, err := design.Check(ctx, bundledProblem(t, name), design.Options{}); err != nil || r.Verdict != design.Undecided {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}

func TestBadInputIsAnError(t *testing.T) {
	if _, err := design.Check(t.Context(), plant.Problem{}, design.Options{}); !errors.As(err, new(*plant.KeyError)) {
		t.Errorf("got %v", err)
	}
	if _, err := design.Check(t.Context(), bundledProblem(t, "f8-h2"), design.Options{Method: "guess"}); err == nil {
		t.Error("an unknown method was accepted")
	}
}

// COMPleib may not be redistributed, so this runs only where a copy lies beside the repository.
func TestCOMPleibByLMI(t *testing.T) {
	const folder = "../../shared/cases/compleib"
	if _, err := os.Stat(folder); err != nil {
		t.Skip("no copy of COMPleib")
	}
	paths, _ := filepath.Glob(folder + "/*.yaml")
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			c, err := cases.Load(path)
			if err != nil {
				t.Fatal(err)
			}
			wantLevel(t, mustCertify(t, c.Problem, design.Options{Method: design.MethodLMI, NoLowerProof: true}).Gamma, *c.Expect.Gamma, 1e-5)
		})
	}
}

func BenchmarkCheck(b *testing.B) {
	for _, n := range []int{4, 20, 40} {
		problem := plant.Problem{Plant: testplant.New(1).TwoScale(n/2, n/2, big.NewRat(1, 100), "")}
		for _, method := range bothMethods {
			b.Run(fmt.Sprint(method, n), func(b *testing.B) {
				for b.Loop() {
					if r, err := design.Check(b.Context(), problem, design.Options{Method: method}); err != nil || r.Verdict != design.Certified {
						b.Fatal(r, err)
					}
				}
			})
		}
	}
}
