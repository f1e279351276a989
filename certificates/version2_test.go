package certificates_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math/big"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

var matrix = exact.MustParse

func sampleText(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("testdata", name+".json"))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func mustRead(t *testing.T, text string) *certificates.Certificate {
	t.Helper()
	c, err := certificates.Read(strings.NewReader(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// requireSample holds a stored sample to its statements, before and after a rewrite,
// and requires each list of replacements to make it invalid.
func requireSample(t *testing.T, name, statements string, edits [][]string) {
	t.Helper()
	text := sampleText(t, name)
	var again strings.Builder
	if err := mustRead(t, text).Write(&again); err != nil || !strings.Contains(again.String(), `"version":`+name[1:2]) {
		t.Errorf("%s is rewritten in another version: %v", name, err)
	}
	for _, c := range []*certificates.Certificate{mustRead(t, text), mustRead(t, again.String())} {
		if err := c.Check(t.Context()); err != nil || strings.Join(c.Statements(), "; ") != statements {
			t.Errorf("%s: got %v, %q", name, err, c.Statements())
		}
	}
	for _, edit := range edits {
		altered := strings.NewReplacer(edit...).Replace(text)
		if err := readAndCheck(t.Context(), altered); !errors.Is(err, certificates.ErrInvalid) {
			t.Errorf("%s, edit %q: got %v", name, edit, err)
		}
	}
}

func TestQuotients(t *testing.T) {
	requireSample(t, "v2-quotient", "the filter's error is stable and its H2 norm is below 1.001, whatever the known input", [][]string{
		{`1.001`, `1`},
		{`[[-2, 1]]`, `[[-2.001, 1]]`},
		{`[[-2, 1]]`, `[[-4, 2]]`},
		{`[[-2, 1]]`, `[[-2, 1, 0]]`},
		{`[[-2, 1]]`, `[]`, `[[0.1251]]`, `[]`},
		{`{"states": [[-2, 1]]}`, `{}`},
		{`[[-2, 1]]`, `[[-2, 1]], "equations": [[0, 0]]`},
		{`[[-2, 1]]`, `[[-2, 1]], "equations": [[0, 1]]`},
		{`"Cf": [[0.5]]`, `"Cf": [[0.4999]]`},
		{`"filter_storage": [[1]],`, ``},
		{`"filter_storage": [[1]]`, `"filter_storage": [[-1]]`},
		{`"quotient": {"states": [[-2, 1]]},`, ``},
		// The filter gets a second state, which grows though ẑ does not see it.
		{`"Af": [[-1]], "Bf": [[2]], "Cf": [[0.5]], "Bfu": [[6]]`, `"Af": [[-1, 0], [0, 1]], "Bf": [[2], [1]], "Cf": [[0.5, 0]]`,
			`[[-2, 1]]`, `[[-2, 1, 0]]`, `"filter_storage": [[1]]`, `"filter_storage": [[1, 0], [0, 1]]`},
	})
	requireSample(t, "v2-quotient-descriptor", "the filter's error is stable and its H∞ norm is below 1.001", [][]string{
		{`1.001`, `1`},
		{`, "equations": [[1, 0, 0, -1]]`, ``},
		{`"L": [[1, 0, 0]]`, `"L": [[1, 1, 0]]`},
	})
	c := mustRead(t, strings.Replace(sampleText(t, "v2-quotient"), "[[6]]", "[[5]]", 1))
	if err := c.Check(t.Context()); err != nil || !strings.HasSuffix(c.Statements()[0], "while the known input is zero") {
		t.Errorf("got %v, %q", err, c.Statements())
	}
}

// In x⁺ = w, y = x + v the current estimate ẑ = y/2 has the level √½, and a predictor has 1.
func TestCurrentEstimates(t *testing.T) {
	requireSample(t, "v2-current", "the filter's error is stable and its H2 norm is below 0.7072; no filter has a stable error with an H2 norm below 0.7071", [][]string{
		{`0.7072`, `0.7071`},
		{`0.7071`, `0.7072`},
		{`, "H": [[0.5]]`, ``},
		{`[0, 1, 0]`, `[0, 0.9, 0]`},
	})
	predictors := lowerProof(plant.Hinf, true, "0", "1", "0; 1; 0")
	if predictors.Lower.Current = true; predictors.Check(t.Context()) == nil {
		t.Error("a bound on predictors passes for the current estimate")
	}
}

// The noise [w₁; w₂; v] = [1; 2; −1]·d reaches the error by 1 + 2 + 1, and the lag halves it.
func TestSingularNoise(t *testing.T) {
	requireSample(t, "v2-singular-noise", "the filter's error is stable and its H∞ norm is below 2.001; the filter's error has an H∞ norm of at least 2", [][]string{
		{`2.001`, `2`},
		{`"gamma": 2,`, `"gamma": 2.0001,`},
		{`[[-1], [-2]]`, `[[1], [2]]`},
		{`[[-1], [-2]]`, `[[-1], [-2.1]]`},
		{`"V": [[1]], `, ``},
	})
	c := mustRead(t, strings.Replace(lag, `"B": [[1]]`, `"B": [[1]], "W": [[0]]`, 1))
	var file strings.Builder
	if err := errors.Join(c.Check(t.Context()), c.Write(&file)); err != nil || !strings.Contains(file.String(), `"version":2`) {
		t.Errorf("got %v, %s", err, &file)
	}
}

func TestPlainSystems(t *testing.T) {
	requireSample(t, "v2-system", "the system is stable and its H∞ norm is below 2.001; the system has an H∞ norm of at least 2", [][]string{
		{`2.001`, `2`},
		{`"gamma": 2,`, `"gamma": 2.0001,`},
		{`"D": [[1]]`, `"D": [[1.01]]`},
		{`"A": [[-1]], `, ``},
	})
}

func TestInstability(t *testing.T) {
	requireSample(t, "v2-growing", "the filter's error is not stable", [][]string{
		{`"L": [[1, 1]]`, `"L": [[0, 1]]`},
		{`[[1, 0], [0, 0]], "B"`, `[[0.4, 0], [0, 0]], "B"`},
		{`"rate": 1`, `"rate": 3`},
		{`"rate": 1`, `"rate": -1`},
		{`"rate": 1`, `"rate": 1, "gamma": 1`},
		{`"rate": 1`, `"rate": 1, "own": true`},
		{`"continuous"`, `"discrete"`},
		{`[0, -1, 0]`, `[1, -1, 0]`},
		{`"of_filter": true, `, ``},
	})
	requireSample(t, "v2-growing-own", "the filter itself is not stable", [][]string{
		{`"Af": [[1.5]]`, `"Af": [[0.5]]`},
		{`"Af": [[1.5]]`, `"Af": [[0.5]]`, `"growing": [[1]]`, `"growing": [[-1]]`},
		{`"of_filter": true, `, ``},
	})
	requireSample(t, "v2-feedthrough", "the filter's error has an infinite H2 norm, or is not stable", [][]string{
		{`"h2"`, `"hinf"`},
		{`"continuous"`, `"discrete"`},
		{`[[0], [0], [1]]`, `[[1], [0], [0]]`},
		{`[[0], [0], [1]]`, `[[0], [1], [0]]`},
		{`"of_filter": true, `, ``},
	})
	requireSample(t, "v2-lower-quotient", "no filter has a stable error with an H∞ norm below 0.8", [][]string{
		{`0.8`, `0.81`},
		{`"C": [[0, 1]]`, `"C": [[1, 1]]`},
		{`"A": [[0, 1]`, `"E": [[0, 0], [0, 1]], "A": [[0, 1]`},
	})
}

// The released checker called the Kalman filter of an integrator unstable once its state was doubled.
func TestAProofAboutTheJointStateSaysSo(t *testing.T) {
	requireSample(t, "v1-lower-joint-state", "the joint state of plant and filter is not stable, which says nothing of z − ẑ", nil)
	c := mustRead(t, sampleText(t, "v1-lower-joint-state"))
	if c.Matches(plant.Problem{Plant: c.Plant, Objective: c.Objective, Filter: c.Filter}) == nil {
		t.Error("it refutes a good filter")
	}
	// Of the two modes, z sees only the one that decays.
	hidden := modesProof(false, "1 1; 0 -1", "0 0", "1 0; 0 1")
	for l, settles := range map[string]bool{"0 1": false, "1 0": true} {
		hidden.Plant.L = matrix(l)
		if err := hidden.Matches(plant.Problem{Plant: hidden.Plant, Objective: plant.Stability}); hidden.Check(t.Context()) != nil || (err == nil) != settles {
			t.Errorf("L = %s: got %v", l, err)
		}
	}
}

func TestMatchesComparesTheFilterItself(t *testing.T) {
	one := matrix("1")
	scales := plant.Plant{A: matrix("-1 0; 0 -1"), B: matrix("1; 1"), C: matrix("1 0"), Slow: 1, Fast: []plant.FastGroup{{States: 1, Eps: big.NewRat(1, 1)}}}
	descriptor := plant.Plant{Discrete: true, E: matrix("1 0; 0 0"), A: matrix("0.5 0; 0 1"), B: matrix("1; 0"), C: matrix("1 0"), L: matrix("1 0")}
	driven := scales
	driven.Bu = matrix("1; 0")
	gain, slow := plant.Filter{K: matrix("9; 0")}, plant.Filter{Af: matrix("-1"), Bf: one, Cf: matrix("1; 0")}
	copied := plant.Filter{Af: matrix("-10 0; 0 -1"), Bf: gain.K, Cf: exact.Identity(2)}
	instant := plant.Filter{Ef: descriptor.E, Af: matrix("0 0; 0 -1"), Bf: matrix("0; 1"), Cf: matrix("0 1")}
	at := func(p plant.Plant, f plant.Filter) certificates.Certificate {
		return certificates.Certificate{Objective: plant.Stability, Plant: p, Filter: &f, Storage: one}
	}
	ranged := at(scales, gain)
	ranged.Range = &certificates.Range{}
	// A gain on a sensor that reads nothing does not change the error system, but it is another filter.
	blind := plant.Plant{A: matrix("-1"), B: one, C: matrix("0")}
	for name, c := range map[string]struct {
		proof   certificates.Certificate
		problem plant.Problem
		matches bool
	}{
		"a gain's free form":            {at(scales, gain), plant.Problem{Plant: scales, Filter: &copied}, true},
		"the same over a range":         {ranged, plant.Problem{Plant: scales, Filter: &copied}, false},
		"another gain with that error":  {at(blind, plant.Filter{K: one}), plant.Problem{Plant: blind, Filter: &plant.Filter{K: matrix("2")}}, false},
		"a gain for composite":          {at(scales, gain), plant.Problem{Plant: scales, Structure: plant.Composite}, true},
		"a gain for reduced":            {at(scales, gain), plant.Problem{Plant: scales, Structure: plant.Reduced}, false},
		"a full free form for reduced":  {at(scales, copied), plant.Problem{Plant: scales, Structure: plant.Reduced}, false},
		"a slow filter for reduced":     {at(scales, slow), plant.Problem{Plant: scales, Structure: plant.Reduced}, true},
		"a slow filter for aggregate":   {at(scales, slow), plant.Problem{Plant: scales, Structure: plant.Aggregate}, false},
		"a slow filter for any":         {at(scales, slow), plant.Problem{Plant: scales}, true},
		"y(k) for a predictor":          {at(descriptor, instant), plant.Problem{Plant: descriptor, Structure: plant.General}, false},
		"y(k) for the current estimate": {at(descriptor, instant), plant.Problem{Plant: descriptor, Structure: plant.General, Form: plant.Current}, true},
		"a predictor for that":          {at(descriptor, gain), plant.Problem{Plant: descriptor, Form: plant.Current}, false},
		"a gain and a known input":      {at(scales, gain), plant.Problem{Plant: driven, Filter: &gain}, true},
		"a free form and a known input": {at(scales, slow), plant.Problem{Plant: driven, Filter: &slow}, false},
		"pole limits":                   {at(scales, gain), plant.Problem{Plant: scales, Poles: plant.PoleLimits{Decay: big.NewRat(1, 2)}}, false},
	} {
		c.problem.Objective = plant.Stability
		if err := c.proof.Matches(c.problem); (err == nil) != c.matches || err != nil && !errors.Is(err, certificates.ErrInvalid) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestReadingIsStrictFromVersionTwo(t *testing.T) {
	for _, c := range []struct{ old, new, first, second string }{
		{`"gamma"`, `"GAMMA"`, "", `gamma: must not be spelt "GAMMA"`},
		{`"storage"`, `"lower": null, "storage"`, "", "lower: is null"},
		{`"K": [[0]]`, `"K": [[0]], "H": [[0]]`, "filter.H: needs format version 2", ""},
		{`"K": [[0]]`, `"K": [[0]], "k": [[0]]`, `"filter.K" is given twice`, `"filter.K" is given twice`},
		{`"K": [[0]]`, `"K": [[0]], "M": [[0]]`, `"filter.M" is unknown`, `"filter.M" is unknown`},
		{`"storage": [[1]]`, `"storage": [null]`, "row 1 is null", "row 1 is null"},
		{`"A"`, `"fast": [null], "A"`, "holds a null", "holds a null"},
		{`{"K": [[0]]}`, `[]`, "filter: must be an object", "filter: must be an object"},
		{`1.001`, `"-2.002/-2"`, "", ""},
	} {
		for version, want := range map[string]string{"1": c.first, "2": c.second} {
			err := readAndCheck(t.Context(), strings.NewReplacer(c.old, c.new, `"version": 1`, `"version": `+version).Replace(lag))
			if (err == nil) != (want == "") || err != nil && (!strings.Contains(err.Error(), want) || errors.Is(err, certificates.ErrInvalid)) {
				t.Errorf("%s in version %s: got %v", c.new, version, err)
			}
		}
	}
	var wide bytes.Buffer
	if err := errors.Join(binary.Write(&wide, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+lag))), readAndCheck(t.Context(), wide.String())); err != nil {
		t.Errorf("UTF-16: %v", err)
	}
}

func TestThePageListsTheWholeTrustedBase(t *testing.T) {
	page, err := os.ReadFile("../docs/certificate.md")
	if err != nil {
		t.Fatal(err)
	}
	imports, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	if err != nil || !slices.Contains(strings.Fields(string(imports)), "example.com/lmiverify/plant") {
		t.Fatal(err)
	}
	for path := range strings.FieldsSeq(string(imports)) {
		if name, ours := strings.CutPrefix(path, "example.com/lmiverify/"); ours && !bytes.Contains(page, []byte("`"+name+"`")) {
			t.Errorf("docs/certificate.md does not list %s", name)
		}
	}
}
