package observer_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/plant"
)

const sampledCase = `
time: discrete
plant: {states: [a, b], noises: [w], f: [b - a - 0.5*sin(a), 0.2*tanh(a) + 0.3*b + cos(a)*w], h: [a + b], V: 0.1, region: all,
  slow: 1, fast: [{states: 1, eps: 0.2}], sampling: fast}`

func prove(t *testing.T, name string) *certificates.Certificate {
	t.Helper()
	c, err := cases.Bundled(name)
	if name == "sampled" {
		c, err = cases.Read(name, strings.NewReader(sampledCase))
	}
	if err != nil {
		t.Fatal(err)
	}
	r, err := design.Check(t.Context(), c.Problem, design.Options{})
	if err != nil || r.Verdict != design.Certified {
		t.Fatal(err, r)
	}
	// Its lower gain lets an explicit method take steps of a useful length.
	if r.Moderate != nil {
		return r.Moderate.Certificate
	}
	return r.Certificate
}

// run is a plant and its observer under a noise that may look at their error.
type run struct {
	*observer.Pair
	proof *certificates.Certificate
	// state is x, then x̂, then the energies of the noise and of the error.
	state []float64
	n     int
	// storage is the certificate's P, and weight that of the noise.
	storage, weight *mat.Dense
}

// rates returns σ(state) for the noise d = [w; v].
func (r run) rates(state, d []float64) []float64 {
	x, estimate, noises := state[:r.n], state[r.n:2*r.n], r.proof.Plant.B.Cols()
	y := r.Plant.H(x, d[:noises], nil)
	floats.Add(y, d[noises:])
	var plantRate, filterRate, weighted mat.VecDense
	noise := mat.NewVecDense(len(d), d)
	_ = plantRate.SolveVec(r.Plant.E, mat.NewVecDense(r.n, r.Plant.F(x, d[:noises], nil)))
	_ = filterRate.SolveVec(r.Model.E, mat.NewVecDense(r.n, r.Step(estimate, y, nil)))
	_ = weighted.SolveVec(r.weight, noise)
	miss := floats.Distance(r.Plant.Z(x), r.Model.Z(estimate), 2)
	return append(slices.Concat(plantRate.RawVector().Data, filterRate.RawVector().Data), mat.Dot(noise, &weighted), miss*miss)
}

// advance takes one sample, or one step of the classical Runge–Kutta method.
func (r run) advance(d []float64, step float64) []float64 {
	next, slope := slices.Clone(r.state), r.rates(r.state, d)
	if r.proof.Plant.Discrete {
		floats.Add(slope[2*r.n:], r.state[2*r.n:])
		return slope
	}
	for k, weight := range []float64{1, 2, 2, 1} {
		if floats.AddScaled(next, step*weight/6, slope); k < 3 {
			slope = r.rates(floats.AddScaledTo(make([]float64, len(next)), r.state, step*[]float64{0.5, 0.5, 1}[k], slope), d)
		}
	}
	return next
}

// stored returns V, straight from the certificate. Every plant here rests at 0.
func (r run) stored(state []float64) float64 {
	p := r.storage
	var x, e mat.VecDense
	x.MulVec(r.Plant.E, mat.NewVecDense(r.n, state[:r.n]))
	e.MulVec(r.Plant.E, mat.NewVecDense(r.n, floats.SubTo(make([]float64, r.n), state[:r.n], state[r.n:2*r.n])))
	s := e.RawVector().Data
	if p.RawMatrix().Rows > r.n {
		s = slices.Concat(x.RawVector().Data, s)
	}
	return mat.Inner(mat.NewVecDense(len(s), s), p, mat.NewVecDense(len(s), s))
}

// surplus returns by how much a step breaks V(next) − V ≤ γ²·(noise energy) − (error energy).
func (r run) surplus(next []float64) float64 {
	square := exact.ToFloat(exact.Square(r.proof.Gamma))
	return r.stored(next) - r.stored(r.state) - square*(next[2*r.n]-r.state[2*r.n]) + next[2*r.n+1] - r.state[2*r.n+1]
}

// hardest returns the noise that comes nearest to breaking the inequality in this step, which is nearly quadratic in it.
func (r run) hardest(step float64) []float64 {
	size := r.weight.RawMatrix().Rows
	surplus := func(d []float64) float64 { return r.surplus(r.advance(d, step)) }
	origin, curvature := make([]float64, size), mat.NewSymDense(size, nil)
	fd.Hessian(curvature, surplus, origin, &fd.Settings{Step: 0.1, Formula: fd.Central})
	var d mat.VecDense
	_ = d.SolveVec(curvature, mat.NewVecDense(size, fd.Gradient(nil, surplus, origin, &fd.Settings{Step: 0.1, Formula: fd.Central})))
	d.ScaleVec(-1, &d)
	return d.RawVector().Data
}

func anywhere(random *rand.Rand, region []plant.Range) (x []float64) {
	for _, r := range region {
		from, to := -8.0, 8.0
		if r.From != nil {
			from, to = exact.ToFloat(r.From), exact.ToFloat(r.To)
		}
		x = append(x, from+(to-from)*random.Float64())
	}
	return x
}

func TestDissipationHoldsAlongEveryRun(t *testing.T) {
	for _, name := range []string{
		"pendulum-region-gain", "pendulum-region-discrete", "pendulum-region-sine-sensor", "van-der-pol-region", "flexible-arm-region",
		"cubic-region", "thesis-4-1-5-region", "reactor-region", "spring-region-uncertain", "square-law", "sampled",
	} {
		proof, random, steps := prove(t, name), rand.New(rand.NewPCG(1, 6)), 0
		e := proof.Plant.Equations
		for trial := range 9 {
			pair, err := observer.New(proof.Plant, *proof.Filter, map[string]float64{"k": 3.6 + 0.8*float64(trial%2)})
			if err != nil {
				t.Fatal(err)
			}
			x, estimate := anywhere(random, e.Region), anywhere(random, e.Region)
			r := run{pair, proof, append(slices.Concat(x, estimate), 0, 0), len(x), proof.Region.Storage[0].P.Float(), proof.Plant.Weight().Float()}
			envelope, _ := observer.NewEnvelope(proof, x, estimate)
			for k := range 40 {
				step, d := 1.0, make([]float64, r.weight.RawMatrix().Rows)
				if !proof.Plant.Discrete {
					var rate mat.Dense
					_ = rate.Solve(pair.Model.E, pair.StepJacobian(r.state[r.n:2*r.n], pair.Plant.H(r.state[:r.n], nil, nil), nil))
					step = 0.05 / (1 + mat.Norm(&rate, 1) + mat.Norm(pair.Plant.Jacobian(r.state[:r.n], nil, nil), 1))
				}
				if trial%3 > 0 {
					d = r.hardest(step)
				}
				if trial%3 == 2 {
					floats.Scale(3*random.NormFloat64(), d)
				}
				next := r.advance(d, step)
				if !pair.Holds(next[:r.n]) || !pair.Holds(next[r.n:2*r.n]) {
					break
				}
				if steps++; r.surplus(next) > 1e-7*r.stored(r.state)+1e-12*(next[2*r.n]+next[2*r.n+1]) {
					t.Fatalf("%s, trial %d, step %d: V = %v gains %v too much", name, trial, k, r.stored(r.state), r.surplus(next))
				}
				envelope.Advance(step, next[2*r.n]-r.state[2*r.n])
				r.state = next
				for i, bound := range envelope.Bounds() {
					if miss := math.Abs(pair.Plant.Z(next[:r.n])[i] - pair.Model.Z(next[r.n : 2*r.n])[i]); miss > bound*(1+1e-6)+1e-12 || math.IsInf(bound, 0) {
						t.Fatalf("%s, trial %d, step %d: the error %v is past its envelope %v", name, trial, k, miss, bound)
					}
				}
			}
		}
		if steps < 100 {
			t.Errorf("%s: only %d steps stayed in the region", name, steps)
		}
	}
}

// On the level set that the conditions allow, |eᵢ| reaches √(V·(P⁻¹)ᵢᵢ).
func TestSafetyKeepsTheEstimateInside(t *testing.T) {
	proof := prove(t, "van-der-pol-region")
	safety, ok := observer.NewSafety(proof)
	if !ok {
		t.Fatal("no conditions")
	}
	var inverse mat.Dense
	p, stored := proof.Region.Storage[0].P.Float(), 0.0
	if err := inverse.Inverse(p); err != nil {
		t.Fatal(err)
	}
	for _, sign := range []float64{1, -1} {
		e := mat.NewVecDense(2, []float64{exact.ToFloat(safety.Errors[0]), sign * exact.ToFloat(safety.Errors[1])})
		stored = max(stored, mat.Inner(e, p, e))
	}
	stored += exact.ToFloat(exact.Square(proof.Gamma)) * exact.ToFloat(safety.Energy)
	for k, width := range []float64{5, 6} {
		if reach, margin := math.Sqrt(stored*inverse.At(k, k)), exact.ToFloat(safety.Margins[k]); reach > margin || reach < 0.98*margin || margin > 0.1*width {
			t.Errorf("state %d: the error reaches %v, and the margin is %v", k, reach, margin)
		}
	}
	if _, ok := observer.NewSafety(prove(t, "pendulum-region-gain")); ok {
		t.Error("a region without bounds has margins")
	}
}

func TestStepJacobianMatchesDifferences(t *testing.T) {
	c, err := cases.Bundled("thesis-4-1-5-own-filter")
	if err != nil {
		t.Fatal(err)
	}
	pair, err := observer.New(c.Plant, *c.Filter, nil)
	if err != nil {
		t.Fatal(err)
	}
	estimate, y, want := []float64{0.7, -0.4}, []float64{1.3}, mat.NewDense(2, 2, nil)
	fd.Jacobian(want, func(rate, x []float64) { copy(rate, pair.Step(x, y, nil)) }, estimate, &fd.JacobianSettings{Formula: fd.Central})
	// With ν = 1, the gains (4.58) are −1/0.7 and 0.1/0.4. At their poles they count as 0.
	if rate := pair.Step(estimate, y, nil); !floats.EqualApprox(rate, []float64{-0.343 - 0.4 - 1/0.7, -0.3 + 0.25}, 1e-12) || !mat.EqualApprox(pair.StepJacobian(estimate, y, nil), want, 1e-6) ||
		!slices.Equal(pair.Step([]float64{0, 0}, y, nil), []float64{0, 0}) {
		t.Errorf("the step is %v, with the slopes %v", rate, pair.StepJacobian(estimate, y, nil))
	}
}
