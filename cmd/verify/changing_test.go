package main

import (
	"encoding/json"
	"math"
	"testing"
)

// pulsed has a sensor whose gain swings about 1, so that no fixed filter is the best.
const pulsed = "objective: h2\nplant: {A: -1, B: 1, C: '1 + 0.9*sin(t)', V: 0.01, P0: 1}\n"

func measuredGain(t *testing.T, text string, flags ...string) float64 {
	t.Helper()
	var object struct {
		Verdict  string  `json:"verdict"`
		Proved   bool    `json:"proved"`
		Measured float64 `json:"measured_gain"`
	}
	o := verify(t, exitOK, append([]string{"simulate", tempFile(t, "changing.yaml", text), "--json"}, flags...)...)
	if err := json.Unmarshal([]byte(o.stdout), &object); err != nil || object.Verdict != "simulated" || object.Proved {
		t.Fatalf("%v: %s", err, o.stdout)
	}
	return object.Measured
}

// meanVariance integrates the error's variance under a gain that may depend on it, by Euler's rule.
func meanVariance(gain func(c, p float64) float64) float64 {
	const h, steps = 1e-3, 200_000
	p, sum := 0.0, 0.0
	for k := range steps {
		c := 1 + 0.9*math.Sin(h*float64(k))
		g := gain(c, p)
		p += h * (-2*(1+g*c)*p + 1 + 0.01*g*g)
		sum += p
	}
	return sum / steps
}

func TestSimulateFollowsAPlantInTime(t *testing.T) {
	for filter, gain := range map[string]func(c, p float64) float64{
		"":                  func(c, p float64) float64 { return p * c / 0.01 },
		"filter: {K: 40}\n": func(float64, float64) float64 { return 40 },
	} {
		got, want := measuredGain(t, pulsed+filter, "--step", "0.01", "--duration", "60"), math.Sqrt(meanVariance(gain))
		if math.Abs(got/want-1) > 0.12 {
			t.Errorf("%q: the root mean square error is %g, want about %g", filter, got, want)
		}
	}
}

// The state x⁺ = w is seen without much noise at every other step, where the current estimate is then right.
func TestSimulateFollowsADiscretePlantInTime(t *testing.T) {
	const blinking = "time: discrete\nobjective: h2\nplant: {A: 0, B: 1, C: 'cos(pi*t/2)', V: 1e-6}\n"
	for form, want := range map[string]float64{"predictor": 1, "current": math.Sqrt(0.5)} {
		if got := measuredGain(t, blinking, "--form", form); math.Abs(got/want-1) > 0.05 {
			t.Errorf("%s: the root mean square error is %g, want %g", form, got, want)
		}
	}
}

func TestAnObserverInTimeCancelsTheKnownInputOnlyOnItsOwnPlant(t *testing.T) {
	path := tempFile(t, "driven.yaml", "plant: {parameters: {b: {value: 1, range: [1, 2]}}, A: '-2 - sin(t)', B: 1, Bu: [[b]], C: 1, V: 1}\nfilter: {K: 1}\n")
	for at, isCancelled := range map[string]bool{"b=1": true, "b=2": false} {
		var object struct {
			Simulation struct{ Errors []struct{ Peak float64 } }
		}
		o := verify(t, exitOK, "simulate", path, "--u", "1", "--input", "none", "--duration", "5", "--at", at, "--json")
		if err := json.Unmarshal([]byte(o.stdout), &object); err != nil || object.Simulation.Errors[0].Peak < 1e-12 != isCancelled {
			t.Errorf("%s: %v: %s", at, err, o.stdout)
		}
	}
	verify(t, exitBadInput, "simulate", path, "--input", "worst")
	verify(t, exitBadInput, "simulate", path, "--at", "b=3")
	verify(t, exitBadInput, "check", path)
}
