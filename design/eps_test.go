package design_test

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func epsNumber(text string) *big.Rat { return exact.MustParse(text).At(0, 0) }

func epsBox(text string) (box []design.Interval) {
	m := exact.MustParse(text)
	for k := range m.Rows() {
		box = append(box, design.Interval{Min: m.At(k, 0), Max: m.At(k, 1)})
	}
	return box
}

// epsProblem has the gain 0, a noisy sensor of the first state, and fast groups of the given sizes at ε = 0.01.
func epsProblem(objective plant.Objective, gamma, a, b, l string, groups ...int) plant.Problem {
	p := plant.Plant{A: exact.MustParse(a), B: exact.MustParse(b), L: exact.MustParse(l), V: exact.Identity(1)}
	n := p.A.Rows()
	p.C, p.Slow = exact.RowRange(exact.Identity(n), 0, 1), n
	for _, states := range groups {
		p.Fast, p.Slow = append(p.Fast, plant.FastGroup{States: states, Eps: big.NewRat(1, 100)}), p.Slow-states
	}
	problem := plant.Problem{Plant: p, Objective: objective, Filter: &plant.Filter{K: exact.Zeros(n, 1)}}
	if gamma != "" {
		problem.Gamma = epsNumber(gamma)
	}
	return problem
}

func mustRange(t testing.TB, p plant.Problem, opts design.EpsOptions, verdict design.Verdict) *design.EpsResult {
	t.Helper()
	r, err := design.EpsRange(t.Context(), p, opts)
	if err != nil || r.Verdict != verdict {
		t.Fatalf("want %s, got %+v, %v", verdict, r, err)
	}
	return r
}

// wantEdge requires the proved end and the failure to lie within 0.1% of the edge, each on its own side.
func wantEdge(t *testing.T, proved *big.Rat, failure *design.EpsFailure, edge, outward float64) {
	t.Helper()
	if failure == nil {
		t.Fatalf("no failure next to %g; the proof ends at %s", edge, exact.Format(proved))
	}
	inside, outside := outward*(1-exact.ToFloat(proved)/edge), outward*(exact.ToFloat(failure.Eps[0])/edge-1)
	if !(inside > 0 && inside < 1e-3 && outside > 0 && outside < 1e-3 && math.Abs(failure.Edge/edge-1) < 2e-6) {
		t.Errorf("the edge is %.9g, but it is proved to %s, fails at %s and is put at %.9g", edge, exact.Format(proved), exact.Format(failure.Eps[0]), failure.Edge)
	}
}

func TestEpsRangeOfBundledCases(t *testing.T) {
	for name, edge := range map[string]float64{
		"f8-eps": 0.0664011, "two-area-eps": 0.0422518, "fast-sampling-eps": 0.2665, "slow-sampling-eps": 0.347858, "stability-eps": 0.5,
	} {
		t.Run(name, func(t *testing.T) {
			p := bundledProblem(t, name)
			r := mustRange(t, p, design.EpsOptions{}, design.Certified)
			wantEdge(t, r.Proved[0].Max, r.Above, edge, 1)
			if r.Proved[0].Min.Sign() != 0 || r.Below != nil || r.Above.Witness == nil || r.Certificate.Matches(p) != nil {
				t.Errorf("%+v", r)
			}
			// The same storage must not prove a range that reaches the failure.
			last := &r.Certificate.Range.Cells[len(r.Certificate.Range.Cells)-1]
			last.Eps = exact.Beside(exact.ColRange(last.Eps, 0, 1), exact.Diagonal(r.Above.Eps))
			if err := last.Check(t.Context(), p); err == nil {
				t.Error("a stretched cell passes")
			}
		})
	}
}

// A slow and a fast resonance of damping ζ meet at ε = 0.0731, and no sample of ε would show it.
func TestEpsRangeStopsAtANarrowWindow(t *testing.T) {
	const zeta = 1e-5
	t.Run("peak", func(t *testing.T) {
		// Detuned by Δ, the pair has the gain 1/(1 + (Δ/2ζ)²). A separate channel of gain 0.9 hides its approach.
		p := epsProblem(plant.Hinf, "0.95",
			"-1e-5 1 0 0 0; -1 -1e-5 0 0 0; 0 0 -1 0 0; 0 0 0 -731e-9 0.0731; 0.0731 0 0 -0.0731 -731e-9",
			"0 0; 2e-5 0; 0 1; 0 0; 0 0", "0 0 0 2e-5 0; 0 0 0.9 0 0", 2)
		r := mustRange(t, p, design.EpsOptions{}, design.Certified)
		wantEdge(t, r.Proved[0].Max, r.Above, 0.0731/(1+2*zeta*math.Sqrt(1/0.95-1)), 1)
	})
	t.Run("instability", func(t *testing.T) {
		// Coupled by c = 1.25ζ, the modes have the real parts −ζ ± √(c² − Δ²/4). The plant's ε lies above the window.
		p := epsProblem(plant.Stability, "",
			"-1e-5 1 125e-7 0; -1 -1e-5 0 125e-7; 91375e-11 0 -731e-9 0.0731; 0 91375e-11 -0.0731 -731e-9", "1; 1; 1; 1", "1 0 0 0", 2)
		p.Plant = p.Plant.WithEps(epsNumber("0.3"))
		r := mustRange(t, p, design.EpsOptions{}, design.Certified)
		wantEdge(t, r.Proved[0].Min, r.Below, 0.0731/(1-1.5*zeta), -1)
	})
}

func TestEpsRangeFindsLowerEdges(t *testing.T) {
	// The variance of εẋ = −x + w is 1/2ε.
	r := mustRange(t, epsProblem(plant.H2, "10", "-1", "1", "1", 1), design.EpsOptions{}, design.Certified)
	wantEdge(t, r.Proved[0].Min, r.Below, 0.005, -1)

	// Euler's εx⁺ = (ε − 0.003)x is stable above ε = 0.0015.
	p := epsProblem(plant.Stability, "", "-0.003", "1", "1", 1)
	p.Plant.Discrete, p.Plant.Sampling = true, plant.EulerSampling
	r = mustRange(t, p, design.EpsOptions{}, design.Certified)
	wantEdge(t, r.Proved[0].Min, r.Below, 0.0015, -1)
	if r.Below.Witness == nil || real(*r.Below.Witness.Mode) > -1 {
		t.Errorf("the witness is %+v", r.Below.Witness)
	}
}

func TestEpsRangeOfClaimsThatNeverFail(t *testing.T) {
	for name, p := range map[string]plant.Problem{
		"two lags of gain 1": epsProblem(plant.Hinf, "1.000001", "-1 1; 0 -1", "0; 1", "1 0", 1),
		// The variance is below 1/2, though that of the fast state grows as 1/ε.
		"noise through a fast lag":           epsProblem(plant.H2, "0.708", "-1 1; 0 -1", "0; 1", "1 0", 1),
		"and a second lag that is estimated": epsProblem(plant.H2, "0.708", "-1 1 0; 0 -1 0; 2 0 -2", "0; 1; 0", "0 0 1", 1, 1),
	} {
		r := mustRange(t, p, design.EpsOptions{}, design.Certified)
		if r.Proved[0].Min.Sign() != 0 || r.Proved[0].Max.Cmp(big.NewRat(1000, 1)) != 0 || r.Above != nil || r.Below != nil {
			t.Errorf("%s: %+v", name, r)
		}
		checkCellsPointwise(t, r.Certificate)
	}
}

// The modes of εs² + εs + 1 keep the real part −1/2, so their damping vanishes with ε.
func TestEpsRangeSaysWhenItCannotReachTheLimit(t *testing.T) {
	r := mustRange(t, epsProblem(plant.Stability, "", "-1 1; -1 0", "1; 0", "1 0", 1), design.EpsOptions{}, design.Certified)
	if from := exact.ToFloat(r.Proved[0].Min); from == 0 || from > 1e-9 || r.Below != nil || !strings.Contains(r.Notes[0], "below") {
		t.Errorf("%+v", r)
	}
}

// At such an ε the pointwise Riccati equations need extended precision.
func TestEpsRangeOfAStiffPlant(t *testing.T) {
	p := bundledProblem(t, "f8-eps")
	p.Plant = p.Plant.WithEps(epsNumber("1e-18"))
	mustRange(t, p, design.EpsOptions{Options: design.Options{Method: design.MethodRiccati}, UpTo: epsNumber("1e-17")}, design.Certified)
}

func TestEpsRangeWithoutARange(t *testing.T) {
	r := mustRange(t, bundledProblem(t, "f8-false-claim"), design.EpsOptions{}, design.Refuted)
	if r.Proved != nil || r.Above.Witness == nil {
		t.Errorf("%+v", r)
	}
	mustRange(t, bundledProblem(t, "f8-below-optimum"), design.EpsOptions{}, design.Infeasible)

	observer := epsProblem(plant.Stability, "", "1", "1", "1", 1)
	observer.Filter = &plant.Filter{Ef: exact.MustParse("0.01"), Af: exact.MustParse("-1"), Bf: exact.MustParse("2"), Cf: exact.MustParse("1")}
	if r := mustRange(t, observer, design.EpsOptions{}, design.Undecided); !strings.Contains(r.Reason, "this ε alone") {
		t.Error(r.Reason)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if r, err := design.EpsRange(ctx, bundledProblem(t, "f8-eps"), design.EpsOptions{}); err != nil || r.Verdict != design.Undecided {
		t.Errorf("%+v, %v", r, err)
	}
}

// The level grows as 1/√ε for six decades, until the slow state's own lag of 1e-8 takes over, and ends at √(1e8/2).
func TestEpsRangeDoesNotExtrapolate(t *testing.T) {
	p := epsProblem(plant.H2, "", "-1e8 1e8; 0 -1", "0; 1", "1 0", 1)
	upTo := design.EpsOptions{UpTo: epsNumber("0.1")}
	wantLevel(t, mustRange(t, p, upTo, design.Certified).Gamma, math.Sqrt(1e8/2), 1e-3)
	p.Filter = nil
	if r := mustRange(t, p, upTo, design.Certified); exact.ToFloat(r.Gamma) > 7100 {
		t.Error(r.Reason)
	}
}

// Told ε, the observer of εẋ = −x + w, y = x with the gain 9 has the level 1/10 at every ε. Frozen at ε = 1, its error
// is (s + 1)/((s + 10)(εs + 1)), whose peak is 1/10 for ε ≥ 1 and rises as soon as ε² < 0.99.
func TestAFrozenFilterIsAnotherFilter(t *testing.T) {
	p := epsProblem(plant.Hinf, "0.11", "-1", "1", "1", 1)
	p.Plant, p.Filter.K = p.Plant.WithEps(epsNumber("1")), exact.MustParse("9")
	p.Plant.V = nil
	if told := mustRange(t, p, design.EpsOptions{}, design.Certified); told.Below != nil || !strings.Contains(told.Reason, "a filter that is told ε") {
		t.Error(told.Reason)
	}
	frozen := mustRange(t, p, design.EpsOptions{Frozen: true}, design.Certified)
	peak := func(eps float64) (highest float64) {
		for omega := 0.0; omega < 10; omega += 1e-3 {
			highest = max(highest, math.Hypot(omega, 1)/math.Hypot(omega, 10)/math.Hypot(eps*omega, 1))
		}
		return highest
	}
	if edge := frozen.Below.Edge; math.Abs(peak(edge)/0.11-1) > 1e-6 || !strings.Contains(frozen.Reason, "frozen at ε = 1") || frozen.Certificate.Matches(p) != nil {
		t.Errorf("%s; the level at the edge is %g", frozen.Reason, peak(edge))
	}
}

// A motor with an encoder and an unknown constant load has two modes at 0, which a frozen filter follows at every ε.
func TestFrozenRangeOfAPlantWithIntegrators(t *testing.T) {
	p := epsProblem(plant.H2, "0.125", "0 1 0 0; 0 -0.1 -10000 500; 0 0 0 0; 0 -0.05 0 -1", "0 0; 0 0; 1 0; 0 1", "0 1 0 0; 0 0 1 0", 1)
	p.Plant, p.Filter = p.Plant.WithEps(epsNumber("0.0005")), nil
	p.Plant.W, p.Plant.V = exact.MustParse("1e-3 0; 0 1e-6"), exact.MustParse("2e-10")
	r := mustRange(t, p, design.EpsOptions{Frozen: true}, design.Certified)
	if r.Certificate.Range.Hidden.Cols() != 2 || r.Proved[0].Min.Sign() != 0 || r.Above.Certificate == nil || r.Certificate.Matches(p) != nil {
		t.Fatalf("%+v", r)
	}
	p.Filter, p.Plant = new(p.Plant.Fixed(*r.Filter)), p.Plant.WithEps(r.Proved[0].Max)
	if at := mustEnd(t, p, design.Options{}, design.Certified); at.Norm < 0.12499 {
		t.Errorf("the level at the end of the range is %g", at.Norm)
	}
}

func TestEpsRangeOfACurrentEstimateWithSingularNoise(t *testing.T) {
	p := bundledProblem(t, "slow-sampling-h2")
	noises := p.Plant.B.Cols()
	p.Plant.W = exact.BlockDiagonal(exact.Identity(1), exact.Zeros(noises-1, noises-1))
	upTo := design.EpsOptions{UpTo: epsNumber("0.3")}
	predictor := mustRange(t, p, upTo, design.Certified)
	p.Form = plant.Current
	if current := mustRange(t, p, upTo, design.Certified); current.Filter.H == nil || current.Gamma.Cmp(predictor.Gamma) >= 0 || current.Certificate.Matches(p) != nil {
		t.Errorf("%s, and the predictor: %s", current.Reason, predictor.Reason)
	}
}

// epsLag is x⁺ = εx + w, whose H∞ norm is 1/(1 − ε).
func epsLag() plant.Problem {
	p := epsProblem(plant.Hinf, "", "1", "1", "1", 1)
	p.Plant.Discrete, p.Plant.Sampling = true, plant.SlowSampling
	return p
}

func TestLeastLevelUpTo(t *testing.T) {
	upTo := func(eps string) design.EpsOptions { return design.EpsOptions{UpTo: epsNumber(eps)} }
	wantLevel(t, mustRange(t, epsLag(), upTo("0.75"), design.Certified).Gamma, 4, 1e-4)
	mustRange(t, epsLag(), upTo("1.5"), design.Refuted)

	impulsive := epsLag()
	impulsive.Filter = &plant.Filter{Ef: exact.Zeros(1, 1), Af: exact.Zeros(1, 1), Bf: exact.Identity(1), Cf: exact.Identity(1)}
	mustRange(t, impulsive, upTo("0.5"), design.Refuted)

	noisy := epsProblem(plant.H2, "", "-1", "1", "1", 1)
	mustRange(t, noisy, upTo("1"), design.Undecided)
	wantLevel(t, mustRange(t, noisy, design.EpsOptions{Min: epsNumber("0.02"), UpTo: epsNumber("1")}, design.Certified).Gamma, 5, 1e-4)
	noisy.Filter = nil
	mustRange(t, noisy, upTo("1"), design.Undecided)
	// Only a claim gives something to prove against.
	noisy.Gamma = epsNumber("1e6")
	if r := mustRange(t, noisy, design.EpsOptions{Box: epsBox("0 1")}, design.Infeasible); r.Certificate == nil {
		t.Error(r.Reason)
	}
	noisy.Filter = &plant.Filter{K: exact.Zeros(1, 1)}
	if r := mustRange(t, noisy, design.EpsOptions{Box: epsBox("0 1")}, design.Refuted); r.Certificate == nil {
		t.Error(r.Reason)
	}

	// Only a gain whose fast row is exactly 0 keeps the sensor's noise out of the estimated fast state.
	quiet := epsProblem(plant.H2, "", "-1 0; 1 -1", "1; 0", "0 1", 1)
	quiet.Filter = nil
	wantLevel(t, mustRange(t, quiet, upTo("0.001"), design.Certified).Gamma, math.Sqrt(math.Sqrt2-1), 1e-3)
}

func TestDesignForARange(t *testing.T) {
	// No filter beats the optimum at the upper end, and one gain can all but match it here.
	p := bundledProblem(t, "f8-hinf")
	r := mustRange(t, p, design.EpsOptions{UpTo: epsNumber("0.05")}, design.Certified)
	p.Plant = p.Plant.WithEps(epsNumber("0.05"))
	if floor := exact.ToFloat(mustCertify(t, p, design.Options{}).Gamma); exact.ToFloat(r.Gamma) < floor || exact.ToFloat(r.Gamma) > 1.01*floor {
		t.Errorf("γ = %s, and the optimum at the upper end is %g", exact.Format(r.Gamma), floor)
	}

	// The bundled gain, which was designed for one ε, reaches 0.0664.
	p = bundledProblem(t, "f8-eps")
	p.Filter = nil
	r = mustRange(t, p, design.EpsOptions{}, design.Certified)
	if r.Proved[0].Min.Sign() != 0 || exact.ToFloat(r.Proved[0].Max) < 0.12 || r.Structure != plant.Aggregate {
		t.Errorf("%s", r.Reason)
	}

	// Without a gain this is stable up to ε = 0.5.
	p = bundledProblem(t, "stability-eps")
	p.Filter = nil
	if r = mustRange(t, p, design.EpsOptions{Max: epsNumber("3")}, design.Certified); r.Proved[0].Min.Sign() != 0 || r.Above != nil {
		t.Errorf("%s", r.Reason)
	}
}

func TestEpsBox(t *testing.T) {
	// The fast block [0.5/ε₁ 2/ε₁; −1.5/ε₂ −1/ε₂] is stable exactly for ε₂ < 2ε₁.
	p := epsProblem(plant.Stability, "", "-1 1 0; 0 0.5 2; 0 -1.5 -1", "0; 1; 1", "1 0 0", 1, 1)
	r := mustRange(t, p, design.EpsOptions{Box: epsBox("0.01 0.02; 0.005 0.019")}, design.Certified)
	if len(r.Proved) != 2 || r.Certificate.Matches(p) != nil {
		t.Errorf("%+v", r)
	}
	r = mustRange(t, p, design.EpsOptions{Box: epsBox("0.01 0.02; 0.005 0.02001")}, design.Refuted)
	if eps := r.Above.Eps; exact.ToFloat(eps[1]) < 2*exact.ToFloat(eps[0]) || r.Above.Witness == nil {
		t.Errorf("%+v", r.Above)
	}

	// Two lags in series have the gain 1 whatever their ε.
	p = epsProblem(plant.Hinf, "", "-1 0; 1 -1", "1; 0", "0 1", 1, 1)
	wantLevel(t, mustRange(t, p, design.EpsOptions{Box: epsBox("0 1; 0 3")}, design.Certified).Gamma, 1, 1e-3)
}

// The cost 1/(1 − ε) − 16ε is least at ε = 3/4.
func TestEpsTradeoff(t *testing.T) {
	curve, err := design.EpsTradeoff(t.Context(), epsLag(), 16, design.EpsOptions{})
	if err != nil || curve.Best.Verdict != design.Certified || len(curve.Points) < 6 {
		t.Fatalf("%+v, %v", curve, err)
	}
	last := 0.0
	for _, point := range curve.Points {
		eps := exact.ToFloat(point.Proved[0].Max)
		if wantLevel(t, point.Gamma, 1/(1-eps), 1e-4); eps <= last || point.Certificate.Check(t.Context()) != nil {
			t.Errorf("the point at %g is out of order or not proved", eps)
		}
		last = eps
	}
	if best := exact.ToFloat(curve.Best.Proved[0].Max); math.Abs(best-0.75) > 0.02 {
		t.Errorf("the best point is at %g", best)
	}
}

func TestEpsRangeRefusesBadQuestions(t *testing.T) {
	for _, c := range []struct {
		name, cause string
		opts        design.EpsOptions
	}{
		{"descriptor-hinf", "no fast states", design.EpsOptions{}},
		{"uncertain-f8-gain", "otherwise known", design.EpsOptions{}},
		{"f8-hinf", "needs a claim", design.EpsOptions{}},
		{"f8-eps", "outside the limits", design.EpsOptions{Max: epsNumber("0.01")}},
		{"f8-eps", "outside the limits", design.EpsOptions{Max: epsNumber("1e500")}},
		{"f8-eps", "below its upper end", design.EpsOptions{Min: epsNumber("2"), UpTo: epsNumber("1")}},
		{"f8-eps", "below its upper end", design.EpsOptions{Box: []design.Interval{{}}}},
		{"f8-eps", "twice", design.EpsOptions{Box: epsBox("0 1"), UpTo: epsNumber("1")}},
		{"two-area-eps", "one for each fast group", design.EpsOptions{Box: epsBox("0 1")}},
	} {
		if _, err := design.EpsRange(t.Context(), bundledProblem(t, c.name), c.opts); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("%s: want %q, got %v", c.name, c.cause, err)
		}
	}
}

func ExampleEpsRange() {
	c, err := cases.Load("stability-eps")
	if err != nil {
		panic(err)
	}
	result, err := design.EpsRange(context.Background(), c.Problem, design.EpsOptions{})
	if err != nil {
		panic(err)
	}
	fmt.Println(result.Verdict, "up to", result.Proved[0].Max.FloatString(5), "and refuted at", result.Above.Eps[0].FloatString(5))
	// Output: certified up to 0.49995 and refuted at 0.50005
}

func ExampleEpsTradeoff() {
	c, err := cases.Load("f8-eps")
	if err != nil {
		panic(err)
	}
	const weight = 50
	curve, err := design.EpsTradeoff(context.Background(), c.Problem, weight, design.EpsOptions{Max: big.NewRat(1, 100)})
	if err != nil {
		panic(err)
	}
	fmt.Println(curve.Best.Verdict, "near", curve.Best.Gamma.FloatString(1), "up to", curve.Best.Proved[0].Max.FloatString(2))
	// Output: certified near 15.8 up to 0.01
}

func BenchmarkEpsRangeF8(b *testing.B) {
	p := bundledProblem(b, "f8-eps")
	for b.Loop() {
		mustRange(b, p, design.EpsOptions{}, design.Certified)
	}
}
