package report

import (
	"image/color"
	"strings"
)

func rgb(hex uint32) color.NRGBA {
	return color.NRGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 255}
}

var (
	ink       = rgb(0x1f2933)
	gridColor = rgb(0xe3e7eb)
	// seriesColors stay apart under the common kinds of colour blindness.
	seriesColors = []color.NRGBA{rgb(0x0072b2), rgb(0xd55e00), rgb(0x009e73), rgb(0xcc79a7), rgb(0xe69f00), rgb(0x56b4e9), rgb(0x555555)}
)

// tone is the look of a verdict: its class in HTML and its fill in a figure.
type tone struct {
	class string
	fill  color.NRGBA
}

func toneOf(word string) tone {
	switch strings.ToLower(word) {
	case "certified", "valid", "pass", "passed", "updated":
		return tone{"good", rgb(0x4fb27a)}
	case "refuted", "invalid", "fail", "failed", "error":
		return tone{"bad", rgb(0xe07a6f)}
	case "infeasible":
		return tone{"bad", rgb(0xb98bb5)}
	case "undecided":
		return tone{"open", rgb(0xf5d061)}
	}
	return tone{"", rgb(0xc5cdd5)}
}
