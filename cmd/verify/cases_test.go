package main

import (
	"os"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/show/view"
)

func TestCasesListsAndPrints(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("f8-hinf", []byte("not a case"), 0o600); err != nil {
		t.Fatal(err)
	}
	verify(t, exitOK, "cases").prints("f8-hinf hinf 4 F-8 aircraft")
	if list := decodeJSON[view.CaseListJSON](verify(t, exitOK, "cases", "--json")); len(list.Cases) != len(cases.Names()) {
		t.Errorf("%d cases listed", len(list.Cases))
	}
	verify(t, exitOK, "check", tempFile(t, "copy.yaml", verify(t, exitOK, "cases", "f8-h2").stdout))
	verify(t, exitOK, "cases", "--schema").prints("json-schema.org")
	verify(t, exitBadInput, "cases", "f8-hnif").complains(`did you mean "f8-hinf"?`)
	verify(t, exitBadInput, "cases", "f8-hinf", "--schema")
}

func TestInitWritesACaseOnce(t *testing.T) {
	t.Chdir(t.TempDir())
	verify(t, exitOK, "init").prints("case.yaml")
	verify(t, exitOK, "check", "case.yaml").prints("CERTIFIED")
	mine := tempFile(t, "mine.yaml", "mine")
	verify(t, exitBadInput, "init", mine).complains("already exists")
	if text := fileText(t, mine); text != "mine" {
		t.Errorf("overwritten with %q", text)
	}
	verify(t, exitBadInput, "init", ".").complains("already exists")
	verify(t, exitBadInput, "init", "a.json").complains("YAML")
	verify(t, exitOK, "init", "-").prints("plant:")
}

func TestStartersSuggestionsWork(t *testing.T) {
	for _, lines := range [][]string{{"# gamma:"}, {"# expect:"}, {"# filter:", "#   structure:"}, {"# filter:", "#   K:"}} {
		text := casefile.Starter
		for _, line := range lines {
			text = strings.Replace(text, line, line[2:], 1)
		}
		verify(t, exitOK, "check", tempFile(t, "case.yaml", text))
	}
}
