package main

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestKnownFaults holds inputs on which an earlier release gave a wrong answer, each with the right one.
func TestKnownFaults(t *testing.T) {
	large, err := filepath.Abs(filepath.Join(repository, "..", "shared", "cases", "large", "ISS1.mat"))
	if err != nil {
		t.Fatal(err)
	}
	page := filepath.Join(t.TempDir(), "run.html")
	t.Chdir(filepath.Join("testdata", "faults"))
	for _, row := range []struct {
		line, input string
		exits       []exitCode
		// says and never are about both streams. level, if not 0, is the field gamma of the JSON.
		says, never []string
		level       float64
	}{
		{line: "recheck range-proof.json --case range-case.yaml", exits: []exitCode{exitFailed}, says: []string{"another filter"}},
		{line: "recheck structure-proof.json --case structure-case.yaml", exits: []exitCode{exitFailed}, says: []string{"structure reduced"}},
		{line: "recheck general-proof.json --case general-case.yaml", exits: []exitCode{exitFailed}, says: []string{"asks for a one-step predictor"}},
		{line: "check -", input: noisySensor, exits: []exitCode{exitFailed}, says: []string{"no one-step predictor reaches"}, never: []string{"no filter"}},
		{line: "check - --form current --json", input: noisySensor, level: 0.09950766},
		{line: "check ill-conditioned.json", exits: []exitCode{exitOK, exitUndecided}, says: []string{"1.25"}},
		{line: "check stable25.json --method riccati", exits: []exitCode{exitOK, exitUndecided}, never: []string{"not stable"}},
		{line: "eps saturating.yaml --up-to 0.1", exits: []exitCode{exitOK, exitUndecided}, never: []string{"without bound"}},
		{line: "eps saturating.yaml --gamma 7100", says: []string{"(0, 1000]"}},
		{line: "check f8-eps --method riccati --json", says: []string{`"agrees": false, "comparisons": []`}},
		{line: "check f8-eps --method riccati", says: []string{"nothing was compared"}, never: []string{"DISAGREE"}},
		{line: "check " + large + " --json", level: 337.37, never: []string{`"agrees": false, "comparisons": [ {`}},
		{line: "eps motor.yaml --gamma 0.125", says: []string{"told ε"}},
		{line: "simulate van-der-pol.yaml --objective h2 --html " + page, says: []string{"largest at the end z1 1.58 2.656"}, never: []string{"16.02326 root mean square"}},
		{line: "check lqe-workspace.mat --objective h2", exits: []exitCode{exitBadInput}, says: []string{"G, Q, R", "ambiguous"}},
		{line: "check - --json", input: "objective: h2\nplant: {file: lqe-workspace.mat, convention: lqe}", level: 0.1217386},
		{line: "check sparse-logical.mat --json", level: 0.6201737},
		{line: "check char-field.mat --json", level: 0.6201737},
		{line: "sdp diagonal-first.dat-s --solver dsdp", says: []string{"OPTIMAL", "objective 3.5000000"}},
		{line: "check long-digits.yaml --json", level: 0.07211349, says: []string{`"gamma_lower_proved": true`}},
	} {
		args := strings.Fields(row.line)
		t.Run(args[0]+" "+filepath.Base(args[1]), func(t *testing.T) {
			if slices.Contains(args, "dsdp") {
				needSolver(t, "dsdp")
			}
			if args[1] == large && !fileExists(large) {
				t.Skip("COMPleib is not at hand")
			}
			o := verifyReading(t.Context(), t, row.input, args...)
			if !slices.Contains(row.exits, o.code) && (row.exits != nil || o.code != exitOK) {
				t.Fatalf("exit %d with\n%.2000s%s", o.code, o.stdout, o.stderr)
			}
			mustContain(t, o.stdout+o.stderr, row.says...)
			for _, text := range row.never {
				if strings.Contains(strings.Join(strings.Fields(o.stdout+o.stderr), " "), text) {
					t.Errorf("%q is in\n%.2000s", text, o.stdout)
				}
			}
			if row.level != 0 {
				r := decodeJSON[checkContract](o)
				mustBeNear(t, "gamma", r.Gamma, row.level, 1e-4)
				mustBeNear(t, "the Riccati level", r.Riccati.Gamma, row.level, 1e-4)
			}
		})
	}
	if fileExists(page) {
		mustContain(t, fileText(t, page), ">400</text>", "the first 200 of the 20000 steps")
	}
}

// noisySensor has a predictor of level 1.004 at best, and ẑ = y has the level 0.1.
const noisySensor = "{time: discrete, objective: h2, gamma: 0.7, plant: {A: 0.9, B: 1, C: 1, V: 0.01}}"
