package report

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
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
			*channel += uint8(0.6 * float64(255-*channel))
		}
		band := tile{b.From, b.To, math.Inf(-1), math.Inf(1), fill}
		p.Add(band)
		key.add(b.Name, band)
	}
}

func (f *Figure) addTiles(p *plot.Plot, key *legend) {
	for _, t := range f.tiles() {
		p.Add(t)
	}
	for _, cell := range f.Cells {
		key.add(cell.Verdict, tile{fill: toneOf(cell.Verdict).fill})
	}
}

// tiles gives each cell the area nearest to it, and joins like neighbours in a column.
func (f *Figure) tiles() []tile {
	x, y := newSpan(f.LogX), newSpan(f.LogY)
	cells := slices.DeleteFunc(slices.Clone(f.Cells), func(c Cell) bool { return !x.shows(c.X) || !y.shows(c.Y) })
	slices.SortFunc(cells, func(a, b Cell) int { return cmp.Or(cmp.Compare(a.X, b.X), cmp.Compare(a.Y, b.Y)) })
	var xs, ys []float64
	for _, cell := range cells {
		xs, ys = append(xs, cell.X), append(ys, cell.Y)
	}
	slices.Sort(ys)
	xs, ys = slices.Compact(xs), slices.Compact(ys)
	var tiles []tile
	for _, cell := range cells {
		t := tile{fill: toneOf(cell.Verdict).fill}
		t.left, t.right = x.around(xs, cell.X)
		t.bottom, t.top = y.around(ys, cell.Y)
		if last := len(tiles) - 1; last >= 0 && tiles[last].left == t.left && tiles[last].top == t.bottom && tiles[last].fill == t.fill {
			tiles[last].top = t.top
			continue
		}
		tiles = append(tiles, t)
	}
	return tiles
}
