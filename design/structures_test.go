package design_test

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

// Every structure, in both times and for both objectives, is proved at the norm that its frequency response shows.
func TestEveryStructureAgainstItsFrequencyResponse(t *testing.T) {
	for name, p := range plantsOfEachKind(testplant.New(7)) {
		for _, objective := range []plant.Objective{plant.Hinf, plant.H2} {
			t.Run(fmt.Sprint(name, " ", objective), func(t *testing.T) {
				t.Parallel()
				problem := plant.Problem{Plant: p, Objective: objective}
				candidates, err := design.Compare(t.Context(), problem, design.Options{})
				if err != nil || len(candidates) != 5 {
					t.Fatal(candidates, err)
				}
				for _, c := range candidates {
					t.Run(string(c.Structure), func(t *testing.T) { checkCandidate(t, problem, c) })
				}
			})
		}
	}
}

func checkCandidate(t *testing.T, problem plant.Problem, c design.Candidate) {
	if c.Err != nil || c.Result.Verdict != design.Certified {
		t.Fatal(c.Err, c.Result)
	}
	wantTight(t, problem, c.Result)
	p := problem.Plant
	order, lossless := p.A.Rows(), true
	switch c.Structure {
	case plant.Reduced:
		if order, lossless = p.Slow, p.E != nil; lossless {
			order = exact.Rank(p.E)
		}
	case plant.PI:
		order, lossless = order+p.C.Rows(), false
	case plant.Decomposition, plant.Composite:
		lossless = false
	case plant.Normal:
		if c.Result.Filter.Ef != nil {
			t.Error("a normal filter has Ef = I")
		}
	}
	if c.Order != order || !(c.Loss > -1e-7) || (lossless && c.Loss > 1e-5) {
		t.Errorf("order %d (want %d), loss %g", c.Order, order, c.Loss)
	}
	if tuning := c.Result.Tuning; tuning != nil && tuning.After > tuning.Before {
		t.Errorf("tuning made it worse: %+v", tuning)
	}
}

func TestPartsMakeUpTheFilter(t *testing.T) {
	problem := bundledProblem(t, "dense6-decomposition-h2")
	r := mustCertify(t, problem, design.Options{})
	slow, fast := r.Parts[0].Filter, r.Parts[1].Filter
	both := plant.Filter{Af: exact.BlockDiagonal(slow.Af, fast.Af), Bf: exact.Stack(slow.Bf, fast.Bf), Cf: exact.Beside(slow.Cf, fast.Cf)}
	wantLevel(t, r.Gamma, trueNorm(problem, both), 1e-5)

	problem.Structure = plant.PushPull
	r = mustCertify(t, problem, design.Options{})
	l1, l2 := r.Parts[0].Filter.K, r.Parts[1].Filter.K
	if !exact.Equal(r.Filter.K, exact.Stack(exact.Add(l1, l2), exact.Sub(l1, l2))) {
		t.Errorf("K = %v, L1 = %v, L2 = %v", r.Filter.K, l1, l2)
	}
}

func TestCompositeGainIsFreeOfEps(t *testing.T) {
	for _, name := range []string{"nonstandard-hinf", "nonstandard-h2", "two-area-unequal-h2"} {
		problem := bundledProblem(t, name)
		problem.Structure = plant.Composite
		var gains []*plant.Matrix
		for _, e := range []int{-3, -6} {
			problem.Plant = problem.Plant.WithEps(exact.PowerOfTen(e))
			r := mustCertify(t, problem, design.Options{NoTune: true})
			if gains = append(gains, r.Filter.K); r.Tuning != nil {
				t.Errorf("%s was tuned", name)
			}
		}
		if !exact.Equal(gains[0], gains[1]) {
			t.Errorf("%s: %v and %v", name, gains[0], gains[1])
		}
	}
}

func TestTuningGains(t *testing.T) {
	r := mustCertify(t, bundledProblem(t, "dense6-reduced-hinf"), design.Options{})
	const optimum = 1.909525
	if r.Tuning.Before < optimum*1.005 || r.Tuning.After > optimum*1.002 {
		t.Errorf("got %+v", r.Tuning)
	}
}

func TestSmallEpsApproachesTheDescriptorPlant(t *testing.T) {
	for _, name := range []string{"dense6-reduced-hinf", "dense6-reduced-h2"} {
		problem := bundledProblem(t, name)
		limit := problem
		limit.Plant.Slow, limit.Plant.Fast, limit.Plant.E = 0, nil, exact.BlockDiagonal(exact.Identity(3), exact.Zeros(3, 3))
		limit.Structure = plant.Aggregate
		want := exact.ToFloat(mustCertify(t, limit, design.Options{}).Gamma)
		for structure, tolerance := range map[plant.Structure]float64{plant.Aggregate: 1e-5, plant.Composite: 2e-3, plant.Reduced: 2e-3} {
			problem.Plant, problem.Structure = problem.Plant.WithEps(exact.PowerOfTen(-7)), structure
			wantLevel(t, mustCertify(t, problem, design.Options{}).Gamma, want, tolerance)
		}
	}
}

func TestMessagesNameTheCauseAndAWayOut(t *testing.T) {
	m := exact.MustParse
	descriptor := func(a, b string) plant.Plant {
		return plant.Plant{E: m("[1 0; 0 0]"), A: m(a), B: m(b), C: m("[1 0]"), V: m("1")}
	}
	for _, c := range []struct {
		problem    plant.Problem
		cause, use string
		infeasible bool
	}{
		{plant.Problem{Plant: bundledProblem(t, "nonstandard-h2").Plant, Structure: plant.Reduced}, "fast block is singular", "composite", false},
		{plant.Problem{Plant: bundledProblem(t, "two-area-h2").Plant, Structure: plant.PushPull}, "5 and 4", "aggregate", false},
		{plant.Problem{Plant: bundledProblem(t, "index-two-dae").Plant, Structure: plant.Normal}, "impulses", "aggregate", false},
		{plant.Problem{Plant: scalarPlant("1", false), Structure: plant.PI}, "descriptor", "aggregate", false},
		{plant.Problem{Plant: descriptor("[-1 0; 0 0]", "[1; 0]")}, "irregular", "aggregate", false},
		{plant.Problem{Plant: descriptor("[-1 0; 0 1]", "[1; 1]"), Objective: plant.H2}, "H2 norm is infinite", "hinf", true},
		{bundledProblem(t, "undetectable"), "not detectable", "(proved)", true},
	} {
		r, err := design.Check(t.Context(), c.problem, design.Options{})
		message := fmt.Sprint(err)
		if c.infeasible && err == nil && r.Verdict == design.Infeasible {
			message = r.Reason
		}
		if errors.Is(err, design.ErrNotApplicable) == c.infeasible || !strings.Contains(message, c.cause) || !strings.Contains(message, c.use) {
			t.Errorf("%s: got %s", c.cause, message)
		}
	}
}

func TestPencilIsDescribed(t *testing.T) {
	for name, want := range map[string]string{
		"index-two-dae":          "index 2 (E has rank 2 of 3), so it has impulses and is not admissible",
		"capacitor-dae-h2":       "index 1 (E has rank 1 of 2), impulse-free and stable, so it is admissible",
		"descriptor-discrete-h2": "causal",
	} {
		if notes := mustCertify(t, bundledProblem(t, name), design.Options{}).Notes; !strings.Contains(notes[0], want) {
			t.Errorf("%s: %v", name, notes)
		}
	}
}

// z = x₂ = w is white, but y = x₁ + w reveals it: the error is x₁ − x̂₁, whose Kalman variance is √2 − 1.
func TestDirectTermCancelsWhiteNoise(t *testing.T) {
	m := exact.MustParse
	p := plant.Plant{E: m("[1 0; 0 0]"), A: m("[-1 0; 0 -1]"), B: m("[1 0; 0 1]"), C: m("[1 0]"), D: m("[0 1]"), L: m("[0 1]")}
	for _, structure := range []plant.Structure{plant.Aggregate, plant.Reduced, plant.Normal, plant.General} {
		for _, method := range bothMethods {
			r := mustCertify(t, plant.Problem{Plant: p, Objective: plant.H2, Structure: structure}, design.Options{Method: method})
			wantLevel(t, r.Gamma, math.Sqrt(math.Sqrt2-1), 1e-5)
		}
	}
}
