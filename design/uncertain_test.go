package design_test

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

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

func boxProblem(t *testing.T, text string) plant.Problem {
	t.Helper()
	c, err := cases.Read("box.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return c.Problem
}

// randomBox makes entries of a stable plant depend on one or two parameters, each of which appears twice.
func randomBox(seed uint64) plant.Problem {
	p := testplant.New(seed).Stable(1+int(seed%3), seed%4 >= 2)
	u := &plant.Uncertainty{}
	entry := func(key string, nominal *plant.Matrix, change string) {
		u.Entries = append(u.Entries, plant.Entry{Key: key, Formula: fmt.Sprintf("(%s)%s", exact.Format(nominal.At(0, 0)), change)})
	}
	parameter := func(name string) {
		u.Parameters = append(u.Parameters, plant.Parameter{Name: name, Value: new(big.Rat), From: big.NewRat(-1, 1), To: big.NewRat(1, 2)})
	}
	parameter("p")
	entry("A", p.A, " + 0.1*p/(2 + p)")
	if seed%5 < 3 {
		entry("C", p.C, " - 0.3*p^2")
	} else {
		parameter("q")
		entry("C", p.C, " + 0.2*q")
		entry("B", p.B, "*(1 + 0.3*p*q)")
	}
	p.Uncertain = u
	return plant.Problem{Plant: p, Objective: []plant.Objective{plant.H2, plant.Hinf}[seed%2]}
}

// wantNoHigherSample measures the filter at random points, and at its worst, from the frequency responses alone.
func wantNoHigherSample(t *testing.T, p plant.Problem, r *design.Result, samples int) {
	t.Helper()
	p.Filter = r.Filter
	random, gamma := rand.New(rand.NewPCG(1, 2)), exact.ToFloat(r.Gamma)
	for k := range samples + 1 {
		point := r.Uncertain.Worst
		if k > 0 {
			point = nil
			for _, q := range p.Plant.Uncertain.Parameters {
				// A third of the values lie at an end.
				share := big.NewRat(min(100, max(0, random.Int64N(150)-25)), 100)
				point = append(point, share.Add(q.From, share.Mul(share, new(big.Rat).Sub(q.To, q.From))))
			}
		}
		one, err := p.At(point)
		if err != nil {
			t.Fatal(err)
		}
		if level := trueNorm(one, *one.Filter); !(level <= gamma) || k == 0 && level < gamma/1.0025 {
			t.Errorf("at %s the level is %.8g, and %.8g is proved", p.Plant.Uncertain.Describe(point), level, gamma)
		}
	}
}

func TestNoSampleOfAProvedBoxIsHigher(t *testing.T) {
	for seed := range uint64(20) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			p := randomBox(seed)
			nominal := p
			nominal.Plant.Uncertain, nominal.Objective = nil, plant.H2
			p.Filter = mustCertify(t, nominal, design.Options{Method: design.MethodRiccati, NoLowerProof: true}).Filter
			r := mustCertify(t, p, design.Options{})
			wantLevel(t, r.Gamma, exact.ToFloat(r.GammaLower), 1e-3)
			wantNoHigherSample(t, p, r, 8)

			p.Gamma = exact.Decimal(0.999*r.Norm, 6)
			mustProve(t, p, design.Options{}, design.Refuted)
			if seed >= 4 {
				return
			}
			p.Gamma, p.Filter = nil, nil
			designed := mustCertify(t, p, design.Options{})
			wantNoHigherSample(t, p, designed, 8)
			if !designed.GammaLowerProved || designed.GammaLower.Cmp(designed.Gamma) > 0 || designed.Norm > r.Norm*1.001 {
				t.Errorf("the design has %g, the Kalman filter %g and the bound is %v", designed.Norm, r.Norm, designed.GammaLower)
			}
		})
	}
}

// Geromel and de Oliveira print 31.2 for the Kalman filter and 5.728 for their LMI, which lets the parameters vary.
func TestTheExampleOfGeromelAndDeOliveira(t *testing.T) {
	p := bundledProblem(t, "geromel-h2")
	r := mustCertify(t, p, design.Options{})
	if squared := math.Pow(exact.ToFloat(r.Gamma), 2); squared >= 2.14 || math.Abs(r.Uncertain.NominalDesign-math.Sqrt(31.2)) > 0.01 {
		t.Errorf("the squared level is %g, and the Kalman filter's level %g", squared, r.Uncertain.NominalDesign)
	}
	wantLevel(t, mustCertify(t, bundledProblem(t, "geromel-varying-h2"), design.Options{}).Gamma, math.Sqrt(5.728), 1e-3)
}

// The lag ẋ = −a·x + b·w under ẑ = 0 has the H∞ norm b/a, and passes the known input with the gain 3/a.
func TestEachParameterHasItsPartInTheWorstLevel(t *testing.T) {
	p := boxProblem(t, `plant: {parameters: {a: {value: 2, range: [1, 4]}, b: {value: 1, percent: 25}}, A: [[-a]], B: [[b]], Bu: 3, C: 1, V: 1}
filter: {Af: -1, Bf: 0, Cf: 0}`)
	found := mustCertify(t, p, design.Options{}).Uncertain
	got := fmt.Sprintf("%s; %.5g %.5g %.5g", p.Plant.Uncertain.Describe(found.Worst), found.Nominal, found.Without, found.InputGain)
	if want := "a = 1, b = 1.25; 0.5 [0.625 1] 3"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

const loadedMotor = `objective: h2
plant:
  parameters: {R: {value: 1, percent: 25}}
  A: [[0, 1, 0, 0], [0, -0.1, 5, -10], [0, -10, -20*R, 0], [0, 0, 0, 0]]
  B: [[0, 0], [0, 0], [0, 1], [1, 0]]
  Bu: [0, 0, 20, 0]
  L: [0, 1, 0, 0]
`

// h2AboveLowFrequencies leaves out those at which the responses of plant and filter, each with its integrators, cancel in float64.
func h2AboveLowFrequencies(p plant.Problem) float64 {
	const step = 0.1
	response, sum := errorResponse(p.Plant, *p.Filter), 0.0
	for u := -8.0; u < 12; u += step {
		frequency, slope := math.Exp(u), math.Exp(u)
		if p.Plant.Discrete {
			frequency, slope = 2*math.Atan(frequency), 1/math.Cosh(u)
		}
		sum += math.Pow(mat.Norm(response(frequency), 2), 2) / 2 * slope * step / math.Pi
	}
	return math.Sqrt(sum)
}

func TestDesignsThatMustFollowLastingModes(t *testing.T) {
	for name, c := range map[string]struct {
		text  string
		order int
	}{
		"an encoder alone": {loadedMotor + "  C: [1, 0, 0, 0]\n  V: 1e-4", 4},
		// Under a constant load, the speed that the current stands for depends on R.
		"a current sensor too": {loadedMotor + "  C: [[1, 0, 0, 0], [0, 0, 1, 0]]\n  V: diag([1e-4 1e-2])", 5},
		"a sinusoidal load": {`objective: h2
plant: {parameters: {k: {value: 4, percent: 20}}, A: [[-k, 1, 0], [0, 0, 3], [0, -3, 0]], B: [[1, 0], [0, 0], [0, 1]], C: [1, 0, 0], L: [1, 0, 0], V: 0.01}`, 3},
		"a second sensor of unknown gain": {`time: discrete
objective: h2
plant: {parameters: {g: {value: 1, percent: 10}}, A: 1, B: 1, C: [[1], [g]], V: diag([1 0.1])}`, 2},
	} {
		p := boxProblem(t, c.text)
		r := mustCertify(t, p, design.Options{})
		if order := p.Plant.FreeForm(*r.Filter).Af.Rows(); order != c.order {
			t.Errorf("%s: the filter has %d states, want %d", name, order, c.order)
		}
		p.Filter = r.Filter
		one, _ := p.At(r.Uncertain.Worst)
		if level := h2AboveLowFrequencies(one); math.Abs(level/r.Norm-1) > 1e-3 {
			t.Errorf("%s: the level is %g, not %g", name, level, r.Norm)
		}
	}
}

func TestBoxesThatNoFixedFilterCanFollow(t *testing.T) {
	for cause, text := range map[string]string{
		"the same readings but not the same z": "plant: {parameters: {g: {value: 1, percent: 10}}, A: 0, B: 1, C: [[g]], V: 1}",
		"moves with the parameters":            "plant: {parameters: {a: {value: 1, percent: 10}}, A: [[a]], B: 1, C: 1, V: 1}",
	} {
		if r := mustEnd(t, boxProblem(t, text), design.Options{}, design.Undecided); !strings.Contains(r.Reason, cause) || r.Filter != nil || !r.GammaLowerProved {
			t.Errorf("got %+v", r)
		}
	}
	blind := boxProblem(t, "plant: {parameters: {g: {value: 0.5, range: [0, 1]}}, A: 1, B: 1, C: [[g]], V: 1}")
	if r := mustProve(t, blind, design.Options{}, design.Infeasible); !strings.HasPrefix(r.Reason, "at g = 0,") {
		t.Error(r.Reason)
	}
}

const uncertainSpring = `
  parameters: {k: {value: 4, percent: 20}}
  A: [[0, 1], [-k, -1]]
  B: [0, 1]
  C: [1, 0]
  L: [0, 1]
  V: 0.01
`

func TestADesignOnABoxCancelsTheKnownInputOfTheNominalPlant(t *testing.T) {
	p := boxProblem(t, "objective: h2\nplant:"+uncertainSpring+"  Bu: [0, 2]")
	r := mustCertify(t, p, design.Options{})
	if s := p.Plant.InputErrorSystem(*r.Filter); !exact.IsZero(s.B) || !exact.IsZero(s.D) || !(r.Uncertain.InputGain > 0) {
		t.Errorf("the input leaves %+v, and elsewhere %g", s, r.Uncertain.InputGain)
	}
}

func TestEveryKindOfPlantAndFilterOnABox(t *testing.T) {
	const twoScales = "objective: h2\nplant: {parameters: {e: {value: 0.01, range: [1e-4, 0.05]}, k: {value: 2, percent: 20}}, slow: 1, fast: [{states: 1, eps: e}], " +
		"A: [[-0.5, 1], [-k, -1]], B: [1, 0], C: [1, 0.5], L: [1, 0], V: 0.05}\n"
	for name, text := range map[string]string{
		"limits on the poles": "objective: h2\nfilter: {poles: {decay: 2.5, fastest: 6}}\nplant:" + uncertainSpring,
		"the current estimate": "time: discrete\nobjective: h2\nfilter: {form: current}\n" +
			"plant: {parameters: {a: {value: 0.5, percent: 40}}, A: [[a]], B: 1, C: 1, V: 1}",
		"ε as a parameter": twoScales,
		"a reduced filter": twoScales + "filter: {structure: reduced}",
		"a descriptor plant": "plant: {parameters: {c: {value: 1, percent: 20}, r: {value: 2, percent: 10}}, E: [[c, 0], [0, 0]], " +
			"A: [[-1, 1], [1, -1-r]], B: [1, 0], C: [0, 1], L: [1, 0], V: 0.01}",
	} {
		t.Run(name, func(t *testing.T) {
			p := boxProblem(t, text)
			r := mustCertify(t, p, design.Options{})
			wantNoHigherSample(t, p, r, 4)
			if p.Form == plant.Current && (p.Plant.FormOf(*r.Filter) != plant.Current || r.Norm >= 1) {
				t.Errorf("the level %g is no better than any predictor's", r.Norm)
			}
		})
	}
}

// Each fixed k is stable, and a k that swings at twice the natural frequency is not.
func TestAVaryingParameterIsNotTakenForAConstant(t *testing.T) {
	const text = "objective: stability\nfilter: {K: [1, 1]}\nplant: {parameters: {k: {range: [2, 6], varying: %t}}, A: [[0, 1], [-k, -0.1]], B: [0, 1], C: [1, 0], V: 1}"
	mustCertify(t, boxProblem(t, fmt.Sprintf(text, false)), design.Options{})
	mustEnd(t, boxProblem(t, fmt.Sprintf(text, true)), design.Options{}, design.Undecided)
}

func TestAStoppedBoxKeepsItsLowerBound(t *testing.T) {
	for _, name := range []string{"uncertain-spring-hinf-gain", "uncertain-spring-hinf"} {
		ctx, stop := context.WithCancel(t.Context())
		r, err := design.Check(ctx, bundledProblem(t, name), design.Options{Progress: func(line string) {
			if strings.HasPrefix(line, "checking the proof") || strings.HasPrefix(line, "tuning") {
				stop()
			}
		}})
		if stop(); err != nil || r.Verdict != design.Undecided || r.Proved || !r.GammaLowerProved || r.Certificate.Check(t.Context()) != nil {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}

func TestBadBoxesAreRefusedByName(t *testing.T) {
	var many, sum string
	for k := range 9 {
		many, sum = many+fmt.Sprintf("p%d: {range: [1, 2]}, ", k), sum+fmt.Sprintf("-p%d", k)
	}
	for cause, text := range map[string]string{
		"the denominator m - 1 can vanish": "parameters: {m: {value: 2, range: [0.5, 3]}}, A: '-1/(m - 1)'",
		"outside":                          "parameters: {m: {value: 4, range: [1, 3]}}, A: '-m'",
		"too many: the limit is 8":         "parameters: {" + many + "}, A: '" + sum + "'",
		"is not rational":                  "parameters: {m: {range: [3, 5]}}, A: '-sqrt(m)'",
		"Tustin":                           "parameters: {m: {range: [1, 3]}}, A: '-m', sample_time: 0.1",
		"must keep its pattern":            "parameters: {m: {range: [0, 3]}}, A: -1, E: [[m]]",
		"a covariance":                     "parameters: {m: {range: [-1, 3]}}, A: -1, W: [[m]]",
	} {
		c, err := cases.Read("bad.yaml", strings.NewReader("filter: {K: 1}\nplant: {B: 1, C: 1, V: 1, "+text+"}"))
		if err == nil {
			_, err = design.Check(t.Context(), c.Problem, design.Options{})
			if _, named := errors.AsType[*plant.KeyError](err); !named {
				t.Errorf("%s: %v names no key", cause, err)
			}
		}
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v", cause, err)
		}
	}
}

// Without noise on the position, the speed can be had as well as one likes.
func TestAClaimBoundsTheGainForANoiseFreeSensor(t *testing.T) {
	p := boxProblem(t, "objective: h2\ngamma: 0.1\nplant:"+strings.Replace(uncertainSpring, "  V: 0.01\n", "", 1))
	if r := mustCertify(t, p, design.Options{}); mat.Norm(r.Filter.Bf.Float(), math.Inf(1)) > 1e8 {
		t.Errorf("the gain is %v", r.Filter.Bf)
	}
}

// With almost no friction the speed drifts far, and an observer that expects much friction lags behind it.
func TestAnObserverMayModelAnotherPlantThanTheNominalOne(t *testing.T) {
	p := boxProblem(t, "objective: h2\nplant: {parameters: {b: {range: [1e-4, 1]}}, A: [[0, 1], [0, -b]], B: [0, 1], C: [1, 0], V: 0.01}")
	if r := mustCertify(t, p, design.Options{}); r.Norm > 1.05*exact.ToFloat(r.GammaLower) || !strings.Contains(strings.Join(r.Notes, " "), "the plant at b = 0.0001") {
		t.Errorf("the level is %g, against the bound %s: %q", r.Norm, exact.Format(r.GammaLower), r.Notes)
	}
}

func TestARoundedObserverOfTheNominalPlantIsMended(t *testing.T) {
	p := boxProblem(t, `objective: h2
plant: {parameters: {b: {value: 1, percent: 20}}, A: [[-b, 1], [0, 0]], B: [0, 1], C: [1, 0], L: [1, 0], V: 1}
filter: {Af: [[-3.0000000000000004, 1], [-2.0000000000000004, 0]], Bf: [2, 2], Cf: [1, 0]}`)
	mustProve(t, p, design.Options{Exact: true}, design.Refuted)
	if r := mustCertify(t, p, design.Options{}); len(r.Adjustments) != 1 {
		t.Error(r.Adjustments)
	}
}
