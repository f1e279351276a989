package view

import (
	"fmt"
	"io"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/sdp"
)

// Program is the outcome of verify sdp.
type Program struct {
	Path    string
	Problem *sdp.Problem
	// Trials has one entry, or one for each solver. The first gives the verdict.
	Trials []trials.Program
}

// Page shows one solver's answer, or a table of all.
func (v Program) Page() report.Page {
	answer := v.JSON()
	page := report.Page{
		Title: v.Path, Subtitle: phrase.Count(len(v.Problem.Objective), "unknown") + ", " + phrase.Count(len(v.Problem.Blocks), "block"),
		Verdict: strings.ReplaceAll(string(answer.Status), "_", " "), Summary: answer.Reason, Sections: sdpFacts(answer),
	}
	if answer.Solvers != nil {
		page.Sections = sdpComparison(answer.Solvers)
	}
	return page
}

// JSON has the first trial's fields at the top.
func (v Program) JSON() ProgramJSON {
	answer := newProgramJSON(v.Trials[0])
	if len(v.Trials) > 1 {
		for _, t := range v.Trials {
			answer.Solvers = append(answer.Solvers, newProgramJSON(t))
		}
	}
	return answer
}

// ProgramJSON is one solver's answer. A number that it did not reach is null.
type ProgramJSON struct {
	Status        sdp.Status      `json:"status"`
	Reason        string          `json:"reason"`
	Objective     report.Float    `json:"objective"`
	DualObjective report.Float    `json:"dual_objective"`
	X             []report.Float  `json:"x"`
	DIMACS        [6]report.Float `json:"dimacs"`
	Iterations    int             `json:"iterations"`
	Solver        string          `json:"solver"`
	Seconds       float64         `json:"seconds"`
	// Solvers lists every solver's answer under --solver all, beside the built-in one's above.
	Solvers []ProgramJSON `json:"solvers,omitempty"`
}

func newProgramJSON(t trials.Program) ProgramJSON {
	r, none := t.Result, report.Float(math.NaN())
	if r == nil {
		return ProgramJSON{
			Status: sdp.Failed, Reason: t.Failure, Solver: t.Solver, Seconds: t.Seconds,
			Objective: none, DualObjective: none, X: []report.Float{}, DIMACS: [6]report.Float{none, none, none, none, none, none},
		}
	}
	answer := ProgramJSON{
		Status: r.Status, Solver: t.Solver, Seconds: t.Seconds, Iterations: r.Iterations, X: make([]report.Float, len(r.X)),
		Objective: report.Float(r.PrimalObjective), DualObjective: report.Float(r.DualObjective),
	}
	for i, x := range r.X {
		answer.X[i] = report.Float(x)
	}
	for i, e := range r.DIMACS {
		answer.DIMACS[i] = report.Float(e)
	}
	worst := report.Number(floats.Norm(r.DIMACS[:], math.Inf(1)), 2)
	switch r.Status {
	case sdp.Optimal:
		answer.Reason = "the largest DIMACS error is " + worst
	case sdp.Inaccurate:
		answer.Reason = "the point is usable but not known to be optimal: the largest DIMACS error is " + worst
	case sdp.PrimalInfeasible:
		answer.Reason = "no x satisfies the constraints, as a ray of the dual problem shows"
		answer.Objective, answer.DualObjective = report.Float(math.Inf(1)), report.Float(math.Inf(1))
	case sdp.DualInfeasible:
		answer.Reason = "if any point is feasible, the objective falls without bound along the ray x"
		answer.Objective, answer.DualObjective = report.Float(math.Inf(-1)), report.Float(math.Inf(-1))
	default:
		answer.Reason = "the solver found neither a usable point nor a ray: the largest DIMACS error is " + worst
	}
	return answer
}

// IterationLog returns a monitor that prints a line for each iterate.
func IterationLog(w io.Writer) func(sdp.Iteration) bool {
	header := "iter primal objective   dual objective      gap  P resid  D resid  P step D step\n"
	return func(it sdp.Iteration) bool {
		fmt.Fprintf(w, "%s%4d %16.9e %16.9e %8.1e %8.1e %8.1e %7.3f %6.3f\n", header, it.Number,
			it.PrimalObjective, it.DualObjective, it.Gap, it.PrimalResidual, it.DualResidual, it.PrimalStep, it.DualStep)
		header = ""
		return false
	}
}

func sdpFacts(a ProgramJSON) []report.Section {
	if len(a.X) == 0 {
		return nil
	}
	const shown = 6
	x := sdpNumbers(a.X[:min(shown, len(a.X))], 7)
	if len(a.X) > shown {
		x += " … (--json prints all)"
	}
	facts := []report.Fact{
		{Label: "objective", Text: report.Number(float64(a.Objective), 10)},
		{Label: "dual objective", Text: report.Number(float64(a.DualObjective), 10)},
		{Label: "DIMACS errors", Text: sdpNumbers(a.DIMACS[:], 2)},
		{Label: "x", Text: x},
		{Label: "solver", Text: fmt.Sprintf("%s, %s, %.3f s", a.Solver, phrase.Count(a.Iterations, "iteration"), a.Seconds)},
	}
	switch a.Status { // a ray has no objective or errors
	case sdp.PrimalInfeasible:
		facts = facts[4:]
	case sdp.DualInfeasible:
		facts = facts[3:]
	}
	return []report.Section{{Facts: facts}}
}

func sdpNumbers(values []report.Float, digits int) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = report.Number(float64(v), digits)
	}
	return strings.Join(texts, ", ")
}

func sdpComparison(answers []ProgramJSON) []report.Section {
	table := &report.Table{Header: []string{"solver", "status", "objective", "largest DIMACS error", "iterations", "seconds"}}
	var failures []report.Fact
	for _, a := range answers {
		worst := 0.0
		for _, e := range a.DIMACS {
			worst = max(worst, math.Abs(float64(e)))
		}
		if a.Status == sdp.PrimalInfeasible || a.Status == sdp.DualInfeasible {
			worst = math.NaN()
		}
		table.Add(a.Solver, string(a.Status), report.Number(float64(a.Objective), 10), report.Number(worst, 2),
			strconv.Itoa(a.Iterations), fmt.Sprintf("%.3f", a.Seconds))
		if a.Status == sdp.Failed {
			failures = append(failures, report.Fact{Label: a.Solver, Text: a.Reason})
		}
	}
	return []report.Section{{Table: table}, {Facts: failures}}
}
