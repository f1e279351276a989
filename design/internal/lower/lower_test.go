package lower

import (
	"context"
	"errors"
	"math/big"
	"path/filepath"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

func holds(ctx context.Context, p plant.Problem, bound *certificates.Lower) bool {
	return CertificateOf(p.WithDefaults(), bound).Check(ctx) == nil
}

// checkTight requires a proof just below the level, which fails when its claim is moved just above.
func checkTight(t *testing.T, name string, p plant.Problem, level, margin float64) {
	t.Helper()
	bound, err := Prove(t.Context(), p, exact.Decimal(level*(1-margin), 0), nil)
	if err != nil {
		t.Errorf("%s: %v", name, err)
		return
	}
	if !holds(t.Context(), p, bound) {
		t.Errorf("%s: the proof does not hold", name)
	}
	bound.Gamma = (*certificates.Number)(exact.Decimal(level*(1+margin), 0))
	if holds(t.Context(), p, bound) {
		t.Errorf("%s: a bound above the level %v was accepted", name, level)
	}
}

// checkApproximate is checkTight for the witness of large plants, on a plant of any size.
func checkApproximate(t *testing.T, p plant.Problem, level float64) {
	t.Helper()
	if p.Objective != plant.Hinf {
		return
	}
	const margin = 5e-6
	blank := certificates.Lower{OfFilter: p.Filter != nil, Current: p.Filter == nil && p.Form == plant.Current, Gamma: (*certificates.Number)(exact.Decimal(level*(1-margin), 0))}
	s, _ := newSearch(p, blank, blank.Subject(p), nil)
	bound, ok := s.approximateTransient(t.Context())
	if peak, sinusoidal := s.strongFrequency(t.Context()); sinusoidal {
		bound, ok = s.approximateSinusoid(t.Context(), peak.Omega)
	}
	if !ok {
		t.Errorf("no approximate signals; of the filter: %t", blank.OfFilter)
		return
	}
	if bound.Gamma = (*certificates.Number)(exact.Decimal(level*(1+1e-8), 0)); holds(t.Context(), p, bound) {
		t.Errorf("approximate signals were accepted above the level %v", level)
	}
}

// The plant is a row of cells that pass heat on, with noise at one end. Its Gramian spans a hundred decades.
func TestLargePlantsAreProvedTightly(t *testing.T) {
	const n = 70
	for _, growth := range []string{"-2", "-1.99"} {
		band := map[int]*big.Rat{-1: big.NewRat(1, 1), 0: exact.MustParse(growth).At(0, 0), 1: big.NewRat(1, 1)}
		p := plant.Problem{Plant: plant.Plant{
			A: exact.Build(n, n, func(i, j int) *big.Rat { return band[i-j] }), V: exact.MustParse("0.01"),
			B: exact.ColRange(exact.Identity(n), 0, 1), C: exact.RowRange(exact.Identity(n), n/2, n/2+1),
		}}
		kalman, err := riccati.Kalman(t.Context(), p.Model())
		least, errLeast := riccati.LeastGamma(t.Context(), p.Model())
		if err := errors.Join(err, errLeast); err != nil {
			t.Fatal(err)
		}
		p.Objective = plant.H2
		checkTight(t, "H2, "+growth, p, kalman.Level, 5e-6)
		p.Objective = plant.Hinf
		checkTight(t, "H∞, "+growth, p, least, 5e-6)
	}
}

// One mode of a stable plant is moved across the boundary, and the states are mixed and badly scaled.
func TestInstabilityIsProvedAtAnyOrder(t *testing.T) {
	const n = maxExactModes + 5
	for seed, last := range []string{"1e-9", "0", "-1e-9", "1.000000001", "1", "0.999999999"} {
		source, discrete := testplant.New(uint64(seed)), seed >= 3
		p := source.Stable(n, discrete)
		p.A = exact.Block(exact.Slice(p.A, 1, n, 1, n), source.Matrix(n-1, 1, 1), exact.Zeros(1, n-1), exact.MustParse(last))
		shear := exact.Block(exact.Zeros(n-1, n-1), exact.Zeros(n-1, 1), source.Matrix(1, n-1, 100), exact.Zeros(1, 1))
		p.A = exact.Mul(exact.Add(exact.Identity(n), shear), p.A, exact.Sub(exact.Identity(n), shear))
		problem := plant.Problem{Plant: source.InUnits(p, 6), Filter: &plant.Filter{K: exact.Zeros(n, p.C.Rows())}}
		if _, err := Unbounded(t.Context(), problem); (err == nil) != (seed%3 < 2) {
			t.Errorf("the mode %s: got %v", last, err)
		}
	}
}

func TestCasesAreProvedTightly(t *testing.T) {
	paths, _ := filepath.Glob("../../../../shared/cases/compleib/*.yaml")
	for _, name := range append(cases.Names(), paths...) {
		c, err := cases.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if c.Expect != nil && c.Expect.Gamma != nil && c.Structure == plant.Aggregate && c.Gamma == nil && c.Plant.Uncertain == nil {
			checkTight(t, name, c.Problem, *c.Expect.Gamma, 2e-6)
		}
	}
}

func TestRandomPlantsAreProvedTightly(t *testing.T) {
	for seed := range 96 {
		source := testplant.New(uint64(seed))
		n, discrete := 2+source.IntN(4), seed%2 == 1
		p := plant.Problem{Objective: []plant.Objective{plant.Hinf, plant.H2}[seed/2%2]}
		switch seed % 3 {
		case 0:
			p.Plant = source.InUnits(source.Ordinary(n, discrete), 12)
		case 1:
			p.Plant = source.TwoScale(1, n-1, exact.PowerOfTen(-1-source.IntN(12)), map[bool]plant.Sampling{true: plant.FastSampling}[discrete])
		default:
			p.Plant = source.Descriptor(n+1, n, discrete, source.IntN(2) == 0)
		}
		if discrete && seed%5 < 2 {
			p.Form = plant.Current
		}
		reduction, err := p.Model().Ordinary()
		if err != nil {
			t.Fatal(err)
		}
		kalman, err := riccati.Kalman(t.Context(), reduction.Model)
		level := kalman.Level
		if p.Objective == plant.Hinf {
			level, err = riccati.LeastGamma(t.Context(), reduction.Model)
		}
		if err != nil {
			t.Fatal(err)
		}
		checkTight(t, "a design", p, level, 1e-7)
		checkApproximate(t, p, level)

		filter := reduction.Filter(exact.Round(kalman.K, 20), kalman.H)
		if p.Plant.E == nil {
			k, _ := exact.Solve(p.Plant.RowScale(), exact.Round(kalman.K, 20))
			filter = plant.Filter{K: k, H: kalman.H}
		}
		p.Filter = &filter
		s, _ := p.Plant.ErrorSystem(filter).Ordinary()
		if level = kalman.Level; p.Objective == plant.Hinf {
			peak, _ := riccati.HinfNorm(t.Context(), s)
			level = peak.Level
		}
		checkTight(t, "a given filter", p, level, 1e-7)
		checkApproximate(t, p, level)
		if t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

// No noise drives either mode. The growing one sets the level, √V, and the other must stay at rest.
func TestGrowthWithoutNoise(t *testing.T) {
	p := plant.Plant{
		A: exact.MustParse("0.3 0; 1 -1"), B: exact.Zeros(2, 1), C: exact.MustParse("1 1"), L: exact.MustParse("1 1"), V: exact.MustParse("4"),
	}
	checkTight(t, "one growing mode", plant.Problem{Plant: p, Objective: plant.Hinf}, 2, 1e-6)
	p.A, p.L = exact.MustParse("0.3 0; 0 -1"), exact.MustParse("1 0")
	checkTight(t, "uncoupled modes", plant.Problem{Plant: p, Objective: plant.Hinf}, 2, 1e-6)
}

// One mode grows at 1e-7 under a noise of 1e-14, along no axis. Any more margin than that leaves no solution.
func TestFaintlyDrivenSlowMode(t *testing.T) {
	one := exact.Identity(2)
	p := plant.Plant{A: exact.MustParse("1.0000001 1; 1 1.0000001"), B: one, C: one, V: one, W: exact.MustParse("1e-14 0; 0 1e-14")}
	checkTight(t, "a slow mode", plant.Problem{Plant: p, Objective: plant.H2}, 2.00000011, 5e-6)
}

func TestUndetectable(t *testing.T) {
	for name, c := range map[string]struct {
		e, a, c, k string
		hidden     bool
	}{
		"irrational growth":       {"1 0 0; 0 1 0; 0 0 1", "0 1 0; 2 0 0; 0 0 -1", "0 0 1", "", true},
		"oblique and marginal":    {"1 0; 0 1", "-0.3 0.1; 0.9 -0.3", "3 -1", "", true},
		"hidden but decaying":     {"1 0; 0 1", "-1e-40 0; 0 1", "0 1", "", false},
		"faintly seen":            {"1 0; 0 1", "1 0; 0 -1", "1e-40 1", "", false},
		"behind an algebraic row": {"1 0; 0 0", "0 1; 1 -1", "1 -1", "", true},
		"an unseen impulse":       {"1 0; 0 0", "0 1; 1 0", "1 0", "", true},
		"an unstable filter":      {"1", "1", "1", "1", true},
		"a stable filter":         {"1", "1", "1", "1.0001", false},
	} {
		p := plant.Problem{Plant: plant.Plant{E: exact.MustParse(c.e), A: exact.MustParse(c.a), B: exact.MustParse(c.e), C: exact.MustParse(c.c)}}
		if c.k != "" {
			p.Filter = &plant.Filter{K: exact.MustParse(c.k)}
		}
		if _, err := Unbounded(t.Context(), p); c.hidden && err != nil || !c.hidden && !errors.Is(err, ErrNotFound) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
