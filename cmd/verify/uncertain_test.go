package main

import (
	"math"
	"path/filepath"
	"strings"
	"testing"
)

// drivenLag has the H∞ norm b/a under ẑ = 0, and passes the known input with the gain 3/a.
const drivenLag = `plant: {parameters: {a: {value: 2, range: [1, 4]}, b: {value: 1, percent: 25}}, A: [[-a]], B: [[b]], Bu: 3, C: 1, V: 1}
filter: {Af: -1, Bf: 0, Cf: 0}`

type boxJSON struct {
	Gamma         float64            `json:"gamma"`
	Lower         float64            `json:"gamma_lower"`
	Worst         map[string]float64 `json:"worst_case"`
	Influence     map[string]float64 `json:"influence"`
	Nominal       float64            `json:"nominal_level"`
	NominalDesign float64            `json:"nominal_design_level"`
	InputGain     float64            `json:"input_gain"`
}

func TestTheWorstCaseOfABoxIsShown(t *testing.T) {
	path, page := tempFile(t, "lag.yaml", drivenLag), filepath.Join(t.TempDir(), "lag.html")
	got := decodeJSON[boxJSON](verify(t, exitOK, "check", path, "--json"))
	for _, pair := range [][2]float64{
		{got.Gamma, 1.25}, {got.Lower, 1.25}, {got.Worst["a"], 1}, {got.Worst["b"], 1.25},
		{got.Nominal, 0.5}, {got.Influence["a"], 0.5}, {got.Influence["b"], 0.2}, {got.InputGain, 3},
	} {
		if !(math.Abs(pair[0]/pair[1]-1) < 1e-3) {
			t.Errorf("%g is not %g in %+v", pair[0], pair[1], got)
		}
	}
	verify(t, exitOK, "check", path, "--html", page).prints("a matters most")
	if html := fileText(t, page); !strings.Contains(html, "Level against a, which matters most") || !strings.Contains(html, "Level against b") {
		t.Error("the page lacks a parameter's figure")
	}
	verify(t, exitFailed, "check", path, "--gamma", "1.24").prints("at a = 1, b = 1.25")
}

func TestADesignForABoxStandsBetweenItsBoundAndTheNominalDesign(t *testing.T) {
	got := decodeJSON[boxJSON](verify(t, exitOK, "check", "geromel-h2", "--json"))
	if !(got.Lower <= got.Gamma && got.Gamma < got.NominalDesign/3) || got.Worst["a"] != 1 || got.Worst["b"] != 1 {
		t.Errorf("got %+v", got)
	}
}
