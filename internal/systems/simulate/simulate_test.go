package simulate

import (
	"context"
	"errors"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

var m = exact.MustParse

func gain(k string) plant.Filter { return plant.Filter{K: m(k)} }

func simulate(t *testing.T, setup Setup) (*Summary, []Sample) {
	t.Helper()
	var samples []Sample
	summary, err := Run(t.Context(), setup, func(s Sample) error {
		samples = append(samples, Sample{s.Time, slices.Clone(s.Z), slices.Clone(s.Estimate), slices.Clone(s.Error), s.Bound})
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return summary, samples
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func scalar(a string, discrete bool) plant.Plant {
	return plant.Plant{Discrete: discrete, A: m(a), B: m("1"), C: m("1"), W: m("4")}
}

// stiff is ẋ₁ = −x₁ + x₂, εẋ₂ = −x₂ + w with ε = 1e-12.
func stiff(target string) plant.Plant {
	return plant.Plant{A: m("-1 1; 0 -1"), B: m("0; 1"), C: m("1 0"), L: m(target), Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: exact.PowerOfTen(-12)}}}
}

func descriptor() plant.Plant {
	p := stiff("1 0")
	p.E, p.Slow, p.Fast = m("1 0; 0 0"), 0, nil
	return p
}

// sampledFast has the slow error x⁺ = (1 − 2ε)x + εw under the gain [1; 0], with ε = 1e-12.
func sampledFast() plant.Plant {
	p := stiff("1 0")
	p.Discrete, p.Sampling, p.A, p.B = true, plant.FastSampling, m("-1 0; 0 0.5"), m("1; 0")
	return p
}

func TestSinusoidGainMatchesClosedForms(t *testing.T) {
	for name, c := range map[string]struct {
		plant           plant.Plant
		k               string
		frequency, want float64
	}{
		"scalar":         {scalar("-1", false), "2", 4, 2. / 5},
		"constant":       {scalar("-1", false), "2", 0, 2. / 3},
		"unstable plant": {scalar("1", false), "4", 4, 2. / 5},
		"discrete":       {scalar("0.9", true), "0.4", 1, 2 / cmplx.Abs(cmplx.Rect(1, 1)-0.5)},
		"Nyquist":        {scalar("0.9", true), "1.4", math.Pi, 4},
		"stiff, slow":    {stiff("1 0"), "2; 0", 4, 1. / 5},
		"stiff, fast":    {stiff("0 1"), "2; 0", 1e12, 1 / math.Sqrt2},
		"descriptor":     {descriptor(), "2; 0", 4, 1. / 5},
		"fast sampling":  {sampledFast(), "1; 0", 2e-12, 1 / math.Sqrt(8)},
	} {
		summary, _ := simulate(t, Setup{Plant: c.plant, Filter: gain(c.k), Amplitude: 3, Sinusoid: &Sinusoid{Frequency: c.frequency, Direction: []complex128{1 + 2i}}})
		near(t, name, summary.Measured, c.want, 1e-9)
	}
}

func TestWhiteNoiseGivesTheH2Norm(t *testing.T) {
	for name, c := range map[string]struct {
		plant    plant.Plant
		k        string
		variance float64
	}{
		"scalar":         {scalar("-1", false), "2", 4. / 6},
		"unstable plant": {scalar("50", false), "53", 4. / 6},
		"discrete":       {scalar("0.9", true), "0.4", 4 / 0.75},
		"stiff, slow":    {stiff("1 0"), "2; 0", 1. / 6},
		"stiff, fast":    {stiff("0 1"), "2; 0", 0.5e12},
		"descriptor":     {descriptor(), "2; 0", 1. / 6},
		"fast sampling":  {sampledFast(), "1; 0", 0.25e-12},
	} {
		summary, _ := simulate(t, Setup{Plant: c.plant, Filter: gain(c.k), RMS: true, Amplitude: 3, Seed: 1})
		near(t, name, summary.Measured, math.Sqrt(c.variance), 0.08)
	}
}

// With K = 0 the estimate is zero, which holds only if the plant and the error see the same noise.
func TestPlantAndErrorShareTheirNoise(t *testing.T) {
	for _, rms := range []bool{false, true} {
		summary, samples := simulate(t, Setup{Plant: stiff("1 0"), Filter: gain("0; 0"), RMS: rms, Duration: 20})
		if last := samples[len(samples)-1]; math.Abs(last.Estimate[0]) > 1e-5*math.Abs(last.Z[0]) || last.Z[0] == 0 || summary.Measured > 1 {
			t.Errorf("RMS %v: %+v, measured %g", rms, last, summary.Measured)
		}
	}
}

func TestSeedFixesTheNoise(t *testing.T) {
	measure := func(seed uint64) float64 {
		summary, _ := simulate(t, Setup{Plant: scalar("-1", false), Filter: gain("2"), Seed: seed, Duration: 5})
		return summary.Measured
	}
	if first, again, other := measure(1), measure(1), measure(2); first != again || first == other {
		t.Errorf("seeds 1, 1 and 2 gave %g, %g and %g", first, again, other)
	}
}

func TestUnstableErrorDiverges(t *testing.T) {
	summary, _ := simulate(t, Setup{Plant: scalar("-1", false), Filter: gain("-2"), Duration: 1000})
	if !math.IsInf(summary.Measured, 1) || len(summary.Notes) == 0 {
		t.Errorf("%+v", summary)
	}
}

// cubic is σx = a·x + k·x³ + w, y = z = x.
type cubic struct{ a, k float64 }

func (c cubic) Eval(_ float64, x, w []float64) (f, h, z []float64) {
	return []float64{c.a*x[0] + c.k*x[0]*x[0]*x[0] + w[0]}, []float64{x[0]}, []float64{x[0]}
}

func (c cubic) Jacobian(_ float64, x, _ []float64) *mat.Dense {
	return mat.NewDense(1, 1, []float64{c.a + 3*c.k*x[0]*x[0]})
}

func TestNonlinear(t *testing.T) {
	constant := &Sinusoid{Frequency: 0, Direction: []complex128{1}}
	// Under w = 2, ẋ = −x − x³ + w settles at x = 1, and the filter at 2/3.
	_, samples := simulate(t, Setup{Plant: scalar("-1", false), Filter: gain("2"), Loop: Linearised(scalar("-1", false), gain("2"), cubic{-1, -1}), Sinusoid: constant})
	near(t, "z", samples[len(samples)-1].Z[0], 1, 1e-8)
	near(t, "ẑ", samples[len(samples)-1].Estimate[0], 2./3, 1e-8)

	summary, _ := simulate(t, Setup{Plant: scalar("-1", false), Filter: gain("2"), Loop: Linearised(scalar("-1", false), gain("2"), cubic{-1, -1}), Amplitude: 1e-3, Sinusoid: &Sinusoid{Frequency: 4, Direction: []complex128{1}}})
	near(t, "the gain for small signals", summary.Measured, 2./5, 1e-3)
	summary, _ = simulate(t, Setup{Plant: scalar("0.9", true), Filter: gain("0.4"), Loop: Linearised(scalar("0.9", true), gain("0.4"), cubic{0.9, -1}), Amplitude: 1e-5, Sinusoid: &Sinusoid{Frequency: 1, Direction: []complex128{1}}})
	near(t, "the discrete gain for small signals", summary.Measured, 2/cmplx.Abs(cmplx.Rect(1, 1)-0.5), 1e-3)

	summary, _ = simulate(t, Setup{Plant: scalar("-1", false), Filter: gain("2"), Loop: Linearised(scalar("-1", false), gain("2"), cubic{-1, 1}), Sinusoid: constant})
	if !math.IsInf(summary.Measured, 1) {
		t.Errorf("ẋ = −x + x³ + 2 escapes in finite time, but: %+v", summary)
	}
}

func TestNonlinearStepIsStableForAnyEps(t *testing.T) {
	p := scalar("-1", false)
	p.Fast = []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 1e12)}}
	_, samples := simulate(t, Setup{Plant: p, Filter: gain("2"), Loop: Linearised(p, gain("2"), cubic{-1, -1}), Sinusoid: &Sinusoid{Frequency: 0, Direction: []complex128{1}}, Step: 1, Duration: 3})
	near(t, "z after one step", samples[1].Z[0], 1, 1e-8)
}

func TestRefusals(t *testing.T) {
	ignore := func(Sample) error { return nil }
	for name, setup := range map[string]Setup{
		"half a sample":  {Plant: scalar("0.5", true), Filter: gain("0"), Step: 0.5},
		"too many steps": {Plant: scalar("-1", false), Filter: gain("0"), Step: 1e-9, Duration: 1e9},
	} {
		if _, err := Run(t.Context(), setup, ignore); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, Setup{Plant: scalar("-1", false), Filter: gain("0")}, ignore); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

// linearAs is a plant's own equations, as if they were nonlinear.
type linearAs plant.Model

func (l linearAs) Eval(_ float64, x, w []float64) (f, h, z []float64) {
	return plus(apply(l.A.Float(), x), exact.ColRange(l.B, 0, len(w)).Float(), w), apply(l.C.Float(), x), apply(l.L.Float(), x)
}

func (l linearAs) Jacobian(float64, []float64, []float64) *mat.Dense { return l.A.Float() }

// bothWays runs a setup by exact discretisation, and by the implicit method.
func bothWays(t *testing.T, setup Setup, test func(way string, last Sample)) {
	for _, way := range []string{"exact", "implicit"} {
		_, samples := simulate(t, setup)
		test(way, samples[len(samples)-1])
		setup.Loop = Linearised(setup.Plant, setup.Filter, linearAs(setup.Plant.Model()))
	}
}

func TestInitialErrorAndKnownInput(t *testing.T) {
	// The error is 2·exp(−3t) whatever u is, and under u = 5 the state is 5 − 2·exp(−t).
	for _, p := range []plant.Plant{scalar("-1", false), descriptor()} {
		p.Bu, p.Du = exact.RowRange(m("1; 0"), 0, p.A.Rows()), m("7")
		k := plant.Filter{K: exact.RowRange(m("2; 0"), 0, p.A.Rows())}
		setup := Setup{
			Plant: p, Filter: k, Quiet: true, Step: 1e-3, Duration: 1, Known: func(float64) []float64 { return []float64{5} },
			State: []float64{3, 9}[:p.A.Rows()], Estimate: []float64{1},
		}
		bothWays(t, setup, func(way string, last Sample) {
			near(t, way+" error", last.Error[0], 2*math.Exp(-3*last.Time), 1e-5)
			near(t, way+" z", last.Z[0], 5-2*math.Exp(-last.Time), 1e-5)
		})
	}
}

func TestCurrentEstimateOfASampledPlant(t *testing.T) {
	// x⁺ = 0.9x, and with M = 0.5 the error after the update is 0.5·0.45^k. Times are in seconds.
	p := scalar("0.9", true)
	p.SampleTime = big.NewRat(1, 10)
	setup := Setup{Plant: p, Filter: plant.Filter{K: m("0.45"), H: m("0.5")}, Quiet: true, State: []float64{1}, Step: 0.1, Duration: 0.4}
	bothWays(t, setup, func(way string, last Sample) {
		near(t, way+" time", last.Time, 0.3, 1e-12)
		near(t, way+" error", last.Error[0], 0.5*0.45*0.45*0.45, 1e-12)
	})
}

func TestDiscreteDescriptorKeepsItsAlgebraicEquation(t *testing.T) {
	// x₁⁺ = x₂ and 0 = 0.5x₁ − x₂.
	p := plant.Plant{Discrete: true, E: m("1 0; 0 0"), A: m("0 1; 0.5 -1"), B: m("1; 0"), C: m("1 0"), L: m("0 1")}
	bothWays(t, Setup{Plant: p, Filter: gain("0.25; 0"), Quiet: true, State: []float64{8, 100}, Duration: 3}, func(way string, last Sample) {
		near(t, way+" z", last.Z[0], 1, 1e-12)
		near(t, way+" error", last.Error[0], 0.25, 1e-12)
	})
}

// The filter's state is twice its estimate, so it is no observer, and the joint state holds the growing mode.
func TestErrorStaysAccurateInAnyRealisation(t *testing.T) {
	f := plant.Filter{Af: m("-3"), Bf: m("8"), Cf: m("0.5")}
	summary, _ := simulate(t, Setup{Plant: scalar("1", false), Filter: f, RMS: true, Seed: 1})
	near(t, "the root mean square", summary.Measured, math.Sqrt(4./6), 0.08)
	_, samples := simulate(t, Setup{Plant: scalar("1", false), Filter: f, Quiet: true, State: []float64{1}, Duration: 30})
	last := samples[len(samples)-1]
	near(t, "the last error", last.Error[0], math.Exp(-3*last.Time), 1e-9)
}

func TestCurveHidesNoPeak(t *testing.T) {
	var c Curve
	for k := range 100_000 {
		c.add(float64(k), map[int]float64{31337: 5, 99999: -7}[k])
	}
	times, values := c.Whole()
	if len(times) > 2*maxSpans || !slices.IsSorted(times) || times[slices.Index(values, 5)] != 31337 || values[len(values)-1] != -7 {
		t.Errorf("%d points, from %g to %g", len(times), slices.Min(values), slices.Max(values))
	}
}

// relay is ẋ = −sign(x − 1), which reaches 1 and slides there.
type relay struct{}

func (relay) Eval(_ float64, x, _ []float64) (f, h, z []float64) {
	return []float64{math.Copysign(1, 1-x[0])}, []float64{x[0]}, []float64{x[0]}
}

func (relay) Jacobian(float64, []float64, []float64) *mat.Dense { return mat.NewDense(1, 1, nil) }

func TestAJumpInTheEquationsIsNoDivergence(t *testing.T) {
	p := scalar("-1", false)
	summary, samples := simulate(t, Setup{Plant: p, Filter: gain("2"), Loop: Linearised(p, gain("2"), relay{}), Quiet: true, Step: 0.01, Duration: 1.5})
	if near(t, "z", samples[len(samples)-1].Z[0], 1, 2e-3); summary.Steps != 150 {
		t.Errorf("%+v", summary)
	}
}
