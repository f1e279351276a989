package view

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/response"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

const (
	// maxChannels is the most pairs of a sensor and a signal that get a curve each.
	maxChannels = 7
	// maxShownEntries is the largest matrix of a plant that the page holds, and maxMappedStates the largest plant whose modes it finds.
	maxShownEntries, maxMappedStates = 900, 200
	// boundaryPoints is the number of points on a curve in the plane of the poles.
	boundaryPoints = 120
)

func figureSections(figure *report.Figure) []report.Section {
	if figure == nil {
		return nil
	}
	return []report.Section{{Figure: figure}}
}

func (v Check) errorResponse(ctx context.Context) []report.Section {
	c, r := v.answered(), v.Result
	if r.Filter == nil {
		return nil
	}
	name := "largest singular value"
	if c.Plant.Uncertain != nil {
		name += ", of the nominal linear plant"
	}
	systems := []namedSystem{{name, response.OfError(ctx, c.Plant, *r.Filter)}}
	if r.Moderate != nil {
		systems[0].name = "filter of the least γ"
		systems = append(systems, namedSystem{"moderate filter", response.OfError(ctx, c.Plant, r.Moderate.Filter)})
	}
	return figureSections(errorFigure(ctx, c, systems, levelRules(c, r)...))
}

func (v Check) filterResponses(ctx context.Context) (sections []report.Section) {
	p, r := v.answered().Plant, v.Result
	if r.Filter != nil {
		sections = filterResponse(ctx, "The filter", p, *r.Filter)
	}
	if r.Moderate != nil {
		sections = append(sections, filterResponse(ctx, "The moderate filter", p, r.Moderate.Filter)...)
	}
	return sections
}

// filterResponse draws the gain from each sensor to each estimate or, if those are many, the singular values.
func filterResponse(ctx context.Context, subject string, p plant.Plant, f plant.Filter) []report.Section {
	whole, n := p.FilterSystem(f), namesOf(p)
	part := func(firstSignal, signals, firstSensor, sensors int) plant.System {
		s := whole
		s.C, s.B = exact.RowRange(s.C, firstSignal, firstSignal+signals), exact.ColRange(s.B, firstSensor, firstSensor+sensors)
		s.D, s.W = exact.ColRange(exact.RowRange(s.D, firstSignal, firstSignal+signals), firstSensor, firstSensor+sensors), exact.Identity(sensors)
		return s
	}
	systems := []namedSystem{{"largest singular value", part(0, len(n.signals), 0, len(n.sensors))}}
	byChannel := len(n.signals)*len(n.sensors) <= maxChannels
	if byChannel {
		systems = nil
		for i, signal := range n.signals {
			for j, sensor := range n.sensors {
				systems = append(systems, namedSystem{sensor + " → " + signal, part(i, 1, j, 1)})
			}
		}
	}
	figure := responseFigure(ctx, clock.Of(p), subject+": the gain from the sensors to the estimate", systems)
	if figure != nil && byChannel {
		// The curves are in different units, so none may be cut off.
		figure.YLabel, figure.YMin, figure.YMax = "gain", 0, 0
	}
	return figureSections(figure)
}

// gainCurve shows what a little more γ saves, where the least needs a huge gain.
func (v Check) gainCurve(ctx context.Context) []report.Section {
	r := v.Result
	if r.Moderate == nil || r.Relaxed == nil || r.Gamma == nil {
		return nil
	}
	points, err := design.GainCurve(ctx, r.Problem, design.Options{})
	if err != nil || len(points) == 0 {
		return nil
	}
	curve := report.Series{Name: "best trade (numerical)"}
	for _, point := range append([]design.GainPoint{{Gamma: r.Norm, Gain: r.Relaxed.OptimalGain}}, points...) {
		curve.X, curve.Y = append(curve.X, point.Gain), append(curve.Y, point.Gamma)
	}
	mark := func(name string, gain float64, gamma *big.Rat) report.Series {
		return report.Series{Name: name, X: []float64{gain}, Y: []float64{exact.ToFloat(gamma)}, Style: report.Marks}
	}
	return figureSections(&report.Figure{
		Title: "γ against the gain that it needs", XLabel: "largest entry of the gain", YLabel: "γ", LogX: true,
		Series: []report.Series{curve, mark("least γ (proved)", r.Relaxed.OptimalGain, r.Gamma), mark("moderate filter (proved)", r.Relaxed.Gain, r.Moderate.Gamma)},
	})
}

func planeSeries(name string, style report.Style, color int, points []complex128) report.Series {
	series := report.Series{Name: name, Style: style, Color: color}
	for _, z := range points {
		series.X, series.Y = append(series.X, real(z)), append(series.Y, imag(z))
	}
	return series
}

// poleMap draws the filter's poles, the plant's modes and any limits.
func (v Check) poleMap(ctx context.Context) []report.Section {
	problem, poles := v.answered().Problem, v.Result.Poles
	if len(poles) == 0 {
		return nil
	}
	modes := plantModes(ctx, problem.Plant)
	figure := &report.Figure{Title: "Poles", XLabel: "real part", YLabel: "imaginary part", Square: true}
	least, most := math.Inf(1), 0.0
	for _, pole := range poles {
		least, most = min(least, cmp.Or(cmplx.Abs(pole), least)), max(most, cmplx.Abs(pole))
	}
	for _, mode := range modes {
		most = max(most, cmplx.Abs(mode))
	}
	if problem.Plant.Discrete {
		figure.Series = []report.Series{planeSeries("edge of stability", report.Line, report.Grey, unitCircleNear(slices.Concat(poles, modes)))}
	} else {
		figure.Rules = []report.Rule{{Name: "edge of stability", Vertical: true}}
		// Poles on several time scales would otherwise pile up at the origin.
		if most > 100*least {
			figure.Knee, figure.Square, figure.Title = math.Pow10(int(math.Floor(math.Log10(least)))), false, "Poles, on axes that are logarithmic away from 0"
		}
	}
	for _, edge := range limitEdges(problem.Poles, clock.Of(problem.Plant), most) {
		figure.Series = append(figure.Series, planeSeries("limits", report.Dashed, 3, edge))
	}
	figure.Series = append(figure.Series, planeSeries("plant", report.Marks, 2, modes), planeSeries("filter", report.Crosses, 1, poles))
	if m := v.Result.Moderate; m != nil {
		figure.Series = append(figure.Series, planeSeries("moderate filter", report.Crosses, 3, m.Poles))
	}
	return figureSections(figure)
}

// plantModes returns none if they cannot be found quickly.
func plantModes(ctx context.Context, p plant.Plant) (values []complex128) {
	if p.A.Rows() > maxMappedStates {
		return nil
	}
	m := p.Model()
	system, err := plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.L, D: m.F, W: m.W}.Ordinary()
	if err != nil {
		return nil
	}
	modes, _ := riccati.Modes(ctx, system) // The map is then drawn without them.
	for _, mode := range modes {
		values = append(values, mode.Value, cmplx.Conj(mode.Value))
	}
	return values
}

// sampled returns a curve at even steps of its parameter, from −1 to 1.
func sampled(curve func(t float64) complex128) (points []complex128) {
	for k := range boundaryPoints + 1 {
		points = append(points, curve(2*float64(k)/boundaryPoints-1))
	}
	return points
}

// arc is the part of a circle about the origin whose angles are at least from in size.
func arc(radius, from float64) []complex128 {
	return sampled(func(t float64) complex128 { return cmplx.Rect(radius, math.Pi+t*(math.Pi-from)) })
}

// unitCircleNear is the whole circle, or only its part near z = 1 if the poles crowd there, as fast sampling makes them.
func unitCircleNear(poles []complex128) []complex128 {
	const crowded = 0.3
	reach := 0.0
	for _, z := range poles {
		reach = max(reach, cmplx.Abs(z-1))
	}
	if reach > crowded || reach == 0 {
		reach = math.Pi
	}
	return sampled(func(t float64) complex128 { return cmplx.Rect(1, t*reach) })
}

// limitEdges returns the boundary of each limit, as far out as reach, or in discrete time as far as sampling resolves.
func limitEdges(limits plant.PoleLimits, units clock.Clock, reach float64) (edges [][]complex128) {
	if units.Discrete {
		reach = math.Pi / units.Tick()
	}
	if limits.Decay != nil {
		edges = append(edges, sampled(func(t float64) complex128 { return complex(-exact.ToFloat(limits.Decay), t*reach) }))
	}
	if limits.Fastest != nil {
		edges = append(edges, arc(exact.ToFloat(limits.Fastest), math.Pi/2))
	}
	if limits.Damping != nil {
		angle := math.Acos(-exact.ToFloat(limits.Damping))
		edges = append(edges, sampled(func(t float64) complex128 { return cmplx.Rect(t*t*reach, math.Copysign(angle, t)) }))
	}
	for _, edge := range edges {
		for k, s := range edge {
			if units.Discrete {
				edge[k] = cmplx.Exp(s * complex(units.Tick(), 0))
			}
		}
	}
	if limits.Radius != nil {
		edges = append(edges, arc(exact.ToFloat(limits.Radius), 0))
	}
	return edges
}

// plantSections show the plant that was answered for, in HTML alone.
func (v Check) plantSections() []report.Section {
	p := v.answered().Plant
	n := namesOf(p)
	section := report.Section{Heading: "Plant", HTMLOnly: true}
	if len(v.Result.Adjustments) > 0 {
		section.Heading = "Plant, as it was mended or sampled"
	}
	if p.Uncertain != nil || p.Equations != nil || v.Case.Nonlinear != nil {
		section.Heading = "Plant: its nominal linear matrices"
	}
	for k, all := range [][]string{n.states, n.sensors, n.inputs, n.signals} {
		if n.given && len(all) > 0 {
			section.Facts = append(section.Facts, report.Fact{Label: []string{"states x", "sensors y", "inputs u", "signals z"}[k], Text: strings.Join(all, ", ")})
		}
	}
	keys := []string{"E", "A", "B", "Bu", "C", "D", "Du", "L", "W", "V", "N"}
	for k, m := range []*plant.Matrix{p.E, p.A, p.B, p.Bu, p.C, p.D, p.Du, p.L, p.W, p.V, p.N} {
		if m != nil && m.Rows()*m.Cols() > maxShownEntries {
			section.Code += fmt.Sprintf("# %s is %d×%d, too large to show\n", keys[k], m.Rows(), m.Cols())
		} else if m != nil {
			section.Code += matrixText(keys[k], m)
		}
	}
	return []report.Section{section}
}
