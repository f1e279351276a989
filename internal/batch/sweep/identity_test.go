package sweep

import (
	"fmt"
	"strings"
	"testing"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
)

func TestSweepIdentityCoversEveryKey(t *testing.T) {
	const base = "time: discrete\nplant: {A: 0.5, B: 1, C: 1, V: 1%s}\n%s\n"
	seen := map[string]string{}
	for _, keys := range [][2]string{
		{}, {", N: 0.5"}, {", Bu: 1"}, {", Du: 1"}, {", Ts: 1"}, {", Ts: 2"}, {"", "filter: {form: current}"}, {"", "filter: {poles: {radius: 0.2}}"},
		{"", "filter: {poles: {radius: 0.3}}"}, {"", "filter: {K: 0.1}"}, {"", "filter: {K: 0.1, H: 0.2}"},
		{", L: [[k]], parameters: {k: {value: 1, percent: 1}}"}, {", L: [[k]], parameters: {k: {value: 1, percent: 2}}"},
	} {
		text := fmt.Sprintf(base, keys[0], keys[1])
		c, err := cases.Read("case.yaml", strings.NewReader(text))
		if err != nil {
			t.Fatal(err)
		}
		id := Identify(design.Options{}, Grid{}, c.Problem)
		if other, taken := seen[id]; taken {
			t.Errorf("one identity for\n%s\n%s", text, other)
		}
		seen[id] = text
	}
}
