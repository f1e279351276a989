package riccati_test

import (
	"errors"
	"math"
	"math/big"
	"math/cmplx"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

func systemOf(discrete bool, a, b, c *plant.Matrix) plant.System {
	return plant.System{Discrete: discrete, E: exact.Identity(a.Rows()), A: a, B: b, C: c, D: exact.Zeros(c.Rows(), b.Cols()), W: exact.Identity(b.Cols())}
}

// disguised returns the system in dense states, where neither triangles nor scaling help.
func disguised(s plant.System) plant.System {
	change := testplant.New(5).Matrix(s.A.Rows(), s.A.Rows(), 1)
	inverse, _ := exact.Inverse(change)
	s.A, s.B, s.C = exact.Mul(change, s.A, inverse), exact.Mul(change, s.B), exact.Mul(s.C, inverse)
	return s
}

func TestLeastMarginOfHardSpectra(t *testing.T) {
	for name, c := range map[string]struct {
		discrete bool
		a        string
		margin   float64
	}{
		"slow beside 1e20":        {false, "-1e-3 0 0; 0 -1e20 0; 0 0 -1e12", 1e-3},
		"slow growth":             {false, "1e-9 0 0; 0 -1e20 0; 0 0 -1", -1e-9},
		"barely damped":           {false, "-1e-25 1 0; -1 -1e-25 0; 0 0 -1", 1e-25},
		"undamped":                {false, "0 1 0; -2 0 0; 0 0 -1", 0},
		"triple integrator":       {false, "0 1 0; 0 0 1; 0 0 0", 0},
		"1e-20 inside 1":          {true, "0.99999999999999999999 0; 0 0.5", 1e-20},
		"1e-20 outside −1":        {true, "-1.00000000000000000001 0; 0 0.5", -1e-20},
		"rotation":                {true, "0.6 0.8; -0.8 0.6", 0},
		"rotation, barely inside": {true, "0.6 0.79999999999999999999; -0.79999999999999999999 0.6", 0.8e-20},
		"deadbeat":                {true, "0 1 0 0; 0 0 1 0; 0 0 0 1; 0 0 0 0", 1},
	} {
		a := literal(c.a)
		modes, err := riccati.Modes(t.Context(), disguised(systemOf(c.discrete, a, a, a)))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		checkRelative(t, name, modes[0].Margin, c.margin, 1e-6)
	}
}

func TestALongJordanChainIsStable(t *testing.T) {
	const n = 18
	delay := exact.Beside(exact.Zeros(n, 1), exact.ColRange(exact.Identity(n), 0, n-1))
	modes, err := riccati.Modes(t.Context(), disguised(systemOf(true, delay, delay, delay)))
	if err != nil || modes[0].Margin < 0.99 {
		t.Errorf("got %v, %v", modes, err)
	}
}

func TestNormsInClosedForm(t *testing.T) {
	siso := func(discrete bool, a, b, c string) plant.System {
		return disguised(systemOf(discrete, literal(a), literal(b), literal(c)))
	}
	highPass := siso(false, "-1", "1", "-1")
	highPass.D = literal("1")
	static := systemOf(true, exact.Zeros(0, 0), exact.Zeros(0, 2), exact.Zeros(1, 0))
	static.D, static.W = literal("3 2"), literal("1 0; 0 4")
	for name, c := range map[string]struct {
		system              plant.System
		h2, hinf, frequency float64
	}{
		"lag":           {siso(false, "-2", "1", "4"), 2, 2, 0},
		"needle":        {siso(false, "0 1; -1e4 -2e-7", "0; 1", "1 0"), math.Sqrt(250), 5e4, 100},
		"band pass":     {siso(false, "0 1; -9 -2", "0; 1", "0 1"), 0.5, 0.5, 3},
		"stiff":         {siso(false, "-1 0; 1e20 -1e20", "1; 0", "0 1"), math.Sqrt(0.5), 1, 0},
		"high pass":     {highPass, math.Inf(1), 1, math.Inf(1)},
		"silent":        {siso(false, "-1 0; 0 -2", "1; 0", "0 1"), 0, 0, 0},
		"nearly silent": {siso(false, "-1 0; 0 -2", "1; 0", "1e-30 1"), 1e-30 * math.Sqrt(0.5), 1e-30, 0},
		"alternating":   {siso(true, "-0.6", "1", "1"), 1.25, 2.5, math.Pi},
		"slow sampling": {siso(true, "0.999999999999", "1e-12", "1"), math.Sqrt(1e-12 / (2 - 1e-12)), 1, 0},
		"no states":     {static, 5, 5, 0},
	} {
		peak, err := riccati.HinfNorm(t.Context(), c.system)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		checkRelative(t, name+": the H∞ norm", peak.Level, c.hinf, 1e-10)
		if peak.Frequency != c.frequency {
			checkRelative(t, name+": the frequency", peak.Frequency, c.frequency, 1e-5)
		}
		norm, err := riccati.H2Norm(t.Context(), c.system)
		if !math.IsInf(c.h2, 1) {
			checkRelative(t, name+": the H2 norm", norm, c.h2, 1e-11)
		} else if !errors.Is(err, riccati.ErrInfiniteNorm) {
			t.Errorf("%s: H2Norm returned %v", name, err)
		}
	}
	if _, err := riccati.HinfNorm(t.Context(), siso(false, "0 1; -2 0", "0; 1", "1 0")); !errors.Is(err, riccati.ErrUnstable) {
		t.Errorf("an oscillator's norm: %v", err)
	}
}

// A diagonal system has a response that can be written down, however many signals it has.
func TestPeakDirectionAndResponse(t *testing.T) {
	for _, n := range []int{3, 30} {
		source := testplant.New(uint64(n))
		entries := func(scale int64) *plant.Matrix {
			return exact.Build(n, n, func(i, j int) *big.Rat { return big.NewRat(scale*int64(i+1)*int64(1-min((i-j)*(i-j), 1)), 1) })
		}
		s := systemOf(false, entries(-1), source.Matrix(n, n, 1), source.Matrix(n, n, 1))
		s.D, s.W = source.Matrix(n, n, 0.1), entries(2)
		s.B = exact.Mul(entries(1), s.B)
		peak, err := riccati.HinfNorm(t.Context(), s)
		if err != nil {
			t.Fatal(err)
		}
		b, c, d := s.B.Float(), s.C.Float(), s.D.Float()
		var energy, power float64
		for i, input := range peak.Direction {
			var output complex128
			for j, u := range peak.Direction {
				output += complex(d.At(i, j), 0) * u
				for k := range n {
					output += complex(c.At(i, k)*b.At(k, j), 0) * u / complex(float64(k+1), peak.Frequency)
				}
			}
			energy, power = energy+math.Pow(cmplx.Abs(input), 2)/float64(2*i+2), power+math.Pow(cmplx.Abs(output), 2)
		}
		checkRelative(t, "the direction's energy", energy, 1, 1e-12)
		checkRelative(t, "the direction's gain", math.Sqrt(power), peak.Level, 1e-10)
		gains, err := riccati.Response(t.Context(), s, []float64{peak.Frequency, 0.1, 1, 10, math.Inf(1)})
		if err != nil {
			t.Fatal(err)
		}
		checkRelative(t, "the response at the peak", gains[0][0], peak.Level, 1e-10)
		for _, g := range gains {
			if len(g) != n || g[0] > peak.Level*(1+1e-10) || g[1] > g[0] {
				t.Errorf("the response %v does not fit the norm %v", g, peak.Level)
			}
		}
	}
}

// The exact checker must accept the storage matrix 1e-7 above the norm, and none can exist below it.
func TestStoragePassesTheExactCheck(t *testing.T) {
	for seed := range 36 {
		source := testplant.New(uint64(seed))
		sampling := []plant.Sampling{"", plant.FastSampling, plant.SlowSampling}[seed%3]
		p := source.InUnits(source.TwoScale(2, 2, exact.PowerOfTen(-1-source.IntN(12)), sampling), 12)
		objective := []plant.Objective{plant.Hinf, plant.Hinf, plant.H2, plant.Stability}[seed%4]
		least, err := riccati.LeastGamma(t.Context(), ordinary(t, p))
		if err != nil {
			t.Fatal(err)
		}
		central, err := riccati.Hinf(t.Context(), ordinary(t, p), least*(1+1e-6))
		if err != nil {
			t.Fatal(err)
		}
		typed, _ := exact.Solve(p.RowScale(), exact.Round(central.K, 24))
		if seed%5 == 0 {
			// With no gain and no noise, nothing is controllable.
			typed, p.B, objective = exact.Zeros(typed.Dims()), exact.Zeros(p.B.Dims()), []plant.Objective{plant.Hinf, plant.H2}[seed%2]
		}
		proof := certificates.Certificate{Objective: objective, Plant: p, Filter: &plant.Filter{K: typed}}
		s, _ := p.ErrorSystem(*proof.Filter).Ordinary()
		peak, _ := riccati.HinfNorm(t.Context(), s)
		norm := peak.Level
		if objective == plant.H2 {
			norm, _ = riccati.H2Norm(t.Context(), s)
		}
		proves := func(gamma float64, effort int) bool {
			if objective != plant.Stability {
				proof.Gamma = exact.Decimal(gamma, 0)
			}
			proof.Storage, err = riccati.Storage(t.Context(), s, objective, gamma, effort)
			return err == nil && proof.Check(t.Context()) == nil
		}
		if above := max(norm*(1+1e-7), 1e-9); !proves(above, 0) && !proves(above, 1) {
			t.Errorf("seed %d: no proof of %s below %v (%v)", seed, objective, above, err)
		}
		if objective != plant.Stability && proves(norm*(1-1e-7), 1) {
			t.Errorf("seed %d: the norm %v is too high", seed, norm)
		}
	}
}
