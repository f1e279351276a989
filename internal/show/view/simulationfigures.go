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
	// shownBound is the size of a bound, in largest errors, past which it is cut off so that the error stays in sight.
	shownBound = 8
)

// reader takes the whole of a curve, or its start.
type reader func(*simulate.Curve) (times, values []float64)

// figures draws z with ẑ, and the error under any bound, over the whole run; and then the start of a long run of noise.
func (v Simulation) figures() []*report.Figure {
	if len(v.Trace.Signals) == 0 {
		return nil
	}
	whole, start := reader((*simulate.Curve).Whole), reader((*simulate.Curve).Start)
	figures := []*report.Figure{v.stack("the signal and its estimate", whole, signalPanel), v.stack("the error", whole, errorPanel)}
	_, z := whole(&v.Trace.Signals[0].Z)
	_, bounds := whole(&v.Trace.Signals[0].Bound)
	if math.IsNaN(z[0]) {
		return figures[1:]
	}
	if len(bounds) > 0 || !(floats.Norm(z, math.Inf(1)) <= hiddenError*v.Summary.Peak[0]) && v.Summary.Peak[0] > 0 && !v.Scenario.Quiet && v.Scenario.Known == nil {
		slices.Reverse(figures)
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
	miss, above := report.Series{Name: "z − ẑ"}, report.Series{Name: "proved bound", Style: report.Dashed, Color: 3}
	miss.X, miss.Y = read(&s.Error)
	above.X, above.Y = read(&s.Bound)
	below := above
	below.Y = floats.ScaleTo(make([]float64, len(above.Y)), -1, above.Y)
	panel := report.Figure{Series: []report.Series{miss, above, below}}
	if reach := shownBound * floats.Norm(miss.Y, math.Inf(1)); slices.ContainsFunc(above.Y, func(bound float64) bool { return bound > reach && !math.IsInf(bound, 1) }) {
		panel.YMin, panel.YMax = -reach, reach
	}
	return panel
}
