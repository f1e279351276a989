package view

import (
	"cmp"
	"math"
	"slices"

	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// plotted returns NaN, which a figure skips, for nil.
func plotted(x *exact.Number) float64 {
	if x == nil {
		return math.NaN()
	}
	return exact.ToFloat(x.Rat())
}

func (v Sweep) verdictMap() *report.Figure {
	figure := &report.Figure{
		Title: v.Case.Name + ": the verdict at each " + sweptName(v.Grid) + " and claim", XLabel: sweptName(v.Grid), YLabel: "claimed γ",
		LogX: v.Grid.Plant.Logarithmic(), LogY: v.Grid.Gamma.Logarithmic(),
	}
	for _, row := range v.Sample.Rows() {
		figure.Cells = append(figure.Cells, report.Cell{X: plotted(row.Abscissa()), Y: plotted(row.Claim), Verdict: string(row.Verdict)})
	}
	return figure
}

// levelFigure draws the least proved level and the Riccati value against ε or the parameter, or else against the claim.
func (v Sweep) levelFigure(rows []sweep.Row) *report.Figure {
	figure := &report.Figure{Title: v.Case.Name + ": " + v.filterRole(), XLabel: sweptName(v.Grid), LogX: v.Grid.Plant.Logarithmic()}
	abscissa := func(row sweep.Row) float64 { return plotted(row.Abscissa()) }
	if v.Grid.Plant.Len() == 1 && v.Grid.Gamma.At(0) != nil {
		figure.XLabel, figure.LogX = "claimed γ", v.Grid.Gamma.Logarithmic()
		abscissa = func(row sweep.Row) float64 { return plotted(row.Claim) }
	} else if claim := v.Grid.Gamma.At(0); v.Grid.Gamma.Len() == 1 && claim != nil {
		figure.Rules = []report.Rule{{Name: "claim " + phrase.Exact(claim), At: exact.ToFloat(claim)}}
	}
	oneAxis := v.Grid.Plant.Len() == 1 || v.Grid.Gamma.Len() == 1
	rows = slices.SortedStableFunc(slices.Values(rows), func(a, b sweep.Row) int { return cmp.Compare(abscissa(a), abscissa(b)) })
	proved, optimum := report.Series{Name: "proved γ"}, report.Series{Name: "Riccati γ", Style: report.Marks}
	const marks = 40
	stride := (len(rows) + marks - 1) / marks
	for k, row := range rows {
		x, level := abscissa(row), plotted(row.Gamma)
		if last := len(proved.X) - 1; last < 0 || proved.X[last] != x {
			proved.X, proved.Y = append(proved.X, x), append(proved.Y, level)
		} else if math.IsNaN(proved.Y[last]) || level < proved.Y[last] {
			proved.Y[last] = level
		}
		if k%stride == 0 || k == len(rows)-1 {
			optimum.X, optimum.Y = append(optimum.X, x), append(optimum.Y, row.Riccati)
		}
		// Each point has a stripe of its own, since nothing is proved between points.
		if oneAxis {
			figure.Bands = append(figure.Bands, report.Band{Name: string(row.Verdict) + " points", From: x, To: x, Verdict: string(row.Verdict)})
		}
	}
	if v.Case.Objective != plant.Stability {
		figure.YLabel, figure.LogY = phrase.Objective(v.Case.Objective)+" level γ", spansDecades(proved.Y, optimum.Y)
		figure.Series = []report.Series{proved, optimum}
	}
	return figure
}

// spansDecades reports whether the positive, finite values need a logarithmic axis.
func spansDecades(series ...[]float64) bool {
	values := slices.DeleteFunc(slices.Concat(series...), func(v float64) bool { return !(v > 0) || math.IsInf(v, 0) })
	return len(values) > 0 && slices.Max(values) > 30*slices.Min(values)
}
