// Package spelling finds what a misspelt word was meant to be.
package spelling

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// longestWord keeps the comparison, which is quadratic, away from text that is no word.
const longestWord = 64

// Hint returns `; did you mean "option"?` for the option nearest to word, or "" if none is near.
func Hint(word string, options []string) string {
	if len(word) > longestWord {
		return ""
	}
	word = strings.ToLower(word)
	best, least := "", 2+float64(len(word)/4)
	for _, option := range options {
		if len(option) > longestWord {
			continue
		}
		if d := distance(word, strings.ToLower(option)); d < least && d < float64(max(len(word), len(option))) {
			best, least = option, d
		}
	}
	if best == "" {
		return ""
	}
	return fmt.Sprintf("; did you mean %q?", best)
}

// distance counts edits, but takes two swapped neighbours for one, and a word cut short or run on for little more.
func distance(a, b string) float64 {
	d := float64(levenshtein.ComputeDistance(a, b))
	if min(len(a), len(b)) >= 3 && (strings.HasPrefix(a, b) || strings.HasPrefix(b, a)) {
		return min(d, 1.5)
	}
	for k := 0; d == 2 && k+1 < len(a); k++ {
		if a[:k]+a[k+1:k+2]+a[k:k+1]+a[k+2:] == b {
			return 1
		}
	}
	return d
}
