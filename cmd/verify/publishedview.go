package main

import (
	"cmp"
	"slices"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/survey"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/lmi/published"
	"example.com/lmiverify/plant"
)

func publishedPage(c *cases.Case, rows []survey.Row) report.Page {
	page := newPage(c)
	if c.Gamma != nil && c.Objective == plant.Hinf {
		page.Subtitle += ", at γ = " + exactText(c.Gamma)
	}
	table := &report.Table{Header: []string{"condition", "structure", "verdict", "claimed γ", "true γ", "γ of z − ẑ", "sound γ"}}
	var reasons, unproved []report.Fact
	for _, row := range rows {
		structure, verdict := cmp.Or(string(row.Structure), "no filter"), string(row.Verdict)
		if row.Verdict == published.Holds || row.Verdict == published.Fails {
			verdict = "claim " + verdict
		}
		table.Add(row.ID, structure, verdict, levelText(row.ClaimedGamma), levelText(row.TrueGamma), levelText(row.ErrorGamma), exactText(row.Sound.Gamma))
		reasons = append(reasons, report.Fact{Label: row.ID, Text: row.Reason})
		if row.Eps != nil {
			reasons = append(reasons, report.Fact{Text: "it chooses ε = " + exactText(row.Eps)})
		}
		if len(row.Unmet) > 0 {
			reasons = append(reasons, report.Fact{Text: "not so here, though the thesis supposes it: " + strings.Join(row.Unmet, "; ")})
		}
		fact := report.Fact{Label: structure, Text: row.Sound.Reason}
		if row.Sound.Verdict != design.Certified && !slices.Contains(unproved, fact) {
			unproved = append(unproved, fact)
		}
	}
	page.Sections = []report.Section{{Table: table}, {Facts: reasons}}
	if len(unproved) > 0 {
		page.Sections = append(page.Sections, report.Section{Heading: "No sound level", Facts: unproved})
	}
	page.Sections = append(page.Sections, report.Section{Paragraphs: []string{
		"True γ is the level of the thesis's filter for the thesis's penalty, which from chapter 3 on is y − ŷ. " +
			"The last two columns are about z − ẑ: under that filter, and as verify check proves it for the same structure.",
	}})
	return page
}

type publishedJSON struct {
	caseJSON
	Objective plant.Objective `json:"objective"`
	// Reason says why no condition applies.
	Reason     string          `json:"reason,omitempty"`
	Conditions []conditionJSON `json:"conditions"`
	Skipped    []skippedJSON   `json:"skipped"`
}

type conditionJSON struct {
	ID           string            `json:"id"`
	Structure    plant.Structure   `json:"structure,omitempty"`
	Verdict      published.Verdict `json:"verdict"`
	Feasible     *bool             `json:"feasible"`
	Reason       string            `json:"reason"`
	Forced       []string          `json:"forced"`
	Unmet        []string          `json:"unmet_hypotheses"`
	ClaimedGamma jsonFloat         `json:"claimed_gamma"`
	TrueGamma    jsonFloat         `json:"true_gamma"`
	ErrorGamma   jsonFloat         `json:"error_gamma"`
	Eps          *exact.Number     `json:"eps,omitempty"`
	Filter       *plant.Filter     `json:"filter"`
	Sound        soundJSON         `json:"sound"`
}

type soundJSON struct {
	Verdict design.Verdict `json:"verdict"`
	Reason  string         `json:"reason"`
	Gamma   *exact.Number  `json:"gamma"`
}

type skippedJSON struct {
	ID     string `json:"id"`
	Reason string `json:"reason"`
}

func newPublishedJSON(c *cases.Case, rows []survey.Row, skipped []survey.Skipped) publishedJSON {
	object := publishedJSON{caseJSON: newCaseJSON(c), Objective: c.Objective, Conditions: []conditionJSON{}, Skipped: []skippedJSON{}}
	for _, row := range rows {
		condition := conditionJSON{
			ID: row.ID, Structure: row.Structure, Verdict: row.Verdict, Reason: row.Reason,
			Forced: append([]string{}, row.Forced...), Unmet: append([]string{}, row.Unmet...),
			ClaimedGamma: jsonFloat(row.ClaimedGamma), TrueGamma: jsonFloat(row.TrueGamma), ErrorGamma: jsonFloat(row.ErrorGamma),
			Eps: jsonExact(row.Eps), Filter: row.Filter,
			Sound: soundJSON{row.Sound.Verdict, row.Sound.Reason, jsonExact(row.Sound.Gamma)},
		}
		if row.Feasible || row.Verdict != published.Undecided {
			condition.Feasible = &row.Feasible
		}
		object.Conditions = append(object.Conditions, condition)
	}
	for _, s := range skipped {
		object.Skipped = append(object.Skipped, skippedJSON(s))
	}
	return object
}

// conditionListPage has one table for each kind of plant, and then the readings.
func conditionListPage(conditions []published.Condition) report.Page {
	page := report.Page{Title: "Published conditions", Subtitle: "M. D. S. Aliyu, PhD thesis, École Polytechnique de Montréal, 2011"}
	var readings []report.Fact
	for _, c := range conditions {
		heading := "For " + c.Plants
		k := slices.IndexFunc(page.Sections, func(s report.Section) bool { return s.Heading == heading })
		if k < 0 {
			k = len(page.Sections)
			page.Sections = append(page.Sections, report.Section{Heading: heading, Table: &report.Table{}})
		}
		page.Sections[k].Table.Add(c.ID, objectiveName(c.Objective), cmp.Or(string(c.Structure), "no filter"), c.Equations)
		if c.Reading != "" {
			readings = append(readings, report.Fact{Label: c.ID, Text: c.Reading})
		}
	}
	if len(readings) > 0 {
		page.Sections = append(page.Sections, report.Section{Heading: "How the print was read", Facts: readings})
	}
	return page
}

type conditionListJSON struct {
	Conditions []listedConditionJSON `json:"conditions"`
}

type listedConditionJSON struct {
	ID        string          `json:"id"`
	Equations string          `json:"equations"`
	Plants    string          `json:"plants"`
	Objective plant.Objective `json:"objective"`
	Structure plant.Structure `json:"structure,omitempty"`
	Reading   string          `json:"reading"`
}

func newConditionListJSON(conditions []published.Condition) conditionListJSON {
	var object conditionListJSON
	for _, c := range conditions {
		object.Conditions = append(object.Conditions, listedConditionJSON(c))
	}
	return object
}
