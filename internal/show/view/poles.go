package view

import (
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/plant"
)

// The text lists so many of the slowest poles and of the fastest, and so many signals.
const slowestListed, fastestListed, signalsListed = 5, 2, 8

type poleJSON struct {
	complexJSON
	TimeConstant report.Float `json:"time_constant"`
	Damping      report.Float `json:"damping"`
}

func newPolesJSON(poles []complex128, units clock.Clock) []poleJSON {
	all := []poleJSON{}
	for _, pole := range poles {
		m := units.MotionOf(pole)
		all = append(all, poleJSON{newComplexJSON(pole), report.Float(m.TimeConstant), report.Float(m.Damping)})
	}
	return all
}

// motionTable gives each real pole and each pair a row. The noun heads their column.
func motionTable(noun string, poles []complex128, units clock.Clock) *report.Table {
	table := &report.Table{Header: []string{noun, "time constant (" + units.TimeUnit() + ")", "damping", "frequency (" + units.FrequencyUnit() + ")"}}
	for _, pole := range poles {
		if imag(pole) < 0 {
			continue
		}
		text, m := strings.Replace(complexText(pole, writtenDigits), "+", " ± ", 1), units.MotionOf(pole)
		lasting := report.Number(m.TimeConstant, 3)
		if m.TimeConstant < 0 {
			lasting = "grows"
		}
		table.Add(text, lasting, report.Number(m.Damping, 3), report.Number(m.Frequency, 3))
	}
	return table
}

func (v Check) poleSections() []report.Section {
	return v.poleTable("Poles of the filter", v.Result.Poles)
}

// poleTable leaves the middle of a long list out of the text.
func (v Check) poleTable(heading string, poles []complex128) []report.Section {
	table := motionTable("pole", poles, clock.Of(v.answered().Plant))
	if len(table.Rows) == 0 {
		return nil
	}
	return []report.Section{{Heading: heading, Table: table, ShortTable: shortened(table, slowestListed, fastestListed)}}
}

// shortened keeps the first and the last rows of a table, and counts those between. It returns nil if that saves nothing.
func shortened(table *report.Table, first, last int) *report.Table {
	hidden := len(table.Rows) - first - last
	if hidden <= 1 {
		return nil
	}
	return &report.Table{Header: table.Header, Rows: slices.Replace(slices.Clone(table.Rows), first, first+hidden, []string{fmt.Sprintf("%d more", hidden)})}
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
	if p := v.answered().Plant; p.Uncertain != nil {
		section.Heading = "Each signal's error at its own worst parameters (numerical)"
	} else if p.Equations != nil {
		section.Heading = "Each signal's error on the nominal linear plant (numerical)"
	}
	for _, s := range signals {
		section.Table.Add(s.Name, report.Number(s.Level, writtenDigits))
	}
	section.ShortTable = shortened(section.Table, signalsListed, 0)
	return []report.Section{section}
}
