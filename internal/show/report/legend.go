package report

import (
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// legend lies under the axes, where it hides no data; the library's own lies inside them.
type legend []legendEntry

type legendEntry struct {
	name   string
	sample plot.Thumbnailer
}

// widerFont leaves room for a reader whose browser substitutes another font.
const widerFont = 1.12

// maxLegend keeps a legend from crowding out its figure.
const maxLegend = 24

func (l *legend) add(name string, sample plot.Thumbnailer) {
	name = Plain(name)
	if name != "" && len(*l) < maxLegend && !slices.ContainsFunc(*l, func(e legendEntry) bool { return e.name == name }) {
		*l = append(*l, legendEntry{name, sample})
	}
}

// draw writes the caption and centred rows of entries at the foot of c, and returns the rest of c.
func (l legend) draw(c draw.Canvas, style text.Style, caption string) draw.Canvas {
	const rowHeight, sampleWidth, gap = vg.Length(16), vg.Length(22), vg.Length(18)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	if caption != "" {
		small := style
		small.Font.Size *= min(0.9, c.Size().X/(widerFont*style.Width(caption)))
		c.FillText(small, vg.Point{X: c.Center().X, Y: c.Min.Y + rowHeight/2}, caption)
		c.Min.Y += rowHeight
	}
	style.XAlign = draw.XLeft
	width := func(e legendEntry) vg.Length { return sampleWidth + 5 + widerFont*style.Width(e.name) + gap }
	var rows []legend
	var widths []vg.Length
	for _, e := range l {
		e.name = elided(style, e.name, c.Size().X-sampleWidth-2*gap)
		if len(rows) == 0 || widths[len(rows)-1]+width(e) > c.Size().X {
			rows, widths = append(rows, nil), append(widths, 0)
		}
		last := len(rows) - 1
		rows[last], widths[last] = append(rows[last], e), widths[last]+width(e)
	}
	for k, row := range slices.Backward(rows) {
		at := vg.Point{X: c.Center().X - widths[k]/2 + gap, Y: c.Min.Y + rowHeight/2}
		for _, e := range row {
			e.sample.Thumbnail(&draw.Canvas{Canvas: c.Canvas, Rectangle: vg.Rectangle{
				Min: vg.Point{X: at.X, Y: at.Y - 5}, Max: vg.Point{X: at.X + sampleWidth, Y: at.Y + 5},
			}})
			c.FillText(style, vg.Point{X: at.X + sampleWidth + 5, Y: at.Y + 1}, e.name)
			at.X += width(e)
		}
		c.Min.Y += rowHeight
	}
	c.Min.Y += 6
	return c
}
