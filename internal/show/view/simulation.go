package view

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/scenario"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/simulate"
	"example.com/lmiverify/plant"
)

// Simulation is the outcome of verify simulate: a run, and what it is measured against.
type Simulation struct {
	Check
	// Scenario and Summary are nil if there was no filter to run.
	Scenario *scenario.Scenario
	Summary  *simulate.Summary
	Trace    simulate.Trace
}

// SimulationJSON is the object of verify simulate.
type SimulationJSON struct {
	caseJSON
	Verdict     design.Verdict  `json:"verdict"`
	Reason      string          `json:"reason"`
	Proved      bool            `json:"proved"`
	Adjustments []string        `json:"adjustments"`
	Form        plant.Form      `json:"form,omitempty"`
	Objective   plant.Objective `json:"objective"`
	Gamma       levelJSON       `json:"gamma"`
	Measured    report.Float    `json:"measured_gain"`
	Simulation  *runJSON        `json:"simulation"`
	Filter      filterJSON      `json:"filter"`
}

type runJSON struct {
	Input      scenario.Input           `json:"input"`
	Seed       uint64                   `json:"seed"`
	Frequency  report.Float             `json:"frequency"`
	Amplitude  float64                  `json:"amplitude"`
	Step       float64                  `json:"step"`
	Steps      int                      `json:"steps"`
	Nonlinear  bool                     `json:"nonlinear"`
	At         map[string]*exact.Number `json:"at,omitempty"`
	BoundShare report.Float             `json:"bound_share"`
	Errors     []errorJSON              `json:"errors"`
	Notes      []string                 `json:"notes"`
}

type errorJSON struct {
	Name  string       `json:"name"`
	RMS   report.Float `json:"rms"`
	Peak  report.Float `json:"peak"`
	Final report.Float `json:"final"`
}

// JSON sets the measured gain beside the proved one.
func (v Simulation) JSON() SimulationJSON {
	c := v.Check.JSON()
	object := SimulationJSON{c.caseJSON, c.Verdict, c.Reason, c.Proved, c.Adjustments, c.Form, c.Objective, c.Gamma, report.Float(math.NaN()), nil, c.Filter}
	s, run := v.Scenario, v.Summary
	if run == nil {
		return object
	}
	object.Measured = report.Float(run.Measured)
	object.Simulation = &runJSON{
		Input: s.Input, Seed: s.Seed, Frequency: report.Float(run.Frequency), Amplitude: s.Amplitude, Step: run.Step, Steps: run.Steps, BoundShare: report.Float(run.BoundShare),
		Nonlinear: s.Model == scenario.Linearised || s.Model == scenario.Observed, At: map[string]*exact.Number{}, Notes: list(slices.Concat(s.Notes, run.Notes)),
	}
	for _, q := range s.Point {
		object.Simulation.At[q.Name] = jsonExact(q.Value)
	}
	for i, name := range namesOf(s.Plant).signals {
		object.Simulation.Errors = append(object.Simulation.Errors, errorJSON{name, report.Float(run.RMS[i]), report.Float(run.Peak[i]), report.Float(run.Final[i])})
	}
	return object
}

// Page says what was run and measured, and draws the signals.
func (v Simulation) Page() report.Page {
	page := verdictPage(v.Case, v.Result)
	if v.Summary == nil {
		page.Sections = []report.Section{{Paragraphs: []string{"There is no filter to simulate."}}}
		return page
	}
	page.Sections = []report.Section{{Facts: slices.Concat(v.levelFacts(), v.runFacts())}, v.errorSection()}
	for _, figure := range v.figures() {
		page.Sections = append(page.Sections, report.Section{Figure: figure})
	}
	return page
}

func (v Simulation) levelFacts() (facts []report.Fact) {
	if !math.IsNaN(v.Summary.Measured) {
		facts = append(facts, report.Fact{Label: "measured", Value: phrase.Level(v.Summary.Measured), Text: v.measuredMeaning()})
	}
	if gamma := v.Result.Gamma; gamma != nil {
		facts = append(facts, report.Fact{Label: "proved γ", Value: phrase.Exact(gamma), Text: "bounds the " + phrase.Objective(v.Case.Objective) + " level"})
	}
	if share := v.Summary.BoundShare; share <= 1 {
		facts = append(facts, report.Fact{Label: "envelope", Text: fmt.Sprintf("the error reached at most %.3g%% of its proved bound", 100*share)})
	} else if share > 1 {
		facts = append(facts, report.Fact{Label: "envelope", Text: fmt.Sprintf("the error reached %.4g%% of its proved bound, so the step is too long for this run: give a shorter --step", 100*share)})
	}
	if v.Case.Gamma != nil {
		facts = append(facts, report.Fact{Label: "claim", Value: phrase.Exact(v.Case.Gamma)})
	}
	return facts
}

// measuredMeaning says what was measured and, where the proved level is about something else, that too.
func (v Simulation) measuredMeaning() string {
	s, gamma := v.Scenario, v.Result.Gamma
	meaning := "root of the error's energy over the noise's"
	if s.RMS && s.Amplitude == 1 {
		meaning = "root mean square error, which scatters around the H2 level"
	} else if s.RMS {
		meaning = "the error for each unit of the noise's amplitude, as the H2 level is"
	}
	switch {
	case gamma == nil || math.IsInf(v.Summary.Measured, 0):
	case s.Displaced():
		meaning += "; it includes the initial error, which γ does not bound"
	case s.Known != nil && !s.Plant.IsObserver(s.Filter):
		meaning += "; it includes whatever the known input adds to the error"
	case v.Case.Objective == plant.H2 && s.Sinusoid != nil:
		meaning += "; compare it with the H∞ norm, " + phrase.Level(s.Sinusoid.Gain) + ", and not with γ"
	case v.Summary.Measured < 2*exact.ToFloat(gamma):
		meaning += fmt.Sprintf(": %.4g%% of γ", 100*v.Summary.Measured/exact.ToFloat(gamma))
	default:
		meaning += ": " + report.Number(v.Summary.Measured/exact.ToFloat(gamma), 4) + " times γ"
	}
	return meaning
}

var modelTexts = map[scenario.Model]string{
	scenario.Linear:     "linear",
	scenario.Linearised: "nonlinear, with z as the deviation from its equilibrium. γ does not bound this run: --linear runs the plant that it is about",
	scenario.Observed:   "nonlinear, with its nonlinear observer",
	scenario.Varying:    "linear, and changing with time",
}

func (v Simulation) runFacts() (facts []report.Fact) {
	s, run, units := v.Scenario, v.Summary, clock.Of(v.Scenario.Plant)
	add := func(label, format string, values ...any) {
		facts = append(facts, report.Fact{Label: label, Text: fmt.Sprintf(format, values...)})
	}
	switch amplitude := report.Number(s.Amplitude, 7); s.Input {
	case scenario.Worst:
		whose := "the"
		if s.Model != scenario.Linear {
			whose = "the linearisation's"
		}
		add("input", "%s worst-case sinusoid, at %s %s, of amplitude %s", whose, phrase.Level(run.Frequency), units.FrequencyUnit(), amplitude)
	case scenario.Noise:
		add("input", "white noise from seed %d, of amplitude %s", s.Seed, amplitude)
	default:
		add("input", "no noise (--input noise adds it)")
	}
	if inputs := namesOf(s.Plant).inputs; len(inputs) > 0 && s.Known == nil {
		add("", "%s = 0 (--u sets it)", strings.Join(inputs, " = "))
	} else if s.Held != nil {
		var values []string
		for k, name := range inputs {
			values = append(values, name+" = "+phrase.Level(s.Held[k]))
		}
		add("", "%s (--u sets it)", strings.Join(values, ", "))
	}
	model := modelTexts[s.Model]
	if s.Model == scenario.Linear && v.Case.Nonlinear != nil {
		model = "the linearisation"
	}
	if s.Model == scenario.Linear && !s.Plant.Discrete {
		model += ", discretised exactly"
	}
	add("plant", "%s", model)
	if len(s.Point) > 0 {
		var values []string
		for _, q := range s.Point {
			values = append(values, q.Name+" = "+phrase.Exact(q.Value))
		}
		where := "at"
		if s.AtWorst {
			where = "at its worst point (--at chooses another),"
		}
		add("", "%s %s", where, strings.Join(values, ", "))
	}
	add("run", "%s of %s, to t = %s %s", phrase.Count(run.Steps, "step"), phrase.Level(run.Step), phrase.Level(float64(run.Steps)*run.Step), units.TimeUnit())
	for _, note := range slices.Concat(s.Notes, run.Notes) {
		add("note", "%s", note)
	}
	return facts
}

func (v Simulation) errorSection() report.Section {
	table, run := &report.Table{Header: []string{"signal", "root mean square", "largest", "at the end"}}, v.Summary
	for i, name := range namesOf(v.Scenario.Plant).signals {
		table.Add(name, report.Number(run.RMS[i], 4), report.Number(run.Peak[i], 4), report.Number(run.Final[i], 4))
	}
	return report.Section{Heading: "The error z − ẑ over the whole run", Table: table, ShortTable: shortened(table, signalsListed, 0)}
}
