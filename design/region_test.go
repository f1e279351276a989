package design_test

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func regionProblem(t *testing.T, text string) plant.Problem {
	t.Helper()
	c, err := cases.Read("case.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return c.Problem
}

// lag is the case σx = f, y = h + v with unit weights. More holds further keys of the case.
func lag(f, h, region, more string) string {
	return fmt.Sprintf("plant: {states: [x], noises: [w], f: [%q], h: [%q], V: 1, region: %s}\n%s", f, h, region, more)
}

// requireProof requires that the certificate still settles the problem after it has been written and read.
func requireProof(t *testing.T, problem plant.Problem, c *certificates.Certificate) {
	t.Helper()
	var text bytes.Buffer
	if err := c.Write(&text); err != nil {
		t.Fatal(err)
	}
	read, err := certificates.Read(&text)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(read.Check(t.Context()), read.Matches(problem)); err != nil {
		t.Error(err)
	}
}

// With one state, the level of a gain is the worst over the region of √(B² + K²)/(K·C − A), or its like.
func TestScalarLevelsOnARegion(t *testing.T) {
	const gain = "filter: {K: 3}\n"
	for text, want := range map[string]float64{
		lag("2*sin(x) + w", "x", "all", gain):                                                math.Sqrt(10),
		lag("2*sin(x) + w", "x", "{x: [1, 3]}", gain):                                        math.Sqrt(10) / (3 - 2*math.Cos(1)),
		lag("2*sin(x) + w", "x", "all", gain+"objective: h2"):                                math.Sqrt(5),
		lag("x - x^3 + w", "x", "all", gain):                                                 math.Sqrt(10) / 2,
		lag("x*(x - 1)*(2 - x) + w", "x", "all", gain):                                       math.Sqrt(10) / 2,
		lag("-x + w", "x + x^3", "all", gain):                                                math.Sqrt(10) / 4,
		lag("x/(1 + x^2) + w", "x", "all", gain):                                             math.Sqrt(10) / 2,
		lag("abs(x) - x*abs(x) + w", "x", "{x: [-5, inf]}", gain):                            math.Sqrt(10) / 2,
		lag("tanh(x) + atan(x) + w", "x", "all", gain):                                       math.Sqrt(10),
		lag("-sqrt(x) + w", "log(x)", "{x: [1, 4]}", gain):                                   math.Sqrt(10),
		lag("w", "exp(x)", "{x: [0, 1]}", gain):                                              math.Sqrt(10) / 3,
		lag("-x + x^2*w", "x", "{x: [-2, 1]}", gain):                                         5.0 / 4,
		lag("-x + sin(w)", "x", "all", gain):                                                 math.Sqrt(10) / 4,
		lag("1/(x^2 - x + 1) + w", "x", "{x: [-3, 3]}", gain):                                math.Sqrt(10) / 2,
		lag("0.5*sin(x) + w", "x", "all", "filter: {K: 0.2}\ntime: discrete"):                math.Sqrt(1.04) / 0.3,
		lag("0.5*sin(x) + w", "x", "all", "filter: {K: 0.2}\ntime: discrete\nobjective: h2"): math.Sqrt(1.04 / 0.51),
		// The best gain for the slope 2 is infinite for H∞, and 2 + √5 for H2.
		lag("2*sin(x) + w", "x", "all", ""):              1,
		lag("2*sin(x) + w", "x", "all", "objective: h2"): math.Sqrt(2 + math.Sqrt(5)),
	} {
		t.Run(text, func(t *testing.T) {
			problem := regionProblem(t, text)
			r := mustCertify(t, problem, design.Options{})
			if level := exact.ToFloat(r.Gamma); level < want || level > 1.005*want {
				t.Errorf("the level is %v, want just above %v", level, want)
			}
			if r.GammaLower != nil && exact.ToFloat(r.GammaLower) > want {
				t.Errorf("the lower bound %v is above %v", r.GammaLower, want)
			}
		})
	}
}

// Linear equations on a region must give what the linear path gives, whose cross-check is independent.
func TestLinearEquationsOnARegion(t *testing.T) {
	const equations = "plant: {states: [a, b], noises: [w], h: [a + b], V: 0.1, "
	for _, text := range []string{
		equations + "f: [b, -2*a - b + w]%s}",
		equations + "f: [b, -2*a - b + w], N: 0.2%s}\nobjective: h2",
		equations + "f: [a + 0.1*b, 0.5*b + w]%s}\ntime: discrete",
		equations + "f: [a + 0.1*b, 0.5*b + w]%s}\ntime: discrete\nobjective: h2",
		equations + "f: [b, -a - b + w], slow: 1, fast: [{states: 1, eps: 1.0e-8}]%s}",
		equations + "f: [b - a, 0.3*b + w], slow: 1, fast: [{states: 1, eps: 0.01}], sampling: fast%s}\ntime: discrete",
		equations + "f: [0.9*a + b, 0.3*b + w], slow: 1, fast: [{states: 1, eps: 0.1}], sampling: slow%s}\ntime: discrete",
		equations + "f: [b, -a - b + w], E: 'diag([1 0])'%s}",
		equations + "f: [0.5*b + w, a - 2*b], E: 'diag([1 0])', z: [a]%s}\ntime: discrete\nfilter: {K: [0.3, 0.1]}",
		equations + "f: [1e6*b, -1e-6*a - b + 1e-6*w], z: [a]%s}",
	} {
		t.Run(text, func(t *testing.T) {
			linear := mustCertify(t, regionProblem(t, fmt.Sprintf(text, "")), design.Options{})
			r := mustCertify(t, regionProblem(t, fmt.Sprintf(text, ", region: all")), design.Options{})
			wantLevel(t, r.Gamma, exact.ToFloat(linear.Gamma), 5e-3)
		})
	}
}

func TestKindsOfPlantOnARegion(t *testing.T) {
	const cubic = "plant: {states: [a, b], noises: [w], h: [a + b], z: [a], V: 0.1, region: {a: [-2, 2]}, slow: 1, fast: [{states: 1, eps: 0.05}], "
	for name, text := range map[string]string{
		"reduced":            cubic + "f: [b - a^3, w - a - b]}\nfilter: {structure: reduced}",
		"reduced, given":     cubic + "f: [b - a^3, w - a - b]}\nfilter: {structure: reduced, K: [0.5, 0]}",
		"reduced, discrete":  cubic + "f: [b - a - 0.3*sin(a), 0.2*tanh(a) + 0.3*b + w], sampling: fast}\nfilter: {structure: reduced}\ntime: discrete",
		"stability":          cubic + "f: [b + a^2, w + a - b]}\nobjective: stability",
		"cubic algebraic":    "plant: {states: [a, b], noises: [w], E: 'diag([1 0])', f: [w - b, 3*b + b^3 - a], h: [a], V: 0.1, region: {b: [-2, 2]}}",
		"descriptor H2":      "plant: {states: [a, b], noises: [w], E: 'diag([1 0])', f: [w + b, sin(a) - 2*b], h: [a], V: 0.1, region: all}\nobjective: h2",
		"one quantity twice": "plant: {states: [a, b], noises: [w], f: [w - a + 9*sin(a - b), 9*sin(a - b) - b], h: [a], V: 1, region: all}\nfilter: {K: [0, 0]}",
		"a known input":      "plant: {states: [a, b], noises: [w], names: {inputs: [u]}, f: [u*b, w - sin(a)], h: [a + u], V: 0.1, region: {u: [1, 2]}}",
		"an added input":     "plant: {states: [a, b], noises: [w], f: [b, w - sin(a)], h: [a], Bu: [0, 2], Du: 1, V: 0.1, region: all}",
		"a gain in y":        lag("sin(x) + w", "x", "all", "filter: {K: '3 + cos(y)'}"),
	} {
		t.Run(name, func(t *testing.T) {
			problem := regionProblem(t, text)
			requireProof(t, problem, mustCertify(t, problem, design.Options{}).Certificate)
		})
	}
}

// The linear plant at each end of the parameter's range, with the nominal observer, bounds the level from below.
func TestUncertainParametersOnARegion(t *testing.T) {
	problem := bundledProblem(t, "spring-region-uncertain")
	r := mustCertify(t, problem, design.Options{})
	requireProof(t, problem, r.Certificate)
	for _, k := range []string{"3.6", "4.4"} {
		p := problem.Plant
		p.Equations = nil
		filter := p.FreeForm(*r.Filter)
		p.A = exact.MustParse("[0 1; -" + k + " -1.5]")
		if level := trueNorm(plant.Problem{Plant: p, Objective: plant.Hinf}, filter); level > exact.ToFloat(r.Gamma) || level < 0.8*exact.ToFloat(r.Gamma) {
			t.Errorf("at k = %s the linear level is %v, and %v is proved", k, level, r.Gamma)
		}
	}
}

// At x = ±1 the error's slope is −0.1 ∓ 2K, so with one quadratic storage no constant K gets below 1/0.1.
func TestPolynomialGainBeatsEveryConstantOne(t *testing.T) {
	problem := bundledProblem(t, "square-law")
	r := mustCertify(t, problem, design.Options{})
	requireProof(t, problem, r.Certificate)
	problem.Degree = 0
	constant := mustCertify(t, problem, design.Options{})
	if r.Filter.Nonlinear == nil || exact.ToFloat(r.Gamma) > 2 || exact.ToFloat(constant.Gamma) < 10 {
		t.Errorf("the polynomial gain has the level %v, and the constant one %v", r.Gamma, constant.Gamma)
	}
}

func TestClaimsFailAtAnEquilibrium(t *testing.T) {
	for text, want := range map[string]string{
		lag("-2*sin(x) + w", "x", "all", "filter: {K: 1}"):                                                                                            "x = pi",
		lag("-2*sin(x) + w", "x", "all", "filter: {K: 3}\ngamma: 3.16"):                                                                               "x = pi",
		lag("-2*sin(x) + w", "x", "all", "gamma: 0.99"):                                                                                               "no filter",
		lag("x^2 - 2 + w", "x", "{x: [-2, 2]}", "filter: {K: 2}"):                                                                                     "x = 1.41421…",
		lag("x^2 - 2 + w", "x", "{x: [-2, 2]}", "filter: {K: 5}\ngamma: 2.34"):                                                                        "x = 1.41421…",
		lag("1 - exp(x)/3 + w", "x", "all", "filter: {K: 1}\ngamma: 0.7\nobjective: h2"):                                                              "x = 1.09861…",
		lag("exp(x) + w", "x", "{x: [-1, 1]}, Bu: 1", "filter: {K: 2}"):                                                                               "u1 = -2.",
		lag("u*x + w", "u*x", "{u: [0, 1]}, names: {inputs: [u]}", ""):                                                                                "u = 0, no filter",
		lag("cos(x) + w", "x", "all", "filter: {K: 0.5}\ntime: discrete"):                                                                             "x = 0.739085…",
		lag("cos(x) + w", "x", "all", "filter: {K: 0.1}\ntime: discrete\ngamma: 4.4"):                                                                 "x = 0.739085…",
		"plant: {states: [a, b], noises: [w], f: [b, 0.3 - sin(a) - 0.1*b + w], h: [a], V: 1, region: {a: [-1, 1]}}\nfilter: {K: [0.1, 0]}\ngamma: 3": "a = 0.304693…",
	} {
		t.Run(text, func(t *testing.T) {
			problem, verdict := regionProblem(t, text), design.Refuted
			if problem.Filter == nil {
				verdict = design.Infeasible
			}
			r := mustEnd(t, problem, design.Options{}, verdict)
			if requireProof(t, problem, r.Certificate); !r.Proved || !strings.Contains(strings.ReplaceAll(r.Reason, "-pi", "pi"), want) {
				t.Errorf("%q does not hold %q", r.Reason, want)
			}
		})
	}
	// The same gain is good where the upright position is left out.
	mustCertify(t, regionProblem(t, lag("-2*sin(x) + w", "x", "{x: [-2, 2]}", "filter: {K: 1}")), design.Options{})
}

func TestUndecidedClaimsNameTheTermAndARegion(t *testing.T) {
	for _, c := range []struct {
		text, blame string
		// edge is where the largest region ends, or 0 if there is none.
		edge float64
	}{
		{lag("x^3/3 + 0.1*sin(x) + w", "x", "{x: [-4, 4]}", "filter: {K: 4}"), "x^3", 2.01},
		{lag("x^3/3 + w", "x", "all", "filter: {K: 5}\ngamma: 5.1"), "x^3", 2},
		{lag("-tan(x) + w", "x", "{x: [-2, 2]}", ""), "tan(x)", math.Pi / 2},
		{lag("-tan(x) + w", "x", "{x: [-pi/2, pi/2]}", ""), "tan(x)", math.Pi / 2},
		{lag("-x^(1/3) + w", "x", "{x: [-2, 2]}", ""), "x^(1/3)", 0},
		{lag("-x - sign(x) + w", "x", "all", ""), "sign(x)", 0},
	} {
		r := mustEnd(t, regionProblem(t, c.text), design.Options{}, design.Undecided)
		if !slices.Equal(r.Region.Blame, []string{c.blame}) || !strings.Contains(r.Reason, c.blame) || (r.Region.Smaller == nil) != (c.edge == 0) {
			t.Fatalf("%s: %s; %+v", c.text, r.Reason, r.Region)
		}
		if c.edge > 0 {
			if edge := exact.ToFloat(r.Region.Smaller.Plant.Equations.Region[0].To); edge > c.edge*1.001 || edge < 0.95*c.edge || r.Region.Smaller.Check(t.Context()) != nil {
				t.Errorf("%s: proved up to %v, want %v", c.text, edge, c.edge)
			}
		}
	}
}

// Under fast sampling x⁺ = x + ε(−2x − sin x), whose slope 1 − 3ε reaches −1 at ε = 2/3.
func TestRangeOfEpsOnARegion(t *testing.T) {
	problem := regionProblem(t, `
time: discrete
objective: stability
plant: {states: [a, b], noises: [w], f: [-2*a - sin(a), 0.5*b + w], h: [a], V: 1, region: all, slow: 1, fast: [{states: 1, eps: 0.1}], sampling: fast}
filter: {K: [0, 0]}`)
	r := mustRange(t, problem, design.EpsOptions{}, design.Certified)
	requireProof(t, problem, r.Certificate)
	if top := exact.ToFloat(r.Proved[0].Max); r.Proved[0].Min.Sign() != 0 || top >= 2.0/3 || top < 0.66 || r.Above == nil || exact.ToFloat(r.Above.Eps[0]) > 0.68 {
		t.Errorf("proved %v, failure %+v", r.Proved, r.Above)
	}

	problem = bundledProblem(t, "cubic-region")
	r = mustRange(t, problem, design.EpsOptions{UpTo: big.NewRat(1, 1)}, design.Certified)
	problem.Filter = r.Filter
	for _, eps := range []*big.Rat{big.NewRat(1, 1e9), big.NewRat(1, 3), big.NewRat(1, 1)} {
		problem.Plant = problem.Plant.WithEps(eps)
		if at := mustCertify(t, problem, design.Options{}); at.GammaLower.Cmp(r.Gamma) > 0 || exact.ToFloat(r.Gamma) > 1.2*exact.ToFloat(at.Gamma) {
			t.Errorf("at ε = %v the level is %v, and %v on the range", eps, at.Gamma, r.Gamma)
		}
	}
}
