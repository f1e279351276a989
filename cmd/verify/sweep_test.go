package main

import (
	"bytes"
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/show/report"
)

// fastCase has the error ε·ė = −3e + w − 2v, of H2 norm √(5/(6ε)).
const fastCase = `name: "=1+1 <script>"
objective: h2
plant: {A: [[-1]], B: [[1]], C: [[1]], V: [[1]], fast: [{states: 1, eps: 0.1}]}
filter: {K: [[2]]}
`

// sweepInto runs six points, of which two are refuted.
func sweepInto(t *testing.T, code exitCode, csv string, more ...string) outcome {
	t.Helper()
	return verify(t, code, append([]string{"sweep", tempFile(t, "fast.yaml", fastCase), "--eps", "log:0.01:1:3", "--gamma", "2,10", "--csv", csv}, more...)...)
}

func TestSweepRowsAreInOrderAndRight(t *testing.T) {
	r := decodeJSON[struct {
		Rows []struct {
			Eps     float64
			Verdict string
			Gamma   report.Float
			Riccati report.Float `json:"riccati_gamma"`
		}
		Certified int
	}](verify(t, exitOK, "sweep", tempFile(t, "fast.yaml", fastCase), "--eps", "log:1e-12:1:13", "--json", "--jobs", "4"))
	if len(r.Rows) != 13 || r.Certified != 13 {
		t.Fatalf("%+v", r)
	}
	for k, row := range r.Rows {
		mustBeNear(t, "ε", report.Float(row.Eps), math.Pow10(k-12), 0)
		mustBeNear(t, "gamma", row.Gamma, math.Sqrt(5/(6*row.Eps)), 1e-5)
		mustBeNear(t, "riccati_gamma", row.Riccati, math.Sqrt(5/(6*row.Eps)), 1e-8)
	}
}

func TestSweepFilesKeepTextAsText(t *testing.T) {
	csv, page := filepath.Join(t.TempDir(), "rows.csv"), filepath.Join(t.TempDir(), "page.html")
	sweepInto(t, exitFailed, csv, "--html", page).prints("6 points: 4 certified, 2 refuted")
	if rows := fileText(t, csv); !strings.HasPrefix(rows, "eps,gamma_claim,verdict,gamma,riccati_gamma,") || strings.Count(rows, ",'=1+1 <script>,") != 6 {
		t.Errorf("the rows are\n%s", rows)
	}
	if html := fileText(t, page); strings.Contains(html, "<script") || strings.Count(html, "<svg") != 2 {
		t.Errorf("the page is\n%.2000s", html)
	}
}

func TestResumeFromAnyCut(t *testing.T) {
	csv := filepath.Join(t.TempDir(), "rows.csv")
	sweepInto(t, exitFailed, csv, "--resume")
	whole := fileText(t, csv)
	header := strings.Index(whole, "\n")
	for _, length := range []int{0, 7, header, header + 1, header + 9, len(whole) / 2, len(whole) - 1, len(whole)} {
		cut := tempFile(t, "cut.csv", whole[:length])
		if sweepInto(t, exitFailed, cut, "--resume").prints("4 certified, 2 refuted"); fileText(t, cut) != whole {
			t.Errorf("resumed after %d bytes:\n%s", length, fileText(t, cut))
		}
	}
}

func TestResumeRefusesOtherFiles(t *testing.T) {
	csv := filepath.Join(t.TempDir(), "rows.csv")
	sweepInto(t, exitFailed, csv)
	whole := fileText(t, csv)
	for complaint, flags := range map[string][]string{
		"another grid": {"--gamma", "2,11"}, "another case": {"--objective", "hinf"}, "another --shard": {"--shard", "1/2"},
	} {
		sweepInto(t, exitBadInput, csv, append(flags, "--resume")...).complains(complaint)
	}
	verify(t, exitBadInput, "sweep", "f8-gain", "--eps", "log:0.01:1:3", "--gamma", "2,10", "--csv", csv, "--resume").complains("another case")
	// Nor does a sweep that is refused replace the file.
	if sweepInto(t, exitBadInput, csv, "--structure", "pi"); fileText(t, csv) != whole {
		t.Error("a refused run changed the file")
	}
	for complaint, text := range map[string]string{"not a sweep file": "my notes", "bad.csv:3: verdict": strings.Replace(whole, "certified", "fine", 1)} {
		bad := tempFile(t, "bad.csv", text)
		if sweepInto(t, exitBadInput, bad, "--resume").complains(complaint); fileText(t, bad) != text {
			t.Errorf("%s: the file was changed", complaint)
		}
	}
}

// Files of the first release must resume and merge in every later one.
func TestStoredSweepFile(t *testing.T) {
	stored := fileText(t, filepath.Join("testdata", "sweep-v1.csv"))
	verify(t, exitFailed, "merge", tempFile(t, "whole.csv", stored)).complains("6 points")
	start := strings.Join(strings.SplitAfter(stored, "\n")[:5], "")
	csv := tempFile(t, "start.csv", start)
	if sweepInto(t, exitFailed, csv, "--resume").prints("already had 4"); !strings.HasPrefix(fileText(t, csv), start) {
		t.Error("the stored rows were changed")
	}
}

// stopAfter cancels a run when it prints.
type stopAfter struct {
	bytes.Buffer
	stop func()
}

func (s *stopAfter) Write(data []byte) (int, error) {
	s.stop()
	return s.Buffer.Write(data)
}

func TestInterruptedSweepKeepsItsRows(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	out := &stopAfter{stop: cancel}
	code := run(ctx, console{out: out, err: out}, []string{"sweep", tempFile(t, "fast.yaml", fastCase), "--eps", "lin:1:2:1000000000", "--json"})
	r := decodeJSON[struct {
		Rows     []struct{ Verdict string }
		Complete bool
	}](outcome{t: t, stdout: out.String()})
	if code != exitUndecided || r.Complete || len(r.Rows) == 0 || r.Rows[len(r.Rows)-1].Verdict != "certified" {
		t.Errorf("exit %d with %+v", code, r)
	}
}

func TestShardsMergeToTheWholeSweep(t *testing.T) {
	dir := t.TempDir()
	whole, merged := filepath.Join(dir, "whole.csv"), filepath.Join(dir, "merged.csv")
	sweepInto(t, exitFailed, whole)
	var parts []string
	for k, code := range []exitCode{exitFailed, exitOK, exitFailed, exitOK} {
		parts = append(parts, filepath.Join(dir, fmt.Sprint(k, ".csv")))
		sweepInto(t, code, parts[k], "--shard", fmt.Sprint(k+1, "/4"))
	}
	empty, stranger := filepath.Join(dir, "empty.csv"), filepath.Join(dir, "stranger.csv")
	sweepInto(t, exitOK, empty, "--shard", "7/7")
	sweepInto(t, exitOK, stranger, "--shard", "4/4", "--gamma", "2,11")
	for complaint, files := range map[string][]string{
		"point 4 of 6 is in no piece": parts[:3],
		"overlap":                     append(slices.Clone(parts), parts[1]),
		"another grid":                append(slices.Clone(parts[:3]), stranger),
		"no rows":                     {empty},
	} {
		if o := verify(t, exitBadInput, append([]string{"merge"}, files...)...).complains(complaint); o.stdout != "" {
			t.Errorf("%s: half a result was printed", complaint)
		}
	}
	if verify(t, exitFailed, "merge", parts[3], parts[0], empty, parts[2], parts[1], "-o", merged); fileText(t, merged) != fileText(t, whole) {
		t.Errorf("merged:\n%s\nwhole:\n%s", fileText(t, merged), fileText(t, whole))
	}
}

func TestSweepRefusesBadInput(t *testing.T) {
	for complaint, args := range map[string][]string{
		"nothing to sweep": {"f8-hinf"},
		"a SPEC is":        {"f8-hinf", "--eps", "log:1:2"},
		"no fast states":   {"undetectable", "--eps", "0.1"},
		"has no level":     {"stability-eps", "--gamma", "1"},
		"needs the --csv":  {"f8-hinf", "--eps", "0.1", "--resume"},
		"I from 1 to N":    {"f8-hinf", "--eps", "0.1", "--shard", "0/4"},
		"past the limit":   {"f8-hinf", "--eps", "lin:1:2:100000", "--gamma", "lin:1:2:100000"},
	} {
		verify(t, exitBadInput, append([]string{"sweep"}, args...)...).complains(complaint)
	}
	verify(t, exitUndecided, "sweep", "f8-hinf", "--eps", "0.1,0.2", "--timeout", "1ns").prints("2 undecided", "time limit")
}

func TestTwoRunsCannotShareAFile(t *testing.T) {
	csv := filepath.Join(t.TempDir(), "rows.csv")
	first, err := sweep.Open(csv)
	if err != nil {
		t.Fatal(err)
	}
	sweepInto(t, exitBadInput, csv, "--resume").complains("another verify sweep is writing it")
	sweepInto(t, exitBadInput, csv).complains("another verify sweep is writing it")
	if err := first.Close(true); err != nil {
		t.Fatal(err)
	}
	sweepInto(t, exitFailed, csv, "--resume").prints("6 points")
}

func TestSweepFileThatASpreadsheetSavedAgain(t *testing.T) {
	stored := fileText(t, filepath.Join("testdata", "sweep-v1.csv"))
	harmless := strings.NewReplacer("eps,gamma_claim,", "\ufeff\"eps\",\"gamma_claim\",", "true", "TRUE", "\n0.01,", "\r\n1.00E-02,", "\n", "\r\n").Replace(stored)
	sweepInto(t, exitFailed, tempFile(t, "same.csv", harmless), "--resume").prints("already had 6")
	for change, text := range map[string]string{
		"semicolons":     strings.ReplaceAll(stored, ",", ";"),
		"UTF-16":         "\xff\xfe" + strings.Join(strings.Split(stored, ""), "\x00"),
		"columns":        strings.ReplaceAll(stored, "\n", ",notes\n"),
		"cannot be read": strings.Replace(stored, "\n0.01,", "\n\"0,01\",", 1),
		"not that of":    strings.Replace(stored, "\n0.01,", "\n0.0,", 1),
	} {
		sweepInto(t, exitBadInput, tempFile(t, "saved.csv", text), "--resume").complains(change, "a spreadsheet has saved it again")
	}
	verify(t, exitBadInput, "merge", tempFile(t, "saved.csv", strings.TrimSpace(stored))).complains("saved.csv has no end", "spreadsheet")
}
