package main

import (
	"fmt"
	"math"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/files/casefile"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// maxFilterLines is the most that a filter may take of the one screen.
const maxFilterLines = 24

// filterSection shows a filter digit for digit, in the syntax of a case, or else says how to get it.
// It is never rounded, since the proof is about these digits.
func filterSection(heading string, f plant.Filter) report.Section {
	section := report.Section{Heading: heading, Code: filterText(f)}
	lines := strings.Split(strings.TrimSpace(section.Code), "\n")
	fits := len(lines) <= maxFilterLines
	for _, line := range lines {
		fits = fits && len(line) <= 3*report.Width/2
	}
	if !fits {
		section.Overflow = fmt.Sprintf("Order %d, too large for this screen: --json, --save-filter and --html give every digit.", filterOrder(f))
	}
	return section
}

func filterOrder(f plant.Filter) int {
	if f.K != nil {
		return f.K.Rows()
	}
	return f.Af.Rows()
}

func filterText(f plant.Filter) string {
	var text strings.Builder
	for k, m := range []*plant.Matrix{f.K, f.Ef, f.Af, f.Bf, f.Cf, f.Df} {
		if m != nil {
			text.WriteString(matrixText([]string{"K", "Ef", "Af", "Bf", "Cf", "Df"}[k], m))
		}
	}
	return text.String()
}

// matrixText writes "name: [[1, 2], [3, 4]]" with one row a line and the columns aligned.
func matrixText(name string, m *plant.Matrix) string {
	cells, widths := make([][]string, m.Rows()), make([]int, m.Cols())
	for i := range cells {
		for j := range widths {
			cells[i] = append(cells[i], exact.Format(m.At(i, j)))
			widths[j] = max(widths[j], len(cells[i][j]))
		}
	}
	rows := make([]string, len(cells))
	for i, row := range cells {
		for j := range row {
			row[j] = fmt.Sprintf("%*s", widths[j], row[j])
		}
		rows[i] = "[" + strings.Join(row, ", ") + "]"
	}
	return name + ": [" + strings.Join(rows, ",\n"+strings.Repeat(" ", len(name)+3)) + "]\n"
}

func frequencyUnit(discrete bool) string {
	if discrete {
		return "rad/sample"
	}
	return "rad/s"
}

// witnessText says in one sentence why a filter fails.
func witnessText(w *design.Witness, discrete bool) string {
	if w.Mode != nil {
		region := "in the open left half-plane"
		if discrete {
			region = "inside the unit circle"
		}
		return fmt.Sprintf("the error has the mode %s, which is not %s", complexText(*w.Mode, 7), region)
	}
	const shown = 8
	var amplitudes []string
	for _, a := range w.Direction[:min(len(w.Direction), shown)] {
		amplitudes = append(amplitudes, complexText(a, 4))
	}
	if len(w.Direction) > shown {
		amplitudes = append(amplitudes, "… (all are in --json)")
	}
	return fmt.Sprintf("a sinusoid of %s %s is amplified by %s; its direction in the noise is [%s]",
		levelText(w.Frequency), frequencyUnit(discrete), levelText(w.Gain), strings.Join(amplitudes, ", "))
}

func complexText(z complex128, digits int) string {
	text := report.Number(real(z), digits)
	switch {
	case imag(z) > 0:
		text += "+" + report.Number(imag(z), digits) + "j"
	case imag(z) < 0:
		text += report.Number(imag(z), digits) + "j"
	}
	return text
}

type complexJSON struct {
	Re jsonFloat `json:"re"`
	Im jsonFloat `json:"im"`
}

func newComplexJSON(z complex128) complexJSON {
	return complexJSON{jsonFloat(real(z)), jsonFloat(imag(z))}
}

// witnessJSON has either a mode or the other three; the rest is null.
type witnessJSON struct {
	Mode      *complexJSON  `json:"mode"`
	Frequency jsonFloat     `json:"frequency"`
	Direction []complexJSON `json:"direction"`
	Gain      jsonFloat     `json:"gain"`
}

// newWitnessJSON returns nil for nil.
func newWitnessJSON(w *design.Witness) *witnessJSON {
	if w == nil {
		return nil
	}
	if w.Mode != nil {
		return &witnessJSON{Mode: new(newComplexJSON(*w.Mode)), Frequency: jsonFloat(math.NaN()), Gain: jsonFloat(math.NaN())}
	}
	object := &witnessJSON{Frequency: jsonFloat(w.Frequency), Gain: jsonFloat(w.Gain)}
	for _, a := range w.Direction {
		object.Direction = append(object.Direction, newComplexJSON(a))
	}
	return object
}

func addSaveFilterFlag(flags *pflag.FlagSet, path *string) {
	addOutputFlag(flags, path, "save-filter", "save the filter in `FILE`.mat, .npz, .yaml or .json", casefile.CheckFilterPath)
}

// saveFilter does nothing for an empty path. It refuses an unproved design, which in a file could not be
// told from a proved one, and warns if the format cannot hold the digits that were proved.
func saveFilter(con console, path string, verdict design.Verdict, f *plant.Filter) error {
	if path == "" {
		return nil
	}
	if verdict != design.Certified {
		con.notWritten(path, "no filter is certified")
		return nil
	}
	err := casefile.SaveFilter(path, *f)
	if err == nil && !casefile.SavesExactly(path, *f) {
		fmt.Fprintf(con.err, "verify: %s holds the filter rounded to float64, but the proof is about all its digits: .yaml and .json keep them\n", path)
	}
	return err
}

// saveCertificate does nothing for an empty path, and says so on standard error if there is no proof to save.
func saveCertificate(con console, path string, c *certificates.Certificate) error {
	if path == "" {
		return nil
	}
	if c == nil {
		con.notWritten(path, "this result has no proof")
		return nil
	}
	return atomicfile.Write(path, c.Write)
}
