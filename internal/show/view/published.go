package view

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/thesis"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/lmi/published"
	"example.com/lmiverify/plant"
)

// Published is the outcome of verify published.
type Published struct {
	trials.Prepared
	Rows    []thesis.Row
	Skipped []thesis.Skipped
}

// Page is the table of the conditions that apply.
func (v Published) Page() report.Page {
	c := v.Case
	page := nominalPage(v.Prepared)
	if c.Gamma != nil && c.Objective == plant.Hinf {
		page.Subtitle += ", at γ = " + phrase.Exact(c.Gamma)
	}
	table := &report.Table{Header: []string{"condition", "structure", "verdict", "claimed γ", "true γ", "γ of z − ẑ", "sound γ"}}
	var reasons, unproved []report.Fact
	for _, row := range v.Rows {
		structure, verdict := cmp.Or(string(row.Structure), "no filter"), string(row.Verdict)
		if row.Verdict == published.Holds || row.Verdict == published.Fails {
			verdict = "claim " + verdict
		}
		table.Add(row.ID, structure, verdict, phrase.Level(row.ClaimedGamma), phrase.Level(row.TrueGamma), phrase.Level(row.ErrorGamma), phrase.Exact(row.Sound.Gamma))
		reasons = append(reasons, report.Fact{Label: row.ID, Text: row.Reason})
		if row.Eps != nil {
			reasons = append(reasons, report.Fact{Text: "it chooses ε = " + phrase.Exact(row.Eps)})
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

// PublishedJSON is the object of verify published.
type PublishedJSON struct {
	preparedJSON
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
	ClaimedGamma report.Float      `json:"claimed_gamma"`
	TrueGamma    report.Float      `json:"true_gamma"`
	ErrorGamma   report.Float      `json:"error_gamma"`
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

// JSON has a reason if no condition applies.
func (v Published) JSON() PublishedJSON {
	c := v.Case
	object := PublishedJSON{preparedJSON: newPreparedJSON(v.Prepared), Objective: c.Objective, Conditions: []conditionJSON{}, Skipped: []skippedJSON{}}
	for _, row := range v.Rows {
		condition := conditionJSON{
			ID: row.ID, Structure: row.Structure, Verdict: row.Verdict, Reason: row.Reason,
			Forced: append([]string{}, row.Forced...), Unmet: append([]string{}, row.Unmet...),
			ClaimedGamma: report.Float(row.ClaimedGamma), TrueGamma: report.Float(row.TrueGamma), ErrorGamma: report.Float(row.ErrorGamma),
			Eps: jsonExact(row.Eps), Filter: row.Filter,
			Sound: soundJSON{row.Sound.Verdict, row.Sound.Reason, jsonExact(row.Sound.Gamma)},
		}
		if row.Feasible || row.Verdict != published.Undecided {
			condition.Feasible = &row.Feasible
		}
		object.Conditions = append(object.Conditions, condition)
	}
	for _, s := range v.Skipped {
		object.Skipped = append(object.Skipped, skippedJSON(s))
	}
	if len(v.Rows) == 0 {
		object.Reason = v.whyNoneApplies()
	}
	return object
}

// ConditionListPage has one table for each kind of plant, and then the readings.
func ConditionListPage(conditions []published.Condition) report.Page {
	page := report.Page{Title: "Published conditions", Subtitle: "M. D. S. Aliyu, PhD thesis, École Polytechnique de Montréal, 2011"}
	var readings []report.Fact
	for _, c := range conditions {
		heading := "For " + c.Plants
		k := slices.IndexFunc(page.Sections, func(s report.Section) bool { return s.Heading == heading })
		if k < 0 {
			k = len(page.Sections)
			page.Sections = append(page.Sections, report.Section{Heading: heading, Table: &report.Table{}})
		}
		page.Sections[k].Table.Add(c.ID, phrase.Objective(c.Objective), cmp.Or(string(c.Structure), "no filter"), c.Equations)
		if c.Reading != "" {
			readings = append(readings, report.Fact{Label: c.ID, Text: c.Reading})
		}
	}
	if len(readings) > 0 {
		page.Sections = append(page.Sections, report.Section{Heading: "How the print was read", Facts: readings})
	}
	return page
}

// ConditionListJSON is the object of verify published --list.
type ConditionListJSON struct {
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

// NewConditionListJSON lists the conditions.
func NewConditionListJSON(conditions []published.Condition) ConditionListJSON {
	var object ConditionListJSON
	for _, c := range conditions {
		object.Conditions = append(object.Conditions, listedConditionJSON(c))
	}
	return object
}

func (v Published) whyNoneApplies() string {
	c := v.Case
	var why string
	switch p := c.Plant; {
	case len(v.Skipped) < len(published.Conditions()):
		var reasons []string
		for _, s := range v.Skipped {
			reasons = append(reasons, s.ID+" "+strings.TrimPrefix(s.Reason, "it "))
		}
		return fmt.Sprintf("%s (%s): %s", c.Name, phrase.Problem(c.Problem), strings.Join(reasons, "; "))
	case c.Objective == plant.Stability:
		why = "the thesis has none for the objective stability; try --objective hinf or h2"
	case p.Sampling != "" && p.Sampling != plant.EulerSampling:
		why = fmt.Sprintf("the thesis's discrete two-time-scale plants have sampling: euler, and this one has sampling: %s", p.Sampling)
	case p.Discrete:
		why = "in discrete time the thesis needs slow and fast states or a singular, nonzero E, and this plant has neither"
	default:
		why = "for H2 the thesis needs slow and fast states or a singular, nonzero E, and this plant has neither"
	}
	return fmt.Sprintf("no published condition applies to %s: %s", c.Name, why)
}
