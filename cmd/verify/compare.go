package main

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
)

var compareCommand = command{
	name: "compare", usage: "CASE", summary: "design and prove every filter structure that applies, in one table",
	details:  "The case's own filter and structure are ignored. It exits 0 if any structure is certified.",
	examples: []string{"verify compare f8-h2", "verify compare capacitor-dae-hinf --html structures.html", "verify compare f8-hinf --eps 0.001 --no-tune"},
	setup: func(flags *pflag.FlagSet) runner {
		var overrides caseFlags
		overrides.addGamma(flags)
		overrides.addEps(flags)
		overrides.addObjective(flags)
		solve, asJSON := addSolveFlags(flags), addJSONFlag(flags)
		pictures := addPictureFlags(flags, "each structure's largest singular value against frequency")
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			c, err := overrides.load(ctx, con, args[0], solve.timeout)
			if err != nil {
				return exitBadInput, err
			}
			candidates, err := compareStructures(ctx, con, c, solve)
			if err != nil {
				return exitBadInput, err
			}
			page := comparePage(c, candidates)
			illustrated := page
			if pictures.wanted() {
				illustrated.Sections = slices.Concat(page.Sections, compareDetails(ctx, c, candidates))
			}
			if err = errors.Join(pictures.save(con, illustrated), printResult(con, *asJSON, newCompareJSON(c, candidates), page)); err != nil {
				return exitBadInput, err
			}
			return exitFor(bestVerdict(candidates)), nil
		}
	},
}

func compareStructures(ctx context.Context, con console, c *cases.Case, solve *solveFlags) ([]design.Candidate, error) {
	opts, err := solve.options(con)
	if err != nil {
		return nil, err
	}
	ctx, cancel := solve.limit(ctx)
	defer cancel()
	candidates, err := prompt.Run(ctx, func() ([]design.Candidate, error) { return design.Compare(ctx, c.Problem, opts) })
	return candidates, c.Locate(err)
}

// bestVerdict answers whether any structure will do.
func bestVerdict(candidates []design.Candidate) design.Verdict {
	for _, verdict := range []design.Verdict{design.Certified, design.Undecided} {
		if slices.ContainsFunc(candidates, func(c design.Candidate) bool { return c.Result != nil && c.Result.Verdict == verdict }) {
			return verdict
		}
	}
	return design.Infeasible
}

// promisedLevel is what the design model gave, by the LMI or else by the Riccati equation.
func promisedLevel(r *design.Result) float64 {
	switch {
	case r.LMI != nil:
		return r.LMI.Gamma
	case r.Riccati != nil:
		return r.Riccati.Gamma
	}
	return math.NaN()
}

func comparePage(c *cases.Case, candidates []design.Candidate) report.Page {
	page := newPage(c)
	if c.Gamma != nil {
		page.Subtitle += ", claim γ < " + exactText(c.Gamma)
	}
	table := &report.Table{Header: []string{"structure", "verdict", "order", "promised γ", "proved γ", "loss", "gain"}}
	var remarks []report.Fact
	for _, candidate := range candidates {
		name, r := string(candidate.Structure), candidate.Result
		if r == nil {
			table.Add(name, "cannot apply", report.None, report.None, report.None, report.None, report.None)
			remarks = append(remarks, report.Fact{Label: name, Text: candidate.Err.Error()})
			continue
		}
		order, loss := report.None, report.None
		if r.Filter != nil {
			order = strconv.Itoa(candidate.Order)
		}
		if !math.IsNaN(candidate.Loss) {
			loss = fmt.Sprintf("%.2f%%", 100*candidate.Loss)
		}
		table.Add(name, string(r.Verdict), order, levelText(promisedLevel(r)), exactText(r.Gamma), loss, report.Number(candidate.Gain, 3))
		if r.Verdict != design.Certified {
			remarks = append(remarks, report.Fact{Label: name, Text: r.Reason})
		} else if t := r.Tuning; t != nil {
			remarks = append(remarks, report.Fact{Label: name, Text: fmt.Sprintf("tuned on the true plant from %s to %s", levelText(t.Before), levelText(t.After))})
		}
		if warning := disagreement(r); warning != "" {
			page.Warnings = append(page.Warnings, name+": "+warning)
		}
	}
	page.Sections = []report.Section{{Table: table}, {Facts: remarks}, {Paragraphs: []string{
		"Promised is the level on the structure's design model, and proved the level on the full plant. " +
			"Loss is against the best of all filters. Gain is the largest entry of K or Bf.",
	}}}
	return page
}

// compareDetails are the figure and the filters, which only the HTML page has room for.
func compareDetails(ctx context.Context, c *cases.Case, candidates []design.Candidate) []report.Section {
	var filters []namedFilter
	var sections []report.Section
	for _, candidate := range candidates {
		if r := candidate.Result; r != nil && r.Verdict == design.Certified {
			filters = append(filters, namedFilter{string(candidate.Structure), *r.Filter})
			sections = append(sections, filterSection(fmt.Sprintf("Filter (%s)", candidate.Structure), *r.Filter))
		}
	}
	var rules []report.Rule
	if aggregate := candidates[0].Result; aggregate != nil {
		if rules = levelRules(c, aggregate); aggregate.Gamma != nil && rules != nil {
			rules[0].Name = "aggregate's " + rules[0].Name
		}
	}
	return append([]report.Section{{Figure: responseFigure(ctx, c, filters, rules...)}}, sections...)
}

type compareJSON struct {
	caseJSON
	Verdict    design.Verdict  `json:"verdict"`
	Objective  plant.Objective `json:"objective"`
	Structures []candidateJSON `json:"structures"`
}

type candidateJSON struct {
	Structure plant.Structure `json:"structure"`
	Applies   bool            `json:"applies"`
	Verdict   *design.Verdict `json:"verdict"`
	Reason    string          `json:"reason"`
	Order     *int            `json:"order"`
	Promised  jsonFloat       `json:"promised_gamma"`
	Gamma     levelJSON       `json:"gamma"`
	Loss      jsonFloat       `json:"loss"`
	Gain      jsonFloat       `json:"gain"`
	Agrees    *bool           `json:"riccati_agrees"`
	Tuning    *tuningJSON     `json:"tuning"`
	Filter    *plant.Filter   `json:"filter"`
}

func newCompareJSON(c *cases.Case, candidates []design.Candidate) compareJSON {
	object := compareJSON{caseJSON: newCaseJSON(c), Verdict: bestVerdict(candidates), Objective: c.Objective}
	for _, candidate := range candidates {
		row := candidateJSON{Structure: candidate.Structure, Promised: jsonFloat(math.NaN()), Loss: jsonFloat(candidate.Loss), Gain: jsonFloat(candidate.Gain)}
		if r := candidate.Result; r == nil {
			row.Reason = candidate.Err.Error()
		} else {
			checked := newCheckJSON(c, r)
			row.Applies, row.Verdict, row.Reason, row.Promised = true, &r.Verdict, r.Reason, jsonFloat(promisedLevel(r))
			row.Gamma, row.Tuning, row.Filter = checked.Gamma, checked.Tuning, r.Filter
			if r.Filter != nil {
				row.Order = &candidate.Order
			}
			if r.Riccati != nil {
				row.Agrees = &r.Riccati.Agrees
			}
		}
		object.Structures = append(object.Structures, row)
	}
	return object
}
