package cases

import "testing"

func TestFiltersAsPeopleTypeThem(t *testing.T) {
	const lag, walk = "plant: {A: -1, B: 1, C: 1, V: 1}\n", "time: discrete\nplant: {A: 1, B: 1, C: 1, V: 1}\n"
	const cart = "plant: {A: [0 1; 0 0], B: [0; 1], C: [1 0], V: 1}\n"
	checkOutcomes(t, map[string]string{
		lag + "filter: {num: 2, den: [1 4]}":           "Af=[-4] Bf=[1] Cf=[2] Df=[0]",
		lag + "filter: {num: [1 0], den: [0.5 1]}":     "Af=[-2] Bf=[1] Cf=[-4] Df=[2]",
		cart + "filter: {num: [0 1; 1 0], den: [1 1]}": "Af=[-1] Bf=[1] Cf=[1; -1] Df=[0; 1]",
		walk + "filter: {num: 1, den: 2}":              "Af=[0] Bf=[0] Cf=[0] Df=[0.5]",
		lag + "filter: {Df: 0.5}":                      "Af=[-1] Bf=[0] Cf=[0] Df=[0.5]",
		cart + "filter: {Df: [1 0]}":                   "Af=[-1] Bf=[0] Cf=[0; 0] Df=[1; 0]",

		cart + "filter: {num: [1 0], den: [1 1]}":                             "filter.num: needs a row for each of the 2 estimated signals",
		lag + "filter: {num: 1}":                                              "filter.num: needs den",
		lag + "filter: {num: 1, den: [1 1], K: 1}":                            "filter.num: describes the whole filter",
		walk + "filter: {num: [1 1], den: 2}":                                 "add zeros to den",
		"plant: {A: -1, B: 1, C: [1; 2]}\nfilter: {num: 1, den: [1 1]}":       "filter.num: describes a filter of one sensor",
		"plant: {A: [0 1; 0 0], C: [1 0]}":                                    "write B: eye(2)",
		"plant: {A: -k, B: 1, C: 1, parameters: {k: {value: 2, percent: x}}}": "plant.parameters.k.percent",
	})
}

func TestAPercentageMayCarryItsSign(t *testing.T) {
	for _, percent := range []string{"10", "10%", "10 %", "±10%"} {
		c, err := read("c.yaml", []byte("plant: {A: -k, B: 1, C: 1, parameters: {k: {value: 20, percent: "+percent+"}}}"))
		if err != nil {
			t.Fatal(err)
		}
		if k := c.Plant.Uncertain.Parameters[0]; k.From.RatString() != "18" || k.To.RatString() != "22" {
			t.Errorf("%s: %v", percent, k)
		}
	}
}
