package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

type simulateJSON struct {
	caseJSON
	Verdict    design.Verdict  `json:"verdict"`
	Reason     string          `json:"reason"`
	Objective  plant.Objective `json:"objective"`
	Gamma      levelJSON       `json:"gamma"`
	Measured   jsonFloat       `json:"measured_gain"`
	Simulation *runJSON        `json:"simulation"`
	Filter     *plant.Filter   `json:"filter"`
}

type runJSON struct {
	Input     string    `json:"input"`
	Seed      uint64    `json:"seed"`
	Frequency jsonFloat `json:"frequency"`
	Amplitude float64   `json:"amplitude"`
	Step      float64   `json:"step"`
	Steps     int       `json:"steps"`
	Nonlinear bool      `json:"nonlinear"`
	Notes     []string  `json:"notes"`
}

func (sim *simulation) object() simulateJSON {
	checked := newCheckJSON(sim.c, sim.result)
	object := simulateJSON{checked.caseJSON, checked.Verdict, checked.Reason, checked.Objective, checked.Gamma, jsonFloat(math.NaN()), nil, checked.Filter}
	if s := sim.summary; s != nil {
		object.Measured = jsonFloat(s.Measured)
		object.Simulation = &runJSON{noiseInput, sim.setup.Seed, jsonFloat(s.Frequency), sim.setup.Amplitude, s.Step, s.Steps, sim.setup.Nonlinear != nil, append([]string{}, s.Notes...)}
		if sim.setup.Sinusoid != nil {
			object.Simulation.Input = worstInput
		}
	}
	return object
}

func (sim *simulation) page() report.Page {
	c, r, s := sim.c, sim.result, sim.summary
	page := verdictPage(c, r)
	if s == nil {
		page.Sections = []report.Section{{Paragraphs: []string{"There is no filter to simulate."}}}
		return page
	}
	facts := []report.Fact{{Label: "measured", Value: levelText(s.Measured), Text: sim.measuredMeaning()}}
	if r.Gamma != nil {
		facts = append(facts, report.Fact{Label: "proved γ", Value: exactText(r.Gamma), Text: "bounds the " + objectiveName(c.Objective) + " norm"})
	}
	if c.Gamma != nil {
		facts = append(facts, report.Fact{Label: "claim", Value: exactText(c.Gamma)})
	}
	input, model := fmt.Sprintf("white noise from seed %d", sim.setup.Seed), "linear, discretised exactly"
	if sim.setup.Sinusoid != nil {
		input = fmt.Sprintf("the worst-case sinusoid, at %s %s", levelText(s.Frequency), frequencyUnit(c.Plant.Discrete))
	}
	if sim.setup.Nonlinear != nil {
		model = "nonlinear, from its equilibrium, with z as the deviation from there. γ does not bound this run: --linear runs the plant that it is about"
	}
	facts = append(facts,
		report.Fact{Label: "input", Text: fmt.Sprintf("%s, of amplitude %s", input, report.Number(sim.setup.Amplitude, 7))},
		report.Fact{Label: "plant", Text: model},
		report.Fact{Label: "run", Text: fmt.Sprintf("%s of %s, to t = %s %s", count(s.Steps, "step"), levelText(s.Step), levelText(float64(s.Steps)*s.Step), sim.timeUnit())},
	)
	for _, note := range s.Notes {
		facts = append(facts, report.Fact{Label: "note", Text: note})
	}
	page.Sections = []report.Section{{Facts: facts}}
	for _, figure := range sim.figures() {
		page.Sections = append(page.Sections, report.Section{Figure: figure})
	}
	return page
}

// measuredMeaning says what was measured and, where the proved level is about something else, that too.
func (sim *simulation) measuredMeaning() string {
	meaning := "root of the error's energy over the noise's"
	if sim.setup.RMS {
		meaning = "root mean square error, which scatters around the H2 norm"
	}
	if gamma := sim.result.Gamma; gamma != nil && sim.c.Objective == plant.H2 && sim.setup.Sinusoid != nil {
		meaning += "; compare it with the H∞ norm, " + levelText(sim.peak) + ", and not with γ"
	} else if gamma != nil && !math.IsInf(sim.summary.Measured, 0) {
		meaning += fmt.Sprintf(": %.4g%% of γ", 100*sim.summary.Measured/exact.ToFloat(gamma))
	}
	return meaning
}

func (sim *simulation) timeUnit() string {
	if sim.c.Plant.Discrete {
		return "samples"
	}
	return "s"
}

// figures draws z with ẑ, if the plant has a z, and then the error, with one panel for each signal.
func (sim *simulation) figures() []*report.Figure {
	if len(sim.shown) == 0 {
		return nil
	}
	var times []float64
	for _, sample := range sim.shown {
		times = append(times, sample.Time)
	}
	const most = 6
	targets := len(sim.shown[0].Z)
	var signals, misses []report.Figure
	for i := range min(targets, most) {
		var z, estimate, miss []float64
		for _, sample := range sim.shown {
			z, estimate, miss = append(z, sample.Z[i]), append(estimate, sample.Estimate[i]), append(miss, sample.Error[i])
		}
		signals = append(signals, report.Figure{YLabel: fmt.Sprint("z", i+1), Series: []report.Series{
			{Name: "signal z", X: times, Y: z}, {Name: "estimate ẑ", X: times, Y: estimate, Style: report.Dashed},
		}})
		misses = append(misses, report.Figure{YLabel: fmt.Sprintf("z%d − ẑ%[1]d", i+1), Series: []report.Series{{X: times, Y: miss}}})
	}
	stack := func(title string, panels []report.Figure) *report.Figure {
		if targets > most {
			title += fmt.Sprintf(" (the first %d of %d)", most, targets)
		}
		panels[len(panels)-1].XLabel = "time (" + sim.timeUnit() + ")"
		panels[0].Title, panels[0].Below = sim.c.Name+": "+title, panels[1:]
		return &panels[0]
	}
	if slices.ContainsFunc(sim.shown[0].Z, math.IsNaN) {
		return []*report.Figure{stack("the error", misses)}
	}
	figures := []*report.Figure{stack("the signal and its estimate", signals), stack("the error", misses)}
	// Beside an unstable plant's z, the two curves are one.
	if last := sim.shown[len(sim.shown)-1]; !(floats.Norm(last.Z, 1) <= 1e4*(floats.Norm(last.Error, 1)+floats.Norm(sim.shown[len(sim.shown)/2].Z, 1))) {
		slices.Reverse(figures)
	}
	return figures
}
