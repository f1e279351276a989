package cases

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"go.yaml.in/yaml/v3"

	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/systems/mend"
)

func TestFirstFormatStillReads(t *testing.T) {
	for name, want := range map[string]string{
		"two-time-scale.yaml": "h2 aggregate discrete fast gamma=17.4 A=[0.1 0 1/3; 0 -0.25 0; 1 0 0.5] B=[1; 2; 3] C=[1 0 0; 0 1 0] D=[0; 0] L=[0 0 1] " +
			"W=[0.000315] V=[1 0; 0 2] P0=[0.1 0 0; 0 0.1 0; 0 0 0.1] K=[1 2; 3 4; 5 6] slow=1 fast=1@0.025 slow=1 fast=1@1.0e-12 " +
			"expect refuted γ=2 γ≥1 γ≤3 ε*=0.5 rtol=0.001",
		"descriptor.json": "stability aggregate A=[0 -1; -1 3] B=[1; 1/3] C=[-1 0] E=[1 0; 0 0] Ef=[2] Af=[-1.5] Bf=[0.2] Cf=[1; 0.5] Df=[0.1; 0] " +
			"expect certified rtol=1e-05",
		"files.yaml": "hinf reduced A=[-0.1 1.3 0; -2.7 -0.35 0.07; 0 0.6 -1.9] B=[0.2 0; 1.1 -0.3; 0 0.7] C=[1 0 -2; 0 3 0] L=[0.5 0 1] " +
			"W=[0.3 0.1; 0.1 0.9] V=[0.3 0.1; 0.1 0.9] K=[1 2; 3 4; 5 1/7]",
		"nonlinear.yaml": "hinf aggregate A=[-0.125 1; 0 -3] B=[0; 4] C=[8 0] D=[0] L=[1 4] V=[1] linearisation at level = 4, flow = 1",
	} {
		if got := describe(mustLoad(t, filepath.Join("testdata", "format-1", name))); got != want {
			t.Errorf("%s\n got %s\nwant %s", name, got, want)
		}
	}
}

func TestSecondFormatStillReads(t *testing.T) {
	for name, want := range map[string]string{
		"sampled.yaml": `h2 aggregate A=[0 1; 0 0] B=[0; 1] C=[1 0] W=[2] V=[1] N=[0.5] Bu=[0; 3] Du=[4] K=[0.5; 0.2] H=[0.4; 0.2] T=0.5 current ` +
			`{1/10 <nil> <nil> <nil>} {["angle" "top speed"] ["encoder"] ["volts"] ["a" "b"]}`,
		"lqe.yaml": `hinf aggregate discrete  A=[1 0.1; 0 1] B=[0.005; 0.1] C=[1 0] D=[0] W=[2] V=[1] T=0.1 {["pos" "vel"] ["y"] [] []}`,
	} {
		if got := describe(mustLoad(t, filepath.Join("testdata", "format-2", name))); got != want {
			t.Errorf("%s\n got %s\nwant %s", name, got, want)
		}
	}
}

const clean = `objective: hinf
gamma: 1.5
plant:
  A: [[0, 1], [-2, -0.5]]
  B: [[0], [1]]
  C: [[1, 0]]
  D: [[0]]
  V: [[0.25]]
`

func changed(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }

var cleanForms = func() []string {
	const a = "[[0, 1], [-2, -0.5]]"
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(changed("hinf", "H∞", "\n", "\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	return []string{
		"\ufeff" + clean, string(wide), changed("\n", "\r"), changed("-", "−"), changed(" ", "\u00a0"), "# Gr\xf6\xdfe\n" + clean,
		"---\n" + clean + "...\n", clean + "---\n", clean + "filter:\nexpect:\nname:\ntime: null\n",
		changed("hinf", "Hinf"), changed("hinf", "H-infinity"), changed("plant", "Plant", "gamma", "GAMMA", "A:", "a:"), changed("gamma", "γ"),
		changed("1.5", "1,5"), changed("1.5", `"3/2"`), changed("1.5", "15e-1"),
		changed(a, "[0 1; -2 -0.5]"), changed(a, `"[0 1; -2 -1/2]"`), changed(a, "[0, 1; -2, -0.5];  # note"), changed(a, "[0 -2; 1 -.5]'"),
		changed(a, "[0 1\n-2 -0.5]"), changed(a, "[ 0  1;   % x1: position\n      -2 -0.5] # x2"), changed(a, "\n    [0 1\n    -2 -0.5]"),
		changed(a, "[[0 1]\n  [-2 -0.5]]"), changed(a, "[[0, 1], # it's a row\n    [-2, -0.5],\n  ]"), changed(a, "[0 2; -4 -1]/2"),
		changed(a, "\n  - [0 1]\n  - [-2 -0.5]"), changed(a, "\n  - 0 1\n  - -2, -0.5"), changed(a, "\n  - - 0\n    - 1\n  - [\"-2\", \"-0,5\"]"),
		changed(a, "|\n    0 1\n    -2 -0.5"),
		changed("[[0], [1]]", "[0, 1]"), changed("[[0], [1]]", "[0 1]"), changed("[[0], [1]]", "\n  - 0\n  - 1"), changed("[[1, 0]]", "\n  - 1\n  - 0"),
		changed("[[1, 0]]", "eye(1,2)", "[[0]]", "zeros(1, 1)", "[[0.25]]", "diag([1/4])"), changed("[[0.25]]", "0,25"), changed("[[0.25]]", "1/4"),
		changed("[[0], [1]]", "[&zero [0], [1]]", "D: [[0]]", "D: [*zero]"),
		"{gamma: 1.5, plant: {A: [0 1\n -2 -0.5], B: [0 1]', C: eye(1,2), D: zeros(1,1), V: diag([0.25])}}",
		`{"$schema":"s","name":"\ud835\udcd7 \/","gamma":1.5,"plant":{"A":"[0 1; -2 -0.5]","B":[0,1],"C":[[1,0]],"D":0,"V":[0.25],"E":null}}`,
		"{\n\t\"gamma\": 1.5,\n\t\"plant\": {\"A\": [[0,1],[-2,-0.5]], \"B\": [0,1], \"C\": [1,0], \"D\": 0, \"V\": 0.25,},\n}",
	}
}()

func TestFormsOfOneCase(t *testing.T) {
	const want = "hinf aggregate gamma=1.5 A=[0 1; -2 -0.5] B=[0; 1] C=[1 0] D=[0] V=[0.25]"
	for _, text := range append(cleanForms, clean) {
		if got := outcome(t, text); got != want {
			t.Errorf("%q\ngot %s", text, got)
		}
	}
}

func TestTextThatLooksLikeAMatrixIsKept(t *testing.T) {
	const text = "with A: [1 2; 3 4], D: zeros(2,3)"
	for _, typed := range []string{`"` + text + `"`, "'" + text + "'", "|\n  " + text} {
		if c, err := read("c", []byte("description: "+typed+"\n"+clean)); err != nil || c.Description != text {
			t.Errorf("%s: %+v, %v", typed, c, err)
		}
	}
}

func TestShapesAreSettledByTheOtherMatrices(t *testing.T) {
	checkOutcomes(t, map[string]string{
		"plant: {A: -1, B: [1, 2], C: [3, 4], D: 0}":                     "B=[1 2] C=[3; 4] D=[0 0; 0 0]",
		"plant: {A: -1, B: 1, C: [3, 4], D: [5, 6]}\nfilter: {K: [7 8]}": "D=[5; 6] K=[7 8]",
		changed("[[0], [1]]", "[0,5; 1,25]", "D: [[0]]", "D: 1"):         "B=[0.5; 1.25]",
		changed("[[0], [1]]", "[0,5; 1,25]", "D: [[0]]", "W: eye(2)"):    "B=[0 5; 1 25]",
		changed("[[0], [1]]", "[0,5; 1,25]", "D: [[0]]", "D: 0"):         "c.yaml:5: plant.B: may be two columns, or one with decimal commas",
		changed("[[1, 0]]", "[1; 0]"):                                    "c.yaml:6: plant.C: is 2×1, but must be 2×2",
		changed("[[1, 0]]", "eye(2)", "[[0.25]]", "0.25"):                "c.yaml:8: plant.V: is 1×1, but must be 2×2 (sensors × sensors); for a multiple of the identity, write 0.25*eye(2)",
		changed("[[1, 0]]", "eye(2)", "[[0.25]]", "[1, 2]"):              "write diag(",
	})
}

func TestFaultsHaveFileLineAndKey(t *testing.T) {
	checkOutcomes(t, map[string]string{
		"":                     "c.yaml: the file is empty",
		"# nothing\n":          "c.yaml: the file is empty",
		"\x00\x01\x02\x03\x00": "c.yaml: the file is not text",
		"[1, 2]":               "c.yaml:1: expected keys such as name",
		"```yaml\n" + clean:    "c.yaml:1: remove the Markdown fences",
		"% MATLAB's\n" + clean: "c.yaml:1: a comment starts with #",
		"// mine\n{\n  \"gamma\": 1,\n  \"plant\": {}\n}": "c.yaml:1: a comment starts with #",
		"name: x": "c.yaml:1: plant: is required",
		`{"format": "lmiverify-certificate", "version": 1}`: "verify recheck",

		changed("gamma", "gama"):           `c.yaml:2: gama: unknown key; did you mean "gamma"?`,
		changed("C:", "H:"):                "c.yaml:6: plant.h: belongs to a nonlinear plant",
		changed("V:", "R:"):                `c.yaml:8: plant.R: unknown key; did you mean "V"?`,
		changed("  V:", "V:"):              "c.yaml:8: V: unknown key here; V belongs under plant",
		changed("V:", "weather:"):          "plant.weather: unknown key; the keys here are A, B",
		changed("D:", "c:"):                "c.yaml:7: plant.C: duplicate key; the first is on line 6",
		changed("hinf", "hinff"):           `c.yaml:1: objective: "hinff" is not one of hinf, h2, stability; did you mean "hinf"?`,
		changed("hinf", "[h2]"):            "c.yaml:1: objective: must be a single value",
		changed("hinf", "stability"):       "c.yaml:2: gamma: the objective stability has no level",
		changed("1.5", ""):                 "c.yaml:2: gamma: has no value",
		changed("1.5", "-1"):               "c.yaml:2: gamma: must be positive",
		changed("1.5", "1,500"):            "c.yaml:2: gamma: the comma in \"1,500\" may be a decimal comma or separate thousands",
		changed("1.5", "1e999999999"):      "c.yaml:2: gamma: the exponent",
		changed("-0.5", ".nan"):            `c.yaml:4: plant.A: row 2, column 2: ".nan" is not a finite number`,
		changed("-0.5", "true"):            `"true" is not a finite number`,
		changed("-0.5", "[1]"):             "c.yaml:4: plant.A: must be a single value",
		changed("-0.5", "1e400"):           "outside the range of float64",
		changed(" [-2, -0.5]", "\n  [-2]"): "c.yaml:5: plant.A: row 2 has 1 entries, but row 1 has 2",
		changed("-0.5", "-0,5"):            "write decimal points in place of decimal commas",
		changed("[[0.25]]", "[[0,025]]"):   "decimal comma",
		changed("[[0.25]]", "[[-1]]"):      "c.yaml:8: plant.V: is not positive semidefinite: its least eigenvalue is about -1",
		changed("[[0.25]]", "[]"):          "c.yaml:8: plant.V: is empty",
		changed("[[0.25]]", ".inf"):        "not a finite number",
		changed("[[0.25]]", "v.csv"):       "c.yaml:8: plant.V: v.csv: no such file",
		changed("[[0], [1]]", "[0, 1, 2]"): "c.yaml:5: plant.B: is 1×3, but must be 2×3",
		changed("  C: [[1, 0]]\n", ""):     "c.yaml:3: plant.C: is required",
		changed("  C:", "\tC:"):            "c.yaml:6: the line is indented with a tab",
		changed("[[1, 0]]", "[[1, 0]"):     "c.yaml:6: not valid YAML or JSON",
		changed("[[1, 0]]", "*c"):          "c.yaml:6: not valid YAML or JSON: unknown anchor",
		changed("hinf", "h\x01"):           "c.yaml:1: the control character U+0001",

		changed("[[0, 1], [-2, -0.5]]", "[0 1\n -2 -0.5]", "0.25", "-1"): "c.yaml:9: plant.V:",

		clean + "name: Gr\xf6\xdfe":                             "c.yaml:9: name: holds a character that is not UTF-8",
		clean + "---\nname: x":                                  "c.yaml:9: a second document",
		clean + "  slow: 1\n  fast:\n  - {states: 1, eps: 0}":   "c.yaml:11: plant.fast[0].eps: must be positive",
		clean + "  slow: 1\n  fast:\n  - {states: 1}":           "c.yaml:11: plant.fast[0].eps: is required",
		clean + "  slow: 1\n  fast: {states: 1, eps: 0,5}":      "c.yaml:10: plant.fast[0].5: unknown key; inside braces",
		clean + "  slow: 0.5":                                   `c.yaml:9: plant.slow: "0.5" is not a whole number`,
		clean + "  eps: 0.1":                                    "eps belongs in a group of plant.fast",
		clean + "filter:\n  Af: -1":                             "c.yaml:9: filter.Bf: is required",
		clean + "filter: {structure: redcued}":                  `did you mean "reduced"?`,
		clean + "expect: {gamma: -1}":                           "c.yaml:9: expect.gamma: must not be negative",
		clean + "expect: {gamma_at_least: 2, gamma_at_most: 1}": "expect.gamma_at_most: is below",
	})
}

func TestLimits(t *testing.T) {
	laughs := "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n"
	for k := 1; k < 12; k++ {
		laughs += fmt.Sprintf("a%d: &a%[1]d [%s]\n", k, strings.Repeat(fmt.Sprintf("*a%d, ", k-1), 9))
	}
	checkOutcomes(t, map[string]string{
		strings.Repeat("[", 1e6):                           "c.yaml:1: lists and keys are nested past the limit of 32",
		"plant:\n  A: " + strings.Repeat("[ ", 2e4):        "c.yaml:2: lists and keys are nested past the limit",
		strings.Repeat("[", 40) + strings.Repeat("]", 40):  "nested past the limit",
		strings.Repeat("- ", 40):                           "nested past the limit",
		"a: [" + strings.Repeat("0,", 1e6) + "]":           "past the limit of 50000 keys, or items in one list",
		strings.Repeat("- [0]\n", 6e5):                     "past the limit of 1000000 values",
		laughs:                                             "with its aliases written out",
		"a: &a [*a]":                                       "inside the value that it names",
		"a: &a 1\nb: [" + strings.Repeat("*a,", 2e3) + "]": "limit of 1000 aliases",
		strings.Repeat(" ", casefile.MaxSize+1):            "larger than the limit of 16 MiB",

		clean + "  slow: 2000000000":                                   "plant.slow: 2000000000 is past the limit of 1000",
		clean + "  fast: [{states: 2000000000, eps: 1}]":               "plant.fast[0].states: 2000000000 is past the limit",
		clean + "  L: eye(2000000000)":                                 "plant.L: eye(2000000000) is past the limit",
		clean + "  L: [" + strings.Repeat("1, ", 2001) + "]":           "past the limit of 1000",
		"plant: {states: 2000000000, noises: 1, f: [0], h: [0]}":       "plant.states: 2000000000 is past the limit",
		"plant: {states: 1, noises: 1, f: (x+2)^999999999999, h: [x]}": "past the limit of 8192 bits",
	})
}

func TestLoadPrefersAFileToABundledCase(t *testing.T) {
	t.Chdir(t.TempDir())
	if c := mustLoad(t, "f8-hinf"); c.Path != "" || c.Plant.A.Rows() != 4 {
		t.Errorf("bundled: %s", describe(c))
	}
	write(t, ".", "f8-hinf", clean)
	if c := mustLoad(t, "f8-hinf"); c.Path != "f8-hinf" || c.Plant.A.Rows() != 2 {
		t.Errorf("file: %s", describe(c))
	}
	for path, want := range map[string]string{"cases/f8-h2.yaml": `did you mean "f8-h2"?`, ".": "is a folder"} {
		if _, err := Load(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", path, err)
		}
	}
}

func TestSlipsOfTheHandNeverPanic(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	slips := strings.Split("|[|]|{|}|(|)|,|;|:| |\n|'|\"|-|0|#|&a |*a|null|[]|{}|x", "|")
	texts := slices.Clone(cleanForms)
	for _, name := range []string{"pendulum", "thesis-6-2-1-gain", "thesis-3-1-3"} {
		text, _ := Source(name)
		texts = append(texts, slices.Repeat([]string{string(text)}, 10)...)
	}
	for range 5000 {
		text := texts[random.IntN(len(texts))]
		at := random.IntN(len(text))
		text = text[:at] + slips[random.IntN(len(slips))] + text[min(len(text), at+random.IntN(8)):]
		if got := outcome(t, text); strings.Contains(got, "%!") {
			t.Errorf("%q: %s", text, got)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range cleanForms {
		f.Add([]byte(text))
	}
	for _, name := range []string{"pendulum", "thesis-6-2-1-gain", "slow-sampling-eps"} {
		text, _ := Source(name)
		f.Add(text)
	}
	f.Add([]byte("plant: {A: -k, B: 1, C: 1, V: 1, N: 0.5, Bu: 1, parameters: {k: {value: 2, percent: 5%}}}\nfilter: {num: [1 0], den: [1 2], poles: {decay: 1}}"))
	source := filepath.Join(f.TempDir(), "c.yaml")
	f.Fuzz(func(t *testing.T, data []byte) {
		// A mutated path must not lead the reader to files outside the test's folder.
		if d, err := casefile.Parse(data); err == nil && namesAPath(d.Root) {
			t.Skip()
		}
		c, err := read(source, data)
		if err != nil {
			return
		}
		if _, _, err := mend.Problem(t.Context(), c.Problem); err != nil {
			t.Errorf("an invalid case was read: %s", describe(c))
		}
	})
}

var pathStart = regexp.MustCompile(`^\s*[/\\]|\.\.[/\\]`)

func namesAPath(n *yaml.Node) bool {
	return pathStart.MatchString(n.Value) || slices.ContainsFunc(n.Content, namesAPath)
}

// BenchmarkLoad reads a dense 200-state case, and one with ten times as many entries.
func BenchmarkLoad(b *testing.B) {
	for _, form := range []string{"yaml", "json", "matlab", "csv"} {
		for _, states := range []int{200, 632} {
			b.Run(fmt.Sprintf("%s/%d", form, states), func(b *testing.B) {
				path := writeDenseCase(b, form, states)
				b.ReportAllocs()
				for b.Loop() {
					if _, err := Load(path); err != nil {
						b.Fatal(err)
					}
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*states*states), "ns/entry")
			})
		}
	}
}

func writeDenseCase(b *testing.B, form string, states int) string {
	random, rows := rand.New(rand.NewPCG(1, 2)), make([]string, states)
	for i := range rows {
		entries := make([]string, states)
		for j := range entries {
			entries[j] = fmt.Sprintf("%.4f", random.NormFloat64())
		}
		rows[i] = strings.Join(entries, ", ")
	}
	a, dir := "[["+strings.Join(rows, "],\n  [")+"]]", b.TempDir()
	switch form {
	case "matlab":
		a = "[" + strings.Join(rows, ";\n  ") + "]"
	case "csv":
		a = "a.csv"
		write(b, dir, a, strings.Join(rows, "\n"))
	}
	if form == "json" {
		return write(b, dir, "c.json", fmt.Sprintf(`{"plant": {"A": %s, "B": [%s], "C": [%[2]s]}}`, a, rows[0]))
	}
	return write(b, dir, "c.yaml", fmt.Sprintf("plant:\n  A: %s\n  B: [%s]\n  C: [%[2]s]\n", a, rows[0]))
}
