// Package report lays out results: as text for a terminal, CSV, figures, and self-contained HTML.
// It takes plain data, and keeps every string in it as text, whatever the format.
package report

import (
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// None stands in a table for a value that does not exist.
const None = "-"

var shortExponent = strings.NewReplacer("e-0", "e-", "e+0", "e", "e+", "e")

// Number writes x to the given number of significant digits, or for digits < 0 to as many as read
// back as x. Infinities are "inf" and "-inf", and NaN is None.
func Number(x float64, digits int) string {
	switch {
	case math.IsNaN(x):
		return None
	case math.IsInf(x, 0):
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(x)), "+")
	}
	return shortExponent.Replace(strconv.FormatFloat(x, 'g', digits, 64))
}

// Table is rows of text under an optional header. Columns of numbers are aligned on the right.
type Table struct {
	Header []string
	Rows   [][]string
}

// Add appends a row.
func (t *Table) Add(cells ...string) { t.Rows = append(t.Rows, cells) }

var quantity = regexp.MustCompile(`^([-+]?([0-9.][-+0-9./e]*|inf)(%| ?[a-zµ]{1,2})?|-|)$`)

// numeric reports for each column whether it holds quantities alone.
func (t *Table) numeric() []bool {
	numeric := slices.Repeat([]bool{true}, len(t.Header))
	for _, row := range t.Rows {
		for j, cell := range row {
			if j == len(numeric) {
				numeric = append(numeric, true)
			}
			numeric[j] = numeric[j] && quantity.MatchString(cell)
		}
	}
	return numeric
}

// WriteText writes the table in aligned columns, each line after the indent. To fit the Width, it folds
// the cells of its widest columns of words and, if that is not enough, continues in a further table.
func (t *Table) WriteText(w io.Writer, indent string) {
	rows := t.Rows
	if t.Header != nil {
		rows = append([][]string{t.Header}, rows...)
	}
	right := t.numeric()
	layout := make([]column, len(right))
	for _, row := range rows {
		for j, cell := range row {
			c := column{j, max(layout[j].width, Columns(Plain(cell))), layout[j].least, right[j]}
			for _, word := range strings.Fields(Plain(cell)) {
				c.least = max(c.least, Columns(word))
			}
			layout[j] = c
		}
	}
	for k, part := range fit(layout, Width-Columns(indent)) {
		if k > 0 {
			fmt.Fprintln(w)
		}
		for _, row := range rows {
			writeRow(w, indent, row, part)
		}
	}
}

// Plain replaces control characters by spaces, so that text stays on its line and cannot drive a terminal.
func Plain(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// Columns returns the width of text on a terminal.
func Columns(text string) int {
	total := 0
	for _, r := range text {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			total += 2
		default:
			total++
		}
	}
	return total
}
