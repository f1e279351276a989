package view

import (
	"fmt"
	"strings"

	"example.com/lmiverify/internal/exact"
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
