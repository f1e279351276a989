package cases

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/files/matrixfile"
)

const tracker = "time: discrete\nplant:\n  A: [1 0.5; 0 1]\n  B: [0; 1]\n  C: [1 0]\n  V: 1\n"

func TestNoiseInputsAndNames(t *testing.T) {
	checkOutcomes(t, map[string]string{
		tracker + "  N: 0.5\n  Bu: [1, 2]\n  Du: 0":                   "V=[1] N=[0.5] Bu=[1; 2] Du=[0]",
		"plant: {A: -eye(2), B: eye(2), C: eye(2), W: 0, V: 0, N: 0}": "W=[0 0; 0 0] V=[0 0; 0 0] N=[0 0; 0 0]",
		"{time: discrete, plant: {A: eye(2), B: eye(2), C: [1 0], V: 1, N: [0; 0.5], Bu: [1 2]', Du: zeros(1,1)}, filter: {K: 0, H: [3; 4]}}": "N=[0; 0.5] Bu=[1; 2] Du=[0] K=[0; 0] H=[3; 4]",
		tracker + "  N: 2":  "c.yaml:7: plant.N: is too large for W and V",
		tracker + "  Nn: 2": `did you mean "N"?`,
		tracker + "  names: {states: [x, top speed], signals: 'a, b'}":              `{["x" "top speed"] [] [] ["a" "b"]}`,
		tracker + "  names:\n    states: [x]":                                       "c.yaml:8: plant.names.states: has 1 names",
		tracker + "  names: {outputs: [y]}":                                         `did you mean "sensors"?`,
		tracker + "  convention: lqe":                                               "c.yaml:7: plant.convention: says how to read a file",
		tracker + "filter: {form: Current, poles: {radius: 0.9}}":                   "current {<nil> <nil> <nil> 9/10}",
		tracker + "filter:\n  poles:\n    radius: -1":                               "c.yaml:9: filter.poles.radius",
		tracker + "filter: {decay: 1}":                                              "decay belongs under filter.poles",
		tracker + "filter: {K: 0, H: 0}":                                            "K=[0; 0] H=[0; 0]",
		tracker + "  Bu: [1, 2]\nfilter: {Af: 0, Bf: 1, Cf: [1 1], Bfu: 2, Dfu: 0}": "Bfu=[2] Dfu=[0; 0]",
	})
}

func TestRoundedNoiseIsKeptAsTyped(t *testing.T) {
	const plant = "plant:\n  A: -eye(2)\n  B: eye(2)\n  C: [1 0]\n  W: "
	checkOutcomes(t, map[string]string{
		plant + "[1 0.30000000000000004; 0.3 1]":   "W=[1 0.30000000000000004; 0.3 1]",
		plant + "[1 0.3; 0.3 0.08999999999999998]": "W=[1 0.3; 0.3 0.08999999999999998]",
		plant + "[1 0.3001; 0.3 1]":                "c.yaml:5: plant.W: is not symmetric",
		plant + "[1 0.3; 0.3 0.0899]":              "c.yaml:5: plant.W: is not positive semidefinite: its least eigenvalue is about -",
	})
}

func TestIrrationalNumbersAreRounded(t *testing.T) {
	for text, want := range map[string]string{
		"plant:\n  A: -sqrt(2)\n  B: 1\n  C: 1\n  V: (2*pi/4096)^2/12":                              "A=[-1.414213562373095",
		"plant: {A: [0 1; -(2*pi)^2 0], B: [0, exp(-1)], C: [1, cos(pi/2)], Ts: 1/pi}":              "A=[0 1; -39.4784176043574",
		"plant: {parameters: {w: 2*pi*50, T: 1e-3}, A: [[-w]], B: [[1 - exp(-w*T)]], C: 2^0.5}":     "B=[0.269597308951354",
		"plant: {parameters: {f: {value: 1, percent: 10}}, A: [[-2*pi*f]], B: 1, C: sqrt(2)^2 - 1}": "A=[-6.28318530717958",
	} {
		c, err := Read("c", strings.NewReader(text))
		if err != nil || !strings.Contains(describe(c), want) || !strings.Contains(fmt.Sprint(c.Adjustments), "plant.A") {
			t.Errorf("%s: %s", text, outcome(t, text))
		} else if err := c.CheckExact(); !strings.Contains(fmt.Sprint(err), "is not rational") {
			t.Errorf("%s: %v", text, err)
		}
	}
	if c, err := Read("c", strings.NewReader("plant: {A: -sqrt(4), B: [sin(pi/6)], C: 2^3}")); err != nil || c.Adjustments != nil || c.CheckExact() != nil {
		t.Errorf("%+v, %v", c, err)
	}
	checkOutcomes(t, map[string]string{
		"plant: {A: pi.csv, B: 1, C: 1}":          "pi.csv: no such file",
		"plant: {A: -1, B: sqrt(-1), C: 1}":       "is not defined",
		"plant: {A: -1, B: exp(1e-13) - 1, C: 1}": "plant.B: exp(1.0e-13) - 1 cannot be computed accurately",
	})
}

func TestWrittenCasesReadBack(t *testing.T) {
	for _, text := range []string{
		clean + "  E: [1 0; 0 1/3]\n  N: 0.1\n  W: 2\n  Bu: [1 2]\n  Du: 3\n  P0: eye(2)\n  Ts: 1/3\n  names: {states: ['a: \"b\"', 'θ #'], inputs: [no]}\nfilter: {M: [1 2], poles: {decay: 1, fastest: 3, damping: 0.5}}",
		tracker + "  slow: 1\n  fast: {states: 1, eps: 1e-9}\n  sampling: fast\nfilter: {structure: reduced, form: current, poles: {radius: 0.5}}",
	} {
		var written strings.Builder
		c, err := read("c", []byte(text))
		if err == nil {
			err = casefile.WriteCase(&written, "text", c.Problem)
		}
		if err != nil || outcome(t, written.String()) != describe(c) {
			t.Errorf("%v\n%s\nreads as %s", err, &written, outcome(t, written.String()))
		}
	}
}

func TestSampleTimes(t *testing.T) {
	checkOutcomes(t, map[string]string{
		clean + "  Ts: 0.1":                      "A=[0 1; -2 -0.5] B=[0; 1] C=[1 0] D=[0] V=[0.25] T=0.1",
		clean + "  sample-time: 1/50":            "T=0.02",
		clean + "  Ts: 0\nfilter: {K: 0}":        "K=[0; 0]",
		clean + "  Ts: -1":                       "c.yaml:9: plant.Ts: must be positive",
		clean + "  Ts: 1\n  sample_time: 1":      "c.yaml:9: plant.Ts: is another name",
		clean + "  dt: 1":                        `did you mean "sample_time"?`,
		clean + "Ts: 1":                          "Ts belongs under plant",
		tracker + "  Ts: -1\nfilter: {K: [1 1]}": "K=[1; 1]",
		tracker + "  Ts: 0":                      "must be positive",
	})
	for text, hinted := range map[string]bool{"time: discrete\n" + clean + "  Ts: 1": true, "time: discrete\n" + clean: false, tracker + "  Ts: 1": false} {
		c, err := Read("input", strings.NewReader(text))
		if err != nil || strings.Contains(fmt.Sprint(c.Notes), "A looks like a continuous plant's") != hinted {
			t.Errorf("%q: %+v, %v", text, c, err)
		}
	}
}

func TestMIsShortForKAndH(t *testing.T) {
	const m = "\nfilter: {M: [0.4, 0.2]}"
	checkOutcomes(t, map[string]string{
		tracker + "  L: [0 2]" + m:                                 "K=[0.5; 0.2] H=[0.4]",
		"plant: {A: [0 1; 0 0], B: [0; 1], C: [1 0], Ts: 0.5}" + m: "K=[0.5; 0.2] H=[0.4; 0.2]",
		// The model's A is [1.1 0.05; 0 1], and ε scales the first row of K.
		tracker + "  slow: 1\n  fast: {states: 1, eps: 0.1}\n  sampling: fast" + m: "K=[4.5; 0.2]",
		clean + m:                                       "c.yaml:10: filter.M: is the gain of a discrete filter",
		tracker + "filter: {M: [1 1], K: [1 1]}":        "filter.M: is short for K and H",
		tracker + "filter: {M: [1 1 1]}":                "filter.M: is 1×3, but must be 2×1",
		tracker + "filter: {M: [1 1], form: predictor}": "give K = A·M",
	})
}

// saveWorkspace writes names and matrices in turn as w.mat.
func saveWorkspace(t *testing.T, dir string, pairs ...string) {
	var matrices []matrixfile.Named
	for k := 0; k < len(pairs); k += 2 {
		matrices = append(matrices, matrixfile.Named{Name: pairs[k], Matrix: exact.MustParse(pairs[k+1])})
	}
	var file strings.Builder
	if err := matrixfile.WriteMAT(&file, matrices); err != nil {
		t.Fatal(err)
	}
	write(t, dir, "w.mat", file.String())
}

// checkLoad requires that a case, or the file of that name, reads as, notes or fails with each wanted text.
func checkLoad(t *testing.T, dir, text string, wants ...string) {
	t.Helper()
	path := filepath.Join(dir, text)
	if strings.Contains(text, ":") {
		path = write(t, dir, "c.yaml", text)
	}
	c, err := Load(path)
	got := fmt.Sprint(err)
	if err == nil {
		got = describe(c) + fmt.Sprint(c.Notes)
	}
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestWorkspacesOfLqeAndKalman(t *testing.T) {
	dir := t.TempDir()
	saveWorkspace(t, dir, "A", "[0 1; -1 -1]", "B", "[0; 1]", "C", "[1 0]", "D", "[3]", "G", "[1 0; 0 1]", "Q", "[2 0; 0 2]", "R", "[5]", "L", "[1; 1]", "t", "[1 2 3]")
	checkLoad(t, dir, "w.mat", "the file holds G, Q, R but no V, which is ambiguous", "plant: {file: w.mat, convention: lqe}")
	checkLoad(t, dir, "plant: {file: w.mat, convention: lqe}", "B=[1 0; 0 1] C=[1 0] W=[2 0; 0 2] V=[5] Bu=[0; 1] Du=[3][Not read from w.mat: L, t.]")
	checkLoad(t, dir, "plant: {file: w.mat, V: 1}", "B=[0; 1] C=[1 0] D=[3] V=[1]", "Not read from w.mat: G, Q, R, L, t. Noise is read from")
	checkLoad(t, dir, "plant: {file: w.mat, V: {file: w.mat, variable: R}, L: null}", "V=[5]", "w.mat: G, Q, t.")

	saveWorkspace(t, dir, "A", "[-1]", "B", "[1 2]", "C", "[1]", "D", "[3 4]", "Qn", "[2]", "Rn", "[5]", "Nn", "[1]")
	checkLoad(t, dir, "plant: {file: w.mat, convention: kalman}", "B=[2] C=[1] D=[4] W=[2] V=[5] N=[1] Bu=[1] Du=[3][]")

	saveWorkspace(t, dir, "A", "[-1]", "B", "[1]", "C", "[1]", "Q", "[2]", "R", "[5]")
	checkLoad(t, dir, "w.mat", "holds Q, R but no V")
	checkLoad(t, dir, "plant: {file: w.mat, V: null}", "C=[1][Not read from w.mat: Q, R.")
}

func TestCommonNamesAreReadOnlyWhereTheyFit(t *testing.T) {
	dir := t.TempDir()
	saveWorkspace(t, dir, "A", "[-1]", "B", "[1]", "C", "[1]", "V", "[1]", "N", "[0.5]", "Bu", "[2]")
	checkLoad(t, dir, "w.mat", "V=[1] N=[0.5] Bu=[2][]")
	saveWorkspace(t, dir, "A", "[-1]", "B", "[1]", "C", "[1]", "V", "[1]", "N", "[1.5]")
	checkLoad(t, dir, "plant: {file: w.mat}", "plant.N: is too large", "as read from w.mat")
	saveWorkspace(t, dir, "A", "[0.5]", "B", "[1]", "C", "[2]", "V", "[1]", "N", "[1000]", "K", "[0.1]", "H", "[2]", "M", "[70]", "Ts", "[0.1]")
	checkLoad(t, dir, "time: discrete\nplant: {file: w.mat}\nfilter: {file: w.mat}", "V=[1] K=[0.1] T=0.1[Not read from w.mat: N, H, M.]")
	checkLoad(t, dir, "time: continuous\nplant: {file: w.mat}", "V=[1][Not read from w.mat: N, H, Ts, K, M.]")
}

func TestSavedObjectsAsPlantsAndFilters(t *testing.T) {
	dir := fixtures(t)
	const from = "{file: octave-models.mat, variable: "
	checkLoad(t, dir, "octave-ss.mat", "A=[-0.1 1.3 0;", "The inputs of sys are the only noise")
	checkLoad(t, dir, "octave-models.mat", "choose with the key variable")
	checkLoad(t, dir, "plant: "+from+"tracker, V: 1, Bu: "+from+"tracker.B}}", "discrete  A=[1 0.1; 0 1]", `Bu=[0.005; 0.1] T=0.1 {["pos" "vel"] ["y"] [] []}`)
	checkLoad(t, dir, "time: continuous\nplant: "+from+"tracker}", "tracker is discrete, but the case says time: continuous")
	checkLoad(t, dir, "plant: "+from+"tracker, Ts: 0.2}", "has the sample time 0.1, but the case gives 0.2")
	checkLoad(t, dir, "time: discrete\nplant: "+from+"circuit}", "give plant.sample_time")
	checkLoad(t, dir, "plant: "+from+"circuit, Ts: 2}", "E=[1 0; 0 0] T=2")
	checkLoad(t, dir, "plant: "+from+"lags}", "C=[1 0 1] D=[0 0] L=[1 0 1]", "z is its output without noise")
	checkLoad(t, dir, tracker+"  L: [1 0]\nfilter: "+from+"average}", "Af=[0] Bf=[1] Cf=[0.5] Df=[0.5]")
	checkLoad(t, dir, clean+"filter: "+from+"average}", "average is discrete, but the plant is continuous")
	checkLoad(t, dir, tracker+"filter: "+from+"circuit}", "convert it with c2d")
	checkLoad(t, dir, tracker+"  Ts: 1\nfilter: "+from+"tracker}", "has the sample time 0.1, but the plant has 1")
	checkLoad(t, dir, clean+"  L: [1 0]\n  Bu: [0 1]\nfilter: "+from+"lags}", "Bf=[0; 0; 1.5] Cf=[1 0 1] Df=[0] Bfu=[1; 2; 0] Dfu=[0]", "u, and then y")
}

func TestPlainSystems(t *testing.T) {
	dir := fixtures(t)
	saveWorkspace(t, dir, "num", "[1]", "den", "[1 -0.5]", "Ts", "[0.1]")
	for text, want := range map[string]string{
		"{A: -1, B: [1 2], C: 3, objective: h2}":        "{false [1] [-1] [1 2] [3] [0 0] [1 0; 0 1]} <nil> h2",
		"{num: [2, 1], den: [1, 3], Ts: 0.1}":           "{true [1] [-3] [1] [-5] [2] [1]} 1/10 hinf",
		"{num: [[1, 0], [0, 1]], den: [2 0 2]}":         "[0 -1; 1 0] [1; 0] [0.5 0; 0 0.5] [0; 0]",
		"{num: 3, den: 2, time: discrete}":              "{true [1] [0] [0] [0] [1.5] [1]}",
		"{file: w.mat}":                                 "{true [1] [0.5] [1] [1] [0] [1]} 1/10",
		"{file: octave-models.txt, variable: circuit}":  "{false [1 0; 0 0] [-1 1; 0 -2]",
		"{num: [1 0], den: 1}":                          "s.yaml:1: den: the transfer function is improper",
		"{num: 1}":                                      "num: needs den as well",
		"{num: 1, den: 1, A: 1}":                        "A: and num or den are two descriptions",
		"{num: 1, den: [1 1], Ts: 1, time: continuous}": "time: is continuous, but",
		"A: -1\nB: [1; 2]\nC: 1":                        "s.yaml:2: B: is 2×1, but must be 1×1 (states × inputs)",
		"name: x":                                       "A: is required, unless num and den are given",
		"{A: -1, B: 1, C: 1, gamma: 0}":                 "gamma: must be positive",
		clean:                                           "this is a case",
	} {
		s, err := LoadSystem(write(t, dir, "s.yaml", text), "")
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(s.Plant.ErrorSystem(*s.Filter), s.Plant.SampleTime, " ", s.Objective)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
	file, err := os.Open(filepath.Join(dir, "octave-models.mat"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	if s, err := ReadSystem("input", "tracker", file); err != nil || !s.Plant.Discrete || s.Plant.A.String() != "[1 0.1; 0 1]" {
		t.Errorf("%+v, %v", s, err)
	}
}
