package main

import (
	"encoding/binary"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/lmiverify/internal/show/report"
)

// sampledCart is ẋ = u + w, y = x + v, read every 0.5 s. Sampled, it has A = 1, Bu = 0.5, W = 1 and V = 2,
// so P = 2, Z = 1, M = K = 0.5 and the filter's pole is 0.5.
const sampledCart = `objective: h2
plant: {A: 0, B: 1, Bu: 1, C: 1, W: 2, V: 1, P0: 6, sample_time: 0.5, names: {states: [position], sensors: [camera], inputs: [speed]}}
`

// roundedNoise has a W that is of rank one but for its last digit.
const roundedNoise = "objective: h2\nplant: {A: [-1 1; 0 -2], B: [1 0; 0 1], C: [1 0], V: 1, W: [1 0.1; 0.1 0.009999999999999998]}\n"

// uncertainPole has the error ẋ = −a·x + w under ẑ = 0, of H∞ norm b/a.
const uncertainPole = `plant: {parameters: {a: {value: 2, range: [1, 4]}, b: 1}, A: [[-a]], B: [[b]], C: 1, V: 1}
filter: {Af: -1, Bf: 0, Cf: 0}
`

func TestCheckJSONForAnEngineer(t *testing.T) {
	path := tempFile(t, "cart.yaml", sampledCart)
	for form, level := range map[string]float64{"predictor": math.Sqrt2, "current": 1} {
		r := decodeJSON[struct {
			Proved      bool
			Adjustments []string
			Form        string
			Sampled     struct{ Bu [][]float64 }
			Poles       []struct {
				Re           report.Float
				TimeConstant report.Float `json:"time_constant"`
			}
			Signals []struct {
				Name  string
				Level report.Float
			}
		}](verify(t, exitOK, "check", path, "--form", form, "--json"))
		if !r.Proved || len(r.Adjustments) != 1 || r.Form != form || r.Signals[0].Name != "position" || r.Sampled.Bu[0][0] != 0.5 {
			t.Errorf("%+v", r)
		}
		mustBeNear(t, "the pole", r.Poles[0].Re, 0.5, 1e-6)
		mustBeNear(t, "its time constant", r.Poles[0].TimeConstant, 0.5/math.Ln2, 1e-6)
		mustBeNear(t, "the signal's level", r.Signals[0].Level, level, 1e-6)
	}
	verify(t, exitOK, "check", path).prints("one-step predictor", "sampled with T = 0.5", "next position^ = position^ + 0.5·speed + 0.5·ν1")
	verify(t, exitBadInput, "check", "f8-h2", "--form", "current").complains("--form", "continuous time")
}

func TestModerateFilterIsReadyToUse(t *testing.T) {
	motor := filepath.Join("testdata", "faults", "motor.yaml")
	page := filepath.Join(t.TempDir(), "motor.html")
	o := verify(t, exitOK, "check", motor, "--objective", "hinf", "--html", page).prints("Moderate filter", "x4: physical gain")
	mustContain(t, fileText(t, page), "γ against the gain that it needs", "<h2>Plant</h2>", "from the sensors to the estimate", "imaginary part")
	type answer struct {
		Gamma json.Number
		Poles []struct{ Re, Im float64 }
	}
	moderate := decodeJSON[struct{ Moderate answer }](verify(t, exitOK, "check", motor, "--objective", "hinf", "--json")).Moderate
	pasted := tempFile(t, "pasted.yaml", fileText(t, motor)+"filter:\n"+o.stdout[strings.LastIndex(o.stdout, "  K: "):])
	given := decodeJSON[answer](verify(t, exitOK, "check", pasted, "--objective", "hinf", "--gamma", moderate.Gamma.String(), "--json"))
	if len(given.Poles) != 4 || !slices.Equal(given.Poles, moderate.Poles) {
		t.Errorf("the moderate filter has the poles %v, and pasted into the case %v", moderate.Poles, given.Poles)
	}
}

// Each command mends and samples as check does, and says so.
func TestEveryCommandSaysWhatItAdjusted(t *testing.T) {
	for text, adjustment := range map[string]string{sampledCart: "is sampled", roundedNoise: "entries changed by up to"} {
		path, proof := tempFile(t, "case.yaml", text), filepath.Join(t.TempDir(), "proof.json")
		for _, args := range [][]string{
			{"check", path, "--cert", proof}, {"recheck", proof, "--case", path}, {"compare", path},
			{"riccati", path}, {"simulate", path}, {"sweep", path, "--gamma", "9"},
		} {
			verify(t, exitOK, args...).prints(adjustment)
			verify(t, exitOK, append(args, "--json")...).prints(`"adjustments": [`, adjustment)
			if text == roundedNoise {
				verify(t, exitBadInput, append(args, "--exact")...).complains("plant.W", "least eigenvalue")
			}
		}
		verify(t, exitOK, "suite", path).prints("Sampled or mended")
	}
}

func TestRecheckFollowsTheRoundingRule(t *testing.T) {
	// The filter's copy of the integrator is off in its last digit.
	path := tempFile(t, "case.yaml", "plant: {A: 0, B: 1, C: 1, V: 1}\nfilter: {Af: -0.30000000000000004, Bf: 0.3, Cf: 1}\n")
	proof := filepath.Join(t.TempDir(), "proof.json")
	verify(t, exitFailed, "check", path, "--exact")
	verify(t, exitOK, "check", path, "--cert", proof)
	verify(t, exitOK, "recheck", proof, "--case", path).prints("entries changed by up to")
	verify(t, exitFailed, "recheck", proof, "--case", path, "--exact").prints("another filter")
}

func TestRecheckAsksForAStructureOnlyIfTheCaseNamesOne(t *testing.T) {
	proof := filepath.Join(t.TempDir(), "proof.json")
	verify(t, exitOK, "check", "f8-h2", "--structure", "reduced", "--no-tune", "--cert", proof)
	verify(t, exitOK, "recheck", proof, "--case", "f8-h2")
	verify(t, exitFailed, "recheck", proof, "--case", "f8-h2", "--structure", "aggregate")
	text := fileText(t, proof)
	utf16 := binary.LittleEndian.AppendUint16(nil, 0xfeff)
	for _, r := range text {
		utf16 = binary.LittleEndian.AppendUint16(utf16, uint16(r))
	}
	verifyReading(t.Context(), t, string(utf16), "recheck", "-").prints("VALID the proof holds")
}

func TestRiccatiInDiscreteTime(t *testing.T) {
	type matrices struct{ P, Z, K, M [][]float64 }
	path := tempFile(t, "cart.yaml", sampledCart)
	// From P0 = 6, Z = 1.5 and the next P is 2.5.
	for want, got := range map[[4]float64]matrices{
		{2, 1, 0.5, 0.5}:               decodeJSON[matrices](verify(t, exitOK, "riccati", path, "--json")),
		{2.5, 10. / 9, 5. / 9, 5. / 9}: decodeJSON[matrices](verify(t, exitOK, "riccati", path, "--at", "0,0.5", "--json")),
	} {
		checkRows(t, "P, Z, K and M", [][]float64{slices.Concat(got.P[0], got.Z[0], got.K[0], got.M[0])}, [][]float64{want[:]}, 1e-12, 0)
	}
	verify(t, exitBadInput, "riccati", path, "--at", "0.7").complains("whole number of samples of 0.5 s")
}

func TestRiccatiOnAConstantBias(t *testing.T) {
	// The bias comes to be known, and leaves ẋ = −x + w, y = x + v.
	path := tempFile(t, "bias.yaml", "objective: h2\nplant: {A: [-1 0; 0 0], B: [1; 0], C: [1 1], V: 1}\n")
	checkRows(t, "P", solveRiccati(t, exitOK, path).P, [][]float64{{math.Sqrt2 - 1, 0}, {0, 0}}, 1e-12, 1e-15)
	verify(t, exitOK, "riccati", path).prints("constant bias")
	verify(t, exitFailed, "riccati", path, "--objective", "hinf").prints("no noise drives", "verify check")
}

func TestCommandsThatUseOnlyTheMatricesSaySo(t *testing.T) {
	uncertain := tempFile(t, "uncertain.yaml", uncertainPole)
	verify(t, exitOK, "riccati", uncertain).prints("for the nominal a = 2 alone")
	verify(t, exitOK, "riccati", uncertain, "--json").prints(`"ignored"`)
	verify(t, exitOK, "riccati", tempFile(t, "poles.yaml", "plant: {A: -1, B: 1, C: 1, V: 1}\nfilter: {poles: {decay: 9}}")).prints("ignores filter.poles")
	verify(t, exitBadInput, "published", tempFile(t, "current.yaml", sampledCart+"filter: {form: current}")).complains("filter.form")
}

type simulatedRun struct {
	Measured   report.Float `json:"measured_gain"`
	Simulation struct {
		Input  string
		Steps  int
		Step   float64
		At     map[string]float64
		Errors []struct{ Peak, Final report.Float }
	}
}

func TestSimulateFromAnInitialErrorUnderAKnownInput(t *testing.T) {
	path, table := tempFile(t, "cart.yaml", sampledCart), filepath.Join(t.TempDir(), "run.csv")
	r := decodeJSON[simulatedRun](verify(t, exitOK, "simulate", path, "--initial-error", "8", "--u", "2*t", "--duration", "2", "--csv", table, "--json"))
	if mustBeNear(t, "the last error", r.Simulation.Errors[0].Final, 1, 1e-6); r.Simulation.Input != "none" || r.Simulation.Step != 0.5 || !math.IsNaN(float64(r.Measured)) {
		t.Errorf("%+v", r)
	}
	// The inputs 0, 1 and 2 are each held for half a second.
	mustContain(t, fileText(t, table), "\n1.5,9.5,")
	for complaint, args := range map[string][]string{
		"the plant has 1 state":       {"--initial-error", "1,2"},
		"the plant has 1 known input": {"--u", "1,2"},
		"not an expression in t":      {"--u", "sin(x)"},
		"no finite value at t = 0":    {"--u", "1/t"},
		"whole number of samples":     {"--step", "0.7"},
		"no uncertain parameter":      {"--at", "k=1"},
	} {
		verify(t, exitBadInput, append([]string{"simulate", path}, args...)...).complains(complaint)
	}
}

func TestSimulateAtAPointOfTheBox(t *testing.T) {
	path := tempFile(t, "uncertain.yaml", uncertainPole)
	for a, args := range map[float64][]string{1: nil, 2: {"--at", "nominal"}, 2.5: {"--at", "a=2.5"}} {
		r := decodeJSON[simulatedRun](verify(t, exitOK, append([]string{"simulate", path, "--json"}, args...)...))
		if mustBeNear(t, "the gain", r.Measured, 1/a, 1e-6); r.Simulation.At["a"] != a {
			t.Errorf("%v runs at %v", args, r.Simulation.At)
		}
	}
	verify(t, exitBadInput, "simulate", path, "--at", "a=5").complains("outside its range")
	verify(t, exitBadInput, "simulate", path, "--at", "b=2").complains("b is a constant")
}

func TestSweepOverAParameter(t *testing.T) {
	path := tempFile(t, "uncertain.yaml", uncertainPole)
	for spec, levels := range map[string][]float64{"a=1,2,8": {1, 0.5, 0.125}, "b=lin:-3:1:2": {3, 1}} {
		rows := decodeJSON[struct {
			Rows []struct{ Gamma report.Float }
		}](verify(t, exitOK, "sweep", path, "--parameter", spec, "--json")).Rows
		for k, level := range levels {
			mustBeNear(t, spec, rows[k].Gamma, level, 1e-3)
		}
	}
	file := func(name string) string { return filepath.Join(filepath.Dir(path), name) }
	run := func(code exitCode, csv string, more ...string) outcome {
		return verify(t, code, append([]string{"sweep", path, "--parameter", "a=lin:-1:2:4", "--resume", "--csv", file(csv)}, more...)...)
	}
	run(exitFailed, "whole.csv").prints("2 certified, 2 refuted")
	run(exitFailed, "1.csv", "--shard", "1/2")
	run(exitFailed, "2.csv", "--shard", "2/2")
	if verify(t, exitFailed, "merge", file("2.csv"), file("1.csv"), "-o", file("merged.csv")); fileText(t, file("merged.csv")) != fileText(t, file("whole.csv")) {
		t.Errorf("merged:\n%s", fileText(t, file("merged.csv")))
	}
	run(exitFailed, "merged.csv", "--html", file("page.html")).prints("already had 4")
	mustContain(t, fileText(t, file("whole.csv")), "linearisation,parameter,value", ",a,-1 ", ",a,0 ")
	verify(t, exitBadInput, "sweep", path, "--parameter", "b=lin:-1:2:4", "--resume", "--csv", file("whole.csv")).complains("it is from another")
	verify(t, exitBadInput, "sweep", path, "--parameter", "c=1").complains(`no "c" under plant.parameters`)
}

func TestSimulatedErrorStaysUnderItsProvedBound(t *testing.T) {
	const pendulum = `plant: {states: [theta, omega], noises: [w], f: [omega, "-13*sin(theta) - 0.2*omega + w"], h: [theta], z: [omega], V: 0.01, region: %s}
filter: {K: [12; 60]}`
	table := filepath.Join(t.TempDir(), "run.csv")
	for _, input := range []string{"none", "noise", "worst"} {
		verify(t, exitOK, "simulate", tempFile(t, "p.yaml", fmt.Sprintf(pendulum, "all")), "--initial-error", "pi,0", "--input", input, "--duration", "2", "--csv", table)
		rows, err := csv.NewReader(strings.NewReader(fileText(t, table))).ReadAll()
		if err != nil || rows[0][4] != "bound1" {
			t.Fatal(rows[0], err)
		}
		closest := 0.0
		for _, row := range rows[1:] {
			miss, _ := strconv.ParseFloat(row[3], 64)
			bound, _ := strconv.ParseFloat(row[4], 64)
			closest = max(closest, math.Abs(miss)/bound)
		}
		if !(0.2 < closest && closest <= 1) {
			t.Errorf("under the input %s the error reaches %g of its bound", input, closest)
		}
	}
	verify(t, exitOK, "simulate", tempFile(t, "p.yaml", fmt.Sprintf(pendulum, "{theta: [-1, 1]}")), "--initial-error", "0,9").prints("is outside the region")
}
