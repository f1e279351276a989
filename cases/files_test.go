package cases

import (
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/plant"
)

// savedPlant is what Octave and SciPy saved in the fixtures of package matrixfile.
const savedPlant = "hinf aggregate A=[-0.1 1.3 0; -2.7 -0.35 0.07; 0 0.6 -1.9] B=[0.2 0; 1.1 -0.3; 0 0.7] C=[1 0 -2; 0 3 0] " +
	"D=[0 0.1; 0 0] L=[0 1 0; 0 0 1; 1 0 0] W=[0.3 0.1; 0.1 0.9] V=[0.01 0; 0 0.04]"

// fixtures returns a folder that holds a copy of those files.
func fixtures(t *testing.T) string {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("../internal/files/matrixfile/testdata")); err != nil {
		t.Fatal(err)
	}
	return dir
}

// The problems are equal to the digit, so each has the same level.
func TestOnePlantSavedInEveryWay(t *testing.T) {
	dir := fixtures(t)
	check := func(path string) {
		if got := describe(mustLoad(t, path)); got != savedPlant {
			t.Errorf("%s: %s", path, got)
		}
	}
	for _, name := range strings.Fields(`octave-v6.mat octave-v7.mat octave-text.txt octave-struct.mat octave-nested.mat octave-sparse.mat
		octave-struct-text.mat scipy.mat scipy-compressed.mat scipy-struct.mat
		scipy-lower.mat numpy.npz numpy-compressed.npz numpy-fortran.npz`) {
		check(filepath.Join(dir, name))
		check(write(t, dir, name+".yaml", "plant: {file: "+name+"}"))
	}
	for _, name := range []string{"octave-workspace.mat", "octave-workspace.txt"} {
		check(write(t, dir, name+".yaml", "time: continuous\nplant: {file: "+name+"}"))
	}
	for _, a := range strings.Fields("octave-A.csv octave-A.tsv octave-A-ascii.txt numpy-A.npy numpy-A-fortran.npy numpy-A.txt scipy-A.mtx scipy-A-sparse.mtx scipy.mat") {
		check(write(t, dir, a+".yaml", "plant:\n  file: scipy-two.mat\n  variable: first\n  A: "+a+"\n  C: scipy-C.mtx\n  L: .\\scipy-L.mtx\n  W: scipy-W.mtx"))
	}
}

func TestKeysOnTopOfAFile(t *testing.T) {
	dir := fixtures(t)
	write(t, dir, "commas.csv", "0,5\n1,5\n2,25\n")
	write(t, dir, "bad.yml", "K:\n  - [1, 2]\n  - [3, x]")
	write(t, dir, "result.json", `{"verdict": "certified", "filter": {"K": [[1, 2], [3, 4], [5, 6]]}}`)
	for text, want := range map[string]string{
		"plant: {file: scipy.mat, slow: 2, fast: {states: 1, eps: 0.1}, W: eye(2)}": "W=[1 0; 0 1] V=[0.01 0; 0 0.04] slow=2 fast=1@0.1",
		"plant: {file: scipy.mat, L: {file: numpy-odd.npz, variable: flat}}":        "L=[1 2 3]",
		"plant: {file: scipy.mat, B: commas.csv, D: 0, W: 1}":                       "B=[0.5; 1.5; 2.25]",
		"plant: {file: scipy.mat, B: commas.csv}":                                   "B=[0 5; 1 5; 2 25]",
		"plant: {A: numpy-A.npy, B: commas.csv, C: scipy-C.mtx}":                    "plant.B: may be two columns",
		"plant: {file: scipy.mat}\nfilter: {file: result.json}":                     "K=[1 2; 3 4; 5 6]",
		"plant: {file: scipy.mat}\nfilter: {file: bad.yml}":                         "bad.yml:3: K: row 2, column 2",
		"plant: {file: scipy.mat}\nfilter: {file: scipy.mat}":                       `c.yaml:2: filter.file: scipy.mat: there is no variable "K"`,
		"plant:\n  A: eye(2)\n  file: scipy.mat":                                    "c.yaml:3: plant.B: is 3×2, but must be 2×2 (states × noises), as read from scipy.mat",
		"plant: {file: scipy.mta}":                                                  `did you mean "scipy.mat"?`,
		"plant: {file: scipy-two.mat}":                                              "choose with the key variable",
		"plant: {file: octave-A.csv}":                                               "as in A: octave-A.csv",
		"plant: {file: octave-ss.mat}":                                              "D=[0 0.1; 0 0]",
		"plant: {file: scipy-struct.mat, A: -eye(3)}":                               "L=[0 1 0;",
		"plant: {variable: sys}":                                                    "plant.file: is required",
	} {
		c, err := Load(write(t, dir, "c.yaml", text))
		got := fmt.Sprint(err)
		if err == nil {
			got = describe(c)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestASampleTimeIsNeverIgnored(t *testing.T) {
	dir := fixtures(t)
	for path, want := range map[string]string{
		filepath.Join(dir, "octave-workspace.mat"):                                            "time: continuous above plant: {file: octave-workspace.mat}",
		write(t, dir, "a.yaml", "plant: {file: octave-workspace.txt}"):                        "a.yaml:1: plant.file: octave-workspace.txt: the file holds the sample time Ts = 0.1",
		write(t, dir, "b.yaml", "time: discrete\nplant: {file: octave-workspace.mat}"):        "aggregate discrete",
		write(t, dir, "zero.txt", octaveScalars("A", "-1", "B", "1", "C", "1", "Ts", "0")):    "aggregate A=[-1]",
		write(t, dir, "unset.txt", octaveScalars("a", "0.5", "b", "1", "c", "1", "dt", "-1")): "sample time dt = -1",
	} {
		c, err := Load(path)
		got := fmt.Sprint(err)
		if err == nil {
			got = describe(c)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%s\n got %s\nwant %s", path, got, want)
		}
	}
}

func TestTypedMatricesShareOneLimit(t *testing.T) {
	checkOutcomes(t, map[string]string{
		"plant:\n  A: -eye(800)\n  B: eye(800)\n  C: eye(800)":                       "c.yaml:3: plant.B: the typed matrices are past the limit",
		"plant:\n  A: 1e-300*ones(500)+1e300*eye(500)":                               "c.yaml:2: plant.A: the typed matrices are past the limit",
		"plant:\n  A: [" + strings.Repeat("1 ", 60_000) + "]":                        "c.yaml:2: the file is past the limit of 50000",
		"plant:\n  A: [" + strings.Repeat(strings.Repeat("1 ", 900)+";", 1200) + "]": "past the limit of 1000000 values",
	})
}

func TestSavedFiltersReadBack(t *testing.T) {
	dir, m := fixtures(t), exact.MustParse
	for _, filter := range []plant.Filter{
		{K: m("[0.1 -2e-9; 3e20 4; 5 1.234567890123]")},
		{Ef: m("[2]"), Af: m("[-1.5]"), Bf: m("[0.2 0.3]"), Cf: m("[1; 2; 3]"), Df: m("[0 1; 2 3; 4 5]")},
		{K: m("[1/3 0; 0 0; 0 0]")},
		{K: m("[0.100000001490116119384765625 0; 0 0; 0 3]"), H: m("[1 0; 0 0.5; 0 0]")},
	} {
		for _, name := range []string{"f.mat", "f.npz", "f.yaml", "f.JSON"} {
			path := filepath.Join(dir, name)
			if err := casefile.SaveFilter(path, filter); err != nil {
				t.Fatal(err)
			}
			c := mustLoad(t, write(t, dir, "c.yaml", "plant: {file: scipy.mat}\nfilter: {file: "+name+"}"))
			rounds := !casefile.IsDocument(name) && strings.Contains(fmt.Sprint(filter), "/")
			if same := fmt.Sprint(*c.Filter) == fmt.Sprint(filter); same == rounds || casefile.SavesExactly(path, filter) != same {
				t.Errorf("%s: %v reads back as %v", name, filter, *c.Filter)
			}
			if casefile.IsFilterFile(path) != casefile.IsDocument(path) || casefile.IsFilterFile(c.Path) {
				t.Errorf("%s: IsFilterFile is wrong", name)
			}
		}
	}
	if err := casefile.SaveFilter(filepath.Join(dir, "f.txt"), plant.Filter{}); err == nil {
		t.Error("an unknown format was accepted")
	}
}

// tool returns a function that runs a script in dir with the first of the programs that can run the probe.
func tool(t *testing.T, dir string, programs, flags []string, probe string) func(script string) string {
	for _, program := range programs {
		run := func(script string) ([]byte, error) {
			command := exec.CommandContext(t.Context(), program, append(slices.Clone(flags), probe+"\n"+script)...)
			command.Dir = dir
			return command.Output()
		}
		if _, err := run(""); err != nil {
			continue
		}
		return func(script string) string {
			output, err := run(script)
			if err != nil {
				t.Fatalf("%s: %v", script, err)
			}
			return strings.TrimSpace(string(output))
		}
	}
	if os.Getenv("LMIVERIFY_REQUIRE_TOOLS") != "" {
		t.Fatalf("%s cannot run %q", programs[0], probe)
	}
	t.Skipf("%s cannot run %q", programs[0], probe)
	return nil
}

func octave(t *testing.T, dir string) func(string) string {
	return tool(t, dir, []string{"octave-cli", "octave"}, []string{"--quiet", "--no-history", "--eval"}, "pkg load control")
}

func TestOctaveFindsTheProvedNorm(t *testing.T) {
	dir := fixtures(t)
	run := octave(t, dir)
	for objective, norm := range map[plant.Objective]string{plant.Hinf: "inf, 1e-10", plant.H2: "2"} {
		c := mustLoad(t, filepath.Join(dir, "octave-v7.mat"))
		c.Objective = objective
		result, err := design.Check(t.Context(), c.Problem, design.Options{})
		if err != nil || result.Verdict != design.Certified {
			t.Fatalf("%+v, %v", result, err)
		}
		if err := casefile.SaveFilter(filepath.Join(dir, "f.mat"), *result.Filter); err != nil {
			t.Fatal(err)
		}
		got, err := strconv.ParseFloat(run(`load octave-v7.mat; load f.mat;
			printf("%.15g", norm(ss(A - K*C, [(B - K*D)*sqrtm(W), -K*sqrtm(V)], L, 0), `+norm+`))`), 64)
		if proved := exact.ToFloat(result.Gamma); err != nil || got > proved*(1+1e-8) || math.Abs(got/proved-1) > 1e-5 {
			t.Errorf("%s: Octave finds %v (%v), and %v was proved", objective, got, err, proved)
		}
	}
}

// Octave's kalman and c2d are the truth here for what a saved workspace means.
func TestOctavesKalmanFilterIsTheOptimum(t *testing.T) {
	dir := t.TempDir()
	levels := strings.Fields(octave(t, dir)(`randn("state", 1); Qn = [2 0.5; 0.5 1]; Rn = [1 0.2; 0.2 0.5]; Nn = [0.3 0; -0.2 0.1];
		ct = ss(randn(3), randn(3), randn(2, 3), [randn(2, 1), zeros(2)]); dt = c2d(ct, 0.3);
		[ctk, ~, P] = kalman(ct, Qn, Rn, Nn, 1:2, 1); printf("%.15g ", sqrt(trace(P)));
		[dtk, ~, P] = kalman(dt, Qn, Rn, Nn, 1:2, 1); printf("%.15g ", sqrt(trace(P)));
		G = ct.b(:, 2:3); F = expm([-ct.a, G*Qn*G'; zeros(3), ct.a']*0.3);
		W = dt.a*F(1:3, 4:6); [~, P] = dlqe(dt.a, eye(3), ct.c, (W + W')/2, Rn/0.3); printf("%.15g ", sqrt(trace(P)));
		save -v7 w.mat ct dt ctk dtk Qn Rn Nn`))
	const start = "objective: h2\nplant: {file: w.mat, convention: lqe, variable: "
	for text, level := range map[string]string{
		start + "ct}": levels[0], start + "ct}\nfilter: {file: w.mat, variable: ctk}": levels[0],
		start + "dt}": levels[1], start + "dt}\nfilter: {file: w.mat, variable: dtk}": levels[1],
		start + "ct, N: null, Ts: 0.3}": levels[2],
	} {
		want, _ := strconv.ParseFloat(level, 64)
		result, err := design.Check(t.Context(), mustLoad(t, write(t, dir, "c.yaml", text)).Problem, design.Options{})
		if err != nil || result.Verdict != design.Certified || math.Abs(result.Norm/want-1) > 1e-7 {
			t.Errorf("%s: %+v, %v; Octave finds %v", text, result, err, want)
		}
	}
}

func TestTheAdvisedLinesMendTheFiles(t *testing.T) {
	dir := fixtures(t)
	run := octave(t, dir)
	for name, mended := range map[string]string{"octave-hdf5.mat": "octave-hdf5_v7.mat"} {
		_, err := Load(filepath.Join(dir, name))
		_, line, _ := strings.Cut(fmt.Sprint(err), "run: ")
		run(line)
		if c := mustLoad(t, filepath.Join(dir, mended)); !strings.Contains(savedPlant, "A="+c.Plant.A.String()) {
			t.Errorf("%s: %s", mended, describe(c))
		}
	}
}

func TestSciPyReadsSavedFilters(t *testing.T) {
	dir := t.TempDir()
	run := tool(t, dir, []string{"python3", "/usr/bin/python3"}, []string{"-c"}, "import numpy, scipy.io, yaml")
	for _, name := range []string{"f.mat", "f.npz", "f.yaml"} {
		if err := casefile.SaveFilter(filepath.Join(dir, name), plant.Filter{K: exact.MustParse("[0.1 -2e-9 3.5; 4.5 5e20 6.5]")}); err != nil {
			t.Fatal(err)
		}
	}
	got := run(`for f in scipy.io.loadmat("f.mat"), numpy.load("f.npz"), yaml.safe_load(open("f.yaml")): print(numpy.array(f["K"]).tolist(), end="")`)
	if got != strings.Repeat("[[0.1, -2e-09, 3.5], [4.5, 5e+20, 6.5]]", 3) {
		t.Error(got)
	}
}

func TestMatricesAsPasted(t *testing.T) {
	const rest = "\n  B: 0; 1\n  C: 1 0"
	checkOutcomes(t, map[string]string{
		"plant:\n  A: 0 1; -2 -1/2" + rest:                     "A=[0 1; -2 -0.5] B=[0; 1] C=[1 0]",
		"plant:\n  A: np.array([[0., 1.], [-2., -.5]])" + rest: "A=[0 1; -2 -0.5]",
		"plant:\n  A: 1 000" + rest:                            "grouped digits",
	})
}

// octaveScalars is Octave's text format for names and values in turn.
func octaveScalars(pairs ...string) (text string) {
	for k := 0; k < len(pairs); k += 2 {
		text += "# name: " + pairs[k] + "\n# type: scalar\n" + pairs[k+1] + "\n\n"
	}
	return text
}
