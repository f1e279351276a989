package main

import (
	"compress/gzip"
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/sdpa"
)

// scalarCase has the error ė = −3e + w − 2v, of H∞ norm √5/3 and H2 norm √(5/6).
const scalarCase = "plant: {A: [[-1]], B: [[1]], C: [[1]], V: [[1]]}\nfilter: {K: [[2]]}\n"

// cubicCase is nonlinear, and its linearisation is scalarCase.
const cubicCase = `plant:
  states: [x]
  noises: [w]
  f: ["-x - x^3 + w"]
  h: [x]
  z: [x]
  V: [[1]]
filter: {K: [[2]]}
`

// checkContract holds the fields of check --json that scripts rely on.
type checkContract struct {
	Verdict          string        `json:"verdict"`
	Reason           string        `json:"reason"`
	Gamma            report.Float  `json:"gamma"`
	GammaLower       report.Float  `json:"gamma_lower"`
	GammaLowerProved *bool         `json:"gamma_lower_proved"`
	Filter           *plant.Filter `json:"filter"`
	LMI              *struct {
		Gamma      report.Float `json:"gamma"`
		Solver     string       `json:"solver"`
		Iterations int          `json:"iterations"`
	} `json:"lmi"`
	Riccati *struct {
		Gamma  report.Float `json:"gamma"`
		Agrees bool         `json:"agrees"`
	} `json:"riccati"`
	Witness *struct{ Mode struct{ Re report.Float } } `json:"witness"`
}

func mustBeNear(t *testing.T, what string, got report.Float, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(float64(got)/want-1) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g", what, got, want)
	}
}

func TestCheckJSON(t *testing.T) {
	r := decodeJSON[checkContract](verify(t, exitOK, "check", "f8-hinf", "--json", "--method", "lmi"))
	if r.Verdict != "certified" || r.Reason == "" || r.GammaLowerProved == nil || r.Filter.K.Rows() != 4 || r.LMI.Solver != "builtin" || r.LMI.Iterations == 0 || !r.Riccati.Agrees {
		t.Errorf("%+v", r)
	}
	for what, level := range map[string]report.Float{"gamma": r.Gamma, "gamma_lower": r.GammaLower, "lmi.gamma": r.LMI.Gamma, "riccati.gamma": r.Riccati.Gamma} {
		mustBeNear(t, what, level, 15.19939, 1e-4)
	}
}

func TestCheckJSONHasEveryFieldWhateverTheVerdict(t *testing.T) {
	for _, c := range []struct {
		code    exitCode
		verdict string
		args    []string
	}{
		{exitOK, "certified", []string{"stability-eps"}},
		{exitFailed, "refuted", []string{"f8-false-claim"}},
		{exitFailed, "infeasible", []string{"undetectable"}},
		{exitUndecided, "undecided", []string{"f8-hinf", "--timeout", "1ns"}},
	} {
		o := verify(t, c.code, append([]string{"check", "--json"}, c.args...)...).prints(`"verdict": "` + c.verdict)
		fields := decodeJSON[map[string]json.RawMessage](o)
		for _, key := range []string{"reason", "gamma", "gamma_lower", "gamma_lower_proved", "filter", "lmi", "riccati"} {
			if fields[key] == nil {
				t.Errorf("%s: no field %s", c.verdict, key)
			}
		}
	}
}

func TestCheckShowsWitnesses(t *testing.T) {
	path := tempFile(t, "scalar.yaml", scalarCase)
	verify(t, exitFailed, "check", path, "--gamma", "0.7").prints("REFUTED", "a sinusoid of 0 rad/s is amplified by 0.745356")
	unstable := tempFile(t, "unstable.yaml", strings.Replace(scalarCase, "[[2]]", "[[-3]]", 1))
	r := decodeJSON[checkContract](verify(t, exitFailed, "check", unstable, "--json"))
	if mustBeNear(t, "the mode", r.Witness.Mode.Re, 2, 1e-12); !math.IsInf(float64(r.Gamma), 1) {
		t.Errorf("the level of an unstable error is %g", r.Gamma)
	}
}

func TestCheckOverrides(t *testing.T) {
	path := tempFile(t, "scalar.yaml", scalarCase+"gamma: 0.8\n")
	level := func(args ...string) report.Float {
		return decodeJSON[checkContract](verify(t, exitOK, append([]string{"check", "--json"}, args...)...)).Gamma
	}
	mustBeNear(t, "the H∞ level", level(path), math.Sqrt(5)/3, 1e-5)
	mustBeNear(t, "the H2 level, free of the H∞ claim", level(path, "--objective", "H2"), math.Sqrt(5./6), 1e-5)
	mustBeNear(t, "the Kalman filter's level", level(path, "--objective", "h2", "--structure", "aggregate"), math.Sqrt(math.Sqrt2-1), 1e-5)
	mustBeNear(t, "the level at another ε", level("f8-hinf", "--eps", "1e-8"), float64(level("f8-eps1e-8-hinf")), 1e-9)
}

func TestCheckRefusesBadInput(t *testing.T) {
	path := tempFile(t, "scalar.yaml", scalarCase)
	for complaint, args := range map[string][]string{
		"no fast states":            {path, "--eps", "0.1"},
		"is not positive":           {"f8-hinf", "--eps", "0"},
		"not a finite number":       {"f8-hinf", "--gamma", "NaN"},
		"has no level":              {"stability-eps", "--gamma", "1"},
		`did you mean "composite"?`: {"f8-hinf", "--structure", "compozite"},
		"descriptor plants":         {"f8-hinf", "--structure", "pi"},
		"positive time":             {"f8-hinf", "--timeout", "soon"},
		".svg or .png":              {"f8-hinf", "--plot", "figure.pdf"},
		"there is no folder":        {"f8-hinf", "--cert", filepath.Join(path, "proof.json")},
		"overwrite the input":       {path, "--save-filter", path},
		"overwrite another output":  {path, "--cert", path + ".json", "--save-filter", path + ".json"},
		"uses none":                 {path, "--solver", "all", "--method", "riccati"},
	} {
		if o := verify(t, exitBadInput, append([]string{"check"}, args...)...).complains(complaint); o.stdout != "" {
			t.Errorf("%v printed %q", args, o.stdout)
		}
	}
	if fileText(t, path) != scalarCase {
		t.Error("the case was overwritten")
	}
}

func TestPrintedFilterIsTheProvedOne(t *testing.T) {
	proofPath := filepath.Join(t.TempDir(), "proof.json")
	o := verify(t, exitOK, "check", "f8-hinf", "--cert", proofPath)
	if lines := strings.Count(o.stdout, "\n"); lines > 40 {
		t.Errorf("%d lines are more than a screen", lines)
	}
	source, err := cases.Source("f8-hinf")
	if err != nil {
		t.Fatal(err)
	}
	pasted := tempFile(t, "pasted.yaml", string(source)+"filter:\n"+o.stdout[strings.Index(o.stdout, "  K: "):])
	verify(t, exitOK, "recheck", proofPath, "--case", pasted)
}

func TestUnprovedResultsAreNotSaved(t *testing.T) {
	dir := t.TempDir()
	verify(t, exitUndecided, "check", "f8-hinf", "--timeout", "1ns", "--cert", filepath.Join(dir, "a.json"), "--save-filter", filepath.Join(dir, "b.yaml"), "--plot", filepath.Join(dir, "c.svg")).
		prints("time limit").complains("a.json was not written", "b.yaml was not written", "c.svg was not written")
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("%v were written", files)
	}
}

func TestInterruptedCheckIsUndecided(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if o := verifyWith(ctx, t, "check", "f8-hinf").prints("UNDECIDED"); o.code != exitUndecided {
		t.Errorf("exit %d", o.code)
	}
}

func TestAllSolversWithNoneInstalled(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	verify(t, exitOK, "check", "f8-h2", "--solver", "all").prints("builtin certified", "csdp not run", "apt install")
	verify(t, exitBadInput, "check", "f8-h2", "--solver", "csdp").complains("not installed")
}

func TestRecheck(t *testing.T) {
	path, proofPath := tempFile(t, "scalar.yaml", scalarCase), filepath.Join(t.TempDir(), "proof.json")
	verify(t, exitOK, "check", path, "--cert", proofPath)
	verify(t, exitOK, "recheck", proofPath).prints("VALID", "H∞ norm is below 0.74535")
	verify(t, exitOK, "recheck", proofPath, "--case", path, "--gamma", "0.8", "--json").prints(`"valid": true`)
	verify(t, exitFailed, "recheck", proofPath, "--case", path, "--gamma", "0.7").prints("above the claim")
	verify(t, exitFailed, "recheck", proofPath, "--case", "f8-hinf", "--json").prints(`"valid": false`, "another plant")
	verify(t, exitBadInput, "recheck", proofPath, "--gamma", "0.7").complains("--case")

	proof := fileText(t, proofPath)
	verify(t, exitFailed, "recheck", tempFile(t, "false.json", strings.Replace(proof, `"gamma":0.74`, `"gamma":0.73`, 1))).prints("INVALID")
	verify(t, exitBadInput, "recheck", tempFile(t, "short.json", proof[:len(proof)/2])).complains("short.json")
	verify(t, exitBadInput, "recheck", proofPath+".missing")
}

func TestCompare(t *testing.T) {
	page := filepath.Join(t.TempDir(), "page.html")
	r := decodeJSON[struct {
		Structures []struct {
			Structure   string
			Order       int
			Gamma, Loss report.Float
		}
	}](verify(t, exitOK, "compare", "capacitor-dae-h2", "--json", "--no-tune", "--html", page))
	orders := map[string]int{"aggregate": 2, "reduced": 1, "normal": 2, "pi": 3, "general": 2}
	if len(r.Structures) != len(orders) {
		t.Fatalf("%+v", r)
	}
	for _, s := range r.Structures {
		if mustBeNear(t, s.Structure+"'s level less its loss", s.Gamma/(1+s.Loss), 0.8489754, 1e-5); s.Order != orders[s.Structure] {
			t.Errorf("%s has order %d", s.Structure, s.Order)
		}
	}
	mustContain(t, fileText(t, page), "<svg", "Filter (pi)")
	verify(t, exitFailed, "compare", "undetectable").prints("aggregate infeasible")
}

func TestExportedOptimumIsGammaSquared(t *testing.T) {
	path, output := tempFile(t, "scalar.yaml", scalarCase), filepath.Join(t.TempDir(), "scalar.dat-s.gz")
	program, err := sdpa.Read(strings.NewReader(verify(t, exitOK, "export", path).stdout))
	if err != nil {
		t.Fatal(err)
	}
	result, err := sdp.Builtin{}.Solve(t.Context(), program, sdp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	mustBeNear(t, "the optimum", report.Float(result.PrimalObjective), 5./9, 1e-6)
	verify(t, exitOK, "export", path, "-o", output)
	if _, err := gzip.NewReader(strings.NewReader(fileText(t, output))); err != nil {
		t.Error(err)
	}
}

func TestSimulate(t *testing.T) {
	type measurement struct {
		Measured   report.Float `json:"measured_gain"`
		Simulation struct{ Steps int }
	}
	path, table := tempFile(t, "scalar.yaml", scalarCase), filepath.Join(t.TempDir(), "run.csv")
	for want, args := range map[float64][]string{
		math.Sqrt(5) / 3: {path},
		15.51968:         {"f8-gain"},
		50:               {"needle-peak"},
		math.Sqrt(0.5):   {"index-two-dae"},
	} {
		mustBeNear(t, args[0]+"'s worst-case gain", decodeJSON[measurement](verify(t, exitOK, append([]string{"simulate", "--json"}, args...)...)).Measured, want, 1e-5)
	}
	noisy := decodeJSON[measurement](verify(t, exitOK, "simulate", path, "--objective", "h2", "--json", "--csv", table))
	mustBeNear(t, "the root mean square error", noisy.Measured, math.Sqrt(5./6), 0.08)
	if rows := strings.Split(fileText(t, table), "\n"); rows[0] != "t,z1,zhat1,error1" || len(rows) != noisy.Simulation.Steps+2 {
		t.Errorf("%d lines under %q", len(rows), rows[0])
	}

	cubic := tempFile(t, "cubic.yaml", cubicCase)
	gain := func(args ...string) report.Float {
		return decodeJSON[measurement](verify(t, exitOK, append([]string{"simulate", cubic, "--json"}, args...)...)).Measured
	}
	mustBeNear(t, "the gain of the linearisation", gain("--amplitude", "10", "--linear"), math.Sqrt(5)/3, 1e-6)
	// With w = 2 and v = −4, the plant settles at x = 1 and the filter at −2.
	mustBeNear(t, "the gain of the nonlinear plant", gain("--amplitude", "4.472135955"), 3/math.Sqrt(20), 1e-6)

	verify(t, exitFailed, "simulate", "f8-unstable-gain").prints("REFUTED", "white noise")
	verify(t, exitBadInput, "simulate", "f8-unstable-gain", "--input", "worst").complains("not stable")
	verify(t, exitFailed, "simulate", "undetectable", "--json").prints(`"simulation": null`)
}

func TestEveryOutputNamesTheLinearisation(t *testing.T) {
	path := tempFile(t, "cubic.yaml", cubicCase)
	file := func(name string) string { return filepath.Join(filepath.Dir(path), name) }
	for _, args := range [][]string{
		{"check", path, "--cert", file("proof"), "--html", file("check.html"), "--plot", file("check.svg")},
		{"recheck", file("proof"), "--case", path},
		{"compare", path, "--html", file("compare.html")},
		{"sweep", path, "--gamma", "1,2", "--csv", file("sweep.csv"), "--html", file("sweep.html"), "--plot", file("sweep.svg")},
		{"simulate", path, "--csv", file("run.csv"), "--html", file("run.html"), "--plot", file("run.svg")},
		{"suite", path, "--junit", file("suite.xml"), "--html", file("suite.html")},
	} {
		verify(t, exitOK, args...).prints("linearisation")
		verify(t, exitOK, append(args, "--json")...).prints("linearisation at x = 0")
	}
	verify(t, exitOK, "export", path, "-o", file("cubic.dat-s")).prints("linearisation")
	verify(t, exitOK, "merge", file("sweep.csv"), "-o", file("merged.csv")).prints("linearisation")
	written, _ := filepath.Glob(file("*.*"))
	for _, name := range written {
		if name != path && !strings.Contains(fileText(t, name), "linearisation") {
			t.Errorf("%s does not say that it is about the linearisation", filepath.Base(name))
		}
	}
}
