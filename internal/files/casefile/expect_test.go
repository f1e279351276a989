package casefile

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

var settings = []Setting{{"verdict", "certified"}, {"gamma", "2.5"}, {"gamma_at_most", ""}}

const head, fresh = "# ε\nplant: {A: [1 2\n  3 4]}  # A\n", "{verdict: certified, gamma: 2.5}"

var updates = map[string]string{
	head:                       head + "expect: " + fresh + "\n",
	"plant: 1":                 "plant: 1\nexpect: " + fresh + "\n",
	"plant: |\n  text":         "plant: |\n  text\nexpect: " + fresh + "\n",
	"  plant: 1\r\n":           "  plant: 1\r\n  expect: " + fresh + "\r\n",
	"---\nplant: 1\n...\n":     "---\nplant: 1\nexpect: " + fresh + "\n...\n",
	"\ufeff# \xe9\nplant: 1\n": "\ufeff# \xe9\nplant: 1\nexpect: " + fresh + "\n",

	"expect:  # later\n" + head: "expect: " + fresh + "  # later\n" + head,
	head + "expect: ~":          head + "expect: " + fresh,
	head + "expect: {}":         head + "expect: " + fresh,
	head + "expect: " + fresh:   head + "expect: " + fresh,

	head + "Expect: { Gamma: '1' ,rtol: 1e-3, gamma_at_most: 3 } # c": head + "Expect: { Gamma: 2.5 ,rtol: 1e-3, verdict: certified } # c",
	head + "expect: {verdict: refuted, gamma: 1, gamma_at_most: 3}":   head + "expect: " + fresh,
	"gamma: &g 1\n" + head + "expect: {verdict: refuted, gamma: *g}":  "gamma: &g 1\n" + head + "expect: " + fresh,

	"expect:\n    # why\n    verdict:   refuted # was\n    gamma_at_most: 3\n\n" + head: "expect:\n    # why\n    verdict:   certified # was\n    gamma: 2.5\n\n" + head,
	head + "expect:\n  gamma_at_most: 3 # bound\n  gamma: 1":                            head + "expect:\n  # bound\n  gamma: 2.5\n  verdict: certified\n",
	head + "expect: {\n  verdict: refuted # was\n}":                                     head + "expect: {\n  verdict: certified, # was\n  gamma: 2.5\n}",
	head + "expect: {\n  verdict: refuted,\n}":                                          head + "expect: {\n  verdict: certified,\n  gamma: 2.5,\n}",

	"{name: ε, plant: {A: [1 2\n 3 4]'}}": "{name: ε, plant: {A: [1 2\n 3 4]'}, expect: " + fresh + "}",
	`{"name":"é\"","plant":{"A":[[1]]}}`:  `{"name":"é\"","plant":{"A":[[1]]}, "expect": {"verdict": "certified", "gamma": 2.5}}`,
	"{\n\t\"plant\": {\n\t}\n}\n":         "{\n\t\"plant\": {\n\t},\n\t\"expect\": {\"verdict\": \"certified\", \"gamma\": 2.5}\n}\n",

	"{\"plant\": 1, \"expect\": {\n  \"gamma\": 1,\n  \"verdict\": \"refuted\",\n  \"gamma_at_most\": 3\n}}": "{\"plant\": 1, \"expect\": {\n  \"gamma\": 2.5,\n  \"verdict\": \"certified\"\n}}",
}

func update(t *testing.T, text string) (after string, changed bool, err error) {
	path := filepath.Join(t.TempDir(), "c.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	changed, err = UpdateExpect(path, settings)
	data, _ := os.ReadFile(path)
	return string(data), changed, err
}

func TestUpdateExpect(t *testing.T) {
	for before, want := range updates {
		if got, changed, err := update(t, before); err != nil || got != want || changed != (before != want) {
			t.Errorf("%q\n got %q, %v, %v\nwant %q", before, got, changed, err, want)
		}
	}
}

func TestUpdateKeepsUTF16(t *testing.T) {
	wide := func(text string) string { return "\xff\xfe" + strings.Join(strings.Split(text, ""), "\x00") + "\x00" }
	if got, _, err := update(t, wide("plant: 1\r\n")); err != nil || got != wide("plant: 1\r\nexpect: "+fresh+"\r\n") {
		t.Errorf("%q, %v", got, err)
	}
}

func TestUpdateRefusesToChangeMore(t *testing.T) {
	for _, text := range []string{"plant: 1\nexpect: {gamma: &g 1}\ngamma: *g\n", "1,2\n3,4\n", "plant: [", ""} {
		if got, changed, err := update(t, text); err == nil || changed || got != text {
			t.Errorf("%q became %q, with error %v", text, got, err)
		}
	}
}

func FuzzUpdate(f *testing.F) {
	for text := range updates {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		d, err := Parse(data)
		if err != nil {
			return
		}
		once, err := d.withExpect(settings)
		if err != nil {
			return
		}
		if json.Valid([]byte(d.text)) && !json.Valid([]byte(once.text)) {
			t.Errorf("no longer JSON: %q", once.text)
		}
		if twice, err := once.withExpect(settings); err != nil || twice.text != once.text {
			t.Errorf("a second update of %q gives %+v, %v", once.text, twice, err)
		}
	})
}
