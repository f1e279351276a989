package region_test

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/region"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/plant"
)

func problemOf(t *testing.T, text string) plant.Problem {
	t.Helper()
	c, err := cases.Read("case.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return c.Problem
}

// kinds add to a plant of two states whatever else a proof on a region can be about.
var kinds = []string{"plain", "discrete", "input", "uncertain", "descriptor", "two scales", "reduced", "fast sampling", "h2", "discrete h2", "scheduled"}

// randomCase draws its terms from every function. Each is 0 at the origin, where a plant that is not copied must rest.
func randomCase(random *rand.Rand, kind string) string {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	shapes := []string{"sin(@)", "(cos(@) - 1)", "tanh(@)", "atan(@)", "abs(@)", "@/(1 + @^2)", "(sqrt(1 + @^2) - 1)", "sin(a - b)"}
	bounds := "all"
	if !strings.HasSuffix(kind, "h2") {
		bounds = "{a: [-1, 1.2], b: [-0.9, 1]}"
		shapes = append(shapes, "@^3", "a*b", "tan(@)/3", "asin(@/2)", "@*acos(@/2)", "sinh(@)", "(cosh(@) - 1)", "(exp(@) - 1)", "log(1 + @/2)",
			"log10(1 + @/2)", "@*abs(@)", "@^(5/3)", "@*sign(@ + 2)", "(2^@ - 1)", "b*sin(a)")
	}
	term := func() string {
		return fmt.Sprintf("%.2f*%s", 0.2*random.NormFloat64(), strings.ReplaceAll(pick(shapes...), "@", pick("a", "b")))
	}
	first, second, sensor := "b - a + "+term(), "-0.5*a - b + "+term()+" + "+pick("w", "w*cos(a)", "w*(1 + tanh(b)/2)"), "a + "+pick("0", "0.2*w", term())
	keys, more := "", ""
	switch kind {
	case "discrete", "discrete h2":
		first, second, more = "a + 0.3*("+first+")", "b + 0.3*("+second+")", "time: discrete\n"
	case "input":
		first, keys, bounds = first+" + u*"+term(), "names: {inputs: [u]}, ", strings.Replace(bounds, "}", ", u: [-1, 2]}", 1)
	case "uncertain":
		second, keys = second+" + k*"+term()+" - k*b", "parameters: {k: {value: 1, percent: 30}}, "
	case "descriptor":
		keys = "E: 'diag([1 0])', "
	case "two scales", "reduced":
		keys = "slow: 1, fast: [{states: 1, eps: 0.1}], "
	case "fast sampling":
		second, keys, more = "b + 0.5*("+second+")", "slow: 1, fast: [{states: 1, eps: 0.1}], sampling: fast, ", "time: discrete\n"
	case "scheduled":
		more = fmt.Sprintf("filter: {K: ['1 + %s', '0.3*sin(y)']}\n", term())
	}
	if kind == "reduced" {
		more = "filter: {structure: reduced}\n"
	} else if strings.HasSuffix(kind, "h2") {
		more += "objective: h2\n"
	}
	return fmt.Sprintf("plant: {states: [a, b], noises: [w], f: [%q, %q], h: [%q], z: [%q], V: 0.1, %sregion: %s}\n%s", first, second, sensor, pick("a", "b", "a + "+term()), keys, bounds, more)
}

// probe evaluates a proof's inequality on the equations themselves, and knows nothing of slopes or cells.
type probe struct {
	*observer.Pair
	proof               *certificates.Certificate
	storage, multiplier *mat.Dense
	isJoint             bool
	weights             []float64
}

func newProbe(t *testing.T, proof *certificates.Certificate, k float64) probe {
	t.Helper()
	pair, err := observer.New(proof.Plant, *proof.Filter, map[string]float64{"k": k})
	if err != nil {
		t.Fatal(err)
	}
	s := proof.Region.Storage[0]
	p := probe{Pair: pair, proof: proof, storage: s.P.Float(), isJoint: s.P.Rows() > 2, weights: []float64{1, 0.1}}
	if s.Multiplier != nil {
		p.multiplier = s.Multiplier.Float()
	}
	return p
}

// change returns σV, with the multiplier's term, at the point [x, x̂, w, v, u]. Every E here is diagonal, and every rest is at 0.
func (p probe) change(point []float64) float64 {
	x, estimate, w, u := point[:2], point[2:4], point[4:5], point[6:]
	y := p.Plant.H(x, w, u)
	y[0] += point[5]
	own, step := p.Plant.F(x, w, u), p.Step(estimate, y, u)
	var state, masses, rates []float64
	if p.isJoint {
		state, masses, rates = slices.Clone(x), []float64{p.Plant.E.At(0, 0), p.Plant.E.At(1, 1)}, slices.Clone(own)
	}
	for i := range x {
		// A state that the filter holds at rest has only the filter's own equation.
		if p.Model.E.At(i, i) != p.Plant.E.At(i, i) {
			own[i] = 0
		}
		state, masses, rates = append(state, x[i]-estimate[i]), append(masses, p.Model.E.At(i, i)), append(rates, own[i]-step[i])
	}
	var now, next, algebraic []float64
	for i, mass := range masses {
		if mass == 0 {
			algebraic = append(algebraic, rates[i])
		} else {
			now, next = append(now, mass*state[i]), append(next, rates[i])
		}
	}
	inner := func(a []float64, m *mat.Dense, b []float64) float64 {
		return mat.Inner(mat.NewVecDense(len(a), a), m, mat.NewVecDense(len(b), b))
	}
	change := 2 * inner(now, p.storage, next)
	if p.proof.Plant.Discrete {
		change = inner(next, p.storage, next) - inner(now, p.storage, now)
	}
	if algebraic != nil {
		change += 2 * inner(append(state, point[4:6]...), p.multiplier, algebraic)
	}
	return change
}

// use returns the share of γ² that a point uses up, which a true proof keeps below 1. For H2 the noise is white:
// Itô's term, or the mean of a step, is the sum over the noises of V at what each alone adds to the error.
func (p probe) use(point []float64) float64 {
	square, miss := exact.ToFloat(exact.Square(p.proof.Gamma)), floats.Distance(p.Plant.Z(point[:2]), p.Model.Z(point[2:4]), 2)
	if p.proof.Objective == plant.Hinf {
		return (p.change(point) + miss*miss) / (square * (point[4]*point[4]/p.weights[0] + point[5]*point[5]/p.weights[1]))
	}
	rate := func(w, v float64) []float64 {
		y := p.Plant.H(point[:2], []float64{w}, nil)
		return floats.SubTo(make([]float64, 2), p.Plant.F(point[:2], []float64{w}, nil), p.Step(point[2:4], []float64{y[0] + v}, nil))
	}
	total := p.change(slices.Concat(point[:4], []float64{0, 0, 0})) + miss*miss
	for k, added := range [][]float64{rate(1, 0), rate(0, 1)} {
		floats.Sub(added, rate(0, 0))
		total += p.weights[k] * mat.Inner(mat.NewVecDense(2, added), p.storage, mat.NewVecDense(2, added))
	}
	return total / square
}

// hardest climbs to the point of the highest use, by random steps of all sizes.
func (p probe) hardest(random *rand.Rand, steps int) (point []float64, use float64) {
	point, use = make([]float64, 7), math.Inf(-1)
	for range steps {
		next, size := slices.Clone(point), math.Pow(10, 0.5-3.5*random.Float64())
		shift := []float64{random.NormFloat64(), random.NormFloat64()}
		for k := range next {
			next[k] += size * random.NormFloat64() * float64(random.IntN(2))
		}
		// The state and its estimate also move together, to other slopes under the same error.
		if random.IntN(3) == 0 {
			next = slices.Clone(point)
			floats.AddScaled(next[:4], size, slices.Repeat(shift, 2))
		}
		if p.Holds(next[:2]) && p.Holds(next[2:4]) && p.Admits(next[6:]) && floats.Norm(next[4:6], 2) > 1e-4 {
			if found := p.use(next); found > use {
				point, use = next, found
			}
		}
	}
	return point, use
}

func TestProofsHoldAtTheHardestPoints(t *testing.T) {
	const rounds = 1
	random := rand.New(rand.NewPCG(1, 6))
	for _, kind := range kinds {
		tightest := 0.0
		for range rounds {
			text := randomCase(random, kind)
			proof, err := region.Prover{}.Prove(t.Context(), problemOf(t, text))
			if err != nil {
				t.Fatalf("%s%v", text, err)
			}
			for _, k := range []float64{0.7, 1.3} {
				point, use := newProbe(t, proof, k).hardest(random, 2000)
				if tightest = max(tightest, use); !(use < 1+1e-6) {
					t.Errorf("%sat %v the proof of γ = %v is broken by the factor %v", text, point, proof.Gamma, use)
				}
			}
		}
		// So a level that was 15% too low would have been caught.
		if tightest < 0.85*0.85 {
			t.Errorf("%s: the hardest point uses only %v of γ²", kind, tightest)
		}
	}
}

// Each stretch of a range of ε must hold at any ε within it, with P + P_over_eps/ε for its storage matrix.
func TestRangesOfEpsHoldInside(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 6))
	for _, kind := range []string{"two scales", "reduced", "fast sampling"} {
		text := randomCase(random, kind)
		proof, _, err := region.Prover{}.Range(t.Context(), problemOf(t, text), new(big.Rat), big.NewRat(1, 2), true, knowsNothing)
		if err != nil {
			t.Fatalf("%s%v", text, err)
		}
		tightest := 0.0
		for _, s := range proof.Region.Storage {
			from, to := exact.ToFloat(s.Eps.At(0, 0)), exact.ToFloat(s.Eps.At(0, 1))
			eps, at := exact.Decimal(from+(to-from)*random.Float64(), 6), *proof
			s.P = exact.Add(s.P, exact.Scale(new(big.Rat).Inv(eps), s.OverEps))
			at.Plant, at.Region = proof.Plant.WithEps(eps), &certificates.Region{Storage: []certificates.RegionStorage{s}}
			point, use := newProbe(t, &at, 1).hardest(random, 1000)
			if tightest = max(tightest, use); !(use < 1+1e-6) {
				t.Errorf("%sat ε = %v and %v the proof is broken by the factor %v", text, eps, point, use)
			}
		}
		if tightest < 0.5 {
			t.Errorf("%s: the hardest point uses only %v of γ²", kind, tightest)
		}
	}
}
