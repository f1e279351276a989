package view

import (
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// The text lists so many of the slowest poles and of the fastest, and so many signals.
const slowestListed, fastestListed, signalsListed = 5, 2, 8

type poleJSON struct {
	complexJSON
	TimeConstant report.Float `json:"time_constant"`
	Damping      report.Float `json:"damping"`
}

func newPolesJSON(poles []complex128, units clock) []poleJSON {
	all := []poleJSON{}
	for _, pole := range poles {
		m := units.motionOf(pole)
		all = append(all, poleJSON{newComplexJSON(pole), report.Float(m.timeConstant), report.Float(m.damping)})
	}
	return all
}

// poleSections give each real pole and each pair a row. The text leaves out the middle of a long list.
func (v Check) poleSections() []report.Section {
	units := clockOf(v.answered().Plant)
	table := &report.Table{Header: []string{"pole", "time constant (" + units.timeUnit() + ")", "damping", "frequency (" + units.frequencyUnit() + ")"}}
	for _, pole := range v.Result.Poles {
		if imag(pole) < 0 {
			continue
		}
		text, m := strings.Replace(complexText(pole, writtenDigits), "+", " ± ", 1), units.motionOf(pole)
		lasting := report.Number(m.timeConstant, 3)
		if m.timeConstant < 0 {
			lasting = "grows"
		}
		table.Add(text, lasting, report.Number(m.damping, 3), report.Number(m.frequency, 3))
	}
	if len(table.Rows) == 0 {
		return nil
	}
	all := report.Section{Heading: "Poles of the filter", Table: table}
	hidden := len(table.Rows) - slowestListed - fastestListed
	if hidden <= 1 {
		return []report.Section{all}
	}
	short := slices.Replace(slices.Clone(table.Rows), slowestListed, slowestListed+hidden, []string{fmt.Sprintf("%d more", hidden)})
	all.ShortTable = &report.Table{Header: table.Header, Rows: short}
	return []report.Section{all}
}

type signalJSON struct {
	Name  string       `json:"name"`
	Level report.Float `json:"level"`
}

func newSignalsJSON(signals []design.Signal) []signalJSON {
	all := []signalJSON{}
	for _, s := range signals {
		all = append(all, signalJSON{s.Name, report.Float(s.Level)})
	}
	return all
}

// signalSections matter where z has several entries, since one γ mixes their units.
func (v Check) signalSections() []report.Section {
	signals := v.Result.Signals
	if len(signals) < 2 {
		return nil
	}
	section := report.Section{Heading: "Each signal's error, in its own unit (numerical)", Table: &report.Table{Header: []string{"signal", "H∞ level"}}}
	if v.Case.Objective == plant.H2 {
		section.Table.Header[1] = "root mean square"
	}
	if p := v.answered().Plant; p.Uncertain != nil || p.Equations != nil {
		section.Heading = "Each signal's error on the nominal linear plant (numerical)"
	}
	for _, s := range signals {
		section.Table.Add(s.Name, report.Number(s.Level, writtenDigits))
	}
	if hidden := len(signals) - signalsListed; hidden > 1 {
		section.ShortTable = &report.Table{Header: section.Table.Header, Rows: slices.Clone(section.Table.Rows[:signalsListed])}
		section.ShortTable.Add(fmt.Sprintf("%d more", hidden))
	}
	return []report.Section{section}
}
