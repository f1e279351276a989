// Package view turns results into what the user reads: a report.Page, for text and HTML, and an object for
// --json. Each command has a type here that holds its results, with the methods Page and JSON.
// Nothing here reads flags or writes files. The names in JSON are a contract: add to them, and rename none.
package view

import (
	"cmp"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/sampling"
	"example.com/lmiverify/plant"
)

// caseJSON is embedded in the JSON object of every command that reads a case.
type caseJSON struct {
	Name          string `json:"name"`
	Linearisation string `json:"linearisation,omitempty"`
	// Reading is what the reader assumed, left out or found doubtful.
	Reading []string `json:"reading,omitempty"`
}

func newCaseJSON(c *cases.Case) caseJSON { return caseJSON{c.Name, phrase.Linearisation(c), c.Notes} }

// newPage starts the text or HTML about a case with its name, what it is, and what qualifies any answer.
func newPage(c *cases.Case) report.Page {
	page := report.Page{Title: c.Name, Subtitle: phrase.Problem(c.Problem)}
	if form := formOf(c.Problem); form != "" && !c.IsSystem() {
		page.Subtitle = strings.Replace(page.Subtitle, ", ", ", "+phrase.Form(form)+", ", 1)
	}
	if notice := phrase.Linearisation(c); notice != "" {
		page.Notices = []string{notice}
	}
	page.Notices = slices.Concat(page.Notices, c.Notes, c.Adjustments)
	return page
}

// jsonExact is x digit for digit in JSON, or null for nil. A *plant.Matrix needs no conversion.
func jsonExact(x *big.Rat) *exact.Number { return (*exact.Number)(x) }

// StoppedJSON is the object of a command that was stopped before it had anything else to say.
type StoppedJSON struct {
	Verdict design.Verdict `json:"verdict"`
	Reason  string         `json:"reason"`
}

// adjustedPage is newPage for an answer about the case as it was mended or sampled.
func adjustedPage(c *cases.Case, adjustments []string) report.Page {
	page := newPage(c)
	page.Notices = append(page.Notices, adjustments...)
	return page
}

// adjustmentsOf lists the changes that reading made, and then the later ones.
func adjustmentsOf(c *cases.Case, later []string) []string {
	return list(slices.Concat(c.Adjustments, later))
}

// list is never null in JSON.
func list[T any](items []T) []T { return append([]T{}, items...) }

// formOf returns the form of the given filter, or else the one that is asked for. It is empty in continuous time.
func formOf(problem plant.Problem) plant.Form {
	p := problem.Plant
	if sampling.Needed(p) {
		p.Discrete, p.E, p.Fast = true, nil, nil // as sampling will leave it
	}
	switch {
	case !p.Discrete:
		return ""
	case problem.Filter != nil && p.Equations != nil:
		return p.FormOf(*observer.FilterOf(problem))
	case problem.Filter != nil:
		return p.FormOf(*problem.Filter)
	}
	return cmp.Or(problem.Form, plant.Predictor)
}

// nominalPage is for a command that uses the plant's matrices alone. It says what else the case asks for.
func nominalPage(c trials.Prepared) report.Page {
	designed := *c.Case
	designed.Filter = nil
	page := adjustedPage(&designed, c.Adjustments)
	page.Notices = append(page.Notices, ignored(c.Case)...)
	return page
}

func ignored(c *cases.Case) (sentences []string) {
	if notice := phrase.Nominal(c.Plant); notice != "" {
		sentences = append(sentences, notice)
	}
	if !c.Poles.IsZero() {
		sentences = append(sentences, "This ignores filter.poles; verify check keeps those limits.")
	}
	return sentences
}

// preparedJSON is caseJSON for such a command.
type preparedJSON struct {
	caseJSON
	Adjustments []string `json:"adjustments"`
	Ignored     []string `json:"ignored,omitempty"`
}

func newPreparedJSON(c trials.Prepared) preparedJSON {
	return preparedJSON{newCaseJSON(c.Case), adjustmentsOf(c.Case, c.Adjustments), ignored(c.Case)}
}
