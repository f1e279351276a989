package lower

import (
	"errors"
	"path/filepath"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// checkTight requires a proof just below the level, which fails when its claim is moved just above.
func checkTight(t *testing.T, name string, p plant.Problem, level, margin float64) {
	t.Helper()
	bound, err := Prove(t.Context(), p, exact.Decimal(level*(1-margin), 0))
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

func TestCasesAreProvedTightly(t *testing.T) {
	paths, _ := filepath.Glob("../../../../shared/cases/compleib/*.yaml")
	for _, name := range append(cases.Names(), paths...) {
		c, err := cases.Load(name)
		if err != nil {
			t.Fatal(err)
		}
		if c.Expect != nil && c.Expect.Gamma != nil && c.Structure == plant.Aggregate && c.Gamma == nil {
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
		reduction, err := p.Plant.Model().Ordinary()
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

		filter := reduction.Filter(exact.Round(kalman.K, 20), kalman.H)
		if p.Plant.E == nil {
			k, _ := exact.Solve(p.Plant.RowScale(), exact.Round(kalman.K, 20))
			filter = plant.Filter{K: k}
		}
		p.Filter = &filter
		s, _ := p.Plant.ErrorSystem(filter).Ordinary()
		if level = kalman.Level; p.Objective == plant.Hinf {
			peak, _ := riccati.HinfNorm(t.Context(), s)
			level = peak.Level
		}
		checkTight(t, "a given filter", p, level, 1e-7)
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
		if _, err := Undetectable(t.Context(), p); c.hidden && err != nil || !c.hidden && !errors.Is(err, ErrNotFound) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
