package riccati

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

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// truthBits is the precision of the references, which work on the plant with ε divided out, unscaled.
const truthBits wide.Precision = 512

func fourDigits(a wide.Matrix) *plant.Matrix {
	return exact.Build(a.Rows(), a.Cols(), func(i, j int) *big.Rat { return big.NewRat(int64(math.Round(1e4*a.At(i, j))), 1e4) })
}

// slowFastPlant returns a seeded dense plant with the given numbers of slow states and of fast states in each group.
func slowFastPlant(seed uint64, eps *big.Rat, slow int, groups ...int) plant.Plant {
	rng := rand.New(rand.NewPCG(seed, 6))
	p, n := plant.Plant{Slow: slow, V: exact.Identity(3)}, slow
	for k, states := range groups {
		p.Fast, n = append(p.Fast, plant.FastGroup{States: states, Eps: new(big.Rat).Mul(eps, big.NewRat(1, int64(k+1)))}), n+states
	}
	p.A = fourDigits(wide.Shift(gaussianBlock(rng, n, n, 0.7/math.Sqrt(float64(n))), -1))
	p.B, p.C, p.L = fourDigits(gaussianBlock(rng, n, 3, 1)), fourDigits(gaussianBlock(rng, 3, n, 1)), fourDigits(gaussianBlock(rng, 2, n, 1))
	return p
}

// textbookEquation is A·P + P·Aᵀ + Q − P·S·P = 0, with the gain (P·Cᵀ + cross)·R⁻¹, in exact numbers.
type textbookEquation struct{ e, a, q, s, c, cross, rInverse *plant.Matrix }

func newTextbookEquation(p plant.Plant, gamma float64) textbookEquation {
	m := p.Model()
	inverse, _ := exact.Inverse(m.E)
	b := exact.Mul(inverse, m.B)
	t := textbookEquation{e: m.E, c: m.C, cross: exact.Mul(b, m.W, m.D.T())}
	t.rInverse, _ = exact.Inverse(exact.Congruence(m.D.T(), m.W))
	t.a = exact.Sub(exact.Mul(inverse, m.A), exact.Mul(t.cross, t.rInverse, m.C))
	t.q = exact.Sub(exact.Congruence(b.T(), m.W), exact.Congruence(t.cross.T(), t.rInverse))
	t.s = exact.Congruence(m.C, t.rInverse)
	if gamma != 0 {
		t.s = exact.Sub(t.s, exact.Scale(new(big.Rat).Inv(exact.Square(new(big.Rat).SetFloat64(gamma))), exact.Mul(m.L.T(), m.L)))
	}
	return t
}

func (t textbookEquation) hamiltonian() wide.Matrix {
	return wide.FromExact(truthBits, exact.Block(t.a.T(), exact.Neg(t.s), exact.Neg(t.q), exact.Neg(t.a)))
}

func (t textbookEquation) gain(p *plant.Matrix) *mat.Dense {
	return exact.Mul(t.e, exact.Add(exact.Mul(p, t.c.T()), t.cross), t.rInverse).Float()
}

// solve finds P by the sign function, and then shows in exact arithmetic that it is the solution.
func (t textbookEquation) solve(test *testing.T) *plant.Matrix {
	test.Helper()
	z, n := t.hamiltonian(), t.a.Rows()
	for change := 1.0; change > 1e-40; {
		inverse, _, _ := wide.Inverse(z)
		c := math.Exp2(math.Round(math.Log2(wide.Norm(inverse)/wide.Norm(z)) / 2))
		next := wide.AddScaled(wide.Scale(c/2, z), 0.5/c, inverse)
		change, z = wide.Norm(wide.Sub(next, z)), next
	}
	z = wide.Shift(z, 1)
	graph, _ := wide.Solve(wide.ColRange(z, n, 2*n), wide.Neg(wide.ColRange(z, 0, n)))
	p, _ := wide.Exact(wide.Symmetric(graph))
	residual := exact.Sub(exact.Add(exact.He(exact.Mul(t.a, p)), t.q), exact.Congruence(p, t.s))
	if miss := mat.Norm(residual.Float(), 1); !(miss < 1e-40) || !exact.PositiveDefinite(p) {
		test.Fatalf("the reference has the residual %g, or is not positive definite", miss)
	}
	return p
}

func checkCovariance(t *testing.T, what string, got, want *mat.Dense, tolerance float64) {
	t.Helper()
	for i := range want.RawMatrix().Rows {
		for j := range want.RawMatrix().Cols {
			if miss := math.Abs(got.At(i, j) - want.At(i, j)); !(miss <= tolerance*math.Sqrt(want.At(i, i)*want.At(j, j))) {
				t.Errorf("%s: P[%d][%d] = %.15g, want %.15g", what, i, j, got.At(i, j), want.At(i, j))
				return
			}
		}
	}
}

func checkNear(t *testing.T, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	if miss := wide.Norm(wide.Sub(wide.FromFloat(got), wide.FromFloat(want))); !(miss <= tolerance*mat.Norm(want, 2)) {
		t.Errorf("%s is\n%v\nwant\n%v", what, mat.Formatted(got), mat.Formatted(want))
	}
}

func mustSolve(t testing.TB, p plant.Plant, o Options) Result {
	t.Helper()
	r, err := Solve(t.Context(), p, o)
	if err != nil {
		t.Fatalf("%s: %v", o.Method, err)
	}
	return r
}

func aboveLeast(t *testing.T, p plant.Plant, factor float64) float64 {
	t.Helper()
	reduction, err := p.Model().Ordinary()
	if err != nil {
		t.Fatal(err)
	}
	least, err := LeastGamma(t.Context(), reduction.Model)
	if err != nil {
		t.Fatal(err)
	}
	return factor * least
}

func TestMethodsAgreeWithAHighPrecisionReference(t *testing.T) {
	for exponent := -3; exponent >= -10; exponent-- {
		eps, seed := exact.PowerOfTen(exponent), uint64(-exponent)
		correlated := slowFastPlant(seed+20, eps, 2, 2, 1, 1)
		correlated.D, correlated.W = exact.MustParse("[0.5 0 1; 0 -1 0.2; 0.3 0 0]"), exact.MustParse("[2 1 0; 1 1 0; 0 0 3]")
		singular := slowFastPlant(seed+40, eps, 3, 3)
		singular.A = exact.Build(6, 6, func(i, j int) *big.Rat {
			if i >= 3 && j == 5 {
				return nil
			}
			return singular.A.At(i, j)
		})
		for k, p := range []plant.Plant{slowFastPlant(seed, eps, 4, 3), correlated, singular} {
			gamma := 0.0
			if (k-exponent)%2 == 0 {
				gamma = aboveLeast(t, p, 1.2)
			}
			truth := newTextbookEquation(p, gamma)
			want := truth.solve(t)
			for _, method := range []Method{Schur, Decomposition, Kleinman, Recursive} {
				what := fmt.Sprintf("%s on plant %d, ε = 1e%d, γ = %g", method, k, exponent, gamma)
				r := mustSolve(t, p, Options{Method: method, Gamma: gamma})
				checkCovariance(t, what, r.P, want.Float(), 1e-9)
				checkNear(t, what+": K", r.K, truth.gain(want), 1e-9)
				if len(r.Notes) > 0 || !(r.Residual < 1e-10) {
					t.Errorf("%s: residual %g, notes %q", what, r.Residual, r.Notes)
				}
			}
		}
	}
}

// Past 64 states the methods iterate in float64.
func TestMethodsAgreeOnALargePlant(t *testing.T) {
	p := slowFastPlant(1, exact.PowerOfTen(-7), 33, 33)
	want := mustSolve(t, p, Options{})
	for _, method := range []Method{Decomposition, Kleinman, Recursive} {
		r := mustSolve(t, p, Options{Method: method})
		checkCovariance(t, string(method), r.P, want.P, 1e-9)
		if d := r.Distance(want); !(d < 1e-9) || len(r.Notes) > 0 {
			t.Errorf("%s: distance %g, notes %q", method, d, r.Notes)
		}
	}
}

// Whatever ε is, a method gives the solution or a typed error, and decomposition nearly always the solution.
func TestMethodsAreNeverSilentlyWrong(t *testing.T) {
	failures := map[Method]int{}
	for seed := range uint64(24) {
		p := slowFastPlant(seed, big.NewRat(1+int64(seed), 8), 3, 3)
		gamma := aboveLeast(t, p, []float64{0, 1.000001, 1.1}[seed%3])
		want := mustSolve(t, p, Options{Gamma: gamma})
		for _, method := range []Method{Decomposition, Kleinman, Recursive} {
			r, err := Solve(t.Context(), p, Options{Method: method, Gamma: gamma})
			if err == nil {
				checkCovariance(t, fmt.Sprint(method, " on seed ", seed), r.P, want.P, 1e-9)
			} else if failures[method]++; !errors.Is(err, ErrEpsTooLarge) && !errors.Is(err, ErrAssumption) {
				t.Errorf("%s on seed %d: %v", method, seed, err)
			}
		}
	}
	if failures[Decomposition] > 1 || failures[Recursive] == 0 {
		t.Errorf("failures: %v", failures)
	}
}

func TestZerothOrderGainIsTheLimit(t *testing.T) {
	p := slowFastPlant(7, exact.PowerOfTen(-2), 3, 2, 2)
	truth := newTextbookEquation(p.WithEps(exact.PowerOfTen(-14)), 0)
	limit := truth.gain(truth.solve(t))
	for _, exponent := range []int{-2, -5, -11} {
		checkNear(t, "K", mustSolve(t, p.WithEps(exact.PowerOfTen(exponent)), Options{Method: ZerothOrder}).K, limit, 1e-12)
	}
}

func TestLossIsTheExcessVariance(t *testing.T) {
	p := slowFastPlant(8, big.NewRat(1, 30), 3, 3)
	variance := func(r Result) float64 {
		k, _ := plant.FromFloat(r.K)
		system, _ := p.ErrorSystem(plant.Filter{K: k}).Ordinary()
		norm, err := H2Norm(t.Context(), system)
		if err != nil {
			t.Fatal(err)
		}
		return norm * norm
	}
	least := variance(mustSolve(t, p, Options{}))
	for _, o := range []Options{{Method: ZerothOrder}, {Method: Recursive, Order: new(0)}, {Method: Recursive, Order: new(1)}} {
		r := mustSolve(t, p, o)
		if want := variance(r) - least; !(math.Abs(r.Loss/want-1) < 1e-5) {
			t.Errorf("%s: loss %g, want %g", o.Method, r.Loss, want)
		}
	}
}

// responseAt returns C·(sI − A)⁻¹·B at a real s.
func responseAt(s float64, a, b, c mat.Matrix) wide.Matrix {
	x, _ := wide.Solve(wide.Shift(wide.Neg(wide.To(truthBits, wide.FromFloat(a))), s), wide.FromFloat(b))
	return wide.Mul(wide.FromFloat(c), x)
}

func TestSubfiltersAddUpToTheFilter(t *testing.T) {
	for _, exponent := range []int{-2, -9} {
		p := slowFastPlant(9, exact.PowerOfTen(exponent), 3, 2, 2)
		p.D = exact.MustParse("[0.5 0 1; 0 -1 0.2; 0.3 0 0]")
		for _, gamma := range []float64{0, aboveLeast(t, p, 1.1)} {
			r := mustSolve(t, p, Options{Method: Decomposition, Gamma: gamma})
			k, _ := plant.FromFloat(r.K)
			inverse, _ := exact.Inverse(p.Model().E)
			a, b := exact.Mul(inverse, exact.Sub(p.A, exact.Mul(k, p.C))), exact.Mul(inverse, k)
			for _, s := range []float64{0.3, math.Pow10(-exponent)} {
				sum := wide.Add(responseAt(s, r.Slow.A, r.Slow.B, r.Slow.C), responseAt(s, r.Fast.A, r.Fast.B, r.Fast.C))
				checkNear(t, "the summed response", wide.Float(sum), wide.Float(responseAt(s, a.Float(), b.Float(), p.L.Float())), 1e-10)
			}
			if rows, _ := r.Slow.A.Dims(); rows != 3 || mat.Norm(r.Slow.A, 2) > 30 {
				t.Errorf("the slow filter is not slow:\n%v", mat.Formatted(r.Slow.A))
			}
		}
	}
}

func TestSchurServesEveryKindOfPlant(t *testing.T) {
	base := slowFastPlant(10, big.NewRat(1, 20), 2, 2)
	descriptor := plant.Plant{A: base.A, B: base.B, C: base.C, V: base.V, L: base.L, Discrete: true, E: exact.MustParse("[1 2 0 0; 0 1 1 0; 1 3 1 0; 0 0 2 1]")}
	plants := []plant.Plant{descriptor, descriptor}
	plants[1].E = exact.MustParse("[1 2 0 0; 0 1 1 0; 1 3 4 0; 0 0 2 1]")
	for _, sampling := range []plant.Sampling{plant.SlowSampling, plant.FastSampling, plant.EulerSampling} {
		base.Discrete, base.Sampling = true, sampling
		plants = append(plants, base)
	}
	for k, p := range plants {
		r := mustSolve(t, p, Options{})
		gain, _ := plant.FromFloat(r.K)
		system, _ := p.ErrorSystem(plant.Filter{K: gain}).Ordinary()
		norm, err := H2Norm(t.Context(), system)
		if want := wide.Trace(wide.Sandwich(wide.FromFloat(p.L.Float()), wide.FromFloat(r.P))); err != nil || math.Abs(norm*norm/want-1) > 1e-9 {
			t.Errorf("plant %d: the gain's error has the variance %g (%v), but P gives %g", k, norm*norm, err, want)
		}
	}
}

func TestFailuresNameTheirCause(t *testing.T) {
	build := func(a, b, c string, groups ...int) plant.Plant {
		p := plant.Plant{A: exact.MustParse(a), B: exact.MustParse(b), C: exact.MustParse(c), V: exact.Identity(1), Slow: 1}
		for _, states := range groups {
			p.Fast = append(p.Fast, plant.FastGroup{States: states, Eps: big.NewRat(1, 100)})
		}
		return p
	}
	sound := build("[-1 1; 1 -2]", "[1; 1]", "[1 1]", 1)
	silent, discrete, ordinary := sound, sound, sound
	silent.V = nil
	discrete.Discrete, discrete.Sampling = true, plant.FastSampling
	ordinary.Slow, ordinary.Fast = 0, nil
	for _, c := range []struct {
		plant plant.Plant
		gamma float64
		want  error
		text  string
	}{
		{build("[-1 1; 1 2]", "[1; 1]", "[1 0]", 1), 0, ErrAssumption, "fast subsystem is not detectable"},
		{build("[-1 1 1; 1 -1 0; 1 0 2]", "[1; 1; 1]", "[1 1 0]", 1, 1), 0, ErrAssumption, "(plant.fast[1]) is not detectable"},
		{build("[-1 1; 1 0]", "[1; 0]", "[1 1]", 1), 0, ErrAssumption, "fast subsystem is not stabilisable"},
		{build("[1 0; 1 -1]", "[1; 1]", "[1 -1]", 1), 0, ErrAssumption, "slow subsystem is not detectable"},
		{build("[1 0; 0 -1]", "[1; 1]", "[0 1]", 1), 0, ErrNoSolution, "slow subsystem is not detectable"},
		{sound, 0.1, ErrGammaTooSmall, "least level"},
		{sound.WithEps(exact.PowerOfTen(-30)), 0, ErrPrecision, "ε below 1e-20"},
		{silent, 0, ErrNoiseFreeSensor, "free of noise"},
		{discrete, 0, nil, "time: is discrete"},
		{ordinary, 0, nil, "plant.fast: is missing"},
		{sound, math.NaN(), nil, "gamma is NaN"},
	} {
		for _, method := range Methods()[1:] {
			_, err := Solve(t.Context(), c.plant, Options{Method: method, Gamma: c.gamma})
			if err == nil || c.want != nil && !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.text) {
				t.Errorf("%s: got %v, want %q", method, err, c.text)
			}
		}
	}
	for _, o := range []Options{{Method: "qr"}, {Order: new(1)}, {Method: Recursive, Order: new(-1)}} {
		if _, err := Solve(t.Context(), sound, o); err == nil {
			t.Errorf("%+v was accepted", o)
		}
	}
	stopped, stop := context.WithCancel(t.Context())
	stop()
	for _, method := range Methods() {
		if _, err := Solve(stopped, sound, Options{Method: method}); !errors.Is(err, context.Canceled) {
			t.Errorf("%s after cancellation: %v", method, err)
		}
	}
}

// BenchmarkMethods solves the Kalman equation of a dense plant with 100 slow and 100 fast states.
func BenchmarkMethods(b *testing.B) {
	p := slowFastPlant(1, exact.PowerOfTen(-4), 100, 100)
	for _, method := range Methods() {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				mustSolve(b, p, Options{Method: method})
			}
		})
	}
}
