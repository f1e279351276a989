package casefile

import (
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

// YAML would refuse or take apart much of what MATLAB users type without quotes: [1 2]', a matrix
// over several lines, {D: zeros(2,3)}. So before parsing, the marks inside such a value that mean
// something to YAML are swapped for noncharacters, which Unicode reserves for such uses, and are
// swapped back in the tree. What follows the value keeps its line and column.
const (
	maskedMarks = "[],#%:\n\r"
	firstMask   = 0xfdd0
)

var (
	matrixKey = regexp.MustCompile(`(?i)(?:^|[\s{,])"?(` + strings.Join(slices.Concat(PlantMatrices, FilterMatrices, SystemMatrices), "|") + `)"? *$`)
	noisesKey = regexp.MustCompile(`(?i)noises"? *:`)
)

// endsInMatrixKey reports whether text ends in the key of a matrix. In a nonlinear case, h is a list of expressions.
func endsInMatrixKey(text string, nonlinear bool) bool {
	key := matrixKey.FindStringSubmatch(text)
	return key != nil && (!nonlinear || !strings.EqualFold(key[1], "h"))
}

func maskMatrices(text string) string {
	const longestKey = 12
	var masked strings.Builder
	copied, nonlinear := 0, noisesKey.MatchString(text)
	for at := 0; ; {
		colon := strings.IndexByte(text[at:], ':')
		if colon < 0 {
			return masked.String() + text[copied:]
		}
		colon += at
		at = len(text) - len(strings.TrimLeft(text[colon+1:], " \t\r\n"))
		if at == colon+1 || !endsInMatrixKey(text[max(0, colon-longestKey):colon], nonlinear) {
			continue
		}
		// On a line of its own, only a bracket starts such a value; anything else is YAML's.
		if strings.ContainsAny(text[colon:at], "\r\n") && !strings.HasPrefix(text[at:], "[") {
			continue
		}
		length, isMatlab := scanMatrix(text[at:])
		if isMatlab {
			masked.WriteString(text[copied:at])
			writeMasked(&masked, text[at:at+length])
			copied = at + length
		}
		at += length
	}
}

// scanMatrix returns the length of the value that text starts with, and whether it is in MATLAB's
// notation. It is not if it is a YAML list, or holds quotes or keys.
func scanMatrix(text string) (end int, isMatlab bool) {
	depth, brackets := 0, false
	var last byte // the last that is neither space nor comment
	for k := 0; k < len(text); k++ {
		c := text[k]
		switch {
		case depth == 0 && (strings.IndexByte(",}]\r\n", c) >= 0 || c == '#' && k > end):
			return end, isMatlab && brackets
		case c == '#' && k > end || c == '%' && depth > 0:
			isMatlab = isMatlab || c == '%'
			k += strings.IndexAny(text[k:min(len(text), k+1000)]+"\n", "\r\n") - 1
			continue
		case c == ' ' || c == '\t' || c == '\r' || c == '\n':
			continue
		case strings.IndexByte(`"{}:&!|>`, c) >= 0, (c == '\'' || c == '*') && (last == 0 || last == '[' || last == ','):
			return k, false
		case c == '[' || c == '(':
			depth, brackets = depth+1, true
		case c == ']' || c == ')':
			depth--
		}
		sideBySide := k > end && last != '[' && last != ',' && c != ']' && c != ','
		outside := depth == 0 && c != ']' || depth < 0
		isMatlab = isMatlab || sideBySide || outside || c == ';' || c == '('
		last, end = c, k+1
	}
	return end, isMatlab && brackets && depth == 0
}

func writeMasked(to *strings.Builder, value string) {
	for _, r := range value {
		if k := strings.IndexRune(maskedMarks, r); k >= 0 {
			r = firstMask + rune(k)
		}
		to.WriteRune(r)
	}
	if lastBreak := strings.LastIndexAny(value, "\r\n"); lastBreak >= 0 {
		to.WriteString(strings.Repeat("\n", lineAt(value, len(value))-1))
		to.WriteString(strings.Repeat(" ", utf8.RuneCountInString(value[lastBreak+1:])))
	}
}

func unmask(text string) string {
	return strings.Map(func(r rune) rune {
		if k := int(r - firstMask); 0 <= k && k < len(maskedMarks) {
			return rune(maskedMarks[k])
		}
		return r
	}, text)
}
