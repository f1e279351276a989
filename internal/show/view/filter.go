package view

import (
	"fmt"
	"strings"
	"unicode/utf8"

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
		fits = fits && len(line) <= codeWidth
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

// codeWidth is the room for a line of a section's code.
const codeWidth = report.Width - 2

// matrixText writes "name: [[1, 2], [3, 4]]" with the columns aligned. Each row starts a line,
// and takes several if it must, which leaves it valid in a case.
func matrixText(name string, m *plant.Matrix) string {
	cells, widths := make([][]string, m.Rows()), make([]int, m.Cols())
	for i := range cells {
		for j := range widths {
			cells[i] = append(cells[i], exact.Format(m.At(i, j)))
			widths[j] = max(widths[j], len(cells[i][j]))
		}
	}
	margin := strings.Repeat(" ", utf8.RuneCountInString(name+": ["))
	rows := make([]string, len(cells))
	for i, row := range cells {
		used := len(margin + "[")
		for j, cell := range row {
			if j > 0 && used+len(", ")+widths[j]+len("]]") > codeWidth {
				rows[i], used = rows[i]+",\n "+margin, len(margin+"[")
			} else if j > 0 {
				rows[i], used = rows[i]+", ", used+len(", ")
			}
			rows[i], used = rows[i]+fmt.Sprintf("%*s", widths[j], cell), used+widths[j]
		}
		rows[i] = "[" + rows[i] + "]"
	}
	return name + ": [" + strings.Join(rows, ",\n"+margin) + "]\n"
}
