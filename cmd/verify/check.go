package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp/external"
)

const allSolvers = "all"

var checkCommand = command{
	name: "check", usage: "CASE", summary: "design a filter or take the given one, prove its level and cross-check it",
	details: `CASE is a case file, a file of matrices such as plant.mat, or the name of a bundled case.
Without a filter in the case, check designs the one of least γ or, under a claim, one of moderate gain.`,
	examples: []string{
		"verify check f8-hinf",
		"verify check f8-hinf --gamma 17 --cert proof.json --save-filter filter.mat",
		"verify check f8-hinf --eps 1e-8 --structure composite --html f8.html",
		"verify check plant.mat --objective h2 --json",
		"verify check f8-hinf --solver all",
	},
	setup: func(flags *pflag.FlagSet) runner {
		k := &checkRun{overrides: addCaseFlags(flags), solve: addSolveFlags(flags, allSolvers), asJSON: addJSONFlag(flags)}
		addOutputFlag(flags, &k.certPath, "cert", "save the proof in `FILE`, for verify recheck")
		addSaveFilterFlag(flags, &k.filterPath)
		k.pictures = addPictureFlags(flags, "the error's singular values against frequency")
		return k.run
	},
}

type checkRun struct {
	overrides            *caseFlags
	solve                *solveFlags
	asJSON               *bool
	certPath, filterPath string
	pictures             *pictureFlags
}

func (k *checkRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	c, err := k.overrides.load(ctx, con, args[0], k.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	var result *design.Result
	var trials []solverTrial
	if k.solve.solverName == allSolvers {
		result, trials, err = tryAllSolvers(ctx, con, c, *k.solve)
	} else {
		result, err = k.solve.check(ctx, con, c)
	}
	if err != nil {
		return exitBadInput, err
	}

	page, object := checkPage(c, result), newCheckJSON(c, result)
	if trials != nil {
		page.Sections, object.Solvers = append(page.Sections, solverSection(trials)), trials
	}
	err = errors.Join(saveCertificate(con, k.certPath, result.Certificate), saveFilter(con, k.filterPath, result.Verdict, result.Filter))
	if k.pictures.wanted() && result.Filter != nil {
		figure := responseFigure(ctx, c, []namedFilter{{"largest singular value", *result.Filter}}, levelRules(c, result)...)
		page.Sections = slices.Insert(page.Sections, 1, report.Section{Figure: figure})
	}
	if err = errors.Join(err, k.pictures.save(con, page), printResult(con, *k.asJSON, object, page)); err != nil {
		return exitBadInput, err
	}
	return exitFor(result.Verdict), nil
}

// levelRules are the lines that the response must stay under. An H2 level is no such line.
func levelRules(c *cases.Case, result *design.Result) (rules []report.Rule) {
	if c.Objective != plant.Hinf {
		return nil
	}
	if result.Gamma != nil {
		rules = append(rules, report.Rule{Name: "proved γ = " + exactText(result.Gamma), At: exact.ToFloat(result.Gamma)})
	}
	if c.Gamma != nil {
		rules = append(rules, report.Rule{Name: "claim " + exactText(c.Gamma), At: exact.ToFloat(c.Gamma)})
	}
	return rules
}

// check runs design.Check under the flags.
func (s *solveFlags) check(ctx context.Context, con console, c *cases.Case) (*design.Result, error) {
	opts, err := s.options(con)
	if err != nil {
		return nil, err
	}
	ctx, cancel := s.limit(ctx)
	defer cancel()
	result, err := prompt.Run(ctx, func() (*design.Result, error) { return design.Check(ctx, c.Problem, opts) })
	switch {
	case prompt.Stopped(ctx, err):
		return undecidedResult("stopped before a verdict: " + err.Error()), nil
	case errors.Is(err, prompt.ErrInternal):
		return undecidedResult(err.Error()), nil
	}
	return result, c.Locate(err)
}

func undecidedResult(reason string) *design.Result {
	return &design.Result{Verdict: design.Undecided, Reason: reason, Norm: math.NaN()}
}

// solverTrial is one solver's attempt at a case. One that is not installed has a reason but no verdict.
type solverTrial struct {
	Solver  string         `json:"solver"`
	Verdict design.Verdict `json:"verdict"`
	Reason  string         `json:"reason"`
	Gamma   *exact.Number  `json:"gamma"`
	LMI     *lmiJSON       `json:"lmi"`
	Seconds float64        `json:"seconds"`
}

// tryAllSolvers returns the first result that is decided, or else the built-in solver's.
func tryAllSolvers(ctx context.Context, con console, c *cases.Case, s solveFlags) (chosen *design.Result, trials []solverTrial, _ error) {
	if s.method == design.MethodRiccati {
		return nil, nil, errors.New("--solver all compares semidefinite solvers, and --method riccati uses none")
	}
	s.method = design.MethodLMI
	for _, s.solverName = range external.Names() {
		start := time.Now()
		result, err := s.check(ctx, con, c)
		if err != nil && chosen == nil {
			return nil, nil, err
		}
		if err != nil {
			trials = append(trials, solverTrial{Solver: s.solverName, Reason: err.Error()})
			continue
		}
		trials = append(trials, solverTrial{s.solverName, result.Verdict, result.Reason, jsonExact(result.Gamma), newLMIJSON(result.LMI), secondsSince(start)})
		if chosen == nil || (chosen.Verdict == design.Undecided && result.Verdict != design.Undecided) {
			chosen = result
		}
	}
	return chosen, trials, nil
}

func solverSection(trials []solverTrial) report.Section {
	section := report.Section{Heading: "Solvers", Table: &report.Table{Header: []string{"solver", "verdict", "its γ", "proved γ", "iterations", "time"}}}
	for _, t := range trials {
		promised, iterations := report.None, report.None
		if t.LMI != nil {
			promised, iterations = report.Number(float64(t.LMI.Gamma), 9), strconv.Itoa(t.LMI.Iterations)
		}
		section.Table.Add(t.Solver, cmp.Or(string(t.Verdict), "not run"), promised, exactText(t.Gamma.Rat()), iterations, fmt.Sprintf("%.3f s", t.Seconds))
		if t.Verdict == "" || t.Verdict == design.Undecided {
			section.Paragraphs = append(section.Paragraphs, t.Solver+": "+t.Reason)
		}
	}
	return section
}
