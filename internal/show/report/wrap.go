package report

import (
	"fmt"
	"io"
	"regexp"
	"strings"
)

// Wrap writes text after the lead, and continues it underneath. After a lead that takes much of the line,
// the text continues further left.
func Wrap(w io.Writer, lead, text string) {
	indent := Columns(lead)
	if indent > Width/2 {
		indent = Width / 8
	}
	if Columns(lead) > Width-readableWidth {
		lead, text = "  ", lead+text
	}
	for k, line := range Fold(text, Width-Columns(lead), Width-indent) {
		if k > 0 {
			lead = strings.Repeat(" ", indent)
		}
		fmt.Fprintln(w, strings.TrimRight(lead+line, " "))
	}
}

// Fold breaks text between words, into a first line and further lines of the given widths.
// A word is cut only if no line would hold it.
func Fold(text string, first, further int) []string {
	lines, room := []string{""}, first
	for _, word := range phrases(text, further/3) {
		if lines[len(lines)-1] != "" && 1+Columns(word) <= room {
			word = " " + word
		} else if lines[len(lines)-1] != "" || (room < Columns(word) && Columns(word) <= further) {
			lines, room = append(lines, ""), further
		}
		for _, r := range word {
			if Columns(string(r)) > room {
				lines, room = append(lines, ""), further
			}
			lines[len(lines)-1] += string(r)
			room -= Columns(string(r))
		}
	}
	return lines
}

// together matches two words that a line should not part: a relation and its sides, or a count and its noun.
var together = regexp.MustCompile(`(^| )[=<≤≥] | [=<≤≥]$|^[0-9]+ [a-z]+,?$`)

// phrases splits text into words, less the breaks that would read badly, while the pieces stay short.
func phrases(text string, longest int) (pieces []string) {
	var previous string
	for _, word := range strings.Fields(Plain(text)) {
		if last := len(pieces) - 1; last >= 0 && together.MatchString(previous+" "+word) && Columns(pieces[last]+" "+word) <= longest {
			pieces[last] += " " + word
		} else {
			pieces = append(pieces, word)
		}
		previous = word
	}
	return pieces
}
