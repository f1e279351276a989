package cases_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
)

func readWithInputs(keys string) (*cases.Case, error) {
	return cases.Read("case.yaml", strings.NewReader("plant: {states: [x], noises: [w], "+keys+"}"))
}

func TestKnownInputsAreRead(t *testing.T) {
	for keys, want := range map[string]string{
		"f: [w - q*x], h: [x + 3*q], names: {inputs: [q]}, region: {q: [1, 3]}, at: {x: 5}": "[w - q*x] [x + 3*q] x = 5, q = 2 [-5] [3]",
		"f: [abs(q) + w], h: [x], names: {inputs: [q]}, region: all":                        "[abs(q) + w] [x] x = 0, q = 0 [1] [0]",
		"f: [w - x], h: [x], Bu: [[2, 0]], Du: [[0, 1]], region: all, parameters: {u1: 7}":  "[w - x + 2*u1_] [x + u2] x = 0, u1_ = 0, u2 = 0 [2 0] [0 1]",
	} {
		c, err := readWithInputs(keys)
		if err != nil {
			t.Fatal(err)
		}
		e, row := c.Plant.Equations, func(m *exact.Matrix) []float64 { return m.Float().RawRowView(0) }
		if got := fmt.Sprintf("%v %v %s %v %v", e.F, e.H, slopes.Where(e), row(c.Plant.Bu), row(c.Plant.Du)); got != want {
			t.Errorf("%s: %s, want %s", keys, got, want)
		}
		if f, _, _ := c.Nonlinear.Eval(0, []float64{0}, []float64{1}); f[0] != 1 {
			t.Errorf("%s: a unit noise gives the rate %v", keys, f)
		}
	}
	const named = "f: [w - q*x], h: [x], names: {inputs: [q]}"
	for keys, want := range map[string]string{
		named:                           "plant.names.inputs: f and h can hold a known input only on a region",
		named + ", region: all, z: [q]": "z may depend on the states alone",
		named + ", region: all, Bu: 1":  `"q" is not a state`,
		named + ", region: {q: [1, 2]}, at: {q: 3}": "needs a value within its range",
		named + ", region: {w: [1, 2]}":             "plant.region.w: is not a state",
		named + ", region: all, parameters: {q: 1}": "already in use",
	} {
		if _, err := readWithInputs(keys); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", keys, err, want)
		}
	}
}
