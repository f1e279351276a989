package sampling

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

var m = exact.MustParse

func rat(text string) *big.Rat { return m("["+text+"]").At(0, 0) }

func sample(t *testing.T, p plant.Plant, period string) plant.Plant {
	t.Helper()
	p.SampleTime = rat(period)
	sampled, sentences, err := Plant(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	if err := sampled.Validate(); err != nil || !sampled.Discrete || !strings.Contains(sentences[0], "the proof is for the rounded matrices") {
		t.Fatalf("%+v: %v, %q", sampled, err, sentences)
	}
	return sampled
}

// near compares entry by entry, so that small entries count as much as large ones.
func near(t *testing.T, name string, got *exact.Matrix, tolerance float64, want ...float64) {
	t.Helper()
	for k, x := range got.Float().RawMatrix().Data {
		if math.Abs(x-want[k]) > tolerance*math.Abs(want[k]) {
			t.Errorf("%s, entry %d: %v, want %v", name, k, x, want[k])
		}
	}
}

func TestDoubleIntegrator(t *testing.T) {
	p := sample(t, plant.Plant{A: m("[0 1; 0 0]"), B: m("[0; 1]"), C: m("[1 0]"), W: m("[3]"), V: m("[1e-4]"), Bu: m("[0; 2]"), Du: m("[5]")}, "0.1")
	if got, want := fmt.Sprint(p.A, p.B, p.W, p.V, p.Bu, p.Du, p.N == nil), "[1 0.1; 0 1] [1 0; 0 1] [0.001 0.015; 0.015 0.3] [0.001] [0.01; 0.2] [5] true"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// These are the floats nearest to the true values, so they hold on every machine and in every release.
func TestDigitsAreTheNearest(t *testing.T) {
	p := sample(t, plant.Plant{A: m("[0 1; -1 0]"), B: m("[1 0; 0 1]"), C: m("[1 0]"), Bu: m("[0; 1]")}, "1")
	const want = "[0.5403023058681398 0.8414709848078965; -0.8414709848078965 0.5403023058681398] [1 0; 0 1] [0.4596976941318603; 0.8414709848078965]"
	if got := fmt.Sprint(p.A, p.W, p.Bu); got != want {
		t.Errorf("got %s", got)
	}
}

func TestStiffPlant(t *testing.T) {
	for _, eps := range []float64{1e-3, 1e-12, 1e-60} {
		p := sample(t, plant.Plant{A: m("[-1 0; 1 -1]"), B: m("[1 0; 0 1]"), C: m("[0 1]"), Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: exact.Decimal(eps, 0)}}}, "0.5")
		slow, variance := math.Exp(-0.5), -math.Expm1(-1)/2
		near(t, "A", p.A, 4e-16, slow, 0, slow/(1-eps), 0)
		cross, fast := (variance-eps/(1+eps))/(1-eps), (variance-2*eps/(1+eps)+eps/2)/(1-eps)/(1-eps)+1/(2*eps)
		near(t, "slow variance", exact.Slice(p.W, 0, 1, 0, 1), 1e-15, variance)
		near(t, "fast variance", exact.Slice(p.W, 1, 2, 1, 2), 1e-15, fast)
		near(t, "covariance", exact.Slice(p.W, 0, 1, 1, 2), 1e-15*math.Sqrt(variance*fast)/cross, cross)
	}
}

func TestAgainstVanLoan(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	draw := func(rows, cols int) *exact.Matrix {
		return exact.Build(rows, cols, func(int, int) *big.Rat { return big.NewRat(random.Int64N(401)-200, 100) })
	}
	for range 20 {
		n := 1 + random.IntN(6)
		c := plant.Plant{A: draw(n, n), B: draw(n, 2), C: draw(1, n), V: m("[1]")}
		var block, w mat.Dense
		block.Exp(exact.Scale(rat("0.3"), exact.Block(exact.Neg(c.A), exact.Mul(c.B, c.B.T()), exact.Zeros(n, n), c.A.T())).Float())
		a := block.Slice(n, 2*n, n, 2*n).T()
		w.Mul(a, block.Slice(0, n, n, 2*n))
		if p := sample(t, c, "0.3"); !mat.EqualApprox(p.A.Float(), a, 1e-13) || !mat.EqualApprox(p.W.Float(), &w, 1e-13) {
			t.Errorf("%+v gives %+v", c, p)
		}
	}
}

func TestNoiseKeepsItsRank(t *testing.T) {
	// The noise only moves water between three tanks.
	tanks := sample(t, plant.Plant{A: m("[-1 0.3 0; 1 -1 0.2; 0 0.7 -0.2]"), B: m("[1; -1; 0]"), C: m("[1 0 0]")}, "0.7")
	if exact.Rank(tanks.W) != 2 || !exact.IsZero(exact.Mul(m("[1 1 1]"), tanks.W)) {
		t.Errorf("W = %v", tanks.W)
	}
	const n = 16
	shift := exact.Block(exact.Zeros(n-1, 1), exact.Identity(n-1), exact.Zeros(1, 1), exact.Zeros(1, n-1))
	chain := sample(t, plant.Plant{A: shift, B: exact.ColRange(exact.Identity(n), n-1, n), C: exact.RowRange(exact.Identity(n), 0, 1)}, "1")
	if !exact.PositiveDefinite(chain.W) {
		t.Error("a long chain's covariance is not definite")
	}
	near(t, "W", exact.Slice(chain.W, 0, 1, 0, 1), 1e-14, 1/(31*math.Gamma(16)*math.Gamma(16)))
}

func TestStatesThatNearlyCancel(t *testing.T) {
	p := sample(t, plant.Plant{A: m("[-1 0 0; 0 -1.000000000001 0; 1 -1 0]"), B: m("[1; 1; 0]"), C: m("[0 0 1]")}, "1e-9")
	near(t, "W", exact.Slice(p.W, 2, 3, 2, 3), 1e-8, 1e-24*1e-45/20)
}

func TestUnseenModesStayUnseen(t *testing.T) {
	// Two masses on a spring; the sensor and z see only their distance and speeds.
	p := sample(t, plant.Plant{
		A: m("[0 1 0 0; -3 -0.1 3 0; 0 0 0 1; 7 0 -7 -0.3]"), B: m("[0; 1; 0; 0]"), C: m("[1 0 -1 0]"), L: m("[0 1 0 0]"), V: m("[1]"),
	}, "0.37")
	if common := m("[1; 0; 1; 0]"); !exact.Equal(exact.Mul(p.A, common), common) {
		t.Errorf("the common position moves: %v", exact.Mul(p.A, common))
	}
}

func TestDescriptorPlant(t *testing.T) {
	// A motor without inductance: 2ω̇ = −ω + i + w, 0 = −ω − 3i + u.
	motor := plant.Plant{E: m("[2 0; 0 0]"), A: m("[-1 1; -1 -3]"), B: m("[1; 0]"), Bu: m("[0; 1]"), C: m("[0 1]"), V: m("[1]")}
	p, decay := sample(t, motor, "1.5"), math.Exp(-1)
	w, drive := (1-decay*decay)*3/16, (1-decay)/4
	near(t, "A", p.A, 1e-15, decay, 0, -decay/3, 0)
	near(t, "W", p.W, 1e-15, w, -w/3, -w/3, w/9)
	near(t, "Bu", p.Bu, 1e-15, drive, (1-drive)/3)
	if p.E != nil || exact.Rank(p.W) != 1 {
		t.Errorf("%+v", p)
	}
	// Noise in the algebraic equation reaches the sensor at once, like D.
	motor.B, motor.L = m("[0; 3]"), m("[1 0]")
	p = sample(t, motor, "1.5")
	near(t, "V", p.V, 1e-15, 2/1.5)
	near(t, "N", p.N, 1e-15, (1-decay)/2, -(1-decay)/6)
}

func TestSensorNoiseThroughDAndN(t *testing.T) {
	apart := sample(t, plant.Plant{A: m("[-1]"), B: m("[1 0]"), C: m("[1]"), D: m("[0 2]"), V: m("[1]")}, "0.3")
	if apart.D != nil || apart.N != nil || !exact.Equal(apart.V, m("[50/3]")) {
		t.Errorf("%+v", apart)
	}
	crossed := sample(t, plant.Plant{A: m("[-1]"), B: m("[2]"), C: m("[1]"), V: m("[1]"), N: m("[0.5]")}, "0.5")
	near(t, "N", crossed.N, 1e-15, -2*math.Expm1(-0.5))
	// An integrator of the sensor's own noise: the joint covariance is singular, and must stay semidefinite.
	same := sample(t, plant.Plant{A: m("[0]"), B: m("[1]"), C: m("[1]"), D: m("[1]")}, "0.3")
	if exact.Rank(exact.Block(same.W, same.N, same.N, same.V)) != 1 {
		t.Errorf("%+v", same)
	}
}

func TestRefusals(t *testing.T) {
	one, singular := m("[1]"), m("[1 0; 0 0]")
	for want, problem := range map[string]plant.Problem{
		"grows past the range":         {Plant: plant.Plant{A: m("[1000]"), B: one, C: one}},
		"grows past the range of":      {Plant: plant.Plant{A: m("[1e100]"), B: one, C: one}},
		"E is zero":                    {Plant: plant.Plant{E: m("[0]"), A: one, B: one, C: one}},
		"irregular or has impulses":    {Plant: plant.Plant{E: singular, A: m("[0 1; 1 0]"), B: m("[1; 0]"), C: m("[1 0]")}},
		"enters an algebraic equation": {Plant: plant.Plant{E: singular, A: m("[-1 0; 0 -1]"), B: m("[1; 1]"), C: m("[1 0]")}},
		"filter.structure: reduced":    {Plant: plant.Plant{A: one, B: one, C: one}, Structure: plant.Reduced},
	} {
		problem.Plant.SampleTime = rat("1")
		_, _, err := Apply(t.Context(), problem)
		if _, ok := errors.AsType[*plant.KeyError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("%v; want %s", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Plant(ctx, plant.Plant{A: one, B: one, C: one, SampleTime: rat("1")}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func BenchmarkSample(b *testing.B) {
	const n = 100
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(rows, cols int) *exact.Matrix {
		return exact.Build(rows, cols, func(int, int) *big.Rat { return big.NewRat(random.Int64N(2001)-1000, 1000) })
	}
	p := plant.Plant{A: draw(n, n), B: draw(n, 5), C: draw(5, n), SampleTime: rat("0.1")}
	for b.Loop() {
		if _, _, err := Plant(b.Context(), p); err != nil {
			b.Fatal(err)
		}
	}
}
