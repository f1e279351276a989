package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/plant"
)

// names label the entries of x, y, u and z: with the user's names, or else x1, x2 and so on.
type names struct {
	states, sensors, inputs, signals []string
	// given is set if any are the user's.
	given bool
}

// longSignal is the length up to which an expression of z serves as its name.
const longSignal = 20

func namesOf(p plant.Plant) names {
	bu, _ := p.Inputs()
	n := names{
		states: numbered(p.Names.States, "x", p.A.Rows()), sensors: numbered(p.Names.Sensors, "y", p.C.Rows()),
		inputs: numbered(p.Names.Inputs, "u", bu.Cols()), signals: numbered(p.Names.Signals, "z", cmp.Or(p.L, p.A).Rows()),
		given: len(p.Names.States)+len(p.Names.Sensors)+len(p.Names.Inputs)+len(p.Names.Signals) > 0,
	}
	if p.L == nil && len(p.Names.Signals) == 0 && len(p.Names.States) > 0 {
		n.signals = n.states
	}
	if e := p.Equations; e != nil && len(p.Names.Signals) == 0 && !slices.ContainsFunc(e.Z, func(z string) bool { return len(z) > longSignal }) {
		n.signals = e.Z
	}
	return n
}

// numbered keeps each name on one line, so that it can stand in a comment.
func numbered(given []string, letter string, count int) []string {
	all := make([]string, count)
	for k := range all {
		if all[k] = fmt.Sprint(letter, k+1); k < len(given) {
			all[k] = strings.Join(strings.Fields(report.Plain(given[k])), " ")
		}
	}
	return all
}
