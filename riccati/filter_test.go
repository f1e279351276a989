package riccati_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"path/filepath"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

var literal = exact.MustParse

func ordinary(t testing.TB, p plant.Plant) plant.Model {
	t.Helper()
	reduction, err := p.Model().Ordinary()
	if err != nil {
		t.Fatal(err)
	}
	return reduction.Model
}

func checkRelative(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s is %.15g, want %.15g", what, got, want)
	}
}

func scalarPlant(discrete bool, a, b, c, v string) plant.Plant {
	return plant.Plant{Discrete: discrete, A: literal(a), B: literal(b), C: literal(c), V: literal(v)}
}

func TestLevelsInClosedForm(t *testing.T) {
	golden := (1 + math.Sqrt(5)) / 2
	for name, c := range map[string]struct {
		plant           plant.Plant
		variance, gamma float64
	}{
		"stable lag":        {scalarPlant(false, "-1", "1", "1", "1"), math.Sqrt2 - 1, math.Sqrt(0.5)},
		"unstable lag":      {scalarPlant(false, "1", "1", "1", "1"), math.Sqrt2 + 1, 1},
		"unstable, no push": {scalarPlant(false, "2", "0", "1", "9"), 36, 3},
		"no sensor":         {scalarPlant(false, "-2", "1", "0", "1"), 0.25, 0.5},
		"random walk":       {scalarPlant(true, "1", "1", "1", "1"), golden, math.Sqrt2},
		"nilpotent":         {scalarPlant(true, "0 1; 0 0", "1 0; 0 1", "1 0", "1"), 3, golden},
		"pole at −1":        {scalarPlant(true, "-1", "1", "1", "1"), golden, math.Sqrt2},
		"exact sensor":      {plant.Plant{Discrete: true, A: literal("3"), B: literal("2"), C: literal("1")}, 4, 2},
		"perfect estimate":  {plant.Plant{A: literal("-1"), B: literal("1"), C: literal("1"), D: literal("3")}, 0, 0},
	} {
		m := ordinary(t, c.plant)
		kalman, err := riccati.Kalman(t.Context(), m)
		gamma, errToo := riccati.LeastGamma(t.Context(), m)
		if err = errors.Join(err, errToo); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		checkRelative(t, name+": the variance", kalman.Level*kalman.Level, c.variance, 1e-14)
		checkRelative(t, name+": the least γ", gamma, c.gamma, 1e-9)
		if _, err := riccati.Hinf(t.Context(), m, c.gamma); c.gamma >= 1 && c.gamma == math.Round(c.gamma) && !errors.Is(err, riccati.ErrGammaTooSmall) {
			t.Errorf("%s: at the least γ itself, Hinf returned %v", name, err)
		}
	}
}

func TestQuietModesHaveAnInfimumButNoSolution(t *testing.T) {
	p := scalarPlant(false, "0 1; 0 0", "1; 0", "1 0", "1")
	p.L = p.C
	gamma, err := riccati.LeastGamma(t.Context(), ordinary(t, p))
	if err != nil {
		t.Fatal(err)
	}
	checkRelative(t, "the infimum", gamma, 1, 1e-9)
	if _, err := riccati.Hinf(t.Context(), ordinary(t, p), 2); !errors.Is(err, riccati.ErrNoSolution) {
		t.Errorf("Hinf returned %v", err)
	}
}

func TestFilterErrors(t *testing.T) {
	lag := ordinary(t, scalarPlant(false, "-1", "1", "1", "1"))
	edit := func(change func(*plant.Model)) plant.Model {
		m := lag
		change(&m)
		return m
	}
	for name, c := range map[string]struct {
		model plant.Model
		want  error
	}{
		"noise-free sensor":      {edit(func(m *plant.Model) { m.D = literal("0 0") }), riccati.ErrNoiseFreeSensor},
		"twin exact sensors":     {ordinary(t, plant.Plant{Discrete: true, A: literal("0.5"), B: literal("1"), C: literal("1; 2")}), riccati.ErrNoiseFreeSensor},
		"unseen growth":          {ordinary(t, scalarPlant(false, "0.1 0; 0 -1", "1; 1", "0 1", "1")), riccati.ErrNoSolution},
		"unseen oblique drift":   {ordinary(t, scalarPlant(false, "-0.3 0.1; 0.9 -0.3", "1; 1", "3 -1", "1")), riccati.ErrNoSolution},
		"undriven oscillator":    {ordinary(t, scalarPlant(true, "0.6 0.8; -0.8 0.6", "0; 0", "1 0", "1")), riccati.ErrNoSolution},
		"white noise in z":       {edit(func(m *plant.Model) { m.F = literal("1 0") }), riccati.ErrInfiniteNorm},
		"no leave to cancel it":  {edit(func(m *plant.Model) { m.F = literal("0 1") }), riccati.ErrInfiniteNorm},
		"cancelled by the term":  {edit(func(m *plant.Model) { m.F, m.Direct = literal("0 1"), literal("1") }), nil},
		"beyond every precision": {ordinary(t, scalarPlant(false, "-1 1; 1e400 -2e400", "1; 1", "1 0", "1")), riccati.ErrPrecision},
	} {
		if _, err := riccati.Kalman(t.Context(), c.model); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
	for name, m := range map[string]plant.Model{
		"empty": {}, "descriptor": edit(func(m *plant.Model) { m.E = literal("2") }),
		"wrong shape": edit(func(m *plant.Model) { m.L = literal("1 1") }), "indefinite W": edit(func(m *plant.Model) { m.W = literal("1 0; 0 -1") }),
	} {
		if _, err := riccati.LeastGamma(t.Context(), m); err == nil {
			t.Errorf("%s: the model was accepted", name)
		}
	}
	for _, gamma := range []float64{0, -1, math.NaN(), math.Inf(1)} {
		if _, err := riccati.Hinf(t.Context(), lag, gamma); err == nil {
			t.Errorf("γ = %g was accepted", gamma)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := riccati.LeastGamma(ctx, lag); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled search returned %v", err)
	}
}

// assortedModel returns models of every kind: stiff, in mixed units, and with a direct term.
func assortedModel(t *testing.T, seed int) plant.Model {
	source := testplant.New(uint64(seed))
	n, discrete := 2+source.IntN(4), seed%2 == 1
	switch seed / 2 % 4 {
	case 0:
		return ordinary(t, source.InUnits(source.Ordinary(n, discrete), 12))
	case 1:
		sampling := map[bool]plant.Sampling{true: plant.FastSampling}[discrete]
		return ordinary(t, source.TwoScale(1, n-1, exact.PowerOfTen(-1-source.IntN(12)), sampling))
	case 2:
		return ordinary(t, source.Descriptor(n+1, n, discrete, true))
	}
	m := ordinary(t, source.Ordinary(n, discrete))
	m.F, m.Direct = source.Matrix(m.L.Rows(), m.B.Cols(), 1), source.Matrix(m.L.Rows(), source.IntN(3), 1)
	return m
}

// The norm of the central filter's error comes from level sets, with no Riccati solution.
func TestLeastGammaIsWhereFiltersEnd(t *testing.T) {
	for seed := range 64 {
		m := assortedModel(t, seed)
		least, err := riccati.LeastGamma(t.Context(), m)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if _, err := riccati.Hinf(t.Context(), m, least*(1-1e-8)); !errors.Is(err, riccati.ErrGammaTooSmall) {
			t.Errorf("seed %d: just below the least γ, Hinf returned %v", seed, err)
		}
		for _, factor := range []float64{1 + 1e-7, 1.5} {
			s, err := riccati.Hinf(t.Context(), m, least*factor)
			if err != nil {
				t.Fatalf("seed %d: %v", seed, err)
			}
			peak, err := riccati.HinfNorm(t.Context(), m.Error(s.K, s.H))
			if err != nil || peak.Level > least*factor*(1+1e-10) || peak.Level < least*(1-1e-9) {
				t.Errorf("seed %d: the norm is %v times the least γ, not up to %v (%v)", seed, peak.Level/least, factor, err)
			}
			if _, allowed := exact.Solve(m.Direct, s.H); !allowed {
				t.Errorf("seed %d: H leaves the range of Direct", seed)
			}
		}
	}
}

// exactCovariance solves the error's Lyapunov equation in rationals, entry by entry.
func exactCovariance(s plant.System) *plant.Matrix {
	n := s.A.Rows()
	operator := exact.Build(n*n, n*n, func(row, col int) *big.Rat {
		i, j, k, l := row/n, row%n, col/n, col%n
		if s.Discrete {
			product := new(big.Rat).Mul(s.A.At(i, k), s.A.At(j, l))
			return product.Sub(product, new(big.Rat).Mul(s.E.At(i, k), s.E.At(j, l)))
		}
		sum := new(big.Rat).Mul(s.A.At(i, k), s.E.At(j, l))
		return sum.Add(sum, new(big.Rat).Mul(s.E.At(i, k), s.A.At(j, l)))
	})
	q := exact.Neg(exact.Congruence(s.B.T(), s.W))
	x, _ := exact.Solve(operator, exact.Build(n*n, 1, func(row, _ int) *big.Rat { return q.At(row/n, row%n) }))
	return exact.Build(n, n, func(i, j int) *big.Rat { return x.At(i*n+j, 0) })
}

// The exact covariance under K is one exact Newton step, so its distance from P is P's error.
func TestKalmanAgainstAnExactNewtonStep(t *testing.T) {
	for seed := range 24 {
		m := assortedModel(t, seed)
		s, err := riccati.Kalman(t.Context(), m)
		if errors.Is(err, riccati.ErrInfiniteNorm) && !m.Discrete && !exact.IsZero(m.F) {
			continue
		}
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		system := m.Error(exact.Round(s.K, 12), s.H)
		got, want := s.P.Float(), exactCovariance(system).Float()
		for i := range m.A.Rows() {
			for j := range i + 1 {
				if !(math.Abs(got.At(i, j)-want.At(i, j)) <= 1e-13*math.Sqrt(want.At(i, i)*want.At(j, j))) {
					t.Errorf("seed %d: P[%d][%d] is %v, want %v", seed, i, j, got.At(i, j), want.At(i, j))
				}
			}
		}
		norm, err := riccati.H2Norm(t.Context(), system)
		if err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		checkRelative(t, fmt.Sprint("seed ", seed, ": the level"), s.Level, norm, 1e-12)
	}
}

func TestLeastGammaOnRealPlants(t *testing.T) {
	paths, _ := filepath.Glob("../../shared/cases/compleib/*.yaml")
	if len(paths) == 0 {
		t.Skip("the COMPleib cases are absent")
	}
	for _, path := range append(paths, "../../shared/cases/speed/dense100-hinf.yaml") {
		c, err := cases.Load(path)
		if err != nil {
			t.Fatal(err)
		}
		gamma, err := riccati.LeastGamma(t.Context(), ordinary(t, c.Plant))
		if err != nil {
			t.Fatalf("%s: %v", c.Name, err)
		}
		checkRelative(t, c.Name, gamma, *c.Expect.Gamma, 6e-7)
	}
}

func BenchmarkFilters(b *testing.B) {
	for _, n := range []int{6, 40, 200} {
		m := ordinary(b, testplant.New(1).TwoScale(n/2, n/2, big.NewRat(1, 100), ""))
		b.Run(fmt.Sprint("Kalman/", n), func(b *testing.B) {
			for b.Loop() {
				if _, err := riccati.Kalman(b.Context(), m); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(fmt.Sprint("LeastGamma/", n), func(b *testing.B) {
			for b.Loop() {
				if _, err := riccati.LeastGamma(b.Context(), m); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
