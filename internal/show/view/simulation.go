package view

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/simulate"
	"example.com/lmiverify/plant"
)

// The kinds of input, as the flag and the JSON name them.
const (
	NoiseInput = "noise"
	WorstInput = "worst"
)

// Simulation is the outcome of verify simulate: a run, and what it is measured against.
type Simulation struct {
	Check
	Setup simulate.Setup
	// Summary is nil if there was no filter to run.
	Summary *simulate.Summary
	// Samples are those for the figures.
	Samples []simulate.Sample
}

// SimulationJSON is the object of verify simulate.
type SimulationJSON struct {
	caseJSON
	Verdict    design.Verdict  `json:"verdict"`
	Reason     string          `json:"reason"`
	Objective  plant.Objective `json:"objective"`
	Gamma      levelJSON       `json:"gamma"`
	Measured   report.Float    `json:"measured_gain"`
	Simulation *runJSON        `json:"simulation"`
	Filter     *plant.Filter   `json:"filter"`
}

type runJSON struct {
	Input     string       `json:"input"`
	Seed      uint64       `json:"seed"`
	Frequency report.Float `json:"frequency"`
	Amplitude float64      `json:"amplitude"`
	Step      float64      `json:"step"`
	Steps     int          `json:"steps"`
	Nonlinear bool         `json:"nonlinear"`
	Notes     []string     `json:"notes"`
}

// JSON sets the measured gain beside the proved one.
func (v Simulation) JSON() SimulationJSON {
	checked := v.Check.JSON()
	object := SimulationJSON{checked.caseJSON, checked.Verdict, checked.Reason, checked.Objective, checked.Gamma, report.Float(math.NaN()), nil, checked.Filter}
	if s := v.Summary; s != nil {
		object.Measured = report.Float(s.Measured)
		object.Simulation = &runJSON{NoiseInput, v.Setup.Seed, report.Float(s.Frequency), v.Setup.Amplitude, s.Step, s.Steps, v.Setup.Nonlinear != nil, append([]string{}, s.Notes...)}
		if v.Setup.Sinusoid != nil {
			object.Simulation.Input = WorstInput
		}
	}
	return object
}

// Page says what was run and measured, and draws the signals.
func (v Simulation) Page() report.Page {
	c, r, s := v.Case, v.Result, v.Summary
	page := verdictPage(c, r)
	if s == nil {
		page.Sections = []report.Section{{Paragraphs: []string{"There is no filter to simulate."}}}
		return page
	}
	facts := []report.Fact{{Label: "measured", Value: phrase.Level(s.Measured), Text: v.measuredMeaning()}}
	if r.Gamma != nil {
		facts = append(facts, report.Fact{Label: "proved γ", Value: phrase.Exact(r.Gamma), Text: "bounds the " + phrase.Objective(c.Objective) + " norm"})
	}
	if c.Gamma != nil {
		facts = append(facts, report.Fact{Label: "claim", Value: phrase.Exact(c.Gamma)})
	}
	input, model := fmt.Sprintf("white noise from seed %d", v.Setup.Seed), "linear, discretised exactly"
	if v.Setup.Sinusoid != nil {
		input = fmt.Sprintf("the worst-case sinusoid, at %s", clockOf(c.Plant).frequency(s.Frequency))
	}
	if v.Setup.Nonlinear != nil {
		model = "nonlinear, from its equilibrium, with z as the deviation from there. γ does not bound this run: --linear runs the plant that it is about"
	}
	facts = append(facts,
		report.Fact{Label: "input", Text: fmt.Sprintf("%s, of amplitude %s", input, report.Number(v.Setup.Amplitude, 7))},
		report.Fact{Label: "plant", Text: model},
		report.Fact{Label: "run", Text: fmt.Sprintf("%s of %s, to t = %s %s", phrase.Count(s.Steps, "step"), phrase.Level(s.Step), phrase.Level(float64(s.Steps)*s.Step), v.timeUnit())},
	)
	for _, note := range s.Notes {
		facts = append(facts, report.Fact{Label: "note", Text: note})
	}
	page.Sections = []report.Section{{Facts: facts}}
	for _, figure := range v.figures() {
		page.Sections = append(page.Sections, report.Section{Figure: figure})
	}
	return page
}

// measuredMeaning says what was measured and, where the proved level is about something else, that too.
func (v Simulation) measuredMeaning() string {
	meaning := "root of the error's energy over the noise's"
	if v.Setup.RMS {
		meaning = "root mean square error, which scatters around the H2 norm"
	}
	if gamma := v.Result.Gamma; gamma != nil && v.Case.Objective == plant.H2 && v.Setup.Sinusoid != nil {
		meaning += "; compare it with the H∞ norm, " + phrase.Level(v.Setup.Sinusoid.Gain) + ", and not with γ"
	} else if gamma != nil && !math.IsInf(v.Summary.Measured, 0) {
		meaning += fmt.Sprintf(": %.4g%% of γ", 100*v.Summary.Measured/exact.ToFloat(gamma))
	}
	return meaning
}

func (v Simulation) timeUnit() string {
	if v.Case.Plant.Discrete {
		return "samples"
	}
	return "s"
}

// figures draws z with ẑ, if the plant has a z, and then the error, with one panel for each signal.
func (v Simulation) figures() []*report.Figure {
	if len(v.Samples) == 0 {
		return nil
	}
	var times []float64
	for _, sample := range v.Samples {
		times = append(times, sample.Time)
	}
	const most = 6
	targets := len(v.Samples[0].Z)
	var signals, misses []report.Figure
	for i := range min(targets, most) {
		var z, estimate, miss []float64
		for _, sample := range v.Samples {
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
		panels[len(panels)-1].XLabel = "time (" + v.timeUnit() + ")"
		panels[0].Title, panels[0].Below = v.Case.Name+": "+title, panels[1:]
		return &panels[0]
	}
	if slices.ContainsFunc(v.Samples[0].Z, math.IsNaN) {
		return []*report.Figure{stack("the error", misses)}
	}
	figures := []*report.Figure{stack("the signal and its estimate", signals), stack("the error", misses)}
	// Beside an unstable plant's z, the two curves are one.
	if last := v.Samples[len(v.Samples)-1]; !(floats.Norm(last.Z, 1) <= 1e4*(floats.Norm(last.Error, 1)+floats.Norm(v.Samples[len(v.Samples)/2].Z, 1))) {
		slices.Reverse(figures)
	}
	return figures
}

// SampleCSV writes the samples of a run as they come. Call Flush at the end.
type SampleCSV struct {
	*report.CSV
	columns int
	// notice stands once, in the first row.
	notice string
}

// NewSampleCSV writes the header.
func NewSampleCSV(w io.Writer, c *cases.Case) (*SampleCSV, error) {
	out := &SampleCSV{CSV: report.NewCSV(w), notice: phrase.Linearisation(c)}
	header := []string{"t"}
	for _, name := range []string{"z", "zhat", "error"} {
		for i := range cmp.Or(c.Plant.L, c.Plant.A).Rows() {
			header = append(header, fmt.Sprint(name, i+1))
		}
	}
	if out.notice != "" {
		header = append(header, "linearisation")
	}
	out.columns = len(header)
	return out, out.Write(header...)
}

// Add writes one sample.
func (out *SampleCSV) Add(s simulate.Sample) error {
	row := make([]string, out.columns)
	row[0], row[len(row)-1], out.notice = report.Number(s.Time, 15), out.notice, ""
	for j, value := range slices.Concat(s.Z, s.Estimate, s.Error) {
		row[j+1] = report.CSVNumber(value)
	}
	return out.Write(row...)
}
