package design_test

import (
	"cmp"
	"math"
	"math/big"
	"math/cmplx"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// The functions here find a filter's norm from the frequency responses of the plant and the filter
// apart, with no error system, Riccati equation or inequality. A complex matrix X + jY is held as [X −Y; Y X].

func embedded(m *plant.Matrix, factor complex128) *mat.Dense {
	var out mat.Dense
	out.Kronecker(mat.NewDense(2, 2, []float64{real(factor), -imag(factor), imag(factor), real(factor)}), m.Float())
	return &out
}

// responseOf returns C(sE − A)⁻¹B + D as a function of s.
func responseOf(e, a, b, c, d *plant.Matrix) func(complex128) *mat.Dense {
	af, bf, cf, df := embedded(a, 1), embedded(b, 1), embedded(c, 1), embedded(d, 1)
	re, im := embedded(e, 1), embedded(e, 1i)
	return func(s complex128) *mat.Dense {
		var pencil, x, g mat.Dense
		pencil.Apply(func(i, j int, v float64) float64 { return real(s)*re.At(i, j) + imag(s)*im.At(i, j) - v }, af)
		// Huge gains draw a warning of ill conditioning.
		_ = x.Solve(&pencil, bf)
		g.Mul(cf, &x)
		g.Add(&g, df)
		return &g
	}
}

// errorResponse returns the weighted response from the noise to z − ẑ as a function of frequency.
func errorResponse(p plant.Plant, f plant.Filter) func(float64) *mat.Dense {
	m := p.Model()
	if f.K != nil {
		k := exact.Mul(p.RowScale(), f.K)
		f = plant.Filter{Ef: m.E, Af: exact.Sub(m.A, exact.Mul(k, m.C)), Bf: k, Cf: m.L}
	}
	if f.Ef == nil {
		f.Ef = exact.Identity(f.Af.Rows())
	}
	if f.Df == nil {
		f.Df = exact.Zeros(m.L.Rows(), m.C.Rows())
	}
	var weight mat.Cholesky
	weight.Factorize(mat.NewSymDense(2*m.W.Rows(), embedded(m.W, 1).RawMatrix().Data))
	toY, toZ, filter := responseOf(m.E, m.A, m.B, m.C, m.D), responseOf(m.E, m.A, m.B, m.L, m.F), responseOf(f.Ef, f.Af, f.Bf, f.Cf, f.Df)
	return func(frequency float64) *mat.Dense {
		s := complex(0, frequency)
		if p.Discrete {
			s = cmplx.Exp(s)
		}
		var miss, weighted mat.Dense
		miss.Mul(filter(s), toY(s))
		miss.Sub(toZ(s), &miss)
		weighted.Mul(&miss, weight.RawU().T())
		return &weighted
	}
}

// trueNorm integrates or searches over log-spaced frequencies, which suits the well-damped plants of these tests.
func trueNorm(problem plant.Problem, f plant.Filter) float64 {
	const points = 241
	response, discrete := errorResponse(problem.Plant, f), problem.Plant.Discrete
	// at maps u to e^u, or in discrete time to 2·atan(e^u), and gives the derivative.
	at := func(u float64) (g *mat.Dense, slope float64) {
		if discrete {
			return response(2 * math.Atan(math.Exp(u))), 1 / math.Cosh(u)
		}
		return response(math.Exp(u)), math.Exp(u)
	}
	grid := floats.Span(make([]float64, points), -19, 19)
	step := grid[1] - grid[0]
	if problem.Objective == plant.H2 {
		sum := 0.0
		for _, u := range grid {
			g, slope := at(u)
			sum += math.Pow(mat.Norm(g, 2), 2) / 2 * slope * step / math.Pi
		}
		return math.Sqrt(sum)
	}
	gain := func(u float64) float64 {
		var svd mat.SVD
		g, _ := at(u)
		svd.Factorize(g, mat.SVDNone)
		return svd.Values(nil)[0]
	}
	gains := make([]float64, points)
	for k, u := range grid {
		gains[k] = gain(u)
	}
	// A tuned filter has several peaks of one height, so every local maximum near the top is refined.
	peak := floats.Max(gains)
	for k := 1; k < points-1; k++ {
		if gains[k] < max(gains[k-1], gains[k+1], 0.9*peak) || gains[k] < min(gains[k-1], gains[k+1])*(1+1e-7) {
			continue
		}
		where, height := grid[k], gains[k]
		for width := step; width > step/200; width /= 5 {
			for _, u := range floats.Span(make([]float64, 11), where-width, where+width) {
				if g := gain(u); g > height {
					where, height = u, g
				}
			}
		}
		peak = max(peak, height)
	}
	return peak
}

// mustCertify runs Check and requires a proved result, and no disagreement in the cross-check.
func mustCertify(t *testing.T, problem plant.Problem, opts design.Options) *design.Result {
	t.Helper()
	r := mustProve(t, problem, opts, design.Certified)
	if r.Riccati.Disagrees() {
		t.Errorf("the cross-check disagrees: %+v", r.Riccati)
	}
	return r
}

func mustProve(t *testing.T, problem plant.Problem, opts design.Options, verdict design.Verdict) *design.Result {
	t.Helper()
	r := mustEnd(t, problem, opts, verdict)
	if len(r.Adjustments) == 0 {
		r.Problem = problem
	}
	wantProof(t, r)
	return r
}

// wantProof requires a certificate that holds, and is about the problem that was answered.
func wantProof(t *testing.T, r *design.Result) {
	t.Helper()
	if !r.Proved {
		t.Fatal("not proved:", r.Reason)
	}
	if err := cmp.Or(r.Certificate.Check(t.Context()), r.Certificate.Matches(r.Problem)); err != nil {
		t.Fatal(err)
	}
}

func mustEnd(t *testing.T, problem plant.Problem, opts design.Options, verdict design.Verdict) *design.Result {
	t.Helper()
	r, err := design.Check(t.Context(), problem, opts)
	if err != nil {
		t.Fatal(err)
	}
	if r.Verdict != verdict {
		t.Fatalf("%s, want %s: %s", r.Verdict, verdict, r.Reason)
	}
	return r
}

func wantLevel(t *testing.T, got *big.Rat, want, tolerance float64) {
	t.Helper()
	if level := exact.ToFloat(got); !(math.Abs(level/want-1) <= tolerance) {
		t.Errorf("the level is %.9g, want %.9g", level, want)
	}
}

// wantTight requires the proved level to be just above the filter's true norm.
func wantTight(t *testing.T, problem plant.Problem, r *design.Result) {
	t.Helper()
	norm := trueNorm(problem, *r.Filter)
	if exact.ToFloat(r.Gamma) < norm*(1-1e-6) {
		t.Errorf("the proved level %v is below the true norm %v", exact.Format(r.Gamma), norm)
	}
	wantLevel(t, r.Gamma, norm, 2e-5)
}
