package view

import (
	"fmt"
	"math"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/internal/systems/scales"
	"example.com/lmiverify/plant"
)

// Scales is the outcome of verify scales.
type Scales struct {
	Case   *cases.Case
	Scales scales.Scales
	// Path, if not empty, is where Rewritten was saved.
	Path      string
	Rewritten scales.Rewritten
}

// Page has one section for each group of modes.
func (v Scales) Page() report.Page {
	page, groups := newPage(v.Case), v.Scales.Groups
	if v.Case.Plant.Uncertain != nil {
		page.Notices = append(page.Notices, "These are the time scales at the parameters' nominal values.")
	}
	page.Summary = fmt.Sprintf("The plant has one time scale: no mode is %d times as fast as the one before it.", scales.LeastGap)
	if len(groups) > 1 {
		page.Summary = fmt.Sprintf("The plant has %d time scales.", len(groups))
	} else if len(groups) == 0 {
		page.Summary = "The plant has no motion of its own."
	}
	for k, g := range groups {
		section := report.Section{Heading: groupName(k, len(groups)), Table: motionTable("mode", g.Modes, clock.Of(v.Case.Plant))}
		section.Facts = []report.Fact{{Label: "states", Text: strings.Join(v.stateNames(g.States), ", ")}}
		if len(groups) > 1 {
			section.Facts = append(section.Facts, report.Fact{Label: "share", Text: shareText(g)})
		}
		if k > 0 {
			gap := report.Number(g.Gap, 3) + " times as fast as the group before"
			if math.IsInf(g.Gap, 1) {
				gap = "the group before holds only integrators"
			}
			section.Facts = append(section.Facts, report.Fact{Label: "gap", Text: gap}, report.Fact{Label: "ε", Text: phrase.Exact(g.Eps)})
		}
		section.ShortTable = shortened(section.Table, slowestListed, fastestListed)
		page.Sections = append(page.Sections, section)
	}
	if algebraic := v.Scales.Algebraic; len(algebraic) > 0 {
		page.Sections = append(page.Sections, report.Section{Heading: "Algebraic: these follow the others at once",
			Facts: []report.Fact{{Label: "states", Text: strings.Join(v.stateNames(algebraic), ", ")}}})
	}
	switch {
	case v.Path != "":
		page.Sections = append(page.Sections, report.Section{Paragraphs: []string{fmt.Sprintf("Wrote %s: exactly the same problem, with the states %s.",
			v.Path, strings.Join(v.Rewritten.Problem.Plant.Names.States, ", "))}})
	case len(groups) > 1 && len(v.Scales.Algebraic) == 0 && len(v.Case.Plant.Fast) == 0 && v.Case.Nonlinear == nil && v.Case.Plant.Uncertain == nil:
		page.Sections = append(page.Sections, report.Section{Paragraphs: []string{"-o FILE writes the case in slow and fast form, for verify compare and verify eps."}})
	}
	return page
}

func groupName(k, groups int) string {
	switch {
	case groups == 1:
		return "Modes"
	case k == 0:
		return "Slow"
	case groups == 2:
		return "Fast"
	}
	return fmt.Sprintf("Fast, group %d", k)
}

func shareText(g scales.Group) string {
	if g.Mixed() && (g.Share < 0 || g.Share > 1) {
		return "they stand for this motion poorly: it is a combination with other states, whose parts in it cancel"
	}
	text := fmt.Sprintf("they carry %.0f%% of this motion", 100*g.Share)
	if g.Mixed() {
		text += ", so it is a combination with other states"
	}
	return text
}

func (v Scales) stateNames(states []int) []string {
	given := v.Case.Plant.Names.States
	if given == nil && v.Case.Nonlinear != nil {
		given = v.Case.Nonlinear.States
	}
	all, names := numbered(given, "x", v.Case.Plant.A.Rows()), []string{}
	for _, i := range states {
		names = append(names, all[i])
	}
	return names
}

// ScalesJSON is the object of verify scales.
type ScalesJSON struct {
	caseJSON
	Groups    []groupJSON `json:"groups"`
	Algebraic []string    `json:"algebraic"`
	// NewStates has the states of the written case as rows over the old ones.
	NewStates *plant.Matrix `json:"new_states,omitempty"`
}

type groupJSON struct {
	States []string          `json:"states"`
	Share  report.Float      `json:"share"`
	Modes  [][2]report.Float `json:"modes"`
	Gap    *report.Float     `json:"gap"`
	Eps    *exact.Number     `json:"eps"`
}

// JSON lists the groups from slow to fast.
func (v Scales) JSON() ScalesJSON {
	object := ScalesJSON{caseJSON: newCaseJSON(v.Case), Groups: []groupJSON{}, Algebraic: v.stateNames(v.Scales.Algebraic)}
	for k, g := range v.Scales.Groups {
		group := groupJSON{States: v.stateNames(g.States), Share: report.Float(g.Share), Eps: jsonExact(g.Eps)}
		for _, mode := range g.Modes {
			group.Modes = append(group.Modes, [2]report.Float{report.Float(real(mode)), report.Float(imag(mode))})
		}
		if k > 0 {
			group.Gap = new(report.Float(g.Gap))
		}
		object.Groups = append(object.Groups, group)
	}
	if v.Path != "" {
		object.NewStates = v.Rewritten.States
	}
	return object
}
