package plant_test

import (
	"errors"
	"fmt"
	"math/big"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/testplant"
	"example.com/lmiverify/plant"
)

var matrix = exact.MustParse

func ExamplePlant_ErrorSystem() {
	number := func(v float64) *plant.Matrix {
		m, _ := plant.FromFloat(mat.NewDense(1, 1, []float64{v}))
		return m
	}
	p := plant.Plant{A: number(-0.1), B: number(1), C: number(1), V: number(1)}
	s := p.ErrorSystem(plant.Filter{K: number(0.2)})
	fmt.Println(s.A, s.B)
	// Output: [-0.3] [1 -0.2]
}

func twoStates(sampling plant.Sampling) plant.Plant {
	return plant.Plant{
		Discrete: sampling != "", Sampling: sampling, Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 10)}},
		A: matrix("[1 2; 3 4]"), B: matrix("[5; 6]"), C: matrix("[1 0]"),
	}
}

func TestNewMatrix(t *testing.T) {
	third := big.NewRat(1, 3)
	if m, err := plant.NewMatrix([][]*big.Rat{{third, big.NewRat(1, 10)}}); err != nil || m.String() != "[1/3 0.1]" {
		t.Errorf("got %v, %v", m, err)
	}
	if _, err := plant.NewMatrix([][]*big.Rat{{third}, {third, third}}); err == nil {
		t.Error("ragged rows were accepted")
	}
}

func TestEpsEntersEachForm(t *testing.T) {
	for sampling, want := range map[plant.Sampling]string{
		"":                  "[1 0; 0 0.1] [-6 2; -5 4] [5; 6]",
		plant.SlowSampling:  "[1 0; 0 1] [-6 0.2; -5 0.4] [5; 6]",
		plant.FastSampling:  "[1 0; 0 1] [0.4 0.2; -5 4] [0.5; 6]",
		plant.EulerSampling: "[1 0; 0 0.1] [-6 2; -5 4.1] [5; 6]",
	} {
		s := twoStates(sampling).ErrorSystem(plant.Filter{K: matrix("[7; 8]")})
		if got := fmt.Sprint(s.E, s.A, s.B); got != want {
			t.Errorf("sampling %q: got %s, want %s", sampling, got, want)
		}
	}
}

func TestFastGroupsKeepTheirRatio(t *testing.T) {
	p := twoStates("")
	p.Slow, p.Fast = 0, append(p.Fast, plant.FastGroup{States: 1, Eps: big.NewRat(1, 40)})
	if got := p.WithEps(big.NewRat(2, 1)).Model().E.String(); got != "[2 0; 0 0.5]" {
		t.Errorf("E = %s", got)
	}
}

func TestValidationNamesTheKey(t *testing.T) {
	for key, spoil := range map[string]func(*plant.Problem){
		"objective":            func(p *plant.Problem) { p.Objective = "h3" },
		"gamma":                func(p *plant.Problem) { p.Gamma = new(big.Rat) },
		"filter.structure":     func(p *plant.Problem) { p.Structure = "best" },
		"plant.A":              func(p *plant.Problem) { p.Plant.A = matrix("[1 2]") },
		"plant.B":              func(p *plant.Problem) { p.Plant.B = nil },
		"plant.E":              func(p *plant.Problem) { p.Plant.E = matrix("[1 0]") },
		"plant.V":              func(p *plant.Problem) { p.Plant.V = matrix("-1") },
		"plant.N":              func(p *plant.Problem) { p.Plant.V, p.Plant.N = matrix("1"), matrix("2") },
		"plant.Du":             func(p *plant.Problem) { p.Plant.Bu, p.Plant.Du = matrix("[1; 2]"), matrix("[1 2]") },
		"plant.sample_time":    func(p *plant.Problem) { p.Plant.SampleTime = new(big.Rat) },
		"plant.names.states":   func(p *plant.Problem) { p.Plant.Names.States = []string{"a", "a"} },
		"filter.form":          func(p *plant.Problem) { p.Form = plant.Current },
		"filter.H":             func(p *plant.Problem) { p.Filter = &plant.Filter{K: matrix("[1; 2]"), H: matrix("1")} },
		"filter.poles.radius":  func(p *plant.Problem) { p.Poles.Radius = big.NewRat(1, 2) },
		"filter.poles.damping": func(p *plant.Problem) { p.Poles.Damping = big.NewRat(3, 2) },
		"plant.P0":             func(p *plant.Problem) { p.Plant.P0 = matrix("[1 2; 2 1]") },
		"plant.fast":           func(p *plant.Problem) { p.Plant.Slow = 0 },
		"plant.fast[0].eps":    func(p *plant.Problem) { p.Plant.Fast[0].Eps = new(big.Rat) },
		"plant.sampling":       func(p *plant.Problem) { p.Plant.Discrete = true },
		"filter.K":             func(p *plant.Problem) { p.Filter = &plant.Filter{K: matrix("[1 2]")} },
		"filter.Cf":            func(p *plant.Problem) { p.Filter = &plant.Filter{Af: matrix("1"), Bf: matrix("1"), Cf: matrix("1")} },
	} {
		p := plant.Problem{Plant: twoStates("")}
		spoil(&p)
		if fault := new(plant.KeyError); !errors.As(p.Validate(), &fault) || fault.Key != key {
			t.Errorf("%s: got %v", key, p.Validate())
		}
	}
}

func TestIndex(t *testing.T) {
	for _, c := range []struct{ e, a, want string }{
		{"[1 0; 0 2]", "[0 0; 0 0]", "0 true"},
		{"[1 0; 0 0]", "[1 1; 1 1]", "1 true"},
		{"[0 1; 0 0]", "[1 0; 0 1]", "2 true"},
		{"[0 1 0; 0 0 1; 0 0 0]", "[1 0 0; 0 1 0; 0 0 1]", "3 true"},
		{"[1 0; 0 0]", "[1 1; 0 0]", "0 false"},
		{"[1 0; 0 0]", "[0 0; 1 0]", "0 false"},
	} {
		if got := fmt.Sprint(plant.Model{E: matrix(c.e), A: matrix(c.a)}.Index()); got != c.want {
			t.Errorf("E = %s, A = %s: got %s, want %s", c.e, c.a, got, c.want)
		}
	}
}

// transfer returns the transfer function at a point that is no pole of any system here.
func transfer(t *testing.T, s plant.System) *plant.Matrix {
	t.Helper()
	x, ok := exact.Solve(exact.Sub(exact.Scale(big.NewRat(173, 71), s.E), s.A), s.B)
	if !ok {
		t.Fatal("the point is a pole")
	}
	return exact.Add(exact.Mul(s.C, x), s.D)
}

// A descriptor gain, the reduced observer that it comes from, and both as free-form filters have one error.
func TestAllFormsOfAnObserverHaveOneError(t *testing.T) {
	for seed := range uint64(30) {
		s := testplant.New(seed)
		p := s.Descriptor(4, 1+s.IntN(3), seed%2 == 0, true)
		p.B = s.Matrix(4, p.B.Cols(), 1)
		m := p.Model()
		r, err := m.Ordinary()
		if err != nil {
			t.Fatal(err)
		}
		k := s.Matrix(r.Model.A.Rows(), m.C.Rows(), 1)
		h := exact.Mul(r.Model.Direct, s.Matrix(r.Model.Direct.Cols(), m.C.Rows(), 1))
		gain, ok := r.Gain(k, h)
		if !ok {
			t.Fatalf("seed %d: no gain", seed)
		}
		byGain := p.ErrorSystem(plant.Filter{K: gain})
		ordinary, err := byGain.Ordinary()
		if err != nil {
			t.Fatal(err)
		}
		copied := p.ErrorSystem(plant.Filter{Ef: m.E, Af: byGain.A, Bf: gain, Cf: m.L})
		if copied.A.Rows() != 4 {
			t.Errorf("seed %d: an observer in free form was not recognised", seed)
		}
		anyH := s.Matrix(h.Rows(), h.Cols(), 1)
		if gain, direct, ok := r.Observer(k, anyH); !ok || !exact.Equal(transfer(t, m.Error(gain, direct)), transfer(t, r.Model.Error(k, anyH))) {
			t.Errorf("seed %d: the observer with a direct term differs", seed)
		}
		want := transfer(t, r.Model.Error(k, h))
		for form, system := range []plant.System{byGain, ordinary, copied, p.ErrorSystem(r.Filter(k, h))} {
			if !exact.Equal(transfer(t, system), want) {
				t.Errorf("seed %d: form %d differs", seed, form)
			}
		}
	}
}

func TestImpulses(t *testing.T) {
	p := plant.Plant{E: matrix("[0 1; 0 0]"), A: matrix("[1 0; 0 1]"), B: matrix("[0; 1]"), C: matrix("[0 1]")}
	if _, err := p.ErrorSystem(plant.Filter{K: matrix("[1; 2]")}).Ordinary(); !errors.Is(err, plant.ErrImpulsive) {
		t.Errorf("got %v", err)
	}
	if _, err := p.Model().Ordinary(); !errors.Is(err, plant.ErrUnseenImpulse) {
		t.Errorf("got %v", err)
	}
}

func TestAnIndefiniteWeightIsReportedWithItsLeastEigenvalue(t *testing.T) {
	for weight, want := range map[string]string{
		"[1 2; 2 1]":                      "-1",
		"[1e9 0; 0 -0.0123449]":           "-0.0123",
		"[1 1; 1 0.99999999999999999999]": "-5.0e-21",
	} {
		p := plant.Plant{A: matrix("-1"), B: matrix("[1 1]"), C: matrix("1"), W: matrix(weight)}
		if err := p.Validate(); err == nil || !strings.HasSuffix(err.Error(), "least eigenvalue is about "+want) {
			t.Errorf("%s: got %v", weight, err)
		}
	}
}

// The model's noise has a definite weight, and the same covariance in the equations as the typed noise.
func TestSingularNoiseLiesInTheRangeOfItsWeight(t *testing.T) {
	for seed := range uint64(12) {
		s := testplant.New(seed)
		factor := s.Matrix(5, int(seed%6), 1)
		all := exact.Mul(factor, factor.T())
		p := plant.Plant{
			A: s.Matrix(2, 2, 1), B: s.Matrix(2, 3, 1), C: s.Matrix(2, 2, 1), D: s.Matrix(2, 3, 1),
			W: exact.Slice(all, 0, 3, 0, 3), N: exact.Slice(all, 0, 3, 3, 5), V: exact.Slice(all, 3, 5, 3, 5),
		}
		if err := p.Validate(); err != nil {
			t.Fatal(err)
		}
		m, typed := p.Model(), exact.Block(p.B, exact.Zeros(2, 2), p.D, exact.Identity(2))
		if !exact.PositiveDefinite(m.W) || !exact.Equal(exact.Congruence(exact.Stack(m.B, m.D).T(), m.W), exact.Congruence(typed.T(), all)) {
			t.Errorf("seed %d: the noise changed", seed)
		}
	}
}

func TestFormOfAFilter(t *testing.T) {
	p := plant.Plant{Discrete: true, E: matrix("[1 0; 0 0]"), A: matrix("[0.5 0; 0 1]"), B: matrix("[1; 0]"), C: matrix("[1 0]")}
	for _, c := range []struct {
		filter plant.Filter
		want   plant.Form
	}{
		{plant.Filter{K: matrix("[1; 1]")}, plant.Predictor},
		{plant.Filter{K: matrix("[1; 1]"), H: matrix("[0; 2]")}, plant.Predictor},
		{plant.Filter{K: matrix("[1; 1]"), H: matrix("[2; 0]")}, plant.Current},
		{plant.Filter{Af: matrix("0"), Bf: matrix("1"), Cf: matrix("[1; 0]")}, plant.Predictor},
		{plant.Filter{Ef: matrix("0"), Af: matrix("-1"), Bf: matrix("1"), Cf: matrix("[1; 0]")}, plant.Current},
	} {
		if got := p.FormOf(c.filter); got != c.want {
			t.Errorf("%+v is %s", c.filter, got)
		}
	}
}

func TestAKnownInputReachesTheErrorUnlessTheFilterTakesIt(t *testing.T) {
	p := plant.Plant{A: matrix("0"), B: matrix("1"), C: matrix("1"), Bu: matrix("3"), Du: matrix("1")}
	gain := plant.Filter{K: matrix("2"), H: matrix("0.5")}
	s := p.FilterSystem(gain)
	free := plant.Filter{Af: s.A, Bf: matrix("2"), Cf: s.C, Df: matrix("0.5"), Bfu: matrix("1"), Dfu: matrix("-0.5")}
	if got := fmt.Sprint(s.A, s.B, s.C, s.D); got != "[-2] [2 1] [0.5] [0.5 -0.5]" {
		t.Errorf("the gain's equations are %s", got)
	}
	for _, f := range []plant.Filter{gain, free} {
		if e := p.InputErrorSystem(f); !exact.IsZero(e.B) || !exact.IsZero(e.D) {
			t.Errorf("u reaches the error of %+v", f)
		}
	}
	free.Bfu = nil
	if got := p.InputErrorSystem(free).B.String(); got != "[1]" {
		t.Errorf("u enters by %s", got)
	}
}
