package published

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

var parse = exact.MustParse

func check(t *testing.T, id string, p plant.Plant, gamma float64) *Result {
	t.Helper()
	problem := plant.Problem{Plant: p}
	problem.Objective = catalogue[slices.IndexFunc(catalogue, func(e entry) bool { return e.id == id })].objective
	if gamma > 0 {
		problem.Gamma = exact.Decimal(gamma, 0)
	}
	r, err := Check(t.Context(), id, problem, nil)
	if err != nil {
		t.Fatalf("%s: %v", id, err)
	}
	return r
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.9g, want %.9g", what, got, want)
	}
}

// slowFastPlant has one slow and one fast state, with ε = ½.
func slowFastPlant(sampling plant.Sampling, a, c string) plant.Plant {
	return plant.Plant{
		Discrete: sampling != "", Sampling: sampling, Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 2)}},
		A: parse(a), B: parse("[0.1; 0.2]"), C: parse(c), V: parse("[1]"),
	}
}

// scalarPlant is σx₁ = a·x₁ + b·w₁, 0 = x₂, y = c·x₁ + w₂.
func scalarPlant(discrete bool, a, b, c string) plant.Plant {
	return plant.Plant{
		Discrete: discrete, E: parse("[1 0; 0 0]"), A: parse("[" + a + " 0; 0 1]"), B: parse("[" + b + " 0; 0 0]"),
		C: parse("[" + c + " 0]"), D: parse("[0 1]"),
	}
}

func TestEveryConditionIsDecidedByThePlant(t *testing.T) {
	const stable, euler = "[-1 0.3; 0 -4]", "[0.8 0.1; 0 -0.4]"
	blind, fastSensor, sensors := slowFastPlant("", stable, "[0 0]"), slowFastPlant("", stable, "[0 1]"), slowFastPlant("", stable, "[1 1]")
	eulerBlind, eulerFast := slowFastPlant("euler", euler, "[0 0]"), slowFastPlant("euler", euler, "[0 1]")
	eulerSensors := slowFastPlant("euler", euler, "[1 1]")
	decaying, growing := scalarPlant(false, "-1", "0.1", "1"), scalarPlant(false, "1", "0.1", "1")
	quick, lingering := scalarPlant(true, "0.5", "0.1", "1"), scalarPlant(true, "0.6", "0.1", "1")
	algebraicSensor := decaying
	algebraicSensor.C = parse("[1 1]")
	table := map[string]struct {
		satisfies *plant.Plant // nil if no plant can
		violates  plant.Plant
		because   string
	}{
		"lemma-2.4.1":     {&decaying, growing, "no solution"},
		"theorem-2.4.1":   {&decaying, growing, "no solution"},
		"corollary-3.1.1": {&blind, fastSensor, "(3.32) forces C̃₂₂ = 0"},
		"corollary-3.1.2": {&fastSensor, sensors, "(3.55) forces C̃₂₁ = 0"},
		"corollary-3.2.1": {nil, eulerBlind, "(3.98) forces Q̂ = 0, which contradicts Q̂ ≻ 0"},
		"equation-3.102":  {nil, eulerBlind, "(3.102) forces Q̂₁₀ = 0, which contradicts Q̂₁₀ ≻ 0"},
		"corollary-3.2.2": {nil, eulerBlind, "(3.118) forces Q̀ = 0, which contradicts Q̀ ≻ 0"},
		"corollary-4.1.1": {&blind, sensors, "(4.24) forces C̃₂₂ = 0"},
		"corollary-4.1.2": {&blind, sensors, "(4.25) forces C̃₂₁ = 0"},
		"corollary-4.1.3": {&fastSensor, sensors, "(4.45) forces C̃₂₁ = 0"},
		"corollary-4.2.1": {&eulerBlind, eulerSensors, "(4.93) forces C̃₂₂ = 0"},
		"equation-4.96":   {nil, eulerBlind, "(4.96) bounds a diagonal element of Q̂ by zero, which contradicts Q̂ ≻ 0"},
		"corollary-4.2.2": {&eulerFast, eulerSensors, "its fourth inequality forces C̃₂₁ = 0"},
		"equation-4.119":  {&eulerSensors, slowFastPlant("euler", "[1.1 0; 0 -0.4]", "[1 1]"), "no solution"},
		"corollary-5.1.1": {&decaying, algebraicSensor, "(5.16) forces EᵀP̂L̂ − C₂ᵀ = 0"},
		"corollary-5.1.2": {&decaying, growing, "(5.38) bounds a diagonal element of P by zero, which contradicts the existence of L"},
		"corollary-5.2.1": {new(scalarPlant(true, "-0.5", "0.1", "0")), quick, "no solution"},
		"corollary-5.2.2": {&quick, lingering, "no solution"}, // it needs 3a² ≤ 1
		"corollary-6.1.1": {&decaying, algebraicSensor, "(6.17) forces EᵀP̂L̂ − γ²C₂ᵀ = 0"},
		"corollary-6.1.2": {&decaying, scalarPlant(false, "-1", "1.1", "1"), "no solution"},
		"corollary-6.3.1": {&quick, scalarPlant(true, "0", "0.1", "1"), "(6.66) forces AᵀEᵀP̂EL − γ²C₂ᵀ = 0"},
		"corollary-6.3.2": {&quick, scalarPlant(true, "0", "0.1", "1"), "(6.89) forces Ă₁ᵀP̆L̆ − γ²C̆₂₁ᵀ = 0"},
	}
	for _, c := range Conditions() {
		row, ok := table[c.ID]
		if !ok {
			t.Fatalf("%s has no test", c.ID)
		}
		for _, gamma := range []float64{0, 0.9} {
			if r := check(t, c.ID, row.violates, gamma); r.Verdict != Infeasible || !strings.Contains(r.Reason, row.because) {
				t.Errorf("%s at γ = %g: %s (%s), want infeasible because %s", c.ID, gamma, r.Verdict, r.Reason, row.because)
			}
			if row.satisfies == nil {
				continue
			}
			if r := check(t, c.ID, *row.satisfies, gamma); !r.Feasible || r.Filter == nil || math.IsNaN(r.TrueGamma) {
				t.Errorf("%s at γ = %g: %s (%s), want feasible with a level", c.ID, gamma, r.Verdict, r.Reason)
			}
		}
	}
}

// With Q = 0, Schur complements turn (6.38) and (6.16) into bounded real
// inequalities: ‖G‖²(1 − g + g²) ≤ g and ‖G‖²(1 − g)(2 − g) ≤ g, for g = γ².
func TestLeastLevelsOfChapterSix(t *testing.T) {
	for _, b := range []string{"0.1", "0.9", "0.0001"} {
		p := scalarPlant(false, "-1", b, "1")
		k := math.Pow(exact.ToFloat(p.B.At(0, 0)), -2)
		root := func(sum, product float64) float64 {
			return math.Sqrt(2 * product / (sum + math.Sqrt(sum*sum-4*product)))
		}
		near(t, "6.1.2, b = "+b, check(t, "corollary-6.1.2", p, 0).ClaimedGamma, root(1+k, 1), 3e-5)
		near(t, "6.1.1, b = "+b, check(t, "corollary-6.1.1", p, 0).ClaimedGamma, root(3+k, 2), 3e-5)
	}
	// A larger γ is not always easier.
	if r := check(t, "corollary-6.1.2", scalarPlant(false, "-1", "0.1", "1"), 11); r.Verdict != Infeasible {
		t.Errorf("at γ = 11: %s", r.Verdict)
	}
}

func TestUnitsOfTheStateDoNotMatter(t *testing.T) {
	want := check(t, "corollary-6.3.2", scalarPlant(true, "0.5", "0.1", "1"), 0).ClaimedGamma
	for b, c := range map[string]string{"1e7": "1e-8", "1e-9": "1e8"} {
		p := scalarPlant(true, "0.5", b, c)
		near(t, "γ for c = "+c, check(t, "corollary-6.3.2", p, 0).ClaimedGamma, want, 1e-5)
		if r := check(t, "corollary-5.2.1", p, 0); r.Verdict != Infeasible {
			t.Errorf("5.2.1 for c = %s: %s", c, r.Reason)
		}
	}
}

func TestSearchAgreesWithMinimisation(t *testing.T) {
	write, err := on(eliminated, corollary612)(t.Context(), scalarPlant(false, "-1", "0.3", "1"))
	if err != nil {
		t.Fatal(err)
	}
	direct, err1 := trial{write: write, sensors: 1}.least(t.Context(), 1)
	searched, err2 := trial{write: write, sensors: 1}.search(t.Context())
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	near(t, "γ", searched.gamma, direct.gamma, 1e-4)
}

// The filter must be (6.37), and its level that of the transfer function.
func TestCounterExample(t *testing.T) {
	r := check(t, "corollary-6.1.2", scalarPlant(false, "-1", "0.1", "1"), 0.5)
	if r.Verdict != Fails || len(r.Unmet) > 0 {
		t.Fatalf("%s (%s), unmet %q", r.Verdict, r.Reason, r.Unmet)
	}
	a, l := exact.ToFloat(r.Filter.Af.At(0, 0)), exact.ToFloat(r.Filter.Bf.At(0, 0))
	l *= exact.ToFloat(r.Filter.Cf.At(0, 0)) // the gain into x₁, whatever the filter's state is
	p := 0.25 / l
	near(t, "the filter's pole", a, -1-l+(0.01+l*l)*p/0.25, 1e-12)
	peak := 1.0
	for omega := 0.0; omega < 100; omega += 0.01 {
		peak = max(peak, math.Sqrt((1+0.01/(1+omega*omega))*(omega*omega+(a+l)*(a+l))/(omega*omega+a*a)))
	}
	near(t, "the true level", r.TrueGamma, peak, 1e-4)
}

// P may be singular: an unstable mode that no sensor sees does not make the
// condition infeasible, but one that is seen does, though P = 0 solves (5.38).
func TestSemidefiniteStorageAndUnmetHypotheses(t *testing.T) {
	p := plant.Plant{E: parse("[1 0 0; 0 1 0; 0 0 0]"), A: parse("[-1 0 0; 0 1 0; 0 0 1]"), B: parse("[1; 1; 0]"), C: parse("[1 0 0]")}
	r := check(t, "corollary-5.1.2", p, 0)
	if want := []string{"the plant is stable", "the plant is observable"}; !r.Feasible || !slices.Equal(r.Unmet, want) {
		t.Errorf("%s (%s), unmet %q", r.Verdict, r.Reason, r.Unmet)
	}
	p.C = parse("[1 1 0]")
	if r := check(t, "corollary-5.1.2", p, 0); r.Verdict != Infeasible {
		t.Errorf("%s (%s)", r.Verdict, r.Reason)
	}
}

// The sensor reads x₂ − x₁, which the slow mode does not move: C̃₂₁ = 0, though
// not in floating point.
func TestRoundingDoesNotDecideAZero(t *testing.T) {
	p := slowFastPlant("", "[-0.7 0.3; 2.9 -3.1]", "[-1 1]")
	if r := check(t, "corollary-3.1.2", p, 0); !r.Feasible {
		t.Errorf("%s (%s)", r.Verdict, r.Reason)
	}
}

func TestPlantThatCannotBeTransformed(t *testing.T) {
	r := check(t, "corollary-4.1.1", slowFastPlant("", "[0 1; -1 0]", "[0 0]"), 1)
	if r.Verdict != Infeasible || !strings.Contains(r.Reason, "needs a Chang transformation") {
		t.Errorf("%s (%s)", r.Verdict, r.Reason)
	}
}

func TestCorollary412ChoosesTheLargestEps(t *testing.T) {
	if r := check(t, "corollary-4.1.2", slowFastPlant("", "[-1 0.3; 0 -4]", "[0 0]"), 2); r.Eps == nil || r.Eps.Cmp(big.NewRat(1, 1)) != 0 {
		t.Errorf("ε = %v (%s)", r.Eps, r.Reason)
	}
}

// randomDescriptor returns a plant that is equivalent to one with E = diag(I, 0),
// whose A is negative definite but for a skew part, and so admissible.
func randomDescriptor(rng *rand.Rand) plant.Plant {
	n, rank := 3+rng.IntN(3), 1+rng.IntN(2)
	random := func(rows, cols int) *plant.Matrix {
		return exact.Build(rows, cols, func(int, int) *big.Rat { return big.NewRat(rng.Int64N(41)-20, 10) })
	}
	mixing := func() *plant.Matrix {
		r := random(n, n)
		return exact.Add(exact.Identity(n), r, exact.Neg(r.T()))
	}
	left, right, root := mixing(), mixing(), random(n, n)
	e := exact.BlockDiagonal(exact.Identity(rank), exact.Zeros(n-rank, n-rank))
	a := exact.Neg(exact.Add(mixing(), exact.Mul(root, root.T())))
	return plant.Plant{
		E: exact.Mul(left, e, right), A: exact.Mul(left, a, right), B: exact.Mul(left, random(n, 2)),
		C: random(2, n), V: parse("[0.01 0; 0 0.3]"), L: exact.Mul(random(2, n), exact.Mul(left, e, right)),
	}
}

func TestTheoremReachesTheRiccatiLevel(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for range 12 {
		p := randomDescriptor(rng)
		s, err := ordinary(p.Model())
		if err != nil {
			t.Fatal(err)
		}
		want, err := riccati.LeastGamma(t.Context(), plant.Model{
			E: s.E, A: s.A, B: s.B, W: s.W, C: exact.RowRange(s.C, 0, 2), D: exact.RowRange(s.D, 0, 2),
			L: exact.RowRange(s.C, 2, 4), F: exact.RowRange(s.D, 2, 4), Direct: exact.Zeros(2, 0),
		})
		if err != nil {
			t.Fatal(err)
		}
		r := check(t, "theorem-2.4.1", p, 0)
		near(t, "the least γ", r.ClaimedGamma, want, 5e-5)
		above, below := check(t, "theorem-2.4.1", p, want*1.01), check(t, "theorem-2.4.1", p, want*0.99)
		if r.Verdict != Holds || above.Verdict != Holds || below.Verdict != Infeasible {
			t.Errorf("at, above and below the optimum: %s; %s; %s", r.Reason, above.Reason, below.Reason)
		}
		lemma := check(t, "lemma-2.4.1", p, 0)
		near(t, "the lemma's γ", lemma.ClaimedGamma, lemma.TrueGamma, 5e-5)
	}
}

// The optimal filter of this plant has a lower order, so Y − X becomes singular.
func TestTheoremFilterSurvivesASingularLimit(t *testing.T) {
	r := check(t, "theorem-2.4.1", plant.Plant{
		E: exact.BlockDiagonal(exact.Identity(2), exact.Zeros(4, 4)),
		A: parse("[-0.5 -1.3 -2 0.1 -0.3 0; -0.2 -1.2 0.6 0.2 -0.6 -1.9; -2.6 -1.4 -0.9 0.9 -0.4 0.7; " +
			"1.2 2.4 0.3 0.8 0.2 -1.2; -2.3 0.3 0.9 2.5 -1.4 0.5; -0.1 -2.4 0.4 -0.3 -1.3 1]"),
		B: parse("[-0.6 0.5; -0.3 -0.7; -0.2 0.8; -0.7 -1.7; 1.8 0.4; -1 -0.1]"),
		C: parse("[-1.6 -0.1 0.9 -1.9 0.9 0.8; -0.3 0.1 -0.3 -0.4 -1.9 1.6]"),
		L: parse("[-0.7 0.1 -0.2 0.5 0.6 -1; 0.4 -0.3 -0.9 1.3 1.2 -0.9]"), V: parse("[0.1 0; 0 0.02]"),
	}, 0)
	if r.Verdict != Holds {
		t.Error(r.Reason)
	}
}

// With Y → 0, (2.67) comes within rounding error of feasible for an unstable plant.
func TestTheoremIsNeverFeasibleForAnUnstablePlant(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for range 12 {
		p := randomDescriptor(rng)
		p.A = exact.Neg(p.A)
		if r := check(t, "theorem-2.4.1", p, 0); r.Feasible || len(r.Unmet) != 1 {
			t.Errorf("%s (%s), unmet %q", r.Verdict, r.Reason, r.Unmet)
		}
	}
}

func TestUnitNoiseKeepsTheCovariance(t *testing.T) {
	weight := parse("[1e-12 0 1e-7; 0 0 0; 1e-7 0 4]")
	root := unitNoise(exact.Identity(3), weight)
	got := lmi.Mul(root, root.T()).Value(nil)
	near(t, "the small weight", got.At(0, 0), 1e-12, 1e-12)
	if !mat.EqualApprox(got, weight.Float(), 1e-14) {
		t.Errorf("got\n%v", mat.Formatted(got))
	}
}

func TestErrors(t *testing.T) {
	problem := plant.Problem{Plant: scalarPlant(false, "-1", "0.1", "1")}
	for _, id := range []string{"corollary-4.1.1", "corollary-5.1.1", "corollary-6.3.1"} {
		if _, err := Check(t.Context(), id, problem, nil); !errors.Is(err, ErrNotApplicable) {
			t.Errorf("%s: %v", id, err)
		}
	}
	if _, err := Check(t.Context(), "corollary-9", problem, nil); err == nil || errors.Is(err, ErrNotApplicable) {
		t.Errorf("an unknown ID: %v", err)
	}
	if _, err := Check(t.Context(), "lemma-2.4.1", plant.Problem{}, nil); err == nil {
		t.Error("an empty problem was accepted")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Check(ctx, "theorem-2.4.1", problem, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
}

func TestNumbersBeyondFloatingPointAreUndecided(t *testing.T) {
	for _, id := range []string{"theorem-2.4.1", "corollary-6.1.1", "corollary-6.1.2"} {
		for _, gamma := range []string{"1e-400", "1e-200", "1e200", "1e400"} {
			problem := plant.Problem{Plant: scalarPlant(false, "-1", "0.1", "1"), Gamma: parse("["+gamma+"]").At(0, 0)}
			if r, err := Check(t.Context(), id, problem, nil); err != nil || r.Verdict != Undecided {
				t.Errorf("%s at γ = %s: %+v, %v", id, gamma, r, err)
			}
		}
	}
}
