package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestRegionOutput(t *testing.T) {
	type answer struct {
		Linearisation string
		Gamma         float64
		Filter        struct{ K [][]string }
		Region        struct {
			States      []struct{ From, To, Margin float64 }
			DecayRate   float64 `json:"decay_rate"`
			NoiseEnergy float64 `json:"noise_energy"`
		}
	}
	dir := t.TempDir()
	proof := filepath.Join(dir, "proof.json")
	got := decodeJSON[answer](verify(t, exitOK, "check", "square-law", "--json", "--cert", proof))
	if r := got.Region; got.Linearisation != "" || r.States[0].To != 1 || r.States[0].Margin != 0.2 || !(r.DecayRate > 0 && r.DecayRate <= 0.7) || r.NoiseEnergy <= 0 {
		t.Errorf("%+v", got)
	}
	verify(t, exitOK, "recheck", proof, "--case", "square-law")

	// The gain is written as a case takes it.
	source, err := os.ReadFile("../../cases/square-law.yaml")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(dir, "given.yaml")
	if err := os.WriteFile(path, []byte(strings.Replace(string(source), "degree: 1", "K: "+got.Filter.K[0][0], 1)), 0o600); err != nil {
		t.Fatal(err)
	}
	verify(t, exitOK, "recheck", proof, "--case", path)
}

type simulated struct {
	Gamma      float64
	Simulation struct {
		BoundShare *float64 `json:"bound_share"`
		Errors     []struct{ RMS, Final float64 }
		Notes      []string
	}
}

func TestRunsStayUnderTheirEnvelope(t *testing.T) {
	for _, line := range []string{
		"pendulum-region --moderate --initial-error 3,-5",
		"pendulum-region-discrete --initial-error 30,5 --input noise",
		"unicycle-region --u 1+0.5*sin(t),0.3*cos(t) --initial-error 1,-0.1,0.3",
		"reactor-region --initial-error 0.01,1 --duration 2",
		"thesis-6-2-2-region --initial-error 2,-2 --duration 2",
		"spring-region-uncertain --at k=3.6 --initial-state 0.5,0 --duration 2",
	} {
		run := decodeJSON[simulated](verify(t, exitOK, append(strings.Fields("simulate "+line), "--json")...)).Simulation
		if run.BoundShare == nil || *run.BoundShare > 1 || *run.BoundShare < 0.05 || strings.Contains(strings.Join(run.Notes, ""), "outside") {
			t.Errorf("%s: %+v", line, run)
		}
	}
	run := decodeJSON[simulated](verify(t, exitOK, "simulate", "unicycle-region", "--u", "3,0", "--json")).Simulation
	if run.BoundShare != nil || len(run.Notes) != 1 || !strings.Contains(run.Notes[0], "the known input is outside") {
		t.Errorf("past the input's range: %+v", run)
	}
}

// These are the two sides of the comparison in docs/nonlinear.md.
func TestTheThesisFilterBesideOurs(t *testing.T) {
	rms := func(name string, code exitCode, input string) float64 {
		line := "simulate " + name + " --initial-state 1,-1 --initial-error 2,-2 --duration 10 --step 0.01 --json --input " + input
		return decodeJSON[simulated](verify(t, code, strings.Fields(line)...)).Simulation.Errors[1].RMS
	}
	for input, ratios := range map[string][2]float64{"none": {0.9, 1.1}, "noise": {4, 10}} {
		if ratio := rms("thesis-4-1-5-own-filter", exitUndecided, input) / rms("thesis-4-1-5-region", exitOK, input); ratio < ratios[0] || ratio > ratios[1] {
			t.Errorf("with the input %s its error is %v times ours", input, ratio)
		}
	}
}

// With w = 1 and v = −1 this noise has the energy 200, and only 2 if N is left out of its weight.
func TestTheEnergyOfCorrelatedNoiseNamesItsWeight(t *testing.T) {
	path := tempFile(t, "case.yaml", "plant: {states: [x], noises: [w], f: [0.1*x^3 - x + w], h: [x], V: 1, N: 0.99, region: {x: [-1, 1]}}\nfilter: {K: 2}")
	verify(t, exitOK, "check", path).prints("[W N; Nᵀ V]")
}
