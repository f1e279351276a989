package main

import (
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	sampledSpring = "objective: h2\nplant: {A: [0 1; -4 -0.4], B: [0; 1], Bu: [0; 1], C: [1 0], V: 1e-4, Ts: 0.01}\n"
	uncertainLag  = "time: discrete\nobjective: h2\nplant: {parameters: {a: {value: 0.8, percent: 10}}, A: [[a]], B: 1, C: 1, V: 1}\n"
	sampledMotor  = "objective: h2\nplant: {A: [0 1; 0 -1.8], B: [0; 1], Bu: [0; 50], C: [1 0], V: 1e-6, Ts: 0.002, names: {states: [angle, '*/']}}\n"
)

type shipped struct {
	bracket
	Filter map[string][][]float64
}

func (s shipped) gain() (largest float64) {
	for _, x := range slices.Concat(s.Filter["K"]...) {
		largest = max(largest, math.Abs(x))
	}
	return largest
}

func TestHeaderStatesItsProof(t *testing.T) {
	header := filepath.Join(t.TempDir(), "motor.h")
	verify(t, exitOK, "check", tempFile(t, "c.yaml", sampledMotor), "--save-filter", header)
	text := strings.ReplaceAll(fileText(t, header), "\n * ", " ")
	mustContain(t, text, "Proved in exact arithmetic:", "H2 norm is below", "the period 0.002", "z[1]    * /", "typedef double motor_real;", "not covered")
	verify(t, exitBadInput, "check", "f8-h2", "--save-filter", header).complains("plant.sample_time")
	verify(t, exitBadInput, "check", "f8-h2", "--save-filter", "f.txt").complains(".h, .mat")
}

func TestSinglePrecisionProvesWhatItSaves(t *testing.T) {
	for text, matrix := range map[string]string{sampledSpring: "Af", sampledMotor: "K", uncertainLag: "Af"} {
		dir, path := t.TempDir(), tempFile(t, "c.yaml", text)
		double := decodeJSON[shipped](verify(t, exitOK, "check", path, "--json"))
		proof, saved := filepath.Join(dir, "proof.json"), filepath.Join(dir, "f.npz")
		single := decodeJSON[shipped](verify(t, exitOK, "check", path, "--json", "--precision", "single", "--cert", proof, "--save-filter", saved))
		if single.Gamma > double.Gamma*(1+1e-4) || single.GammaLower != double.GammaLower || !single.Proved || single.Filter[matrix] == nil {
			t.Errorf("%+v became %+v", double, single)
		}
		for name, rows := range single.Filter {
			if x := rows[0][0]; float64(float32(x)) != x {
				t.Errorf("%s holds %v", name, x)
			}
		}
		verify(t, exitOK, "recheck", proof, "--case", path)
		verify(t, exitOK, "recheck", proof, "--case", tempFile(t, "given.yaml", text+"filter: {file: '"+saved+"'}"))
	}
}

func TestRoundingKeepsLimitsOnThePoles(t *testing.T) {
	path := tempFile(t, "c.yaml", `objective: h2
plant: {A: [0 1 0; -2.1 -0.2 1; 0 0 -0.01], B: [0 0; 1 0; 0 0.1], C: [1 0 0], V: 1e-4, Ts: 0.001}
filter: {poles: {decay: 0.5}}`)
	proof := filepath.Join(t.TempDir(), "proof.json")
	verify(t, exitOK, "check", path, "--precision", "single", "--cert", proof)
	verify(t, exitOK, "recheck", proof, "--case", path)
}

func TestRoundingCanBreakAFilter(t *testing.T) {
	// The gain is stable, and its nearest float32, 2, is not.
	edge := tempFile(t, "c.yaml", "time: discrete\nobjective: stability\nplant: {A: 1, B: 1, C: 1}\nfilter: {K: 1.99999999}")
	header := filepath.Join(t.TempDir(), "f.h")
	verify(t, exitOK, "check", edge)
	verify(t, exitFailed, "check", edge, "--precision", "single", "--save-filter", header).prints("rounded to single precision").complains("was not written")
}

func TestBinaryFilesHoldWhatIsProved(t *testing.T) {
	const third = "objective: h2\nplant: {A: -1, B: 1, C: 1, V: 1}\n"
	dir := t.TempDir()
	proof, saved := filepath.Join(dir, "proof.json"), filepath.Join(dir, "f.mat")
	verify(t, exitOK, "check", tempFile(t, "c.yaml", third+"filter: {K: 1/3}"), "--save-filter", saved, "--cert", proof).prints("0.3333333333333333")
	verify(t, exitOK, "recheck", proof, "--case", tempFile(t, "given.yaml", third+"filter: {file: '"+saved+"'}"))
}

func TestModerateFilter(t *testing.T) {
	saved := filepath.Join(t.TempDir(), "f.yaml")
	o := verify(t, exitOK, "check", "two-area-hinf", "--json", "--save-filter", saved).complains("--moderate")
	least, moderate := decodeJSON[shipped](o), decodeJSON[shipped](verify(t, exitOK, "check", "two-area-hinf", "--json", "--moderate", "--save-filter", saved))
	if ratio := moderate.Gamma / least.Gamma; ratio < 1.001 || ratio > 1.06 || moderate.gain() > least.gain()/100 {
		t.Errorf("%+v beside %+v", moderate, least)
	}
}
