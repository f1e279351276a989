// Package checker_test holds recheck.py, the second checker, to the answers of the first.
package checker_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/plant"
)

var (
	effort  = flag.Int("effort", 1, "try this many times more alterations of each certificate")
	pattern = flag.String("samples", "../certificates/testdata/*.json", "the valid certificates to check and alter")
)

// The answers, in the words of recheck.py, in the order of its exit statuses.
const (
	valid     = "VALID"
	invalid   = "INVALID"
	malformed = "MALFORMED"
)

// A trial is the text of a file, for both checkers.
type trial struct {
	name string
	text []byte
}

// alteredBytes is about how much text the alterations of one proof may add up to, so that long proofs,
// which are slow to check, get fewer of them.
const alteredBytes = 24_000

func TestStoredSamples(t *testing.T) {
	t.Parallel()
	paths, err := filepath.Glob(*pattern)
	if err != nil || len(paths) == 0 {
		t.Fatalf("no stored samples: %v", err)
	}
	var samples []trial
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		samples = append(samples, trial{filepath.Base(path), text})
	}
	compareWithAlterations(t, samples, 20)
}

// A kind holds what decides the shape of a case's proof.
type kind struct {
	objective                                                 plant.Objective
	structure                                                 plant.Structure
	sampling                                                  plant.Sampling
	verdict                                                   string
	discrete, descriptor, given, ranged, box, region, limited bool
}

func kindOf(c *cases.Case) kind {
	p, expect := c.Plant, cmp.Or(c.Expect, &cases.Expect{})
	return kind{
		objective: c.Objective, structure: c.Structure, sampling: p.Sampling, verdict: cmp.Or(expect.Verdict, "certified"),
		discrete: p.Discrete, descriptor: p.E != nil, given: c.Filter != nil, ranged: expect.EpsStar != nil,
		box: p.Uncertain != nil, region: p.Equations != nil, limited: !c.Poles.IsZero(),
	}
}

// Without more effort, the first bundled case of each kind stands for the others.
func TestFreshCertificates(t *testing.T) {
	t.Parallel()
	python(t)
	var fresh []trial
	seen := map[kind]int{}
	for _, name := range cases.Names() {
		c, err := cases.Bundled(name)
		if err != nil {
			t.Fatal(err)
		}
		if seen[kindOf(c)]++; seen[kindOf(c)] > *effort {
			continue
		}
		if proof := prove(t, c); proof != nil {
			var text bytes.Buffer
			if err := proof.Write(&text); err != nil {
				t.Fatal(err)
			}
			fresh = append(fresh, trial{name, text.Bytes()})
		}
	}
	compareWithAlterations(t, fresh, 2)
}

// prove returns the certificate of a case, or nil if its verdict has none.
func prove(t *testing.T, c *cases.Case) *certificates.Certificate {
	if c.Expect != nil && c.Expect.EpsStar != nil {
		result, err := design.EpsRange(t.Context(), c.Problem, design.EpsOptions{})
		if err != nil {
			t.Fatalf("%s: %v", c.Name, err)
		}
		return result.Certificate
	}
	result, err := design.Check(t.Context(), c.Problem, design.Options{})
	if err != nil {
		t.Fatalf("%s: %v", c.Name, err)
	}
	return result.Certificate
}

// compareWithAlterations requires both checkers to accept the proofs, and to agree on a seeded choice of their alterations.
func compareWithAlterations(t *testing.T, proofs []trial, each int) {
	if answers := compare(t, proofs); answers[valid] != len(proofs) {
		t.Errorf("of %d proofs, the answers are %v", len(proofs), answers)
	}
	random := rand.New(rand.NewPCG(1, 2))
	var altered []trial
	for _, proof := range proofs {
		count := min(each**effort, alteredBytes**effort/len(proof.text))
		if count == 0 {
			continue
		}
		tree, err := decode(proof.text)
		if err != nil {
			t.Fatal(err)
		}
		variants := alterations(tree)
		for _, i := range random.Perm(len(variants))[:min(count, len(variants))] {
			text, err := json.Marshal(variants[i].value)
			if err != nil {
				t.Fatal(err)
			}
			altered = append(altered, trial{proof.name + ": " + variants[i].change, text})
		}
	}
	answers := compare(t, altered)
	t.Logf("%d proofs; their alterations are %v", len(proofs), answers)
	if answers[valid] == 0 || answers[invalid] == 0 || answers[malformed] == 0 {
		t.Errorf("the alterations miss one of the answers: %v", answers)
	}
}

// compare runs both checkers, reports where they differ, and counts the answers on which they agree.
func compare(t *testing.T, trials []trial) map[string]int {
	t.Helper()
	reports, _ := runPython(t, trials...)
	agreed := map[string]int{}
	for i, trial := range trials {
		answer, err := firstChecker(t, trial.text)
		if strings.HasPrefix(reports[i], answer) {
			agreed[answer]++
		} else {
			t.Errorf("%s\nGo: %s %v\nPython: %s", trial.name, answer, err, reports[i])
		}
	}
	return agreed
}

func firstChecker(t *testing.T, text []byte) (answer string, cause error) {
	proof, err := certificates.Read(bytes.NewReader(text))
	if err != nil {
		return malformed, err
	}
	if err := proof.Check(t.Context()); err != nil {
		return invalid, err
	}
	return valid, nil
}

func python(t *testing.T) string {
	t.Helper()
	path, err := exec.LookPath("python3")
	if err != nil && os.Getenv("LMIVERIFY_REQUIRE_TOOLS") == "" {
		t.Skip("python3 is not installed")
	} else if err != nil {
		t.Fatal(err)
	}
	return path
}

// runPython checks all trials in one process, and returns what it says of each and its exit status.
func runPython(t *testing.T, trials ...trial) (reports []string, status int) {
	t.Helper()
	script, err := filepath.Abs("recheck.py")
	if err != nil {
		t.Fatal(err)
	}
	// -I and -S hide every installed package.
	command := exec.CommandContext(t.Context(), python(t), "-I", "-S", script)
	command.Dir = t.TempDir()
	for i, trial := range trials {
		name := strconv.Itoa(i) + ".json"
		if err := os.WriteFile(filepath.Join(command.Dir, name), trial.text, 0o600); err != nil {
			t.Fatal(err)
		}
		command.Args = append(command.Args, name)
	}
	var stderr strings.Builder
	command.Stderr = &stderr
	output, err := command.Output()
	if exit := new(exec.ExitError); err != nil && !errors.As(err, &exit) {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(output)) {
		if strings.HasPrefix(line, " ") {
			reports[len(reports)-1] += line
		} else {
			reports = append(reports, line)
		}
	}
	if len(reports) != len(trials) {
		t.Fatalf("recheck.py stopped at %s:\n%s", trials[min(len(reports), len(trials)-1)].name, &stderr)
	}
	return reports, command.ProcessState.ExitCode()
}

// lag claims a level for 1/(s + 1), whose H∞ norm is 1.
const lag = `{"format": "lmiverify-certificate", "version": 1, "objective": "hinf", "gamma": 1.001, "time": "continuous",
 "plant": {"A": [[-1]], "B": [[1]], "C": [[1]]}, "filter": {"K": [[0]]}, "storage": [[1]]}`

func editedLag(old, replacement string) trial {
	return trial{old + " → " + replacement, []byte(strings.Replace(lag, old, replacement, 1))}
}

func TestExitStatusAndSentence(t *testing.T) {
	for want, c := range []struct{ gamma, says string }{
		{"1.001", "proved: the filter's error is stable and its H-infinity norm is below 1.001"},
		{"1", "the bounded real inequality fails"},
		{`"one"`, "'one' is not a number"},
	} {
		reports, status := runPython(t, editedLag("1.001", c.gamma))
		if status != want || !strings.Contains(reports[0], c.says) {
			t.Errorf("gamma %s: status %d, and %s", c.gamma, status, reports[0])
		}
	}
}

// The alterations keep to tidy JSON. These files do not.
func TestSpelling(t *testing.T) {
	trials := []trial{
		editedLag(`{"format`, "\ufeff"+`{"format`),
		editedLag(`"gamma"`, `"GAMMA"`),
		editedLag(`"gamma"`, `"Gamma": 2, "gamma"`),
		editedLag(`"gamma"`, `"gamma": 2, "gamma"`),
		editedLag(`"hinf"`, `"Hinf"`),
		editedLag(`"version": 1`, `"version": 1.0`),
		editedLag(`"version": 1`, `"version": 99`),
		editedLag(`"storage"`, `"lower": null, "storage"`),
		editedLag(`"storage"`, `"lower": {}, "storage"`),
		editedLag(`"B"`, `"D": null, "fast": [], "B"`),
		editedLag(`"B"`, `"D": [], "B"`),
		editedLag(`"storage": [[1]]}`, `"storage": [[1]]} 1`),
		{"empty", nil},
		{"a list", []byte("[]")},
		{"deep", bytes.Repeat([]byte("["), 100_000)},
	}
	for _, gamma := range strings.Fields(`null true NaN Infinity "1.5" "3/2" "1.5/1" "-3/-2" "+3/2" "3/0" "1/2/3" "2." ".5e1"
		"0x10" "1_0" "2^3" "٢" "" 1e1000 1e1001 1.00000000000000000000000000000000000000000000000000000000000000000000001`) {
		trials = append(trials, editedLag("1.001", gamma))
	}
	for _, storage := range strings.Fields(`[] [[]] 1 [1] [[null]] null [[1,0],[0]] [[1,0],[0,1]]`) {
		trials = append(trials, editedLag(`"storage": [[1]]`, fmt.Sprintf(`"storage": %s`, storage)))
	}
	compare(t, trials)
}
