package main

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/show/report"
)

// outcome is what a run of the program left behind.
type outcome struct {
	t              *testing.T
	code           exitCode
	stdout, stderr string
}

// verify runs the program in this process and fails the test unless it exits with want.
func verify(t *testing.T, want exitCode, args ...string) outcome {
	t.Helper()
	o := verifyWith(t.Context(), t, args...)
	if o.code != want {
		t.Fatalf("verify %s: exit %d, want %d\n%s%s", strings.Join(args, " "), o.code, want, o.stdout, o.stderr)
	}
	return o
}

func verifyWith(ctx context.Context, t *testing.T, args ...string) outcome {
	t.Helper()
	return verifyReading(ctx, t, "", args...)
}

// verifyReading gives the program a standard input. It fails the test if a line of text is too wide for a terminal.
func verifyReading(ctx context.Context, t *testing.T, input string, args ...string) outcome {
	t.Helper()
	var stdout, stderr bytes.Buffer
	code := run(ctx, console{out: &stdout, err: &stderr, in: strings.NewReader(input)}, args)
	writesAFile := slices.Contains(args, "--json") || len(args) > 0 && slices.Contains([]string{"export", "merge", "init"}, args[0]) || len(args) > 1 && args[0] == "cases"
	for line := range strings.Lines(stdout.String()) {
		if !writesAFile && report.Columns(strings.TrimSuffix(line, "\n")) > report.Width {
			t.Errorf("verify %s prints a line that is too wide:\n%s", strings.Join(args, " "), line)
		}
	}
	return outcome{t, code, stdout.String(), stderr.String()}
}

// prints fails the test unless standard output holds each text, however it is spaced or wrapped.
func (o outcome) prints(texts ...string) outcome {
	o.t.Helper()
	mustContain(o.t, o.stdout, texts...)
	return o
}

// complains is prints for standard error.
func (o outcome) complains(texts ...string) outcome {
	o.t.Helper()
	mustContain(o.t, o.stderr, texts...)
	return o
}

func mustContain(t *testing.T, whole string, texts ...string) {
	t.Helper()
	squeeze := func(s string) string { return strings.Join(strings.Fields(s), " ") }
	for _, text := range texts {
		if !strings.Contains(squeeze(whole), squeeze(text)) {
			t.Errorf("no %q in:\n%.4000s", text, whole)
		}
	}
}

// decodeJSON reads standard output, which must be one JSON value and nothing else.
func decodeJSON[T any](o outcome) T {
	o.t.Helper()
	var value T
	if err := json.Unmarshal([]byte(o.stdout), &value); err != nil {
		o.t.Fatalf("%v in:\n%s", err, o.stdout)
	}
	return value
}

// tempFile writes a file in a fresh folder and returns its path.
func tempFile(t *testing.T, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func fileText(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// withCommand registers "probe FILE [--limit N]" for one test, which must not be parallel.
func withCommand(t *testing.T, r runner) {
	saved := commands
	t.Cleanup(func() { commands = saved })
	commands = append(slices.Clone(saved), command{name: "probe", usage: "FILE", setup: func(flags *pflag.FlagSet) runner {
		flags.Int("limit", 0, "")
		return r
	}})
}

func TestUsageErrors(t *testing.T) {
	withCommand(t, func(context.Context, console, []string) (exitCode, error) { return exitOK, nil })
	verify(t, exitOK, "probe", "a", "--limit", "1")
	verify(t, exitBadInput).complains("Commands:")
	verify(t, exitBadInput, "prboe").complains(`did you mean "probe"?`)
	verify(t, exitBadInput, "plant.yaml").complains("did you mean verify check plant.yaml?")
	verify(t, exitBadInput, "probe").complains("FILE is missing")
	verify(t, exitBadInput, "probe", "a", "b").complains(`unexpected argument "b"`)
	verify(t, exitBadInput, "probe", "a", "--limti", "1").complains(`did you mean "--limit"?`)
	verify(t, exitBadInput, "probe", "a", "-limit", "1").complains(`did you mean "--limit"?`)
}

func TestPanicIsUndecided(t *testing.T) {
	withCommand(t, func(context.Context, console, []string) (exitCode, error) { panic("broken") })
	if o := verify(t, exitUndecided, "probe", "a").complains("internal error", "broken"); strings.Contains(o.stderr, "goroutine") {
		t.Errorf("a stack trace:\n%s", o.stderr)
	}
}

func TestInterruptionIsUndecided(t *testing.T) {
	withCommand(t, func(context.Context, console, []string) (exitCode, error) { return exitBadInput, context.Canceled })
	verify(t, exitUndecided, "probe", "a").complains("interrupted")
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, errors.New("no space left") }

func TestLostOutputIsAnError(t *testing.T) {
	var stderr bytes.Buffer
	if code := run(t.Context(), console{out: fullDisk{}, err: &stderr}, []string{"--version"}); code != exitBadInput {
		t.Errorf("exit %d, with %q", code, stderr.String())
	}
}

func TestEveryCommandHasHelp(t *testing.T) {
	overview := verify(t, exitOK, "help")
	for _, c := range commands {
		overview.prints(c.name + " " + c.summary)
		verify(t, exitOK, "help", c.name).prints("Examples: verify " + c.name)
	}
}

func TestVersion(t *testing.T) {
	defer func(saved string) { version = saved }(version)
	version = "v1.2.3"
	verify(t, exitOK, "--version").prints("verify v1.2.3")
}
