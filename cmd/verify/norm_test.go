package main

import (
	"math"
	"path/filepath"
	"testing"
)

type bracket struct {
	Verdict    string
	Gamma      float64
	GammaLower float64 `json:"gamma_lower"`
	Proved     bool    `json:"gamma_lower_proved"`
}

func (b bracket) closesOn(t *testing.T, norm float64) {
	t.Helper()
	if b.Verdict != "certified" || !b.Proved || b.GammaLower > norm*(1+1e-8) || b.Gamma < norm*(1-1e-8) || b.Gamma > b.GammaLower*(1+1e-4) {
		t.Errorf("%+v; the norm is %v", b, norm)
	}
}

func TestNormIsProvedFromBothSides(t *testing.T) {
	const resonance, lag = "num: [4]\nden: [1, 0.4, 4]\n", "{A: 0.5, B: 1, C: 1, D: 1, Ts: 0.01"
	for text, norm := range map[string]float64{
		resonance: 1 / (0.2 * math.Sqrt(0.99)), resonance + "objective: h2": math.Sqrt(5),
		lag + "}": 3, lag + ", objective: h2}": math.Sqrt(1 + 1/0.75),
		"{E: [1 0; 0 0], A: [-2 0; 1 -1], B: [1; 1], C: [0 1]}": 1.5,
		"{num: [1 -1], den: [1 1 -2]}":                          0.5,
		"{num: -3, den: 2}":                                     1.5,
	} {
		path, proof := tempFile(t, "s.yaml", text), filepath.Join(t.TempDir(), "proof.json")
		decodeJSON[bracket](verify(t, exitOK, "norm", path, "--json", "--cert", proof)).closesOn(t, norm)
		verify(t, exitOK, "recheck", proof, "--case", path).prints("the system")
		verify(t, exitFailed, "recheck", proof, "--case", tempFile(t, "other.yaml", "{num: 1, den: [1 7]}"))
	}
}

func TestNormSaysNo(t *testing.T) {
	verify(t, exitFailed, "norm", tempFile(t, "s.yaml", "{num: 1, den: [1 -1]}")).prints("REFUTED", "not stable")
	verify(t, exitFailed, "norm", tempFile(t, "s.yaml", "{num: 1, den: [1 1]}"), "--gamma", "0.99").prints("REFUTED")
	verify(t, exitFailed, "norm", tempFile(t, "s.yaml", "{num: [1 0], den: [1 1]}"), "--objective", "h2").prints("REFUTED")
	verify(t, exitBadInput, "norm", filepath.Join(repository, "cases", "f8-h2.yaml")).complains("use verify check")
}

func TestNormsOfSavedObjects(t *testing.T) {
	models := filepath.Join(repository, "internal", "files", "matrixfile", "testdata", "octave-models.mat")
	verify(t, exitBadInput, "norm", models).complains("--variable")
	decodeJSON[bracket](verify(t, exitOK, "norm", models, "--variable", "average", "--json")).closesOn(t, 1)
	// Files that MATLAB itself saved are not ours to ship.
	for name, norm := range map[string]float64{"ss-2020.mat": 4.7958673, "zpk-2022.mat": 69.167730, "ss-2023.mat": 78.583067} {
		if path := filepath.Join(repository, "..", "shared", "matlab", name); fileExists(path) {
			decodeJSON[bracket](verify(t, exitOK, "norm", path, "--json")).closesOn(t, norm)
		}
	}
}
