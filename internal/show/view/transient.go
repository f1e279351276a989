package view

import (
	"context"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// Transient is the outcome of verify riccati --at.
type Transient struct {
	trials.Prepared
	trials.Transient
}

// Page shows P and K at each time.
func (v Transient) Page() report.Page {
	page := nominalPage(v.Prepared)
	if v.Case.Plant.Uncertain.DependsOnTime() {
		page.Notices = slices.DeleteFunc(page.Notices, func(notice string) bool { return notice == phrase.Nominal(v.Case.Plant) })
	}
	page.Verdict, page.Summary = v.Last.Status(), "the Kalman filter's differential equation, from P0 (numerical)"
	if v.Case.Plant.Discrete {
		page.Summary = "the Kalman filter's recursion, from P0 (numerical): P is before a measurement and Z after it; K is the predictor's gain and M the update's"
	}
	if v.Last.Err != nil {
		page.Summary = v.Last.Err.Error()
	}
	for _, s := range v.Snapshots {
		section := denseSection("t = "+report.Number(s.Time, -1), []string{"P", "Z", "K", "M"}, s.P, s.Z, s.K, s.M)
		section.Facts = []report.Fact{{Label: "residual", Value: report.Number(s.Residual, 2), Text: "of the steady-state equation"}}
		page.Sections = append(page.Sections, section)
	}
	return page
}

// Illustrated is Page with its figures, or with the reason why they are missing.
func (v Transient) Illustrated(ctx context.Context) report.Page {
	page := v.Page()
	figures, err := transientFigures(ctx, v.Case.Plant, v.Snapshots)
	if err != nil {
		page.Notices = append(page.Notices, "The figures could not be drawn: "+err.Error()+".")
	}
	page.Sections = append(figures, page.Sections...)
	return page
}

type snapshotJSON struct {
	T        float64      `json:"t"`
	P        [][]float64  `json:"P"`
	K        [][]float64  `json:"K"`
	Z        [][]float64  `json:"Z,omitempty"`
	M        [][]float64  `json:"M,omitempty"`
	Residual report.Float `json:"residual"`
}

// JSON has the last snapshot at the top.
func (v Transient) JSON() RiccatiJSON {
	object := Riccati{v.Prepared, trials.Equation{Least: math.NaN(), Methods: []trials.Method{v.Last}}}.JSON()
	for _, s := range v.Snapshots {
		object.At = append(object.At, snapshotJSON{s.Time, denseRows(s.P), denseRows(s.K), denseRows(s.Z), denseRows(s.M), report.Float(s.Residual)})
	}
	return object
}

// WriteCSV writes a row for each time.
func (v Transient) WriteCSV(w io.Writer) error {
	return writeCaseCSV(w, v.Case, snapshotTable(v.Snapshots))
}

// snapshotTable has the columns t, P_1_1, P_1_2, …, K_1_1, …, and in discrete time Z and M too, row by row and counted from 1.
func snapshotTable(snapshots []riccati.Snapshot) *report.Table {
	table := &report.Table{Header: []string{"t"}}
	for index, s := range snapshots {
		row := []string{report.CSVNumber(s.Time)}
		for m, rows := range [][][]float64{denseRows(s.P), denseRows(s.K), denseRows(s.Z), denseRows(s.M)} {
			for i := range rows {
				for j, value := range rows[i] {
					if row = append(row, report.CSVNumber(value)); index == 0 {
						table.Header = append(table.Header, fmt.Sprintf("%c_%d_%d", "PKZM"[m], i+1, j+1))
					}
				}
			}
		}
		table.Add(row...)
	}
	return table
}

// transientFigures draws the variances and the gain up to the last time, which is on a logarithmic
// axis so that both time scales show. The times asked for are marked.
func transientFigures(ctx context.Context, p plant.Plant, asked []riccati.Snapshot) ([]report.Section, error) {
	const points, mostCurves = 150, 8
	first, last := math.Inf(1), 0.0
	for _, s := range asked {
		if s.Time > 0 {
			first, last = min(first, s.Time), max(last, s.Time)
		}
	}
	if last == 0 {
		return nil, nil
	}
	for _, group := range p.Fast {
		first = min(first, exact.ToFloat(group.Eps))
	}
	times := floats.LogSpan(make([]float64, points), max(first/100, math.SmallestNonzeroFloat64), last)
	times[points-1] = last
	units := clock.Of(p)
	for k := 0; p.Discrete && k < points; k++ {
		times[k] = max(math.Round(times[k]/units.Tick()), 1)
	}
	curve, err := riccati.Transient(ctx, p, slices.Compact(times))
	if err != nil {
		return nil, err
	}
	for k := range curve {
		curve[k].Time *= units.Tick()
	}
	variances := &report.Figure{Title: "Variances of the errors", XLabel: "t (" + units.TimeUnit() + ")", YLabel: "P(t)", LogX: true, LogY: true}
	gains := &report.Figure{Title: "Gain", XLabel: "t (" + units.TimeUnit() + ")", YLabel: "K(t)", LogX: true}
	draw := func(figure *report.Figure, name string, value func(riccati.Snapshot) float64) {
		color := len(figure.Series)/2 + 1
		trace := func(name string, style report.Style, snapshots []riccati.Snapshot) report.Series {
			series := report.Series{Name: name, Style: style, Color: color}
			for _, s := range snapshots {
				series.X, series.Y = append(series.X, s.Time), append(series.Y, value(s))
			}
			return series
		}
		figure.Series = append(figure.Series, trace(name, report.Line, curve), trace("", report.Marks, asked))
	}
	// With many states, the curves are spread evenly over them, so that slow and fast ones both appear.
	spread := func(count int) (picks []int) {
		for k := range min(count, mostCurves) {
			picks = append(picks, k*count/min(count, mostCurves))
		}
		return picks
	}
	states, sensors := asked[0].K.Dims()
	for _, i := range spread(states) {
		draw(variances, fmt.Sprintf("P[%d,%d]", i+1, i+1), func(s riccati.Snapshot) float64 { return s.P.At(i, i) })
	}
	for _, entry := range spread(states * sensors) {
		i, j := entry/sensors, entry%sensors
		draw(gains, fmt.Sprintf("K[%d,%d]", i+1, j+1), func(s riccati.Snapshot) float64 { return s.K.At(i, j) })
	}
	return []report.Section{{Figure: variances}, {Figure: gains}}, nil
}
