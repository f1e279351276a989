package riccati_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

func changingPlant(t *testing.T, text string) plant.Plant {
	t.Helper()
	c, err := cases.Read("plant.yaml", strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return c.Plant
}

// A constant that is seen through c(t) has the information 1/P = 1/P0 + ∫c²/V.
func TestTransientOfAChangingSensor(t *testing.T) {
	for text, information := range map[string]func(t float64) float64{
		"plant: {A: 0, B: 0, C: sin(3*t), V: 0.1, P0: 2}":                     func(t float64) float64 { return 0.5 + 10*(t/2-math.Sin(6*t)/12) },
		"plant: {A: 0, B: 0, C: (1+sign(t-1.5))/2, V: 0.1, P0: 2}":            func(t float64) float64 { return 0.5 + 10*max(0, t-1.5) },
		"time: discrete\nplant: {A: 1, B: 0, C: 2*t, V: 0.1, P0: 2, Ts: 0.5}": func(k float64) float64 { return 0.5 + 10*(k-1)*k*(2*k-1)/6 },
	} {
		snapshots, err := riccati.Transient(t.Context(), changingPlant(t, text), []float64{7, 0, 2})
		if err != nil {
			t.Fatal(err)
		}
		for _, s := range snapshots {
			if got := s.P.At(0, 0) * information(s.Time); math.Abs(got-1) > 1e-6 {
				t.Errorf("%s: at %g, P is %g times the truth", text, s.Time, got)
			}
		}
	}
}

// With an entry that only seems to change, the integration must agree with the closed formula, however stiff the plant.
func TestTransientOfAStiffPlantInTime(t *testing.T) {
	const text = "plant: {A: [[-1, 1], [-2, X]], B: [1, 1], C: [1, 0.5], V: 0.1, P0: eye(2), slow: 1, fast: [{states: 1, eps: 1e-6}]}"
	times := []float64{1e-6, 0.3, 5}
	want, err := riccati.Transient(t.Context(), changingPlant(t, strings.Replace(text, "X", "-3", 1)), times)
	if err != nil {
		t.Fatal(err)
	}
	got, err := riccati.Transient(t.Context(), changingPlant(t, strings.Replace(text, "X", "-3*(sin(t)^2+cos(t)^2)", 1)), times)
	if err != nil {
		t.Fatal(err)
	}
	for k := range times {
		if !mat.EqualApprox(got[k].P, want[k].P, 1e-6) || !mat.EqualApprox(got[k].K, want[k].K, 1e-6) {
			t.Errorf("at %g: %v, not %v", times[k], mat.Formatted(got[k].P), mat.Formatted(want[k].P))
		}
	}
}

func TestTransientNamesWhereThePlantEnds(t *testing.T) {
	p := changingPlant(t, "plant: {A: -1, B: 1, C: 1, V: 1, W: 1-t, P0: 1}")
	if _, err := riccati.Transient(t.Context(), p, []float64{2}); err == nil || !strings.Contains(err.Error(), "plant.W: at t = 1.0") {
		t.Error(err)
	}
}

// No step can pass the pole of an entry, so the steps shrink without end.
func TestTransientStopsAtASingularity(t *testing.T) {
	p := changingPlant(t, "plant: {A: 1/(0.31-t), B: 1, C: 1, V: 1, P0: 1}")
	if _, err := riccati.Transient(t.Context(), p, []float64{2}); err == nil || !strings.Contains(err.Error(), "no further than t = 0.31") {
		t.Error(err)
	}
}
