package report

import (
	"encoding/csv"
	"io"
	"strconv"
	"strings"
)

// CSV writes rows, each on one line, in which a spreadsheet finds no formula. Call Flush at the end.
type CSV struct {
	w *csv.Writer
}

// NewCSV returns a buffered writer of rows.
func NewCSV(w io.Writer) *CSV { return &CSV{csv.NewWriter(w)} }

// Write writes one row. A cell that starts like a formula, and is no number, gets a leading apostrophe.
func (c *CSV) Write(cells ...string) error {
	row := make([]string, len(cells))
	for j, cell := range cells {
		row[j] = Plain(cell)
		if text := strings.TrimSpace(row[j]); text != "" && strings.ContainsAny(text[:1], "=+-@") {
			if _, err := strconv.ParseFloat(text, 64); err != nil {
				row[j] = "'" + row[j]
			}
		}
	}
	return c.w.Write(row)
}

// Flush writes what is buffered.
func (c *CSV) Flush() error {
	c.w.Flush()
	return c.w.Error()
}

// CSVNumber writes x to full precision, and NaN as an empty cell.
func CSVNumber(x float64) string {
	if text := Number(x, -1); text != None {
		return text
	}
	return ""
}

// WriteCSV writes the whole table.
func (t *Table) WriteCSV(w io.Writer) error {
	out := NewCSV(w)
	for _, row := range append([][]string{t.Header}, t.Rows...) {
		if err := out.Write(row...); err != nil {
			return err
		}
	}
	return out.Flush()
}
