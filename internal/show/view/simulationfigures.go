package view

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/batch/scenario"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/simulate"
)

const (
	// hiddenError is the size of z, in errors, past which z and ẑ are drawn as one line.
	hiddenError = 1e4
	// boundDepth is how far below the least bound the size of an error is drawn.
	boundDepth = 1e-4
)

// reader takes the whole of a curve, or its start.
type reader func(*simulate.Curve) (times, values []float64)

// figures draws the error under any bound, z with ẑ, and the error, over the whole run; and then the start of a long run of noise.
func (v Simulation) figures() []*report.Figure {
	if len(v.Trace.Signals) == 0 {
		return nil
	}
	whole, start := reader((*simulate.Curve).Whole), reader((*simulate.Curve).Start)
	figures := []*report.Figure{v.stack("the signal and its estimate", whole, signalPanel), v.stack("the error", whole, errorPanel)}
	_, z := whole(&v.Trace.Signals[0].Z)
	if math.IsNaN(z[0]) {
		return figures[1:]
	}
	if !(floats.Norm(z, math.Inf(1)) <= hiddenError*v.Summary.Peak[0]) && v.Summary.Peak[0] > 0 && !v.Scenario.Quiet && v.Scenario.Known == nil {
		slices.Reverse(figures)
	}
	if !math.IsNaN(v.Summary.BoundShare) {
		figures = slices.Insert(figures, 0, v.stack("the size of the error, under its proved bound", whole, boundPanel))
	}
	if v.Scenario.Input == scenario.Noise && v.Summary.Steps > 5*simulate.StartSamples {
		figures = append(figures, v.stack(fmt.Sprintf("the first %d of the %d steps", simulate.StartSamples, v.Summary.Steps), start, signalPanel))
	}
	return figures
}

// stack draws one panel for each signal.
func (v Simulation) stack(title string, read reader, panel func(*simulate.Signal, reader) report.Figure) *report.Figure {
	signals := namesOf(v.Scenario.Plant).signals
	var panels []report.Figure
	for i := range v.Trace.Signals {
		panels = append(panels, panel(&v.Trace.Signals[i], read))
		panels[i].YLabel = signals[i]
	}
	if len(signals) > len(panels) {
		title += fmt.Sprintf(" (%d of the %d signals)", len(panels), len(signals))
	}
	panels[len(panels)-1].XLabel = "time (" + clock.Of(v.Scenario.Plant).TimeUnit() + ")"
	panels[0].Title, panels[0].Below = v.Case.Name+": "+title, panels[1:]
	return &panels[0]
}

func signalPanel(s *simulate.Signal, read reader) report.Figure {
	z, estimate := report.Series{Name: "signal z"}, report.Series{Name: "estimate ẑ", Style: report.Dashed}
	z.X, z.Y = read(&s.Z)
	estimate.X, estimate.Y = read(&s.Estimate)
	return report.Figure{Series: []report.Series{z, estimate}}
}

func errorPanel(s *simulate.Signal, read reader) report.Figure {
	miss := report.Series{Name: "z − ẑ"}
	miss.X, miss.Y = read(&s.Error)
	return report.Figure{Series: []report.Series{miss}}
}

// boundPanel is logarithmic, so that a decay is a straight line and a loose bound stays in sight.
func boundPanel(s *simulate.Signal, read reader) report.Figure {
	size, bound := report.Series{Name: "|z − ẑ|"}, report.Series{Name: "proved bound", Style: report.Dashed, Color: 3}
	size.X, size.Y = read(&s.Error)
	bound.X, bound.Y = read(&s.Bound)
	floor := floats.Norm(size.Y, math.Inf(1))
	for _, y := range bound.Y {
		if y > 0 {
			floor = min(floor, y)
		}
	}
	for k, y := range size.Y {
		if size.Y[k] = math.Abs(y); size.Y[k] < boundDepth*floor {
			size.Y[k] = math.NaN()
		}
	}
	return report.Figure{LogY: true, Series: []report.Series{size, bound}}
}
