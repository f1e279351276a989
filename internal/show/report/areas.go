package report

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// tile is a filled rectangle in the coordinates of the data. The axes clip it.
type tile struct {
	left, right, bottom, top float64
	fill                     color.NRGBA
}

func (t tile) Plot(c draw.Canvas, p *plot.Plot) {
	toX, toY := p.Transforms(&c)
	x := func(v float64) vg.Length { return toX(min(max(v, p.X.Min), p.X.Max)) }
	y := func(v float64) vg.Length { return toY(min(max(v, p.Y.Min), p.Y.Max)) }
	// A slight overlap hides the seams that smoothing leaves between neighbours.
	const overlap, leastWidth = 0.4, 2
	c.Rectangle = vg.Rectangle{
		Min: vg.Point{X: x(t.left), Y: y(t.bottom)},
		Max: vg.Point{X: min(max(x(t.right)+overlap, x(t.left)+leastWidth), c.Max.X), Y: min(y(t.top)+overlap, c.Max.Y)},
	}
	t.Thumbnail(&c)
}

func (t tile) Thumbnail(c *draw.Canvas) {
	c.SetColor(t.fill)
	c.Fill(c.Path())
}

func (f *Figure) addAreas(p *plot.Plot, key *legend) {
	for _, b := range f.Bands {
		if !(b.From <= b.To) {
			continue
		}
		fill := toneOf(b.Verdict).fill
		for _, channel := range []*uint8{&fill.R, &fill.G, &fill.B} {
			*channel += uint8(0.7 * float64(255-*channel))
		}
		band := tile{b.From, b.To, math.Inf(-1), math.Inf(1), fill}
		p.Add(band)
		key.add(b.Name, band)
	}
}

// addCells draws each cell as a dot with white around it, since a verdict says nothing of the points between.
func (f *Figure) addCells(p *plot.Plot, key *legend) {
	x, y := newSpan(f.LogX), newSpan(f.LogY)
	columns, rows := map[float64]bool{}, map[float64]bool{}
	for _, cell := range f.Cells {
		columns[cell.X], rows[cell.Y] = true, true
	}
	const largest, spacing = 7, 0.35
	radius := min(largest, spacing*figureWidth/vg.Length(len(columns)+2), spacing*figureHeight/vg.Length(len(rows)+2)/1.5)
	for _, cell := range f.Cells {
		if x.shows(cell.X) && y.shows(cell.Y) {
			dot := draw.GlyphStyle{Color: toneOf(cell.Verdict).fill, Radius: radius, Shape: draw.CircleGlyph{}}
			p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
				toX, toY := p.Transforms(&c)
				c.DrawGlyph(dot, vg.Point{X: toX(cell.X), Y: toY(cell.Y)})
			}))
			key.add(cell.Verdict, &plotter.Scatter{GlyphStyle: draw.GlyphStyle{Color: dot.Color, Radius: 5, Shape: dot.Shape}})
		}
	}
}

// longestBarName leaves the bars most of the figure.
const longestBarName = 36

func (f *Figure) addBars(p *plot.Plot, key *legend) {
	var names plot.ConstantTicks
	for k, bar := range f.Bars {
		const halfHeight = 0.35
		at := -float64(k)
		shape := tile{0, bar.Length, at - halfHeight, at + halfHeight, toneOf(bar.Verdict).fill}
		p.Add(shape)
		key.add(bar.Verdict, shape)
		names = append(names, plot.Tick{Value: at, Label: fmt.Sprintf("%.*s\u00a0\u00a0", longestBarName, Plain(bar.Name))})
		p.Y.Tick.Marker, p.Y.Tick.Length = names, 0
	}
}
