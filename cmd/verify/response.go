package main

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// namedFilter is one curve, or one family of curves, in a response figure.
type namedFilter struct {
	name   string
	filter plant.Filter
}

// responseFigure draws the error's singular values against frequency: the first few for one filter,
// and the largest for each of several. It returns nil if no filter has a stable error.
func responseFigure(ctx context.Context, c *cases.Case, filters []namedFilter, rules ...report.Rule) *report.Figure {
	var systems []plant.System
	var names []string
	var landmarks []float64
	for _, f := range filters {
		system, err := c.Plant.ErrorSystem(f.filter).Ordinary()
		if err != nil {
			continue
		}
		if own, ok := landmarkFrequencies(ctx, system); ok {
			systems, names, landmarks = append(systems, system), append(names, f.name), append(landmarks, own...)
		}
	}
	figure := &report.Figure{
		Title: c.Name + ": the gain from the noise to the error", XLabel: "frequency (" + frequencyUnit(c.Plant.Discrete) + ")",
		YLabel: "singular value", LogX: true, LogY: true, Rules: rules,
	}
	frequencies, top, bottom := frequencyGrid(landmarks, c.Plant.Discrete), 0.0, math.Inf(1)
	for k, system := range systems {
		values, err := riccati.Response(ctx, system, frequencies)
		if err != nil {
			continue
		}
		shown := 1
		if len(filters) == 1 {
			shown = min(len(values[0]), 4)
		}
		for rank := range shown {
			series := report.Series{Name: names[k], X: frequencies}
			if rank > 0 {
				series.Name = fmt.Sprintf("σ%d", rank+1)
			}
			if k > 0 {
				// Structures often tie, and one solid line would hide the other.
				series.Style = report.Dashed
			}
			for _, at := range values {
				// The response does not resolve values that are far below the largest.
				if at[rank] > 1e-6*at[0] && !math.IsInf(at[0], 0) {
					series.Y, top, bottom = append(series.Y, at[rank]), max(top, at[rank]), min(bottom, at[rank])
				} else {
					series.Y = append(series.Y, math.NaN())
				}
			}
			figure.Series = append(figure.Series, series)
		}
	}
	if top == 0 {
		return nil
	}
	// What matters is near the peak; the roll-off would flatten it.
	if floor := top / 300; bottom < floor {
		for _, rule := range rules {
			top, floor = max(top, rule.At), min(floor, rule.At/2)
		}
		figure.YMin, figure.YMax = floor, 1.6*top
	}
	return figure
}

// landmarkFrequencies returns those of the modes and of the peak, so that a figure misses no
// resonance, or false if the system is not stable.
func landmarkFrequencies(ctx context.Context, system plant.System) ([]float64, bool) {
	peak, err := riccati.HinfNorm(ctx, system)
	if err != nil {
		return nil, false
	}
	modes, err := riccati.Modes(ctx, system)
	frequencies := []float64{peak.Frequency}
	for _, mode := range modes {
		ringing := math.Abs(imag(mode.Value))
		if system.Discrete {
			ringing = math.Abs(cmplx.Phase(mode.Value))
		}
		frequencies = append(frequencies, math.Hypot(ringing, mode.Margin))
		if mode.Margin < ringing/20 {
			frequencies = append(frequencies, ringing-3*mode.Margin, ringing+3*mode.Margin)
		}
	}
	return frequencies, err == nil
}

func frequencyGrid(landmarks []float64, discrete bool) []float64 {
	grid := slices.DeleteFunc(landmarks, func(w float64) bool { return !(w > 0) || math.IsInf(w, 0) || (discrete && w > math.Pi) })
	if len(grid) == 0 {
		grid = []float64{1}
	}
	low, high := slices.Min(grid)/30, 30*slices.Max(grid)
	if discrete {
		high = math.Pi
	}
	const intervals = 300
	for k := range intervals + 1 {
		grid = append(grid, min(low*math.Pow(high/low, float64(k)/intervals), high))
	}
	slices.Sort(grid)
	return slices.Compact(grid)
}
