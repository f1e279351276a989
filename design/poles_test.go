package design_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"strings"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func poleLimits(decay, fastest, damping, radius string) plant.PoleLimits {
	number := func(text string) *big.Rat {
		x, _ := exact.Parse(text)
		return x
	}
	return plant.PoleLimits{Decay: number(decay), Fastest: number(fastest), Damping: number(damping), Radius: number(radius)}
}

// checkWithPoles requires the verdict, and a certificate that holds and matches once it is written and read.
func checkWithPoles(t *testing.T, p plant.Problem, opts design.Options, want design.Verdict) *design.Result {
	t.Helper()
	r, err := design.Check(t.Context(), p, opts)
	if err != nil || r.Verdict != want || !r.Proved {
		t.Fatalf("got %+v, %v; want %s", r, err, want)
	}
	var file bytes.Buffer
	if err := r.Certificate.Write(&file); err != nil {
		t.Fatal(err)
	}
	c, err := certificates.Read(&file)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(c.Check(t.Context()), c.Matches(r.Problem)); err != nil {
		t.Error(err)
	}
	return r
}

// For ẋ = w, y = x + v the gain k puts the pole at −k, with the H2 level √((1 + k²)/2k) and the H∞ level √(1 + k²)/k.
// For x⁺ = x + w it puts the pole at 1 − k, and a predictor has the H2 level √((1 + k²)/(2k − k²)).
func TestPoleLimitsCostWhatClosedFormsSay(t *testing.T) {
	one := exact.Identity(1)
	drift := plant.Plant{A: exact.Zeros(1, 1), B: one, C: one, V: one}
	walk := plant.Plant{Discrete: true, A: one, B: one, C: one, V: one, SampleTime: big.NewRat(1, 10)}
	predicted := func(k float64) float64 { return math.Sqrt((1 + k*k) / (2*k - k*k)) }
	for _, c := range []struct {
		problem plant.Problem
		level   float64
		binding bool
	}{
		{plant.Problem{Plant: drift, Objective: plant.H2, Poles: poleLimits("0.5", "2", "1", "")}, 1, false},
		{plant.Problem{Plant: drift, Objective: plant.H2, Poles: poleLimits("4", "", "", "")}, math.Sqrt(17.0 / 8), true},
		{plant.Problem{Plant: drift, Objective: plant.H2, Poles: poleLimits("", "0.001", "", "")}, math.Sqrt(1.000001 / 0.002), true},
		{plant.Problem{Plant: drift, Objective: plant.Hinf, Poles: poleLimits("", "2", "", "")}, math.Sqrt(5) / 2, true},
		{plant.Problem{Plant: walk, Objective: plant.H2, Poles: poleLimits("", "", "", "0.1")}, predicted(0.9), true},
		{plant.Problem{Plant: walk, Objective: plant.H2, Poles: poleLimits("", "1", "", "")}, predicted(1 - math.Exp(-0.1)), true},
		{plant.Problem{Plant: walk, Objective: plant.H2, Poles: poleLimits("20", "", "0.9", "")}, predicted(1 - math.Exp(-2)), true},
	} {
		for _, method := range []design.Method{design.MethodAuto, design.MethodRiccati} {
			r := checkWithPoles(t, c.problem, design.Options{Method: method}, design.Certified)
			if got := exact.ToFloat(r.Gamma); got < c.level || got > c.level*1.0002 || r.Limits.Binding != c.binding || r.Limits.Free > got {
				t.Errorf("%s by %s: got %v and %+v, want %v", c.problem.Poles, method, got, r.Limits, c.level)
			}
		}
	}
}

func TestAGivenFilterIsHeldToItsLimits(t *testing.T) {
	matrix := exact.MustParse
	cart := plant.Plant{A: matrix("0 1 0; 0 0 1; 0 0 0"), B: matrix("0; 0; 1"), C: matrix("1 0 0"), V: matrix("1")}
	tracker := plant.Plant{Discrete: true, A: matrix("1 0.1; 0 1"), B: matrix("0; 1"), C: matrix("1 0"), V: matrix("1"), SampleTime: big.NewRat(1, 10)}
	for _, c := range []struct {
		plant  plant.Plant
		gain   string
		limits plant.PoleLimits
		reason string
	}{
		// (s + 2)³, and (s + 5)(s² + 2s + 4), whose pair has |s| = 2 and the damping 0.5.
		{cart, "6; 12; 8", poleLimits("2", "2", "1", ""), ""},
		{cart, "6; 12; 8", poleLimits("1.999999", "", "", ""), ""},
		{cart, "6; 12; 8", poleLimits("2.000001", "", "", ""), "whose decay rate is 2"},
		{cart, "7; 14; 20", poleLimits("1", "5", "0.5", ""), ""},
		{cart, "7; 14; 20", poleLimits("", "", "0.50000000000000000001", ""), "-1 ± 1.73205j, whose damping"},
		{cart, "7; 14; 20", poleLimits("", "4", "", ""), "-5, whose |s| is 5 where the limit is 4"},
		// Deadbeat.
		{tracker, "2; 10", poleLimits("100", "", "1", "0"), ""},
		{tracker, "2; 10", poleLimits("", "50", "", ""), "the pole 0, whose |s| is infinite"},
	} {
		want := map[bool]design.Verdict{true: design.Certified, false: design.Refuted}[c.reason == ""]
		r := checkWithPoles(t, plant.Problem{Plant: c.plant, Filter: &plant.Filter{K: matrix(c.gain)}, Poles: c.limits}, design.Options{}, want)
		if !strings.Contains(r.Reason, c.reason) {
			t.Errorf("%s with %s: %s", c.gain, c.limits, r.Reason)
		}
	}
}

func TestLimitsThatNoGainCanKeep(t *testing.T) {
	matrix := exact.MustParse
	hidden := plant.Plant{A: matrix("1 0 0; 1 -0.5 3; 0 -3 -0.5"), B: matrix("1; 1; 0"), C: matrix("1 0 0"), V: matrix("1")}
	for limits, cause := range map[plant.PoleLimits]string{
		poleLimits("1", "", "", ""):   "no sensor sees the mode -0.5 ± 3j, whose decay rate is 0.5",
		poleLimits("", "", "0.2", ""): "whose damping is 0.164399",
		poleLimits("3", "2", "", ""):  "contradict",
	} {
		if r := checkWithPoles(t, plant.Problem{Plant: hidden, Poles: limits}, design.Options{}, design.Infeasible); !strings.Contains(r.Reason, cause) {
			t.Errorf("%s: %s", limits, r.Reason)
		}
	}
	checkWithPoles(t, plant.Problem{Plant: hidden, Objective: plant.H2, Poles: poleLimits("0.4", "4", "", ""), Gamma: big.NewRat(1, 10)}, design.Options{}, design.Infeasible)
	checkWithPoles(t, plant.Problem{Plant: hidden, Poles: poleLimits("0.4", "4", "", "")}, design.Options{}, design.Certified)
	// The mode lies on the very edge of the limit, which it keeps.
	checkWithPoles(t, plant.Problem{Plant: hidden, Poles: poleLimits("0.5", "4", "", "")}, design.Options{}, design.Certified)
}

// The poles are computed apart from the proof, and held to the limits as they are written.
func TestDesignsKeepTheirLimits(t *testing.T) {
	for seed := range uint64(21) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			s, discrete := testplant.New(seed), seed%2 == 1
			p := plant.Problem{Objective: []plant.Objective{plant.H2, plant.Hinf, plant.Stability}[seed%3], Poles: poleLimits("1.5", "12", "0.7", "")}
			switch n := 2 + s.IntN(3); seed % 7 {
			case 0:
				p.Plant, p.Structure = s.Descriptor(n+1, n, discrete, false), []plant.Structure{plant.Aggregate, plant.General, plant.Reduced}[s.IntN(3)]
			case 1:
				p.Plant, p.Poles.Fastest = s.TwoScale(2, 2, big.NewRat(1, 1000), map[bool]plant.Sampling{true: plant.SlowSampling}[discrete]), nil
				p.Structure = []plant.Structure{plant.Aggregate, plant.Reduced, plant.Decomposition, plant.Composite}[s.IntN(4)]
			case 2:
				p.Plant = s.InUnits(s.Ordinary(n, discrete), 8)
			default:
				p.Plant = s.Ordinary(n, discrete)
			}
			if discrete || seed%5 == 0 && p.Structure == "" {
				p.Plant.SampleTime, p.Form = big.NewRat(1, 10), []plant.Form{plant.Predictor, plant.Current}[s.IntN(2)]
			}
			r := checkWithPoles(t, p, design.Options{}, design.Certified)
			for _, pole := range r.Poles {
				if r.Problem.Plant.Discrete {
					pole = cmplx.Log(pole) * 10
				}
				if real(pole) > -1.5 || p.Poles.Fastest != nil && cmplx.Abs(pole) > 12 || -real(pole) < 0.7*cmplx.Abs(pole) {
					t.Errorf("a pole is at %v", pole)
				}
			}
			if r.Tuning != nil && r.Tuning.After > r.Tuning.Before*1.0001 {
				t.Errorf("tuning made it worse: %+v", r.Tuning)
			}
		})
	}
}
