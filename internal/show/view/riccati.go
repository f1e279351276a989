package view

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/plant"
)

// Riccati is the outcome of verify riccati.
type Riccati struct {
	trials.Prepared
	trials.Equation
}

// Page shows one solution, or compares several.
func (v Riccati) Page() report.Page {
	c := v.Case
	page, t := nominalPage(v.Prepared), v.Chosen()
	equation := "the Kalman filter's equation"
	if v.Gamma != nil {
		equation = "the H∞ filter's equation at γ = " + phrase.Exact(v.Gamma)
	}
	page.Verdict, page.Summary = t.Status(), fmt.Sprintf("%s, by %s (numerical)", equation, methodName(t))
	if t.Err != nil {
		page.Summary = fmt.Sprintf("%s: %v", methodName(t), t.Err)
		if page.Verdict == trials.Infeasible {
			page.Summary += " (numerical). This is about the equation: verify check decides whether a filter exists, with a proof."
		}
	} else if t.Proof != nil {
		proved := verdictPage(c, t.Proof)
		page.Verdict, page.Summary, page.Warnings = proved.Verdict, proved.Summary, proved.Warnings
	}
	if v.Disagrees() {
		page.Warnings = append(page.Warnings, "The exact methods DISAGREE; see the distances.")
	}
	var facts []report.Fact
	if t.Err != nil && v.Gamma != nil || t.Proof != nil {
		facts = append(facts, report.Fact{Label: "equation", Text: equation + ", by " + methodName(t)})
	}
	if !math.IsNaN(v.Least) {
		facts = append(facts, report.Fact{Label: "γ", Text: fmt.Sprintf("none is given, so %s was chosen; the least is %s (--gamma sets it)", phrase.Exact(v.Gamma), phrase.Level(v.Least))})
	}
	if len(v.Methods) > 1 {
		page.Sections = append([]report.Section{{Facts: facts}}, v.comparison()...)
	} else if t.Err == nil {
		page.Sections = append([]report.Section{{Facts: append(facts, methodFacts(t, clock.Of(c.Plant))...)}}, matrixSections(t, c.Plant)...)
	} else {
		page.Sections = []report.Section{{Facts: facts}}
	}
	return page
}

func methodName(t trials.Method) string {
	if t.Order != nil {
		return fmt.Sprintf("%s to order %d", t.Method, *t.Order)
	}
	return string(t.Method)
}

func methodFacts(t trials.Method, units clock.Clock) []report.Fact {
	facts := []report.Fact{
		{Label: "residual", Value: report.Number(t.Residual, 2), Text: "relative to the equation's terms"},
		{Label: "iterations", Value: strconv.Itoa(t.Iterations)},
	}
	if !math.IsNaN(t.Loss) {
		facts = append(facts, report.Fact{Label: "loss", Value: report.Number(t.Loss, 5), Text: "in the mean square of z − ẑ, against the optimal filter"})
	}
	if t.Proof != nil && t.Proof.Gamma != nil {
		facts = append(facts, report.Fact{Label: "proved γ", Value: phrase.Exact(t.Proof.Gamma), Text: "of this gain on the full plant, rounded up"})
	}
	if t.Proof != nil && t.Proof.Witness != nil {
		facts = append(facts, report.Fact{Label: "witness", Text: witnessIn(units, t.Proof.Witness)})
	}
	for _, note := range t.Notes {
		facts = append(facts, report.Fact{Label: "note", Text: note})
	}
	return facts
}

func matrixSections(t trials.Method, p plant.Plant) []report.Section {
	covariance, gain := "Covariance", "Gain, as in a case"
	if t.Z != nil {
		covariance, gain = "Covariance before a measurement (P) and after it (Z)", "Gain of the next step, x̂⁺ = A x̂ + K ν, as in a case"
	}
	if t.Gamma != 0 {
		covariance = "Solution"
	}
	if t.H != nil {
		gain += "; ẑ = L x̂ + H ν"
	}
	sections := []report.Section{denseSection(covariance, []string{"P", "Z"}, t.P, t.Z), denseSection(gain, []string{"K", "H"}, t.K, t.H)}
	if t.Proof != nil && t.Proof.Filter != nil {
		sections[1] = explainedFilter("Gain, as in a case; the verdict is about exactly these digits", p, *t.Proof.Filter)
	} else if k, err := plant.FromFloat(t.K); err == nil && !exact.Equal(physicalGain(p, k), k) {
		sections = append(sections, denseSection("Physical gain, with ε put in", []string{"gain"}, physicalGain(p, k).Float()))
	}
	if t.M != nil {
		sections = append(sections, denseSection("Gain of the measurement update, x̂ + M ν, as dlqe gives it", []string{"M"}, t.M))
	}
	if t.Slow != nil {
		names := []string{"Af", "Bf", "Cf"}
		sections = append(sections,
			denseSection("Pure-slow filter", names, t.Slow.A, t.Slow.B, t.Slow.C),
			denseSection("Pure-fast filter, with ε divided out; the two outputs add up to ẑ", names, t.Fast.A, t.Fast.B, t.Fast.C))
	}
	return sections
}

// denseSection shows those matrices that are not nil to eight digits, unless they are too large for a terminal.
func denseSection(heading string, names []string, matrices ...*mat.Dense) report.Section {
	const digits, largest = 8, 10
	var code strings.Builder
	for k, m := range matrices {
		if m == nil {
			continue
		}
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
func (v Riccati) table(number func(float64) string) *report.Table {
	table := &report.Table{Header: []string{"method", "status", "residual", "iterations", "seconds", "distance", "loss"}}
	certified := v.Chosen().Proof != nil
	if certified {
		table.Header = append(table.Header, "verdict", "gamma")
	}
	for _, t := range v.Methods {
		o, iterations := newMethodJSON(t), number(math.NaN())
		if t.Err == nil {
			iterations = strconv.Itoa(t.Iterations)
		}
		row := []string{methodName(t), o.Status, number(float64(o.Residual)), iterations, number(t.Seconds), number(t.DistanceTo(v.Chosen())), number(float64(o.Loss))}
		if certified {
			level := number(math.NaN())
			if o.Gamma != nil {
				level = phrase.Exact(o.Gamma.Rat())
			}
			row = append(row, string(o.Verdict), level)
		}
		table.Add(row...)
	}
	return table
}

func (v Riccati) comparison() []report.Section {
	short := func(x float64) string { return report.Number(x, 2) }
	methods := report.Section{Heading: "Methods", Table: v.table(short)}
	distances := report.Section{Heading: "Distances: the largest difference in P, relative to √(Pᵢᵢ·Pⱼⱼ)", Table: &report.Table{Header: []string{""}}}
	for _, t := range v.Methods {
		for _, note := range t.Notes {
			methods.Paragraphs = append(methods.Paragraphs, fmt.Sprintf("%s: %s", t.Method, note))
		}
		if t.Err != nil {
			methods.Paragraphs = append(methods.Paragraphs, fmt.Sprintf("%s: %v.", t.Method, t.Err))
			continue
		}
		row := []string{string(t.Method)}
		for _, other := range v.Methods {
			if other.Err == nil {
				row = append(row, short(t.DistanceTo(other)))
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

// WriteCSV writes a row for each method.
func (v Riccati) WriteCSV(w io.Writer) error {
	return writeCaseCSV(w, v.Case, v.table(report.CSVNumber))
}

// writeCaseCSV adds a column for the notice of a case that is more than its matrices.
func writeCaseCSV(w io.Writer, c *cases.Case, table *report.Table) error {
	if notice := cmp.Or(phrase.Linearisation(c), phrase.Nominal(c.Plant)); notice != "" {
		table.Header = append(table.Header, "linearisation")
		for i := range table.Rows {
			table.Rows[i] = append(table.Rows[i], notice)
		}
	}
	return table.WriteCSV(w)
}
