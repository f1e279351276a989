package main

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

var (
	// quotedOutput is a command, and the output that is shown right under it.
	quotedOutput = regexp.MustCompile("(?s)```sh\nverify ([^\n#]*)[^\n]*\n```\n(?:\n```(?:text|yaml)\n(.*?)```)?")
	longNumber   = regexp.MustCompile(`\d+\.\d{4,}`)
)

// shorten drops the last digits of each number, which depend on the processor's kernels.
func shorten(text string) string {
	return longNumber.ReplaceAllStringFunc(text, func(number string) string {
		value, _ := strconv.ParseFloat(number, 64)
		return fmt.Sprintf("%.2g", value)
	})
}

func TestTheReadmeShowsRealOutput(t *testing.T) {
	page := strings.ReplaceAll(fileText(t, filepath.Join(repository, "README.md")), "\r\n", "\n")
	_, quoted, _ := strings.Cut(page, "```text\nCERTIFIED")
	quoted, _, _ = strings.Cut(quoted, "```")
	printed := verify(t, exitOK, "check", filepath.Join(repository, "cases", "f8-hinf.yaml")).stdout
	iterations := regexp.MustCompile(`\d+ iterations`)
	mustContain(t, shorten(quoted), "proved γ")
	mustContain(t, shorten(printed), iterations.Split(shorten(quoted), -1)...)
}

// The tutorial's output is what the commands print. "…" stands for lines that are left out.
func TestTheTutorialShowsRealOutput(t *testing.T) {
	page := strings.ReplaceAll(fileText(t, filepath.Join(repository, "docs", "tutorial.md")), "\r\n", "\n")
	steps := quotedOutput.FindAllStringSubmatch(page, -1)
	if want := strings.Count(page, "```sh\n"); len(steps) != want {
		t.Fatalf("found %d of the %d steps", len(steps), want)
	}
	t.Chdir(t.TempDir())
	for _, step := range steps {
		words, redirection, redirected := strings.Cut(step[1], " > ")
		if redirected {
			runDocumented(t, words, redirection, "0")
		}
		printed := verifyWith(t.Context(), t, strings.Fields(words)...).stdout
		mustContain(t, shorten(printed), strings.Split(shorten(step[2]), "…")...)
	}
}
