package cases_test

import (
	"fmt"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/systems/slopes"
)

func readOnRegion(keys, more string) (*cases.Case, error) {
	return cases.Read("case.yaml", strings.NewReader("plant: {states: [x, y], noises: 1, f: [y, 1 - abs(x) + w], h: [x], "+keys+"}\n"+more))
}

func TestRegionsAreRead(t *testing.T) {
	for keys, want := range map[string]string{
		"region: all":                                     " at [0 0]",
		"region: {x: [-pi, pi/2]}":                        "-3.141592654 ≤ x ≤ 1.570796327 at [0 0]",
		"region: {x: [0, .inf], y: [-inf, -1/3]}":         "0 ≤ x, y ≤ -1/3 at [1 -4/3]",
		"region: {y: [2, 2*a]}, parameters: {a: 3}":       "2 ≤ y ≤ 6 at [0 4]",
		"region: {y: [2, 6]}, at: {y: 3, x: sqrt(2) + 1}": "2 ≤ y ≤ 6 at [sqrt(2) + 1 3]",
	} {
		c, err := readOnRegion(keys, "")
		if err != nil {
			t.Fatal(err)
		}
		e := c.Plant.Equations
		if got := fmt.Sprint(slopes.Bounds(e.States, e.Region), " at ", e.At); got != want || fmt.Sprint(e.F, e.Z) != "[y 1 - abs(x) + w1] [x y]" {
			t.Errorf("%s: %s, want %s; %q, %q", keys, got, want, e.F, e.Z)
		}
	}
}

func TestGainsOfExpressionsAreRead(t *testing.T) {
	for _, gain := range []string{`[2*xhat, y - y1]`, `"[k*x; y_hat - y_1]"`, `[[k*x], [y - y1]]`} {
		c, err := readOnRegion("region: all, parameters: {k: {value: 2, percent: 5}}", "filter: {K: "+gain+"}")
		if err != nil || fmt.Sprint(c.Filter.Nonlinear.Entries) != "[[2*x] [y - y[1]]]" {
			t.Errorf("%s: %+v, %v", gain, c, err)
		}
	}
}

func TestRegionFaultsAreNamed(t *testing.T) {
	for _, c := range []struct{ keys, more, want string }{
		{"region: everywhere", "", "plant.region: expected all"},
		{"region: {z: [0, 1]}", "", "plant.region.z: is not a state"},
		{"region: {x: 2}", "", "plant.region.x: expected a range"},
		{"region: {x: [2, 1]}", "", "plant.region.x: must run from a lower"},
		{"region: {x: [inf, 1]}", "", "plant.region.x"},
		{"region: {x: [-1, 1]}", "objective: h2", "plant.region: must be all for the objective h2"},
		{"region: all, sample_time: 0.1", "", "cannot be sampled exactly"},
		{"region: all, V: k, parameters: {k: {value: 1, percent: 5}}", "", "plant.V: must be constant"},
		{"region: all, Bu: [0, 1], parameters: {k: {value: 1, percent: 5}}", "", "plant.Bu"},
		{"at: [1, 0], parameters: {k: {value: 1, percent: 5}}", "", "without a region"},
		{"at: [1, 0]", "filter: {degree: 2}", "filter.degree: needs a nonlinear plant with a region"},
		{"region: all", "filter: {degree: 9}", "filter.degree: must be from 0 to"},
		{"region: all", "filter: {structure: reduced}", "needs slow and fast states"},
		{"region: all", "filter: {Af: -1, Bf: 1, Cf: [1, 1]}", "filter.Af: is a linear filter"},
		{"region: all", "filter: {poles: {decay: 1}}", "filter.poles"},
		{"region: all", "filter: {K: [x, y, 1]}", "filter.K: is 1×3, but must be 2×1"},
		{"region: all", "filter: {K: [x, w]}", "filter.K"},
		{"region: all", "filter: {K: [x, 1], H: 0}", "filter.H"},
	} {
		if _, err := readOnRegion(c.keys, c.more); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s, %s: %v, want %q", c.keys, c.more, err, c.want)
		}
	}
}
