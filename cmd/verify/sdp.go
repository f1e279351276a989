package main

import (
	"context"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/pflag"
	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/sdp"
	"example.com/lmiverify/sdp/external"
	"example.com/lmiverify/sdp/sdpa"
)

var sdpCommand = command{
	name: "sdp", usage: "FILE",
	summary: "solve a semidefinite program in SDPA's sparse format",
	details: "It minimises cᵀx subject to Σ xᵢFᵢ − F₀ ⪰ 0. FILE may be compressed with gzip; - is standard input. " +
		"The iteration log goes to standard error. The result is numerical, not a proof.",
	examples: []string{"verify sdp control1.dat-s", "verify sdp control1.dat-s.gz --solver all --timeout 1m"},
	setup: func(flags *pflag.FlagSet) runner {
		var c sdpRun
		c.addSolver(flags, allSolvers)
		c.addTimeout(flags)
		flags.BoolVar(&c.quiet, "quiet", false, "print no iteration log")
		c.asJSON = addJSONFlag(flags)
		return c.run
	},
}

type sdpRun struct {
	solveFlags
	quiet  bool
	asJSON *bool
}

// sdpJSON is one solver's answer. A number that it did not reach is null.
type sdpJSON struct {
	Status        sdp.Status   `json:"status"`
	Reason        string       `json:"reason"`
	Objective     jsonFloat    `json:"objective"`
	DualObjective jsonFloat    `json:"dual_objective"`
	X             []jsonFloat  `json:"x"`
	DIMACS        [6]jsonFloat `json:"dimacs"`
	Iterations    int          `json:"iterations"`
	Solver        string       `json:"solver"`
	Seconds       float64      `json:"seconds"`
	// Solvers lists every solver's answer under --solver all, beside the built-in one's above.
	Solvers []sdpJSON `json:"solvers,omitempty"`
}

func (c *sdpRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	path := args[0]
	p, err := readSDPA(path)
	if err != nil {
		return exitBadInput, err
	}
	if err := memory.Check(p.Memory()); err != nil {
		return exitBadInput, fmt.Errorf("%s: the problem is %w", path, err)
	}
	page := report.Page{Title: path, Subtitle: count(len(p.Objective), "unknown") + ", " + count(len(p.Blocks), "block")}
	var answer sdpJSON
	if c.solverName == allSolvers {
		answer = c.compare(ctx, p)
		page.Sections = sdpComparison(answer.Solvers)
	} else {
		solver, err := external.New(c.solverName)
		if err != nil {
			return exitBadInput, err
		}
		var opts sdp.Options
		if !c.quiet {
			opts.Monitor = sdpLog(con.err)
		}
		answer = c.solve(ctx, solver, p, opts)
		page.Sections = sdpFacts(answer)
	}
	page.Verdict, page.Summary = strings.ReplaceAll(string(answer.Status), "_", " "), answer.Reason
	return sdpExit(answer.Status), printResult(con, *c.asJSON, answer, page)
}

func readSDPA(path string) (*sdp.Problem, error) {
	in := os.Stdin
	if path != "-" {
		var err error
		if in, err = os.Open(path); err != nil {
			return nil, err
		}
		defer closeInput(in)
	}
	p, err := sdpa.Read(in)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return p, nil
}

func sdpExit(status sdp.Status) exitCode {
	switch status {
	case sdp.Optimal:
		return exitOK
	case sdp.PrimalInfeasible, sdp.DualInfeasible:
		return exitFailed
	}
	return exitUndecided
}

// compare runs the solvers one after another, each with the whole time limit.
func (c *sdpRun) compare(ctx context.Context, p *sdp.Problem) sdpJSON {
	var answers []sdpJSON
	for _, name := range external.Names() {
		if solver, err := external.New(name); err != nil {
			answers = append(answers, sdpFailure(ctx, name, err))
		} else {
			answers = append(answers, c.solve(ctx, solver, p, sdp.Options{}))
		}
	}
	builtin := answers[0]
	builtin.Solvers = answers
	return builtin
}

func (c *sdpRun) solve(ctx context.Context, solver sdp.Solver, p *sdp.Problem, opts sdp.Options) sdpJSON {
	ctx, cancel := c.limit(ctx)
	defer cancel()
	start := time.Now()
	var answer sdpJSON
	if r, err := prompt.Run(ctx, func() (*sdp.Result, error) { return solver.Solve(ctx, p, opts) }); err != nil {
		answer = sdpFailure(ctx, solver.Name(), err)
	} else {
		answer = sdpAnswer(solver.Name(), r)
	}
	answer.Seconds = secondsSince(start)
	return answer
}

func sdpFailure(ctx context.Context, solver string, err error) sdpJSON {
	none := jsonFloat(math.NaN())
	answer := sdpJSON{
		Status: sdp.Failed, Reason: err.Error(), Solver: solver,
		Objective: none, DualObjective: none, X: []jsonFloat{}, DIMACS: [6]jsonFloat{none, none, none, none, none, none},
	}
	if prompt.Stopped(ctx, err) {
		answer.Reason = stopReason(err)
	}
	return answer
}

func sdpAnswer(solver string, r *sdp.Result) sdpJSON {
	answer := sdpJSON{
		Status: r.Status, Solver: solver, Iterations: r.Iterations, X: make([]jsonFloat, len(r.X)),
		Objective: jsonFloat(r.PrimalObjective), DualObjective: jsonFloat(r.DualObjective),
	}
	for i, x := range r.X {
		answer.X[i] = jsonFloat(x)
	}
	for i, e := range r.DIMACS {
		answer.DIMACS[i] = jsonFloat(e)
	}
	worst := report.Number(floats.Norm(r.DIMACS[:], math.Inf(1)), 2)
	switch r.Status {
	case sdp.Optimal:
		answer.Reason = "the largest DIMACS error is " + worst
	case sdp.Inaccurate:
		answer.Reason = "the point is usable but not known to be optimal: the largest DIMACS error is " + worst
	case sdp.PrimalInfeasible:
		answer.Reason = "no x satisfies the constraints, as a ray of the dual problem shows"
		answer.Objective, answer.DualObjective = jsonFloat(math.Inf(1)), jsonFloat(math.Inf(1))
	case sdp.DualInfeasible:
		answer.Reason = "if any point is feasible, the objective falls without bound along the ray x"
		answer.Objective, answer.DualObjective = jsonFloat(math.Inf(-1)), jsonFloat(math.Inf(-1))
	default:
		answer.Reason = "the solver found neither a usable point nor a ray: the largest DIMACS error is " + worst
	}
	return answer
}

// sdpLog returns a monitor that prints a line for each iterate.
func sdpLog(w io.Writer) func(sdp.Iteration) bool {
	header := "iter  primal objective    dual objective       gap  primal res  dual res  primal step  dual step\n"
	return func(it sdp.Iteration) bool {
		fmt.Fprintf(w, "%s%4d  %16.9e  %16.9e  %8.1e  %10.1e  %8.1e  %11.3f  %9.3f\n", header, it.Number,
			it.PrimalObjective, it.DualObjective, it.Gap, it.PrimalResidual, it.DualResidual, it.PrimalStep, it.DualStep)
		header = ""
		return false
	}
}

func sdpFacts(a sdpJSON) []report.Section {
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
		{Label: "solver", Text: fmt.Sprintf("%s, %s, %.3f s", a.Solver, count(a.Iterations, "iteration"), a.Seconds)},
	}
	switch a.Status { // a ray has no objective or errors
	case sdp.PrimalInfeasible:
		facts = facts[4:]
	case sdp.DualInfeasible:
		facts = facts[3:]
	}
	return []report.Section{{Facts: facts}}
}

func sdpNumbers(values []jsonFloat, digits int) string {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = report.Number(float64(v), digits)
	}
	return strings.Join(texts, ", ")
}

func sdpComparison(answers []sdpJSON) []report.Section {
	table := &report.Table{Header: []string{"solver", "status", "objective", "largest DIMACS error", "iterations", "seconds"}}
	var failures []report.Fact
	for _, a := range answers {
		worst := 0.0
		for _, e := range a.DIMACS {
			worst = max(worst, math.Abs(float64(e)))
		}
		if sdpExit(a.Status) == exitFailed {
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
