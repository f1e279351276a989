package report

import (
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func TestNumber(t *testing.T) {
	for x, want := range map[float64]string{1e-9: "1e-9", 1.5e12: "1.5e12", 15.199391: "15.19939", math.Inf(1): "inf", math.Inf(-1): "-inf", math.NaN(): None} {
		if got := Number(x, 7); got != want {
			t.Errorf("%g is written %q, want %q", x, got, want)
		}
	}
}

func TestTableAlignsByColumnsOfTheTerminal(t *testing.T) {
	table := Table{Header: []string{"name", "γ"}}
	table.Add("漢字漢", "1.5")
	table.Add("a\x1b[2J\n", None)
	var text strings.Builder
	table.WriteText(&text, "")
	if want := "name      γ\n漢字漢  1.5\na [2J     -\n"; text.String() != want {
		t.Errorf("got\n%s, want\n%s", &text, want)
	}
}

func TestCSVHoldsNoFormula(t *testing.T) {
	table := Table{Header: []string{"=1+1", " +x", "@SUM(A1)", "-2+3", "\t=x", "-1.5e-3", "a,\"b\"\nc"}}
	var text bytes.Buffer
	if err := table.WriteCSV(&text); err != nil {
		t.Fatal(err)
	}
	got, err := csv.NewReader(&text).Read()
	if want := []string{"'=1+1", "' +x", "'@SUM(A1)", "'-2+3", "' =x", "-1.5e-3", `a,"b" c`}; err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q (%v), want %q", got, err, want)
	}
}

func TestHTMLKeepsTextAsText(t *testing.T) {
	const text = `</svg><script>"`
	figure := &Figure{Title: text, XLabel: text, YLabel: text, Caption: text, Series: []Series{{Name: text, X: []float64{1, 2}, Y: []float64{3, 4}}}}
	page := Page{Title: text, Subtitle: text, Description: text, Verdict: text, Summary: text, Warnings: []string{text}, Notices: []string{text}, Footer: text, Sections: []Section{{
		Heading: text, Facts: []Fact{{text, text, text}}, Table: &Table{[]string{text}, [][]string{{text}}}, Paragraphs: []string{text}, Code: text, Figure: figure,
	}}}
	var html strings.Builder
	if err := page.WriteHTML(&html); err != nil {
		t.Fatal(err)
	}
	if got := html.String(); strings.Contains(got, "<script") || strings.Count(got, "</svg>") != 1 || strings.Count(got, "&lt;script&gt;") < 20 {
		t.Errorf("the text did not stay text:\n%s", got)
	}
}

func TestTextWrapsUnderItsLabel(t *testing.T) {
	var text strings.Builder
	Page{Sections: []Section{{Facts: []Fact{{Label: "note", Text: strings.Repeat("word ", 30)}}}, {Code: "long\n", Overflow: "elsewhere"}}}.WriteText(&text)
	if want := "\n  note " + strings.Repeat(" word", 14) + "\n       " + strings.Repeat(" word", 14) + "\n        word word" + "\n\n  elsewhere\n"; text.String() != want {
		t.Errorf("got\n%s, want\n%s", &text, want)
	}
}

func TestFigureDrawsAnyNumbers(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	pool := []float64{0, 1, 1 + 1e-15, -1, 1e-12, 5e-324, 1e280, -1e280, 1e308, 15.2, math.Inf(1), math.Inf(-1), math.NaN()}
	pick := func() float64 { return pool[random.IntN(len(pool))] }
	for range 200 {
		f := &Figure{LogX: random.IntN(2) == 0, LogY: random.IntN(2) == 0, Series: []Series{{Name: "s", Style: Style(random.IntN(3))}}}
		for range random.IntN(4) {
			f.Series[0].X, f.Series[0].Y = append(f.Series[0].X, pick()), append(f.Series[0].Y, pick())
		}
		switch random.IntN(4) {
		case 0:
			f.Rules = []Rule{{At: pick(), Vertical: random.IntN(2) == 0}}
		case 1:
			f.Bands = []Band{{From: pick(), To: pick()}}
		case 2:
			f.Cells = []Cell{{pick(), pick(), "certified"}, {pick(), pick(), "refuted"}}
		}
		var svg bytes.Buffer
		if err := f.Write(&svg, "svg"); err != nil || strings.Contains(svg.String(), "NaN") || strings.Contains(svg.String(), "Inf") {
			t.Fatalf("%+v is drawn with NaN or Inf (%v)", f, err)
		}
		for decoder := xml.NewDecoder(&svg); ; {
			if _, err := decoder.Token(); errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				t.Fatalf("%+v: %v", f, err)
			}
		}
	}
}

func TestMapPutsEachVerdictInItsPlace(t *testing.T) {
	f := &Figure{LogX: true, Cells: []Cell{{1e-3, 1, "refuted"}, {1e-3, 2, "certified"}, {1, 1, "undecided"}, {1, 2, "infeasible"}}}
	var file bytes.Buffer
	if err := f.Write(&file, "png"); err != nil {
		t.Fatal(err)
	}
	image, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	size := image.Bounds().Size()
	// The legend has a dot of each colour too, in the lowest tenth.
	for verdict, quarter := range map[string][2]int{"refuted": {0, 1}, "certified": {0, 0}, "undecided": {1, 1}, "infeasible": {1, 0}} {
		painted := 0
		for x := range size.X {
			for y := range size.Y * 9 / 10 {
				if r, g, b, _ := image.At(x, y).RGBA(); rgb(r>>8<<16|g>>8<<8|b>>8) == toneOf(verdict).fill {
					if painted++; quarter != [2]int{2 * x / size.X, 2 * y / size.Y} {
						t.Fatalf("%s is painted at %d, %d", verdict, x, y)
					}
				}
			}
		}
		if painted == 0 || painted > size.X*size.Y/100 {
			t.Errorf("%s has %d pixels, but holds at one point", verdict, painted)
		}
	}
}
