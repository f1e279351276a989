package main

import (
	"math"
	"path/filepath"
	"testing"
)

func TestScalesWritesTheSamePlant(t *testing.T) {
	motor := tempFile(t, "motor.yaml", `objective: h2
plant:
  A: [-2000 -100; 500 -0.1]
  B: [0; 1]
  C: [1 0]
  V: 1e-4
  names: {states: [current, speed]}`)
	scaled := filepath.Join(t.TempDir(), "scaled.yaml")
	verify(t, exitOK, "scales", motor, "-o", scaled).prints("2 time scales", "with the states speed, current")
	found := decodeJSON[struct {
		Groups []struct {
			States []string
			Eps    float64
		}
	}](verify(t, exitOK, "scales", motor, "--json"))
	if g := found.Groups; len(g) != 2 || g[1].States[0] != "current" || g[1].Eps != 0.01 {
		t.Errorf("%+v", g)
	}
	level := func(args ...string) float64 {
		return decodeJSON[bracket](verify(t, exitOK, append(args, "--json")...)).Gamma
	}
	if before, after := level("check", motor), level("check", scaled); math.Abs(after/before-1) > 1e-6 {
		t.Errorf("the level %v became %v", before, after)
	}
	verify(t, exitOK, "check", scaled, "--structure", "reduced")
}

func TestScalesRefusesWhatHasNoSuchForm(t *testing.T) {
	output := filepath.Join(t.TempDir(), "scaled.yaml")
	plain := tempFile(t, "plain.yaml", "plant: {A: [0 1; -1 -1], B: [0; 1], C: [1 0]}")
	verify(t, exitOK, "scales", plain).prints("one time scale", "-0.5 ± 0.86603j")
	for name, cause := range map[string]string{plain: "one time scale", "capacitor-dae-h2": "algebraic states", "pendulum": "nonlinear"} {
		if verify(t, exitBadInput, "scales", name, "-o", output).complains("was not written", cause); fileExists(output) {
			t.Errorf("%s was written", name)
		}
	}
}
