package main

import (
	"context"
	"encoding/xml"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/batch/suite"
	"example.com/lmiverify/internal/show/phrase"
)

func folderOf(t *testing.T, files map[string]string) string {
	t.Helper()
	dir := t.TempDir()
	for name, text := range files {
		path := filepath.Join(dir, filepath.FromSlash(name))
		if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func TestBundledCasesMeetTheirExpectations(t *testing.T) {
	o := verifyWith(t.Context(), t, "suite", filepath.Join("..", "..", "cases"), "--json")
	r := decodeJSON[suite.Report](o)
	for _, c := range r.Cases {
		if c.Status != suite.Pass || c.Disagrees || c.Expected == "" {
			t.Errorf("%s: %s, expecting %q; cross-check disagrees: %v; %s", c.Name, c.Status, c.Expected, c.Disagrees, c.Message)
		}
	}
	if o.code != exitOK || len(r.Cases) != len(cases.Names()) {
		t.Errorf("exit %d after %d of %d cases", o.code, len(r.Cases), len(cases.Names()))
	}
}

func TestEveryExpectKeyCanFail(t *testing.T) {
	// The level of scalarCase is 0.745356, and the edge of stability-eps is 0.5.
	source, err := cases.Source("stability-eps")
	if err != nil {
		t.Fatal(err)
	}
	edge, _, _ := strings.Cut(string(source), "expect:")
	for text, want := range map[string]exitCode{
		scalarCase:                  exitOK,
		scalarCase + "gamma: 0.7\n": exitFailed,
		scalarCase + "gamma: 0.7\nexpect: {verdict: refuted, gamma: 0.745356}": exitOK,
		scalarCase + "expect: {verdict: refuted}":                              exitFailed,
		scalarCase + "expect: {gamma: 0.745356}":                               exitOK,
		scalarCase + "expect: {gamma: 0.74537}":                                exitFailed,
		scalarCase + "expect: {gamma: 0.74534}":                                exitFailed,
		scalarCase + "expect: {gamma: 0.745, rtol: 0.001}":                     exitOK,
		scalarCase + "expect: {gamma_at_least: 0.74, gamma_at_most: 0.75}":     exitOK,
		scalarCase + "expect: {gamma_at_least: 0.75}":                          exitFailed,
		scalarCase + "expect: {gamma_at_most: 0.74}":                           exitFailed,
		edge + "expect: {eps_star: 0.5}":                                       exitOK,
		edge + "expect: {eps_star: 0.501}":                                     exitFailed,
		edge + "expect: {eps_star: 0.499}":                                     exitFailed,
	} {
		if o := verifyWith(t.Context(), t, "suite", tempFile(t, "case.yaml", text)); o.code != want {
			t.Errorf("exit %d, want %d, for\n%s\n%s", o.code, want, text, o.stdout)
		}
	}
}

func TestOneBadCaseDoesNotStopASuite(t *testing.T) {
	dir := folderOf(t, map[string]string{
		"a.yaml": "plant: [", "b.yml": scalarCase + "name: <script>\n", "deeper/c.yaml": scalarCase + "expect: {gamma: 1}",
		"notes.txt": "no case", ".hidden/d.yaml": "plant: [", "testdata/e.yaml": "plant: [",
	})
	verify(t, exitOK, "check", "f8-gain", "--cert", filepath.Join(dir, "proof.json"), "--save-filter", filepath.Join(dir, "filter.yaml"))
	junit, page := filepath.Join(dir, "report.xml"), filepath.Join(dir, "report.html")
	verify(t, exitBadInput, "suite", dir, "f8-gain", filepath.Join(dir, "b.yml"), "--junit", junit, "--html", page).
		prints("2 passed, 1 failed, 1 could not be run", "gamma is 1, but the result is 0.74535").complains("a.yaml")
	var report struct {
		Tests int `xml:"tests,attr"`
		Cases []struct {
			Name    string  `xml:"name,attr"`
			Failure *string `xml:"failure"`
			Error   *string `xml:"error"`
		} `xml:"testsuite>testcase"`
	}
	if err := xml.Unmarshal([]byte(fileText(t, junit)), &report); err != nil {
		t.Fatal(err)
	}
	if c := report.Cases; report.Tests != 4 || c[0].Error == nil || c[1].Name != "<script>" || c[1].Failure != nil || c[2].Failure == nil {
		t.Errorf("the report is\n%s", fileText(t, junit))
	}
	if strings.Contains(fileText(t, page), "<script") {
		t.Error("a name became markup")
	}
	verify(t, exitBadInput, "suite", t.TempDir()).complains("no case files")
	verify(t, exitUndecided, "suite", filepath.Join(dir, "b.yml"), "--timeout", "1ns").prints("time limit")
}

func TestInterruptedSuiteDoesNotLookPassed(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	junit := filepath.Join(t.TempDir(), "report.xml")
	if o := verifyWith(ctx, t, "suite", "f8-gain", "f8-h2", "--junit", junit); o.code != exitUndecided {
		t.Errorf("exit %d", o.code)
	}
	mustContain(t, fileText(t, junit), `tests="2" failures="2"`)
}

func TestSuiteUpdate(t *testing.T) {
	const met = scalarCase + "expect: {gamma: 0.74536}  # near enough\n"
	dir := folderOf(t, map[string]string{
		"new.yaml":     "# kept\n" + scalarCase,
		"met.yaml":     met,
		"stale.yaml":   scalarCase + "expect:\n  gamma: 1  # kept\n  gamma_at_most: 0.5\n  rtol: 1.0e-6\n",
		"refuted.yaml": scalarCase + "gamma: 0.5\nexpect: {verdict: certified}\n",
	})
	verify(t, exitUndecided, "suite", filepath.Join(dir, "new.yaml"), "--update", "--timeout", "1ns")
	verify(t, exitOK, "suite", dir, "--update").prints("4 passed (3 updated)")
	verify(t, exitOK, "suite", dir)
	mustContain(t, fileText(t, filepath.Join(dir, "new.yaml")), "# kept", "verdict: certified", "gamma: 0.74535")
	mustContain(t, fileText(t, filepath.Join(dir, "stale.yaml")), "# kept", "gamma: 0.74535", "rtol: 1.0e-6")
	mustContain(t, fileText(t, filepath.Join(dir, "refuted.yaml")), "verdict: refuted")
	if fileText(t, filepath.Join(dir, "met.yaml")) != met {
		t.Error("an expectation that was met is rewritten")
	}
}

func TestSuiteShardsMerge(t *testing.T) {
	dir := folderOf(t, map[string]string{"a.yaml": scalarCase, "b.yaml": scalarCase + "expect: {gamma: 1}", "c.yaml": scalarCase})
	first := filepath.Join(t.TempDir(), "first.xml")
	verify(t, exitOK, "suite", dir, "--shard", "1/2", "--junit", first).prints("2 of 3 cases")
	second := tempFile(t, "second.json", verify(t, exitFailed, "suite", dir, "--shard", "2/2", "--json").stdout)
	var got []string
	for _, c := range decodeJSON[suite.Report](verify(t, exitFailed, "merge", second, first)).Cases {
		got = append(got, fmt.Sprintf("%s %s %.6s", c.Name, c.Status, phrase.Exact(c.Gamma.Rat())))
	}
	mustContain(t, strings.Join(got, ", "), "a pass 0.7453, b fail 0.7453, c pass 0.7453")
	merged := filepath.Join(t.TempDir(), "whole.xml")
	verify(t, exitFailed, "merge", second, first, "-o", merged)
	mustContain(t, fileText(t, merged), `tests="3" failures="1"`)

	stranger := tempFile(t, "stranger.json", verify(t, exitOK, "suite", "f8-gain", "--json").stdout)
	for complaint, files := range map[string][]string{
		"case 2 of 3 is in no piece": {first},
		"overlap":                    {first, second, first},
		"different suites":           {first, stranger},
		"not a report":               {tempFile(t, "other.xml", "<testsuites/>")},
		"not both":                   {first, filepath.Join("testdata", "sweep-v1.csv")},
	} {
		verify(t, exitBadInput, append([]string{"merge"}, files...)...).complains(complaint)
	}
}
