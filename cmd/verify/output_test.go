package main

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/spf13/pflag"
)

// closedPipe is a reader that has left. It records whether a file existed at the first write.
type closedPipe struct {
	path          string
	written, late bool
}

func (p *closedPipe) Write([]byte) (int, error) {
	p.late, p.written = p.late || !p.written && !fileExists(p.path), true
	return 0, syscall.EPIPE
}

func TestFilesAreSavedBeforeTheResultIsPrinted(t *testing.T) {
	for _, args := range [][]string{
		{"check", "f8-gain", "--cert"}, {"check", "f8-gain", "--json", "--html"}, {"eps", "stability-eps", "--cert"},
		{"compare", "correlated-h2", "--html"}, {"simulate", "f8-gain", "--html"}, {"suite", "f8-gain", "--junit"},
		{"riccati", "f8-h2", "--cert"}, {"riccati", "f8-transient", "--at", "1", "--csv"},
		{"sweep", "f8-h2", "--eps", "0.01", "--csv", os.DevNull, "--html"},
	} {
		pipe, stderr := &closedPipe{path: filepath.Join(t.TempDir(), "saved")}, &bytes.Buffer{}
		if code := run(t.Context(), console{out: pipe, err: stderr}, append(args, pipe.path)); code != exitOK || pipe.late || !pipe.written {
			t.Errorf("%v: exit %d, %+v, %s", args, code, pipe, stderr)
		}
	}
}

func TestOutputsSpareTheFilesOfACase(t *testing.T) {
	matrix, filter := tempFile(t, "a.csv", "-1\n"), tempFile(t, "k.yaml", "K: 1\n")
	path := tempFile(t, "c.yaml", fmt.Sprintf("plant: {A: %q, B: 1, C: 1, V: 1}\nfilter: {file: %q}", matrix, filter))
	for _, args := range [][]string{
		{"check", path, "--save-filter", filter}, {"simulate", path, "--csv", matrix}, {"sweep", path, "--gamma", "2", "--csv", matrix},
		{"export", path, "-o", matrix}, {"suite", path, "--junit", matrix}, {"suite", filepath.Dir(path), "--junit", path},
	} {
		verify(t, exitBadInput, args...).complains("would overwrite the input")
	}
	if fileText(t, matrix) != "-1\n" || fileText(t, filter) != "K: 1\n" {
		t.Error("an input was changed")
	}
}

func TestAStoppedCommandStillPrintsJSON(t *testing.T) {
	var stdout, stderr bytes.Buffer
	stopped := command{setup: func(flags *pflag.FlagSet) runner {
		addJSONFlag(flags)
		return func(context.Context, console, []string) (exitCode, error) {
			return exitUndecided, context.DeadlineExceeded
		}
	}}
	if _, err := stopped.run(t.Context(), console{out: &stdout, err: &stderr}, []string{"--json"}); err == nil {
		t.Error("the error was lost")
	}
	mustContain(t, stdout.String(), `"verdict": "undecided"`, "time limit")
}

func TestHeadlineRoundsUpToSixDigits(t *testing.T) {
	verify(t, exitOK, "check", "f8-hinf").prints("CERTIFIED γ = 15.1994: the error is stable and its H∞ norm is below 15.19939")
}

func TestEpsSavesItsFilter(t *testing.T) {
	saved := filepath.Join(t.TempDir(), "k.yaml")
	verify(t, exitOK, "eps", "stability-eps", "--save-filter", saved)
	mustContain(t, fileText(t, saved), "K:")
}

func TestRecheckOfACaseSaysHowToGetACertificate(t *testing.T) {
	verify(t, exitBadInput, "recheck", tempFile(t, "c.yaml", "plant: {A: -1, B: 1, C: 1}")).complains("--cert FILE")
}

func TestUnwritableOutputIsFoundBeforeTheWork(t *testing.T) {
	readOnly := tempFile(t, "proof.json", "mine")
	if err := os.Chmod(readOnly, 0o400); err != nil {
		t.Fatal(err)
	}
	paths := []string{readOnly}
	if folder := t.TempDir(); os.Chmod(folder, 0o500) == nil && os.Mkdir(filepath.Join(folder, "refused"), 0o700) != nil {
		paths = append(paths, filepath.Join(folder, "proof.json"))
	}
	for _, path := range paths {
		verify(t, exitBadInput, "check", "no-such-case", "--cert", path).complains("proof.json: permission denied")
	}
	if left, _ := os.ReadDir(filepath.Dir(readOnly)); len(left) != 1 {
		t.Errorf("the trial left %v", left)
	}
}
