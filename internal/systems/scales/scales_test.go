package scales

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"strings"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

var m = exact.MustParse

func withA(a string) plant.Plant {
	n := m(a).Rows()
	return plant.Plant{A: m(a), B: exact.Identity(n), C: exact.Identity(n)}
}

func TestGroups(t *testing.T) {
	descriptor, sampled := withA("[-1 1 0; 0 -1 0.5; 0 1 -300]"), withA("[0.2 0.1; 0.001 0.99]")
	descriptor.E, sampled.Discrete = m("[1 0 0; 0 0 0; 0 0 1]"), true
	for want, p := range map[string]plant.Plant{
		"[1 2] | [0] ε=0.002":              withA("[-500 -20 0; 0 0 1; 30 0 -1]"),
		"[2] | [0] ε=0.01 | [1] ε=1.0e-12": withA("[-100 1 0; 0 -1e12 1e12; 1 0 -1]"),
		"[0] | [1] ε=0.001":                withA("[0 1; 0 -1000]"),
		"[0 1]":                            withA("[-1 1; 0 -3]"),
		"[0 1 2]":                          withA("[5 -3 2; 15 -9 6; 10 -6 4]"),
		"[0] mixed | [1] mixed ε=0.0002":   withA("[-1000 1000; 1000 -1000.9]"),
		"[0] | [2] ε=0.005 algebraic [1]":  descriptor,
		"[1] | [0] ε=0.01":                 sampled,
	} {
		s, err := Find(t.Context(), p)
		var parts []string
		for _, g := range s.Groups {
			text := fmt.Sprint(g.States)
			if g.Mixed() {
				text += " mixed"
			}
			if g.Eps != nil {
				text += " ε=" + exact.Format(g.Eps)
			}
			parts = append(parts, text)
		}
		got := strings.Join(parts, " | ")
		if s.Algebraic != nil {
			got += fmt.Sprint(" algebraic ", s.Algebraic)
		}
		if err != nil || got != want {
			t.Errorf("%v: %s, %v; want %s", p.A, got, err, want)
		}
	}
}

func TestMixedStatesAreCombined(t *testing.T) {
	// Capacitors of 1 and 3 with a small resistor between them: their charge is slow.
	p := withA("[-3001 3000; 1000 -1000]")
	p.Names.States = []string{"v1", "v2"}
	s, _ := Find(t.Context(), p)
	r, err := s.Rewrite(plant.Problem{Plant: p})
	if got := fmt.Sprint(r.Problem.Plant.Names.States); err != nil || got != "[0.3333·v1 + v2 v1]" {
		t.Fatal(got, err)
	}
	for _, x := range r.Problem.Plant.A.Float().RawMatrix().Data {
		if x > 1 || x < -1 {
			t.Errorf("A = %v still holds the fast scale", r.Problem.Plant.A)
		}
	}
}

func response(s plant.System, at *big.Rat) *exact.Matrix {
	state, _ := exact.Solve(exact.Sub(exact.Scale(at, s.E), s.A), s.B)
	return exact.Add(exact.Mul(s.C, state), s.D)
}

func TestRewrittenProblemIsTheSame(t *testing.T) {
	random, at := rand.New(rand.NewPCG(7, 8)), big.NewRat(1009, 97)
	draw := func(rows, cols int) *exact.Matrix {
		return exact.Build(rows, cols, func(int, int) *big.Rat { return big.NewRat(random.Int64N(199)-99, 100) })
	}
	for trial := range 40 {
		p := plant.Plant{A: exact.Mul(m("[1e4 0 0 0; 0 1 0 0; 0 0 1e4 0; 0 0 0 1]"), draw(4, 4)), B: draw(4, 2), Bu: draw(4, 1), C: draw(2, 4), V: exact.Identity(2)}
		if trial%2 == 1 {
			p.E = exact.Add(exact.Identity(4), draw(4, 4))
		}
		if p.Discrete = trial%4 > 1; p.Discrete {
			p.A = exact.Add(p.Model().E, exact.Scale(big.NewRat(1, 10000), p.A))
		}
		f := plant.Filter{K: draw(4, 2), H: draw(4, 2)}
		s, err := Find(t.Context(), p)
		if err != nil {
			t.Fatal(err)
		}
		r, err := s.Rewrite(plant.Problem{Plant: p, Filter: &f})
		if err != nil || r.Problem.Validate() != nil {
			t.Fatal(err, r.Problem.Validate())
		}
		q, g := r.Problem.Plant, *r.Problem.Filter
		if !exact.Equal(response(p.ErrorSystem(f), at), response(q.ErrorSystem(g), at)) || !exact.Equal(response(p.FilterSystem(f), at), response(q.FilterSystem(g), at)) {
			t.Fatalf("%+v became %+v", p, q)
		}
	}
}

func TestTheGainOfASampledPlantIsCarriedAlong(t *testing.T) {
	p := plant.Plant{E: m("[2 0; 0 1]"), A: m("[-6002 6000; 1000 -1000]"), B: m("[1; 0]"), C: m("[0 1]"), V: m("[1]"), SampleTime: big.NewRat(1, 1000)}
	s, _ := Find(t.Context(), p)
	before := plant.Problem{Plant: p, Filter: &plant.Filter{K: m("[0.3; 0.2]")}}
	after, err := s.Rewrite(before)
	if err != nil {
		t.Fatal(err)
	}
	var responses []*exact.Matrix
	for _, problem := range []plant.Problem{before, after.Problem} {
		sampled, _, err := sampling.Plant(t.Context(), problem.Plant)
		if err != nil {
			t.Fatal(err)
		}
		responses = append(responses, response(sampled.FilterSystem(*problem.Filter), big.NewRat(2, 1)))
	}
	for _, difference := range exact.Sub(responses[0], responses[1]).Float().RawMatrix().Data {
		if math.Abs(difference) > 1e-14 {
			t.Errorf("the filter's response %v became %v", responses[0], responses[1])
		}
	}
}
