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
