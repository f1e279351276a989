package report

import (
	"fmt"
	"image/color"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"example.com/lmiverify/internal/files/atomicfile"
)

// Figure is one pair of axes. A point that is not finite, or not positive on a logarithmic axis,
// is left out and breaks its line. Whatever has a name appears in the legend.
type Figure struct {
	Title, XLabel, YLabel string
	// Caption is a line of small print under the legend.
	Caption    string
	LogX, LogY bool
	// Knee, if positive, makes both axes linear within it and logarithmic beyond, on either side of zero.
	Knee float64
	// Square widens one range so that a unit is as long on both axes.
	Square bool
	// YMin and YMax fix the vertical range, unless they are equal.
	YMin, YMax float64
	Series     []Series
	Rules      []Rule
	Bands      []Band
	Cells      []Cell
	// Bars run from the top down, and take the place of the vertical axis.
	Bars []Bar
	// Below are further axes, stacked under these. They share the legend and the caption.
	Below []Figure
}

// Style is how a series is drawn.
type Style int

// The styles.
const (
	Line Style = iota
	Dashed
	Marks
	Crosses
)

// Grey is the Color of a series that is only a guide.
const Grey = 7

// Series is a curve or a set of marks. X and Y have one length.
type Series struct {
	Name  string
	X, Y  []float64
	Style Style
	// Color, if not 0, picks a colour by its place from 1, so that several series can share it.
	Color int
}

// Rule is a dashed line across the figure, at a value of y or, if Vertical, of x.
type Rule struct {
	Name     string
	At       float64
	Vertical bool
}

// Band shades a range of x in the colour of a verdict. From may be 0 or −∞, and To +∞, to reach the edge.
type Band struct {
	Name     string
	From, To float64
	Verdict  string
}

// Cell is a point of a grid, drawn as a dot in the colour of its verdict.
type Cell struct {
	X, Y    float64
	Verdict string
}

// Bar is a named length, in the colour of a verdict.
type Bar struct {
	Name    string
	Length  float64
	Verdict string
}

// FigureFormat returns "svg" or "png" by the extension of path.
func FigureFormat(path string) (string, error) {
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	if format != "svg" && format != "png" {
		return "", fmt.Errorf("%s: a figure's name must end in .svg or .png", path)
	}
	return format, nil
}

// Save writes the figure in the format that path ends in.
func (f *Figure) Save(path string) error {
	format, err := FigureFormat(path)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error { return f.Write(w, format) })
}

const figureWidth, figureHeight, panelHeight, margin vg.Length = 640, 380, 150, 10

// Write draws the figure as "svg" or "png".
func (f *Figure) Write(w io.Writer, format string) error {
	height := max(figureHeight, panelHeight*vg.Length(len(f.Below)+1))
	if format == "png" {
		image := vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(figureWidth, height), vgimg.UseDPI(144))}
		f.draw(draw.New(image))
		_, err := image.WriteTo(w)
		return err
	}
	image := vgsvg.New(figureWidth, height)
	f.draw(draw.New(image))
	var text strings.Builder
	if _, err := image.WriteTo(&text); err != nil {
		return err
	}
	// The layout is for Liberation Sans, which few readers have; Arial and Helvetica have its widths.
	_, err := io.WriteString(w, strings.ReplaceAll(text.String(), "font-family:Liberation Sans", "font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return err
}

func (f *Figure) draw(whole draw.Canvas) {
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	var key legend
	var plots [][]*plot.Plot
	for _, panel := range append([]Figure{*f}, f.Below...) {
		p := panel.axes()
		fitLabels(p, whole.Size().Y/vg.Length(len(f.Below)+1))
		panel.addAreas(p, &key)
		p.Add(&plotter.Grid{Vertical: draw.LineStyle{Color: gridColor, Width: 0.5}, Horizontal: draw.LineStyle{Color: gridColor, Width: 0.5}})
		panel.addCells(p, &key)
		panel.addBars(p, &key)
		panel.addSeries(p, &key)
		panel.addRules(p, &key)
		// Adding data widens the axes, so their ranges are set last.
		panel.setRanges(p)
		plots = append(plots, []*plot.Plot{p})
	}
	rest := key.draw(draw.Crop(whole, margin, -2*margin, margin, -margin), plots[0][0].X.Tick.Label, Plain(f.Caption))
	for k, canvases := range plot.Align(plots, draw.Tiles{Rows: len(plots), Cols: 1, PadY: margin}, rest) {
		if k == 0 && f.Square {
			makeSquare(plots[k][0], canvases[0])
		}
		plots[k][0].Draw(canvases[0])
	}
}

func makeSquare(p *plot.Plot, c draw.Canvas) {
	size := p.DataCanvas(c).Size()
	unit := max((p.X.Max-p.X.Min)/float64(size.X), (p.Y.Max-p.Y.Min)/float64(size.Y))
	for axis, length := range map[*plot.Axis]vg.Length{&p.X: size.X, &p.Y: size.Y} {
		middle, half := (axis.Min+axis.Max)/2, unit*float64(length)/2
		axis.Min, axis.Max = middle-half, middle+half
	}
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func (f *Figure) axes() *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = Plain(f.Title), Plain(f.XLabel), Plain(f.YLabel)
	p.Title.TextStyle.Font, p.Title.TextStyle.Color, p.Title.Padding = sans(13), ink, 8
	for axis, logarithmic := range map[*plot.Axis]bool{&p.X: f.LogX, &p.Y: f.LogY} {
		axis.Label.TextStyle.Font, axis.Label.TextStyle.Color, axis.Label.Padding = sans(12), ink, 4
		axis.Tick.Label.Font, axis.Tick.Label.Color = sans(10.5), ink
		axis.Padding, axis.Tick.Length = 0, 5
		axis.Tick.Marker = plot.TickerFunc(linearTicks)
		if logarithmic {
			axis.Scale, axis.Tick.Marker = plot.LogScale{}, plot.TickerFunc(logTicks)
		} else if f.Knee > 0 {
			axis.Scale, axis.Tick.Marker = kneeScale(f.Knee), kneeScale(f.Knee)
		}
	}
	if f.YLabel == "" && len(f.Series)+len(f.Cells)+len(f.Bars) == 0 {
		p.HideY()
	}
	return p
}

func (f *Figure) setRanges(p *plot.Plot) {
	x, y := newSpan(f.LogX), newSpan(f.LogY)
	x.knee, y.knee = f.Knee, f.Knee
	for _, s := range f.Series {
		for k := range s.X {
			if x.shows(s.X[k]) && y.shows(s.Y[k]) {
				x.include(s.X[k])
				y.include(s.Y[k])
			}
		}
	}
	for _, b := range f.Bands {
		x.include(b.From, b.To)
	}
	for _, r := range f.Rules {
		if r.Vertical {
			x.include(r.At)
		} else {
			y.include(r.At)
		}
	}
	xMargin, yMargin := 0.015, 0.06
	if len(f.Cells) > 0 || f.Square || f.Knee > 0 {
		xMargin = 0.04
	}
	for k, bar := range f.Bars {
		x.include(0, bar.Length)
		y.include(-float64(k)-0.5, 0.5)
		yMargin = 0
	}
	for _, cell := range f.Cells {
		x.include(cell.X)
		y.include(cell.Y)
	}
	if f.YMin != f.YMax {
		y, yMargin = newSpan(f.LogY), 0
		y.include(f.YMin, f.YMax)
	}
	p.X.Min, p.X.Max = x.padded(xMargin)
	p.Y.Min, p.Y.Max = y.padded(yMargin)
}

// runs splits a series where a point cannot be shown.
func (f *Figure) runs(s Series) []plotter.XYs {
	x, y := newSpan(f.LogX), newSpan(f.LogY)
	var runs []plotter.XYs
	broken := true
	for k := range s.X {
		if !x.shows(s.X[k]) || !y.shows(s.Y[k]) {
			broken = true
			continue
		}
		if broken {
			runs, broken = append(runs, nil), false
		}
		runs[len(runs)-1] = append(runs[len(runs)-1], plotter.XY{X: s.X[k], Y: s.Y[k]})
	}
	return runs
}

var dashes = []vg.Length{5, 3}

func (f *Figure) addSeries(p *plot.Plot, key *legend) {
	for k, s := range f.Series {
		if s.Color > 0 {
			k = s.Color - 1
		}
		shade := seriesColors[k%len(seriesColors)]
		line := draw.LineStyle{Color: shade, Width: 1.5}
		if s.Style == Dashed {
			line.Dashes = dashes
		}
		mark := draw.GlyphStyle{Color: shade, Radius: 3.2, Shape: ring{}}
		if s.Style == Crosses {
			mark.Radius, mark.Shape = 4, cross{}
		}
		runs := f.runs(s)
		for _, run := range runs {
			if s.Style >= Marks {
				p.Add(&plotter.Scatter{XYs: run, GlyphStyle: mark})
			} else if len(run) == 1 {
				p.Add(&plotter.Scatter{XYs: run, GlyphStyle: draw.GlyphStyle{Color: shade, Radius: 1.8, Shape: draw.CircleGlyph{}}})
			} else {
				p.Add(&plotter.Line{XYs: run, LineStyle: line})
			}
		}
		switch {
		case len(runs) == 0:
		case s.Style >= Marks:
			key.add(s.Name, &plotter.Scatter{GlyphStyle: mark})
		default:
			key.add(s.Name, &plotter.Line{LineStyle: line})
		}
	}
}

// painter draws straight onto the axes.
type painter func(draw.Canvas, *plot.Plot)

func (paint painter) Plot(c draw.Canvas, p *plot.Plot) { paint(c, p) }

func (f *Figure) addRules(p *plot.Plot, key *legend) {
	patterns := [][]vg.Length{dashes, {1.5, 2.5}, {7, 2.5, 1.5, 2.5}}
	for k, r := range f.Rules {
		if !newSpan((r.Vertical && f.LogX) || (!r.Vertical && f.LogY)).shows(r.At) {
			continue
		}
		style := draw.LineStyle{Color: ink, Width: 1, Dashes: patterns[k%len(patterns)]}
		key.add(r.Name, &plotter.Line{LineStyle: style})
		p.Add(painter(func(c draw.Canvas, p *plot.Plot) {
			x, y := p.Transforms(&c)
			if r.Vertical && c.ContainsX(x(r.At)) {
				c.StrokeLine2(style, x(r.At), c.Min.Y, x(r.At), c.Max.Y)
			} else if !r.Vertical && c.ContainsY(y(r.At)) {
				c.StrokeLine2(style, c.Min.X, y(r.At), c.Max.X, y(r.At))
			}
		}))
	}
}
