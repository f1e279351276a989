package certificates_test

import (
	"errors"
	"math/big"
	"strings"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/plant"
)

const nonlinearClaim = "the nonlinear observer's error is exponentially stable and "

// The sample's worst slope is 1, so its level is 0.7·√(17/3.2) = 1.6134, and its decay 6.
func TestRegion(t *testing.T) {
	requireSample(t, "v2-region", nonlinearClaim+"its energy gain is below 2, along all trajectories; the error shrinks like exp(−2.5·t) or faster", [][]string{
		{`"gamma": 2`, `"gamma": 1.613`},
		{`"decay": 5`, `"decay": 6`},
		{`"decay": 5`, `"decay": 0`},
		{`[[0.7]]`, `[[-0.7]]`},
		{`[[0.7]]`, `[[0.7, 0], [0, 1]]`},
		{`[[0.7]]`, `[[0.7]], "multiplier": [[1]]`},
		{`[[0.7]]`, `[[0.7]], "eps": [[0, 1]], "P_over_eps": [[0]]`},
		{`[{"P": [[0.7]], "decay": 5}]`, `[]`},
		{`"decay": 5}]`, `"decay": 5}], "decay_storage": {"P": [[1]], "decay": 6.1}`},
		{`"decay": 5}]`, `"decay": 5}], "periodic": ["x[between]"]`},
		{`"decay": 5}]`, `"decay": 5}], "cuts": [{"cell": 1, "variable": "x[between]", "at": 0}]`},
		{`"decay": 5}]`, `"decay": 5}], "pieces": 2, "cuts": [{"cell": 0, "variable": "x[between]", "at": 0}]`},
		{`-x^3`, `1.0e-30*x^3`},
		{`-x^3`, `-1.0e-30*x^2`},
		{`sin(x)`, `1.6*sin(x)`},
		{`sin(x)`, `sin(1.6*x)`},
		{`sin(x)`, `sin(x) + x/x`},
		{`sin(x)`, `sin(x) + sign(x)`},
		{`sin(x)`, `sin(x) + log(-1)`},
		{`sin(x)`, `sin(x) + u`},
		{`sin(x)`, `sin(x`},
		{`+ w"`, `+ x*w"`},
		{`+ w"`, `+ 4*w"`},
		{`"h": ["x"]`, `"h": ["sin(x)"]`},
		{`"h": ["x"]`, `"h": ["x - 0.26*x^3"]`},
		{`"z": ["x"]`, `"z": ["x + 1.0e-30*x^3"]`},
		{`"z": ["x"]`, `"z": ["x + w"]`},
		{`"continuous"`, `"discrete"`},
		{`"K": [[4]]`, `"K": [[4]], "H": [[0]]`},
		{`"K": [[4]]`, `"K": [[4]], "nonlinear": {"entries": [["4 + 1.0e-30*y[1]"]]}`},
		{`"K": [[4]]`, `"K": [[4]], "nonlinear": {"entries": [["4*cos(x)"]]}`},
		{`"K": [[4]]`, `"K": [[4]], "nonlinear": {"entries": [["4 + 1.0e-9*tanh(sqrt(x))"]]}`},
		{`"K": [[4]]`, `"K": [[4]], "nonlinear": {"entries": [["4*y[1]/y[1]"]]}`},
		{`"K": [[4]]`, `"K": [[4]], "nonlinear": {"reduced": true}`},
		{`"region": {"storage"`, `"storage": [[0.7]], "region": {"storage"`},
		{`"hinf"`, `"h2"`, `+ w"`, `+ sin(w)"`},
		{`"hinf"`, `"h2"`, `[{}]`, `[{"to": 5}]`},
		// The plant rests at 0, but is not exponentially stable, so a parameter that the filter does not know drives the error.
		{`sin(x)`, `k*sin(x)`, `[{}]`, `[{}], "parameters": [{"name": "k", "value": 1, "range": [0.999, 1]}]`, `[[0.7]]`, `[[0.001, 0], [0, 0.7]]`},
	})
}

func TestRegionSamples(t *testing.T) {
	lowerLevel := func(c *certificates.Certificate) { c.Gamma.Mul(c.Gamma, big.NewRat(8, 10)) }
	uncut := func(c *certificates.Certificate) { c.Region.Cuts = nil }
	for name, changes := range map[string][]func(*certificates.Certificate){
		"cuts": {lowerLevel, uncut,
			func(c *certificates.Certificate) { c.Region.SmoothCuts = nil },
			func(c *certificates.Certificate) { c.Region.Cuts[0].At.Rat().SetInt64(2) },
			func(c *certificates.Certificate) { c.Plant.Equations.At[0] = "0.5" },
		},
		"periodic": {lowerLevel, uncut, func(c *certificates.Certificate) { c.Plant.Equations.F[0] += " + 1.0e-9*sin(x/2)^2" }},
		"pieces": {lowerLevel, uncut,
			func(c *certificates.Certificate) { c.Region.Pieces = 0 },
			func(c *certificates.Certificate) { c.Plant.Equations.Region[0].To.SetFrac64(12, 10) },
			func(c *certificates.Certificate) { c.Filter.Nonlinear.Entries[0][0] = "-0.2*x" },
		},
		"joint": {lowerLevel,
			func(c *certificates.Certificate) { c.Plant.Equations.Parameters[0].From.SetFrac64(1, 2) },
			func(c *certificates.Certificate) { c.Plant.Equations.F[0] += " + k - 1" },
			func(c *certificates.Certificate) { c.Plant.Equations.H[0] += " + k - 1" },
			func(c *certificates.Certificate) { c.Plant.Equations.At[0] = "0.1" },
			func(c *certificates.Certificate) { c.Region.Storage[0].Multiplier = nil },
		},
		"eps": {lowerLevel,
			func(c *certificates.Certificate) {
				c.Region.Storage = append(c.Region.Storage[:1], c.Region.Storage[2:]...)
			},
			func(c *certificates.Certificate) { c.Region.Storage = c.Region.Storage[2:] },
			func(c *certificates.Certificate) { c.Region.Storage[3].Eps = matrix("[0.32 1]") },
			func(c *certificates.Certificate) { c.Region.Storage[0].OverEps = matrix("[1e-9 0; 0 0.3684]") },
			func(c *certificates.Certificate) { c.Region.Storage[0].P = matrix("[1.44944 1e-20; 1e-20 -0.0367]") },
		},
	} {
		text := sampleText(t, "v2-region-"+name)
		if c := mustRead(t, text); c.Check(t.Context()) != nil || !strings.HasPrefix(c.Statements()[0], nonlinearClaim) {
			t.Errorf("%s: %v, %q", name, c.Check(t.Context()), c.Statements())
		}
		for k, change := range changes {
			c := mustRead(t, text)
			if change(c); !errors.Is(c.Check(t.Context()), certificates.ErrInvalid) {
				t.Errorf("%s, change %d: got %v", name, k, c.Check(t.Context()))
			}
		}
	}
}

func TestRefutationsAtAnEquilibrium(t *testing.T) {
	const near, fails = "for small signals near an equilibrium at about ", ", the filter's error is not exponentially stable"
	requireSample(t, "v2-region-upright", "for small signals near the equilibrium x = pi"+fails, [][]string{
		{`["pi"]`, `["3.14159265358979"]`},
		{`["pi"]`, `["0"]`},
		{`["pi"]`, `["3*pi"]`},
		{`"to":4`, `"to":3.14159265358979`},
		{`-2*sin(x)`, `-0.5*sin(x)`},
		{`-2*sin(x)`, `1 - 2*sin(x)`},
		{`-2*sin(x)`, `abs(x - pi) - 2*sin(x)`},
		{`-2*sin(x)`, `abs(x - pi) + abs(pi - x) - 2*sin(x)`},
		{`"K":[[1]]`, `"K":[[1]],"nonlinear":{"entries":[["5"]]}`},
		{`"K":[[1]]`, `"K":[[1]],"nonlinear":{"entries":[["1 + 9*sign(x - pi)^2"]]}`},
	})
	requireSample(t, "v2-region-unstable", near+"x = 1.41421…"+fails, [][]string{
		{`"K":[[2]]`, `"K":[[2.83]]`},
		{`"K":[[2]]`, `"K":[[4]]`, `-37.5`, `37.5`},
		{`x^2 - 2`, `x^2 + 2`},
		{`x^2 - 2`, `x^2 - 2.000000001`},
		{`1.0e-11`, `0`},
		{`1.0e-11`, `-1.0e-11`},
		{`0.35355339059327`, `0`},
		{`"to":2`, `"to":1.414213562374`},
		{`"P":`, `"input":[[1]],"P":`},
	})
	requireSample(t, "v2-region-exceeds", near+"a = 0.304693…, b = 0, the filter's error has an H∞ norm of at least 7.19785, or is not exponentially stable", [][]string{
		{`7.19785`, `7.2`},
		{`[[0,-0.976`, `[[-1.0e-20,-0.976`},
		{`"b",` + "\n" + `"0.3`, `"b + 1.0e-9",` + "\n" + `"0.3`},
		{`"hinf"`, `"stability"`},
	})
	requireSample(t, "v2-region-variance", near+"x = 0.739085…, the filter's error has an H2 norm of at least 1.585845, or is not exponentially stable", [][]string{
		{`1.585845`, `1.587`},
		{`-2.4901491304776`, `-2.5`},
		{`"K":[[0.1]]`, `"K":[[0]]`},
	})
}

func TestRegionProofsMatchOnlyTheirCase(t *testing.T) {
	text := sampleText(t, "v2-region-pieces")
	for want, change := range map[string]func(*plant.Problem){
		"":                    func(p *plant.Problem) { p.Plant.Equations.F[0], p.Plant.Equations.At[0] = "(-x)+0.30*x^3+w", "0.5" },
		"equations differ":    func(p *plant.Problem) { p.Plant.Equations.H[0] = "x^2 + x^3" },
		"another region":      func(p *plant.Problem) { p.Plant.Equations.Region[0].To = nil },
		"another filter":      func(p *plant.Problem) { p.Filter.Nonlinear.Entries[0][0] = "0.3*x" },
		"case has no region":  func(p *plant.Problem) { p.Plant.Equations, p.Filter = nil, nil },
		"V differs":           func(p *plant.Problem) { p.Plant.V = matrix("1") },
		"above the claim":     func(p *plant.Problem) { p.Gamma = big.NewRat(2, 1) },
		"asks for a constant": func(p *plant.Problem) { p.Filter = nil },
		"parameters differ": func(p *plant.Problem) {
			p.Plant.Equations.Parameters = []plant.Parameter{{Name: "k", Value: new(big.Rat), From: new(big.Rat), To: big.NewRat(1, 1)}}
		},
	} {
		other := mustRead(t, text)
		problem := plant.Problem{Plant: other.Plant, Filter: other.Filter}
		change(&problem)
		if err := mustRead(t, text).Matches(problem); (err == nil) != (want == "") || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestKnownInputs(t *testing.T) {
	requireSample(t, "v2-region-input", nonlinearClaim+"its energy gain is below 3.16231, along all trajectories, for any known input with -2 ≤ u ≤ 1; the error shrinks like exp(−0.995·t) or faster", [][]string{
		{`"from": -2`, `"from": -2.001`},
		{`"to": 1`, `"to": 2.001`},
		{`, "to": 1`, ``},
		{`"at": -1.97`, `"at": 5`},
		{`"at": -1.97, `, ``},
		{`"name": "u"`, `"name": "x"`},
		{`"z": ["x"]`, `"z": ["x + 0.001*u"]`},
		{`"K": [[3]]`, `"K": [[3]], "nonlinear": {"entries": [["3 + 1.0e-30*u"]]}`},
		// The plant rests whatever k is, but only at this one input.
		{`u*sin(x)`, `-x + k*(u + 1.97)`, `["pi"]`, `["0"]`, `"inputs"`, `"parameters": [{"name": "k", "value": 1, "range": [1, 2]}], "inputs"`, `[[0.99971702350896]]`, `[[0.1, 0], [0, 1]]`},
	})
	requireSample(t, "v2-region-driven", "for small signals near the equilibrium x = 0.9375, u = 256/225, the filter's error is not exponentially stable", [][]string{
		{`"from": 1,`, `"from": 1.14,`},
		{`"256/225"`, `1.1377777777777778`},
		{`u*x^2 - 1`, `u*x^2 - 1 + sign(u - 256/225)`},
		{`[[1.5]]`, `[[2.2]]`},
	})
}

// Entry by entry the slope of f may be −0.2 while that of h is 0.8, so the level is at least √10/2.6 = 1.216. With the terms shared it is √10/3.5.
func TestSlopesByEntry(t *testing.T) {
	requireSample(t, "v2-region-entries", nonlinearClaim+"its energy gain is below 1.3, while the state and its estimate keep -1 ≤ x ≤ 1", [][]string{
		{`"gamma": 1.3`, `"gamma": 1.2`},
		{`0.2*x^3`, `0.3*x^3`},
		{`"h": ["x + 0.1*x^2`, `"h": ["x + 0.2*x^2`},
	})
}

// Under slow sampling f sees ε·b, so a step that the region's b never reaches may still be taken.
func TestSlowSamplingAllowsNoStepInAFastState(t *testing.T) {
	const text = `{"format": "lmiverify-certificate", "version": 2, "objective": "stability", "time": "discrete",
 "plant": {"A": [[0.5, 1], [0, 0]], "B": [[1], [0]], "C": [[1, 0]], "slow": 1, "fast": [{"states": 1, "eps": 0.3}], "sampling": "slow",
  "equations": {"states": ["a", "b"], "noises": ["w"], "f": ["0.5*a + b + w", "1.5"], "h": ["a"], "z": ["a", "b"], "at": ["0", "1.5"], "region": [{}, {"from": 1, "to": 2}]}},
 "filter": {"K": [[0], [0]]}, "region": {"storage": [{"P": [[1, 0], [0, 1]]}]}}`
	if err := readAndCheck(t.Context(), text); err != nil {
		t.Error(err)
	}
	if err := readAndCheck(t.Context(), strings.Replace(text, "+ b +", "+ b + sign(b - 0.5) +", 1)); !errors.Is(err, certificates.ErrInvalid) {
		t.Errorf("with a step: %v", err)
	}
}
