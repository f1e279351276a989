package main

import (
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/riccati"
)

// riccatiJSON has the chosen method's fields at the top, and under --method all every method's in Methods.
type riccatiJSON struct {
	caseJSON
	Eps           *exact.Number `json:"eps"`
	EquationGamma *exact.Number `json:"gamma_equation"`
	LeastGamma    jsonFloat     `json:"gamma_least"`
	riccatiTrialJSON
	Methods []riccatiTrialJSON `json:"methods,omitempty"`
	At      []snapshotJSON     `json:"at,omitempty"`
}

type riccatiTrialJSON struct {
	Method     riccati.Method `json:"method"`
	Order      *int           `json:"order,omitempty"`
	Status     string         `json:"status"`
	Verdict    design.Verdict `json:"verdict,omitempty"`
	Reason     string         `json:"reason,omitempty"`
	Gamma      *exact.Number  `json:"gamma,omitempty"`
	P          [][]float64    `json:"P"`
	K          [][]float64    `json:"K"`
	Residual   jsonFloat      `json:"residual"`
	Iterations int            `json:"iterations"`
	Loss       jsonFloat      `json:"loss"`
	Seconds    float64        `json:"seconds"`
	Distances  []jsonFloat    `json:"distances,omitempty"`
	Slow       *subfilterJSON `json:"slow,omitempty"`
	Fast       *subfilterJSON `json:"fast,omitempty"`
	Notes      []string       `json:"notes"`
}

type subfilterJSON struct {
	Af [][]float64 `json:"Af"`
	Bf [][]float64 `json:"Bf"`
	Cf [][]float64 `json:"Cf"`
}

func newSubfilterJSON(f *riccati.Subfilter) *subfilterJSON {
	if f == nil {
		return nil
	}
	return &subfilterJSON{denseRows(f.A), denseRows(f.B), denseRows(f.C)}
}

func denseRows(m *mat.Dense) (rows [][]float64) {
	for i := range m.RawMatrix().Rows {
		rows = append(rows, m.RawRowView(i))
	}
	return rows
}

func (t riccatiTrial) json() riccatiTrialJSON {
	none := jsonFloat(math.NaN())
	object := riccatiTrialJSON{
		Method: t.Method, Order: t.Order, Status: riccatiStatus(t.err), Residual: none, Loss: none,
		Seconds: t.seconds, Notes: append([]string{}, t.Notes...),
	}
	if t.err != nil {
		object.Reason = t.err.Error()
		return object
	}
	object.P, object.K, object.Slow, object.Fast = denseRows(t.P), denseRows(t.K), newSubfilterJSON(t.Slow), newSubfilterJSON(t.Fast)
	object.Residual, object.Iterations, object.Loss = jsonFloat(t.Residual), t.Iterations, jsonFloat(t.Loss)
	if t.proof != nil {
		object.Verdict, object.Reason, object.Gamma = t.proof.Verdict, t.proof.Reason, jsonExact(t.proof.Gamma)
	}
	return object
}

func (s riccatiStudy) json(c *cases.Case) riccatiJSON {
	object := riccatiJSON{
		caseJSON: newCaseJSON(c), Eps: jsonExact(c.Plant.Eps()), EquationGamma: jsonExact(s.gamma), LeastGamma: jsonFloat(s.least),
		riccatiTrialJSON: s.chosen().json(),
	}
	if len(s.trials) == 1 {
		return object
	}
	for _, t := range s.trials {
		entry := t.json()
		for _, other := range s.trials {
			entry.Distances = append(entry.Distances, jsonFloat(t.distance(other)))
		}
		object.Methods = append(object.Methods, entry)
	}
	return object
}

func (s riccatiStudy) page(c *cases.Case) report.Page {
	page, t := newPage(c), s.chosen()
	equation := "the Kalman filter's equation"
	if s.gamma != nil {
		equation = "the H∞ filter's equation at γ = " + exactText(s.gamma)
	}
	page.Verdict, page.Summary = riccatiStatus(t.err), fmt.Sprintf("%s, by %s (numerical)", equation, t.name())
	if t.err != nil {
		page.Summary = fmt.Sprintf("%s: %v", t.name(), t.err)
	} else if t.proof != nil {
		proved := verdictPage(c, t.proof)
		page.Verdict, page.Summary, page.Warnings = proved.Verdict, proved.Summary, proved.Warnings
	}
	if s.disagrees() {
		page.Warnings = append(page.Warnings, "The exact methods DISAGREE; see the distances.")
	}
	var facts []report.Fact
	if t.err != nil && s.gamma != nil || t.proof != nil {
		facts = append(facts, report.Fact{Label: "equation", Text: equation + ", by " + t.name()})
	}
	if !math.IsNaN(s.least) {
		facts = append(facts, report.Fact{Label: "γ", Text: fmt.Sprintf("none is given, so %s was chosen; the least is %s (--gamma sets it)", exactText(s.gamma), levelText(s.least))})
	}
	if len(s.trials) > 1 {
		page.Sections = append([]report.Section{{Facts: facts}}, s.comparison()...)
	} else if t.err == nil {
		page.Sections = append([]report.Section{{Facts: append(facts, t.facts(c.Plant.Discrete)...)}}, t.matrixSections()...)
	} else {
		page.Sections = []report.Section{{Facts: facts}}
	}
	return page
}

func (t riccatiTrial) name() string {
	if t.Order != nil {
		return fmt.Sprintf("%s to order %d", t.Method, *t.Order)
	}
	return string(t.Method)
}

func (t riccatiTrial) facts(discrete bool) []report.Fact {
	facts := []report.Fact{
		{Label: "residual", Value: report.Number(t.Residual, 2), Text: "relative to the equation's terms"},
		{Label: "iterations", Value: strconv.Itoa(t.Iterations)},
	}
	if !math.IsNaN(t.Loss) {
		facts = append(facts, report.Fact{Label: "loss", Value: report.Number(t.Loss, 5), Text: "in the mean square of z − ẑ, against the optimal filter"})
	}
	if t.proof != nil && t.proof.Gamma != nil {
		facts = append(facts, report.Fact{Label: "proved γ", Value: exactText(t.proof.Gamma), Text: "of this gain on the full plant, rounded up"})
	}
	if t.proof != nil && t.proof.Witness != nil {
		facts = append(facts, report.Fact{Label: "witness", Text: witnessText(t.proof.Witness, discrete)})
	}
	for _, note := range t.Notes {
		facts = append(facts, report.Fact{Label: "note", Text: note})
	}
	return facts
}

func (t riccatiTrial) matrixSections() []report.Section {
	sections := []report.Section{denseSection("Covariance", []string{"P"}, t.P), denseSection("Gain, as in a case", []string{"K"}, t.K)}
	if t.proof != nil && t.proof.Filter != nil {
		sections[1] = filterSection("Gain, as in a case; the verdict is about exactly these digits", *t.proof.Filter)
	}
	if t.Slow != nil {
		names := []string{"Af", "Bf", "Cf"}
		sections = append(sections,
			denseSection("Pure-slow filter", names, t.Slow.A, t.Slow.B, t.Slow.C),
			denseSection("Pure-fast filter, with ε divided out; the two outputs add up to ẑ", names, t.Fast.A, t.Fast.B, t.Fast.C))
	}
	return sections
}

// denseSection shows matrices to eight digits, unless they are too large for a terminal.
func denseSection(heading string, names []string, matrices ...*mat.Dense) report.Section {
	const digits, largest = 8, 10
	var code strings.Builder
	for k, m := range matrices {
		rows, cols := m.Dims()
		if rows > 2*largest || cols > largest {
			fmt.Fprintf(&code, "%s: %d×%d, too large to show; --json gives it\n", names[k], rows, cols)
			continue
		}
		code.WriteString(matrixText(names[k], exact.Build(rows, cols, func(i, j int) *big.Rat { return exact.Decimal(m.At(i, j), digits) })))
	}
	return report.Section{Heading: heading, Code: code.String()}
}

// table has a row for each method. Its distances are to the chosen one.
func (s riccatiStudy) table(number func(float64) string) *report.Table {
	table := &report.Table{Header: []string{"method", "status", "residual", "iterations", "seconds", "distance", "loss"}}
	certified := s.chosen().proof != nil
	if certified {
		table.Header = append(table.Header, "verdict", "gamma")
	}
	for _, t := range s.trials {
		o, iterations := t.json(), number(math.NaN())
		if t.err == nil {
			iterations = strconv.Itoa(t.Iterations)
		}
		row := []string{t.name(), o.Status, number(float64(o.Residual)), iterations, number(t.seconds), number(t.distance(s.chosen())), number(float64(o.Loss))}
		if certified {
			level := number(math.NaN())
			if o.Gamma != nil {
				level = exactText(o.Gamma.Rat())
			}
			row = append(row, string(o.Verdict), level)
		}
		table.Add(row...)
	}
	return table
}

func (s riccatiStudy) comparison() []report.Section {
	short := func(x float64) string { return report.Number(x, 2) }
	methods := report.Section{Heading: "Methods", Table: s.table(short)}
	distances := report.Section{Heading: "Distances: the largest difference in P, relative to √(Pᵢᵢ·Pⱼⱼ)", Table: &report.Table{Header: []string{""}}}
	for _, t := range s.trials {
		for _, note := range t.Notes {
			methods.Paragraphs = append(methods.Paragraphs, fmt.Sprintf("%s: %s", t.Method, note))
		}
		if t.err != nil {
			methods.Paragraphs = append(methods.Paragraphs, fmt.Sprintf("%s: %v.", t.Method, t.err))
			continue
		}
		row := []string{string(t.Method)}
		for _, other := range s.trials {
			if other.err == nil {
				row = append(row, short(t.distance(other)))
			}
		}
		distances.Table.Header = append(distances.Table.Header, string(t.Method))
		distances.Table.Add(row...)
	}
	if len(distances.Table.Rows) < 2 {
		return []report.Section{methods}
	}
	return []report.Section{methods, distances}
}
