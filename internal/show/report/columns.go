package report

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
)

const (
	gutter = "  "
	// readableWidth is the narrowest column into which words are folded.
	readableWidth = 16
)

// column is the place of one cell of each row, in a table for a terminal.
type column struct {
	index int
	// least is the width of its longest word.
	width, least int
	right        bool
}

// narrowest is as far as folding may go. No column takes more than half a line, even if a word is then cut.
func (c column) narrowest() int {
	if c.right {
		return min(c.width, Width/2)
	}
	return min(c.width, max(c.least, readableWidth), Width/2)
}

// fit divides the columns among tables that fit the room. The first column names the rows, and stands in each.
func fit(all []column, room int) (tables [][]column) {
	if len(all) == 0 {
		return nil
	}
	part, used := all[:1:1], all[0].narrowest()
	for _, c := range all[1:] {
		if used+len(gutter)+c.narrowest() > room && len(part) > 1 {
			tables, part, used = append(tables, narrowed(part, room)), all[:1:1], all[0].narrowest()
		}
		part, used = append(part, c), used+len(gutter)+c.narrowest()
	}
	return append(tables, narrowed(part, room))
}

// narrowed takes from the columns that have most to spare, until all fit.
func narrowed(part []column, room int) []column {
	part = slices.Clone(part)
	excess := len(gutter)*(len(part)-1) - room
	for _, c := range part {
		excess += c.width
	}
	for ; excess > 0; excess-- {
		best := &part[0]
		for k, c := range part {
			if spare := c.width - c.narrowest(); cmp.Or(spare-(best.width-best.narrowest()), c.width-best.width) > 0 {
				best = &part[k]
			}
		}
		best.width--
	}
	return part
}

func writeRow(w io.Writer, indent string, row []string, layout []column) {
	folded, height := make([][]string, len(layout)), 0
	for k, c := range layout {
		if c.index < len(row) {
			folded[k] = Fold(row[c.index], c.width, c.width)
		}
		height = max(height, len(folded[k]))
	}
	for line := range height {
		cells := make([]string, len(layout))
		for k, c := range layout {
			if line < len(folded[k]) {
				cells[k] = folded[k][line]
			}
			if gap := strings.Repeat(" ", max(c.width-Columns(cells[k]), 0)); c.right {
				cells[k] = gap + cells[k]
			} else {
				cells[k] += gap
			}
		}
		fmt.Fprintln(w, strings.TrimRight(indent+strings.Join(cells, gutter), " "))
	}
}
