package certificates_test

import (
	"bytes"
	"errors"
	"math/big"
	"os"
	"path/filepath"
	"testing"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// lowerProof returns a bound on the plant σx = a·x + w, y = x + v, by a matrix over [x; w; v].
func lowerProof(objective plant.Objective, discrete bool, a, gamma, witness string) *certificates.Certificate {
	one := exact.Identity(1)
	c := &certificates.Certificate{
		Objective: objective, Plant: plant.Plant{Discrete: discrete, A: exact.MustParse(a), B: one, C: one, V: one},
		Lower: &certificates.Lower{Gamma: lowerLevel(gamma)},
	}
	if objective == plant.Hinf {
		c.Lower.Signals = exact.MustParse(witness)
	} else {
		c.Lower.Covariance = exact.MustParse(witness)
	}
	return c
}

func lowerLevel(text string) *certificates.Number {
	return (*certificates.Number)(exact.MustParse(text).At(0, 0))
}

func steadyProof() *certificates.Certificate {
	return lowerProof(plant.Hinf, false, "-1", "0.7071", "1; 1; -1")
}

// With a = 0 the Kalman covariance and gain are both 1.
func varianceProof() *certificates.Certificate {
	return lowerProof(plant.H2, false, "0", "1", "1 1 -1; 1 0 -1; -1 -1 1")
}

func modesProof(discrete bool, a, c, modes string) *certificates.Certificate {
	p := plant.Plant{Discrete: discrete, A: exact.MustParse(a), C: exact.MustParse(c)}
	p.B = exact.Identity(p.A.Rows())
	return &certificates.Certificate{Objective: plant.Stability, Plant: p, Lower: &certificates.Lower{Modes: exact.MustParse(modes)}}
}

// Each bound is the true optimum, so it must hold there and fail just above.
func TestLowerBoundsAreSharp(t *testing.T) {
	given := lowerProof(plant.Hinf, false, "-1", "1", "1; 1; 0")
	given.Filter, given.Lower.OfFilter = &plant.Filter{K: exact.Zeros(1, 1)}, true
	for name, c := range map[string]*certificates.Certificate{
		"steady signal":           lowerProof(plant.Hinf, false, "-0.75", "0.8", "1; 0.75; -1"),
		"growing signal":          lowerProof(plant.Hinf, false, "1", "1", "1; 0; -1"),
		"unpredictable signal":    lowerProof(plant.Hinf, true, "0", "1", "0; 1; 0"),
		"variance":                varianceProof(),
		"unpredictable variance":  lowerProof(plant.H2, true, "0", "1", "0 0 0; 0 1 0; 0 0 0"),
		"a given filter's signal": given,
	} {
		var file bytes.Buffer
		if err := errors.Join(c.Write(&file), readAndCheck(t.Context(), file.String())); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		c.Lower.Gamma.Rat().Add(c.Lower.Gamma.Rat(), exact.PowerOfTen(-30))
		if err := c.Check(t.Context()); !errors.Is(err, certificates.ErrInvalid) {
			t.Errorf("%s: just above the optimum, got %v", name, err)
		}
	}
}

func TestFalseLowerBoundsFail(t *testing.T) {
	edit := func(c *certificates.Certificate, change func(*certificates.Certificate)) *certificates.Certificate {
		change(c)
		return c
	}
	type proof = certificates.Certificate
	// In x₁⁺ = w, 0 = x₁ − x₂, y = x₂ + v, a gain can use y(k) for x̂₂(k), and so reach 1/√2.
	algebraic := func(objective plant.Objective, witness string) *proof {
		return edit(lowerProof(objective, true, "0 0; 1 -1", "0.9", witness), func(c *proof) {
			c.Plant.E, c.Plant.B, c.Plant.C, c.Plant.L = exact.MustParse("1 0; 0 0"), exact.MustParse("1; 0"), exact.MustParse("0 1"), exact.MustParse("0 1")
		})
	}
	for name, c := range map[string]*proof{
		"a signal that is seen":     lowerProof(plant.Hinf, false, "-1", "0.9", "1; 1; 0"),
		"a signal that decays":      lowerProof(plant.Hinf, false, "-1", "0.9", "1; 0; -1"),
		"a discrete decay":          lowerProof(plant.Hinf, true, "0.5", "0.4", "1; 0; -1"),
		"no signal":                 lowerProof(plant.Hinf, false, "-1", "9", "0; 0; 0"),
		"a missing row":             lowerProof(plant.Hinf, false, "-1", "0.5", "1; 1"),
		"a negative level":          lowerProof(plant.Hinf, false, "-1", "-0.5", "1; 1; -1"),
		"too much variance":         lowerProof(plant.H2, false, "0", "1.1", "2 1 -2; 1 0 -1; -2 -1 2"),
		"more noise than there is":  lowerProof(plant.H2, true, "0", "1.1", "0 0 0; 0 2 0; 0 0 0"),
		"a variance that is seen":   lowerProof(plant.H2, false, "0", "2", "4 1 0; 1 0 0; 0 0 0"),
		"a skew covariance":         lowerProof(plant.H2, false, "0", "2", "4 1 0; 1 0 0; -4 -1 0"),
		"a covariance not square":   lowerProof(plant.H2, false, "0", "1", "1; 1; -1"),
		"a broken algebraic row":    algebraic(plant.Hinf, "0; 1; 0; -1"),
		"an algebraic target":       algebraic(plant.Hinf, "0; 0; 1; 0"),
		"an algebraic variance":     algebraic(plant.H2, "0 0 0 0; 0 0 0 0; 0 0 1 0; 0 0 0 0"),
		"a better sensor":           edit(steadyProof(), func(c *proof) { c.Plant.V = exact.MustParse("0.9") }),
		"less noise":                edit(varianceProof(), func(c *proof) { c.Plant.W = exact.MustParse("0.9") }),
		"signals for h2":            edit(steadyProof(), func(c *proof) { c.Objective = plant.H2 }),
		"a covariance for hinf":     edit(varianceProof(), func(c *proof) { c.Objective = plant.Hinf }),
		"no level":                  edit(steadyProof(), func(c *proof) { c.Lower.Gamma = nil }),
		"no witness":                edit(steadyProof(), func(c *proof) { c.Lower.Signals = nil }),
		"no filter":                 edit(steadyProof(), func(c *proof) { c.Lower.OfFilter = true }),
		"modes beside signals":      edit(steadyProof(), func(c *proof) { c.Lower.Modes = exact.Identity(1) }),
		"modes that decay":          modesProof(false, "0 1 0; 0 0 1; -1 -1.001 -1", "0 0 0", "1 0 0; 0 1 0; 0 0 1"),
		"discrete modes that decay": modesProof(true, "0.6 0.79; -0.8 0.6", "0 0", "1 0; 0 1"),
		"a mode that is seen":       modesProof(false, "1", "1", "1"),
		"a mode that comes to view": modesProof(false, "1 0; 1 1", "0 1", "1; 0"),
		"a mode given twice":        modesProof(false, "-1", "0", "1 1"),
		"a zero mode":               modesProof(false, "-1", "0", "0"),
		"a mode of another length":  modesProof(false, "1", "0", "1; 1"),
		"a solvable algebraic row":  edit(modesProof(false, "1", "0", "1"), func(c *proof) { c.Plant.E = exact.Zeros(1, 1) }),
	} {
		if err := c.Check(t.Context()); !errors.Is(err, certificates.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestModesThatDoNotDecay(t *testing.T) {
	impulse := modesProof(false, "0 1; 1 0", "1 0", "0; 1")
	impulse.Plant.E = exact.MustParse("1 0; 0 0")
	for name, c := range map[string]*certificates.Certificate{
		"±√2":             modesProof(false, "0 1; 2 0", "0 0", "1 0; 0 1"),
		"±j beside −1":    modesProof(false, "0 1 0; 0 0 1; -1 -1 -1", "0 0 0", "1 0 0; 0 1 0; 0 0 1"),
		"an oblique zero": modesProof(false, "-3 1; 9 -3", "3 -1", "1; 3"),
		"a rotation":      modesProof(true, "0.6 0.8; -0.8 0.6", "0 0", "1 0; 0 1"),
		"−1":              modesProof(true, "-1", "0", "1"),
		"an impulse":      impulse,
	} {
		if err := c.Check(t.Context()); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestLowerBoundsSettleOnlyTheirOwnQuestion(t *testing.T) {
	zero := exact.Zeros(1, 1)
	design := lowerProof(plant.Hinf, true, "0", "1", "0; 1; 0")
	given := lowerProof(plant.Hinf, true, "0", "1", "1; 1; 0")
	given.Filter, given.Lower.OfFilter = &plant.Filter{K: zero}, true
	// ẑ = y/2 is no predictor, and its level is 1/√2.
	current := *design
	current.Filter = &plant.Filter{Af: zero, Bf: zero, Cf: zero, Df: exact.MustParse("0.5")}
	for name, c := range map[string]struct {
		proof   *certificates.Certificate
		filter  *plant.Filter
		claim   *big.Rat
		settles bool
	}{
		"the design":               {design, nil, big.NewRat(1, 1), true},
		"a higher claim":           {design, nil, big.NewRat(11, 10), false},
		"no claim":                 {design, nil, nil, false},
		"its filter":               {given, given.Filter, big.NewRat(1, 1), true},
		"a design, by one filter":  {given, nil, big.NewRat(1, 1), false},
		"a filter of another kind": {&current, current.Filter, big.NewRat(9, 10), false},
	} {
		err := c.proof.Matches(plant.Problem{Plant: c.proof.Plant, Filter: c.filter, Gamma: c.claim})
		if c.proof.Check(t.Context()) != nil || (err == nil) != c.settles {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestStoredLowerBounds(t *testing.T) {
	paths, _ := filepath.Glob("testdata/v1-lower-*.json")
	if len(paths) == 0 {
		t.Fatal("no samples")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err = errors.Join(err, readAndCheck(t.Context(), string(data))); err != nil {
			t.Errorf("%s: %v", path, err)
		}
	}
}
