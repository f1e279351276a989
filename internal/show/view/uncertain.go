package view

import (
	"context"
	"fmt"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

const (
	// parameterSamples is the number of points in the figure of the level against one parameter.
	parameterSamples = 41
	// nearLowerBound is the ratio of a designed level to its lower bound below which the gap needs no excuse.
	nearLowerBound = 1.01
	// leastShare is the least share of the level that does not print as 0.0%.
	leastShare = 0.0005
)

// uncertainJSON holds the fields of CheckJSON that only a plant with uncertain parameters has.
type uncertainJSON struct {
	// WorstCase is where the level is gamma_lower, and FilterWorstCase where this filter's is highest. They differ in a design.
	WorstCase       map[string]*exact.Number `json:"worst_case,omitempty"`
	FilterWorstCase map[string]*exact.Number `json:"filter_worst_case,omitempty"`
	NominalLevel    *report.Float            `json:"nominal_level,omitempty"`
	NominalDesign   *report.Float            `json:"nominal_design_level,omitempty"`
	InputGain       *report.Float            `json:"input_gain,omitempty"`
	Influence       map[string]report.Float  `json:"influence,omitempty"`
}

func (v Check) uncertainJSON() (object uncertainJSON) {
	found := v.Result.Uncertain
	if found == nil {
		return object
	}
	names := v.Case.Plant.Uncertain.Names()
	byName := func(values []*big.Rat) map[string]*exact.Number {
		named := map[string]*exact.Number{}
		for k, value := range values {
			named[names[k]] = jsonExact(value)
		}
		return named
	}
	object.WorstCase, object.FilterWorstCase, object.Influence = byName(found.Worst), byName(found.Worst), map[string]report.Float{}
	if found.Hardest != nil {
		object.WorstCase = byName(found.Hardest)
	}
	if found.NominalDesign > 0 {
		object.NominalDesign = new(report.Float(found.NominalDesign))
	}
	if !math.IsNaN(found.InputGain) {
		object.InputGain = new(report.Float(found.InputGain))
	}
	for k, share := range v.influence() {
		object.NominalLevel, object.Influence[names[k]] = new(report.Float(found.Nominal)), report.Float(share)
	}
	return object
}

// influence returns the share of the worst level that goes when each parameter alone is held at its nominal value.
func (v Check) influence() (shares []float64) {
	if r := v.Result; r.Verdict == design.Certified && r.Norm > 0 {
		for _, level := range r.Uncertain.Without {
			shares = append(shares, max(0, 1-level/r.Norm))
		}
	}
	return shares
}

// mattersMost returns the parameter with the largest share, or −1 if there is nothing to choose.
func mattersMost(shares []float64) int {
	if len(shares) < 2 || !(slices.Max(shares) > leastShare) {
		return -1
	}
	return slices.Index(shares, slices.Max(shares))
}

func (v Check) parameterSections() []report.Section {
	r, u := v.Result, v.Case.Plant.Uncertain
	if r.Uncertain == nil {
		return nil
	}
	found, shares := r.Uncertain, v.influence()
	table := &report.Table{Header: []string{"parameter", "nominal", "range"}}
	for _, p := range u.Parameters {
		span := fmt.Sprintf("[%s, %s]", phrase.Exact(p.From), phrase.Exact(p.To))
		if p.Varying {
			span += ", varying"
		}
		table.Add(p.Name, phrase.Exact(p.Value), span)
	}
	column := func(heading string, count int, cell func(k int) string) {
		for k := range count {
			if table.Rows[k] = append(table.Rows[k], cell(k)); k == 0 {
				table.Header = append(table.Header, heading)
			}
		}
	}
	column("worst", len(found.Worst), func(k int) string { return phrase.Exact(found.Worst[k]) })
	column("costs", len(shares), func(k int) string { return fmt.Sprintf("%.1f%%", 100*shares[k]) })

	section := report.Section{Heading: "Over the box of parameters", Table: table}
	level := func(label string, value float64, remark string) {
		section.Facts = append(section.Facts, report.Fact{Label: label, Value: phrase.Level(value), Text: remark})
	}
	if shares != nil {
		level("worst", r.Norm, "this filter at its worst values")
		level("nominal", found.Nominal, "this filter at the nominal values")
	}
	if found.NominalDesign > 0 {
		level("nominal design", found.NominalDesign, "the worst level of the filter that is designed for the nominal values alone")
	}
	if r.Verdict == design.Certified && !math.IsNaN(found.InputGain) {
		level("known input", found.InputGain, "the most error that a unit of it leaves, at the worst values and frequency; γ does not cover that")
	}
	if found.Hardest != nil && r.GammaLower != nil && r.Verdict != design.Infeasible {
		text := "The lower bound is that of one plant, at " + u.Describe(found.Hardest) + "."
		if !(r.Norm < nearLowerBound*exact.ToFloat(r.GammaLower)) {
			text += " A filter that must serve all the others too may be unable to reach it."
		}
		section.Paragraphs = append(section.Paragraphs, text)
	}
	if most := mattersMost(shares); most >= 0 {
		section.Paragraphs = append(section.Paragraphs, fmt.Sprintf("%s matters most: at its nominal value, this filter's worst level would be %.1f%% lower.", u.Parameters[most].Name, 100*shares[most]))
	}
	if r.Filter != nil && r.Filter.K != nil {
		section.Paragraphs = append(section.Paragraphs, "The filter is fixed: the plant's matrices in its equations are the nominal ones.")
	}
	return []report.Section{section}
}

// parameterFigures draws the level against each parameter, with the others at the worst point and at their nominal values.
func (v Check) parameterFigures(ctx context.Context) (sections []report.Section) {
	r, p := v.Result, v.answered().Problem
	if r.Uncertain == nil || r.Uncertain.Worst == nil || r.Filter == nil || p.Objective == plant.Stability {
		return nil
	}
	p.Filter = r.Filter
	u, worst := p.Plant.Uncertain, r.Uncertain.Worst
	through := [][]*big.Rat{worst, u.Nominal()}[:min(2, len(worst))]
	curves, err := design.LevelCurves(ctx, p, through, parameterSamples)
	if err != nil {
		return nil
	}
	for axis, parameter := range u.Parameters {
		figure := &report.Figure{Title: "Level against " + parameter.Name, XLabel: parameter.Name, YLabel: phrase.Objective(p.Objective) + " level", Rules: levelRules(v.answered(), r)}
		for k, name := range []string{"the others at the worst point", "the others nominal"}[:len(through)] {
			if len(worst) == 1 {
				name = "this filter"
			}
			figure.Series = append(figure.Series, report.Series{Name: name, X: curves[k][axis].Values, Y: curves[k][axis].Levels})
		}
		if !math.IsInf(r.Norm, 0) {
			figure.Series = append(figure.Series, report.Series{Name: "worst point", Style: report.Marks, X: []float64{exact.ToFloat(worst[axis])}, Y: []float64{r.Norm}})
		}
		if axis == mattersMost(v.influence()) {
			figure.Title += ", which matters most"
		}
		figure.YMin, figure.YMax = commonRange(curves, figure.Rules)
		figure.LogX = curves[0][axis].Logarithmic
		sections = append(sections, report.Section{Figure: figure})
	}
	return sections
}

// commonRange returns one range of levels for all the figures, so that the eye can compare their slopes.
// It is zero, which leaves each figure its own, if a level is not finite.
func commonRange(curves [][]design.LevelCurve, rules []report.Rule) (low, high float64) {
	var levels []float64
	for _, curve := range slices.Concat(curves...) {
		levels = append(levels, curve.Levels...)
	}
	for _, rule := range rules {
		levels = append(levels, rule.At)
	}
	if !dense.Finite(levels...) {
		return 0, 0
	}
	low, high = slices.Min(levels), slices.Max(levels)
	return max(0, low-(high-low)/20), high + (high-low)/20
}
