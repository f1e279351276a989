package round

import (
	"errors"
	"math"
	"testing"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

func TestShortestKeepsTheLevel(t *testing.T) {
	// The error of the gain k on ẋ = x + w, y = x is 1/(s + k − 1), of norm 1/(k − 1).
	one := exact.Identity(1)
	p := plant.Problem{Plant: plant.Plant{A: one, B: one, C: one}, Objective: plant.Hinf}
	write := func(o synthesis.Observer, digits int) (plant.Filter, bool) {
		return plant.Filter{K: exact.Round(o.K, digits)}, true
	}
	for _, c := range []struct {
		gain, want string
		level      float64
		keeps      bool
	}{
		{"2.0000001234567", "2", 1, true},
		{"1.0000001234567", "1.00000012", 1e7, true},
		{"1.0000001234567", "1.000000123457", 1, false},
	} {
		f, err := Shortest(t.Context(), p, write, synthesis.Observer{K: exact.MustParse(c.gain), Gamma: c.level}, 6, 0)
		if err != nil || !exact.Equal(f.Filter.K, exact.MustParse(c.want)) || f.KeepsLevel != c.keeps {
			t.Errorf("%+v: got %v, %v, %v", c, f.Filter.K, f.KeepsLevel, err)
		}
	}
	if _, err := Shortest(t.Context(), p, write, synthesis.Observer{K: one, Gamma: math.MaxFloat64}, 6, 0); !errors.Is(err, ErrUnstable) {
		t.Errorf("got %v", err)
	}
}

func TestFreeFormKeepsSlowDiscretePolesApart(t *testing.T) {
	one := exact.Identity(1)
	f := FreeForm(plant.Filter{Af: exact.MustParse("0.99999999876543"), Bf: one, Cf: one}, true, 3)
	if !exact.Equal(f.Af, exact.MustParse("0.99999999877")) {
		t.Errorf("got %v", f.Af)
	}
}
