package report

import (
	"bytes"
	"math"
	"strings"
	"testing"
)

func TestJSONNumbers(t *testing.T) {
	var text bytes.Buffer
	err := WriteJSON(&text, struct {
		Rows   [][]float64
		Levels []Float
		Name   string
	}{[][]float64{{1, -2e-9}}, []Float{Float(math.Inf(1)), Float(math.NaN()), 0.5}, "[\n 1,  2]"})
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`[1, -2e-9]`, `"inf", null, 0.5`, `"[\n 1,  2]"`} {
		if !strings.Contains(strings.ReplaceAll(text.String(), "\n    ", " "), want) {
			t.Errorf("no %s in %s", want, &text)
		}
	}
}
