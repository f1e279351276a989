package view

import (
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// maxFilterLines is the most that a filter may take of the text.
const maxFilterLines = 32

// filterSection shows a filter digit for digit, in the syntax of a case, or else says how to get it.
// It is never rounded, since the proof is about these digits.
func filterSection(heading string, f plant.Filter) report.Section {
	return codeSection(heading, filterText(f, nil), filterOrder(f))
}

// explainedFilter is filterSection with comments: the equation, and beside each row of a gain its state
// and, where ε scales it, its physical value.
func explainedFilter(heading string, p plant.Plant, f plant.Filter) report.Section {
	if p.Equations != nil {
		return observerSection(heading, p, f)
	}
	var remarks []string
	if f.K != nil {
		n, gain := namesOf(p), physicalGain(p, f.K)
		for i, name := range n.states {
			if row := exact.RowRange(gain, i, i+1); !exact.Equal(row, exact.RowRange(f.K, i, i+1)) {
				name += ": physical gain " + numberList(row.Float().RawRowView(0), writtenDigits)
			} else if len(p.Names.States) == 0 {
				name = ""
			}
			remarks = append(remarks, name)
		}
	}
	law := "# " + filterLaw(p, f) + "\n"
	if report.Columns(law) > codeWidth {
		law = strings.Replace(law, ",  ", ",\n# ", 1)
	}
	return codeSection(heading, law+filterText(f, remarks), filterOrder(f))
}

func numberList(values []float64, digits int) string {
	texts := make([]string, len(values))
	for k, value := range values {
		texts[k] = report.Number(value, digits)
	}
	return "[" + strings.Join(texts, ", ") + "]"
}

func codeSection(heading, code string, order int) report.Section {
	section := report.Section{Heading: heading, Code: code}
	lines := strings.Split(strings.TrimSpace(code), "\n")
	if len(lines) > maxFilterLines || slices.ContainsFunc(lines, func(line string) bool { return report.Columns(line) > codeWidth }) {
		section.Overflow = fmt.Sprintf("Order %d, too large for this screen: --json, --save-filter and --html give every digit.", order)
	}
	return section
}

func filterOrder(f plant.Filter) int {
	if f.K != nil {
		return f.K.Rows()
	}
	return f.Af.Rows()
}

// filterText takes remarks on the rows of K, or nil.
func filterText(f plant.Filter, remarks []string) string {
	var text strings.Builder
	for k, m := range []*plant.Matrix{f.K, f.H, f.Ef, f.Af, f.Bf, f.Bfu, f.Cf, f.Df, f.Dfu} {
		if m != nil {
			text.WriteString(matrixText([]string{"K", "H", "Ef", "Af", "Bf", "Bfu", "Cf", "Df", "Dfu"}[k], m, remarks...))
		}
		remarks = nil
	}
	return text.String()
}

// codeWidth is the room for a line of a section's code.
const codeWidth = report.Width - 2

// matrixText writes "name: [[1, 2], [3, 4]]" with the columns aligned. Each row starts a line,
// and takes several if it must, which leaves it valid in a case. Remarks, if any, are comments on the rows.
func matrixText(name string, m *plant.Matrix, remarks ...string) string {
	cells, widths := make([][]string, m.Rows()), make([]int, m.Cols())
	for i := range cells {
		for j := range widths {
			cells[i] = append(cells[i], exact.Format(m.At(i, j)))
			widths[j] = max(widths[j], len(cells[i][j]))
		}
	}
	margin := strings.Repeat(" ", report.Columns(name+": ["))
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
		end := "],"
		if i == len(rows)-1 {
			end = "]]"
		}
		if rows[i] = "[" + rows[i] + end; i < len(remarks) && remarks[i] != "" {
			rows[i] += comment(remarks[i], used+len(end), margin)
		}
	}
	if len(rows) == 0 {
		return name + ": []\n"
	}
	return name + ": [" + strings.Join(rows, "\n"+margin) + "\n"
}

// comment puts a remark at the end of a line of which so much is used, or else on lines of its own.
func comment(remark string, used int, margin string) string {
	if text := "  # " + remark; used+report.Columns(text) <= codeWidth {
		return text
	}
	lead := margin + " # "
	room := codeWidth - len(lead)
	return "\n" + lead + strings.Join(report.Fold(remark, room, room), "\n"+lead)
}
