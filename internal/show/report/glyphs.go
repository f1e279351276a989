package report

import (
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// ring is an open circle, bolder than the library's.
type ring struct{}

func (ring) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	c.SetLineStyle(draw.LineStyle{Color: style.Color, Width: 1.2})
	var path vg.Path
	path.Move(vg.Point{X: at.X + style.Radius, Y: at.Y})
	path.Arc(at, style.Radius, 0, 2*math.Pi)
	path.Close()
	c.Stroke(path)
}

// cross is the usual mark of a pole, as bold as a ring.
type cross struct{}

func (cross) DrawGlyph(c *draw.Canvas, style draw.GlyphStyle, at vg.Point) {
	for _, rise := range []vg.Length{style.Radius, -style.Radius} {
		c.StrokeLine2(draw.LineStyle{Color: style.Color, Width: 1.4}, at.X-style.Radius, at.Y-rise, at.X+style.Radius, at.Y+rise)
	}
}
