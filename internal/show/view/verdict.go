package view

import (
	"fmt"
	"math"
	"strings"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/clock"
	"example.com/lmiverify/plant"
)

// headlineDigits is the length to which the headline rounds a proved level up.
const headlineDigits = 6

// verdictPage starts a page with the case and the verdict on it.
func verdictPage(c *cases.Case, r *design.Result) report.Page {
	page := adjustedPage(c, r.Adjustments)
	page.Description, page.Verdict, page.Summary = c.Description, string(r.Verdict), r.Reason
	// The verdict says as much, and without these words the headline fits on one line.
	if statement, ok := strings.CutPrefix(r.Reason, "proved in exact arithmetic: "); ok {
		page.Summary = statement + " (exact proof)"
	}
	if r.Verdict == design.Infeasible && !r.Proved && !strings.Contains(r.Reason, "numerical") {
		page.Summary += " (numerical, not proved)"
	}
	if r.Verdict == design.Certified && r.Gamma != nil {
		// A level that rounds up past the claim would seem to break it.
		if short := exact.RoundUp(r.Gamma, headlineDigits); c.Gamma == nil || short.Cmp(c.Gamma) <= 0 {
			page.Summary = "γ = " + phrase.Exact(short) + ": " + strings.Replace(page.Summary, "the filter's error", "the error", 1)
		}
	}
	if warning := disagreement(r); warning != "" {
		page.Warnings = []string{warning}
	}
	return page
}

func checkFacts(c *cases.Case, r *design.Result) (facts []report.Fact) {
	add := func(label, format string, values ...any) {
		facts = append(facts, report.Fact{Label: label, Text: fmt.Sprintf(format, values...)})
	}
	// level lines the numbers up, so that the eye compares their digits.
	level := func(label, value, remark string) {
		facts = append(facts, report.Fact{Label: label, Value: value, Text: remark})
	}
	if c.Gamma != nil {
		level("claim", phrase.Exact(c.Gamma), map[design.Verdict]string{
			design.Certified: "holds", design.Refuted: "is false for this filter", design.Infeasible: "cannot be reached", design.Undecided: "is not settled",
		}[r.Verdict])
	}
	if r.Gamma != nil {
		level("proved γ", phrase.Exact(r.Gamma), "on the full plant, rounded up")
	} else if !math.IsNaN(r.Norm) && c.Objective != plant.Stability && (r.Witness == nil || r.Witness.Mode == nil) {
		level("level", phrase.Level(r.Norm), "of this filter, by floating point")
	}
	if r.GammaLower != nil && r.GammaLower.Sign() > 0 {
		subject, standing := "no filter does better", "numerical"
		if r.Form == plant.Predictor {
			subject = "no one-step predictor does better"
		}
		if r.Problem.Plant.SampleTime != nil {
			subject += " at this sample time"
		}
		if c.Filter != nil {
			subject = "this filter does no better"
		}
		if r.GammaLowerProved {
			standing = "proved"
		}
		level("lower bound", phrase.Exact(r.GammaLower), standing+": "+subject)
	}
	if r.LMI != nil {
		how := fmt.Sprintf("%s solver, %s", r.LMI.Solver, phrase.Count(r.LMI.Iterations, "iteration"))
		if r.LMI.RiccatiStart {
			how += " from the Riccati point"
		}
		level("LMI", promiseText(r.LMI.Gamma), how)
	}
	if r.Riccati != nil {
		subject := "the optimum of the design model"
		if c.Filter != nil {
			subject = "the filter's own level"
		} else if r.Structure == plant.Aggregate {
			subject = "the optimum"
		}
		if math.IsNaN(r.Riccati.Gamma) {
			subject = "stability"
		}
		level("Riccati", phrase.Level(r.Riccati.Gamma), subject+"; "+agreementText(r.Riccati))
	}
	if r.Witness != nil {
		add("witness", "%s", witnessIn(clock.Of(c.Plant), r.Witness))
	}
	if t := r.Tuning; t != nil {
		add("tuning", "the level on the true plant went from %s to %s (--no-tune skips this)", phrase.Level(t.Before), phrase.Level(t.After))
	}
	if x := r.Relaxed; x != nil {
		claim := phrase.Exact(exact.RoundUp(exact.Decimal(x.Gamma, 0), 4))
		add("huge gain", "the least γ needs entries up to %s; a γ 5%% larger needs only %s (see below; --moderate saves that filter, and --gamma %s designs one like it)", report.Number(x.OptimalGain, 3), report.Number(x.Gain, 3), claim)
	}
	for _, note := range r.Notes {
		add("note", "%s", note)
	}
	return facts
}

// promiseText writes what an LMI gave, which for the objective stability is no number.
func promiseText(gamma float64) string {
	switch {
	case math.IsNaN(gamma):
		return "solved"
	case math.IsInf(gamma, 1):
		return "infeasible"
	}
	return phrase.Level(gamma)
}

func agreementText(r *design.RiccatiResult) string {
	switch {
	case len(r.Comparisons) == 0:
		return "nothing was compared with it"
	case r.Disagrees():
		return "DISAGREES"
	case len(r.Comparisons) > 1:
		return fmt.Sprintf("agrees in all %d comparisons", len(r.Comparisons))
	}
	return "agrees"
}

// disagreement is the warning for a failed cross-check, or empty.
func disagreement(r *design.Result) string {
	if !r.Riccati.Disagrees() {
		return ""
	}
	sentences := []string{"The LMI and the Riccati cross-check DISAGREE."}
	for _, c := range r.Riccati.Comparisons {
		if !(c.Distance <= c.Tolerance) {
			sentences = append(sentences, fmt.Sprintf("Comparing %s: %s, where %s is allowed.", c.What, report.Number(c.Distance, 2), report.Number(c.Tolerance, 2)))
		}
	}
	if r.Verdict == design.Certified {
		sentences = append(sentences, "The proof rests on neither and still holds, but the level may not be the least.")
	}
	return strings.Join(sentences, " ")
}
