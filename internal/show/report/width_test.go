package report

import (
	"math/rand/v2"
	"strings"
	"testing"
)

// Whatever a page holds, its text fits the terminal and loses no character.
func TestTextFitsAndLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var written int
	words := func(most int) string {
		var text strings.Builder
		for range random.IntN(most) + 1 {
			length := 1 + random.IntN([]int{8, 8, 8, 30, 100}[random.IntN(5)])
			written += length
			text.WriteString(strings.Repeat("界", length) + " ")
		}
		return text.String()
	}
	for range 200 {
		written = 0
		table := &Table{}
		for range 3 {
			row := []string{"name"}
			for range random.IntN(9) {
				row = append(row, words(6))
			}
			table.Add(row...)
		}
		page := Page{Title: words(9), Verdict: "certified", Summary: words(40), Warnings: []string{words(20)}, Sections: []Section{
			{Heading: words(20), Facts: []Fact{{Label: words(2), Value: words(1), Text: words(30)}}, Table: table, Code: words(20)},
		}}
		var text strings.Builder
		page.WriteText(&text)
		for line := range strings.Lines(text.String()) {
			if Columns(strings.TrimSuffix(line, "\n")) > Width {
				t.Fatalf("too wide:\n%s", line)
			}
		}
		if got := strings.Count(text.String(), "界"); got != written {
			t.Fatalf("%d of %d characters are in\n%s", got, written, &text)
		}
	}
}
