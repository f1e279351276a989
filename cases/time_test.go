package cases

import (
	"strings"
	"testing"
)

func TestADiscreteAThatWouldBeSampledGetsANote(t *testing.T) {
	for text, noted := range map[string]bool{
		"plant: {A: [1 0.1; 0 1], B: [0; 1], C: [1 0], Ts: 0.1}":                   true,
		"time: continuous\nplant: {A: [1 0.1; 0 1], B: [0; 1], C: [1 0], Ts: 0.1}": false,
		"time: discrete\nplant: {A: [1 0.1; 0 1], B: [0; 1], C: [1 0], Ts: 0.1}":   false,
		"plant: {A: [0 1; 9.81 0], B: [0; 1], C: [1 0], Ts: 0.1}":                  false,
		"plant: {A: 30, B: 1, C: 1, Ts: 0.001}":                                    false,
	} {
		c, err := read("c.yaml", []byte(text))
		if err != nil || strings.Contains(strings.Join(c.Notes, " "), "looks like a discrete") != noted {
			t.Errorf("%s: %+v, %v", text, c, err)
		}
	}
}

func TestASampleTimeWithAUnit(t *testing.T) {
	checkOutcomes(t, map[string]string{
		"plant: {A: -1, B: 1, C: 1, Ts: 10ms}":            "plant.Ts: must be a plain number",
		"plant: {A: -1, B: 1, C: 1, sample_time: 100 Hz}": "plant.sample_time: must be a plain number",
	})
}
