package report

import (
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// smallestShare is how far a label's font may shrink and still be read.
const smallestShare = 0.7

// fitLabels keeps users' names inside a panel of the given height. A label that is longer than its axis
// would push the other panels out of the figure.
func fitLabels(p *plot.Plot, height vg.Length) {
	const width = figureWidth - 8*margin
	p.Title.Text = fitted(&p.Title.TextStyle, p.Title.Text, width)
	p.X.Label.Text = fitted(&p.X.Label.TextStyle, p.X.Label.Text, width)
	p.Y.Label.Text = fitted(&p.Y.Label.TextStyle, p.Y.Label.Text, height*2/3)
}

// fitted shrinks the style's font, and then cuts the label, until it fits in the room.
func fitted(style *text.Style, label string, room vg.Length) string {
	if width := widerFont * style.Width(label); width > room {
		style.Font.Size *= max(smallestShare, 0.99*room/width)
	}
	return elided(*style, label, room)
}

// elided cuts the end off a label that is wider than the room.
func elided(style text.Style, label string, room vg.Length) string {
	runes := []rune(label)
	// No letter is narrower than a point.
	for kept := min(len(runes), int(room)); kept > 0 && widerFont*style.Width(label) > room; kept-- {
		label = string(runes[:kept-1]) + "…"
	}
	return label
}
