package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
)

var recheckCommand = command{
	name: "recheck", usage: "CERT", summary: "check a saved proof in exact arithmetic, with no solver",
	details: `A certificate carries its own plant and filter. With --case it must also be about that case.
Exit status: 0 the proof holds; 1 it does not, or is about another case; 2 the file is unreadable.`,
	examples: []string{"verify recheck proof.json", "verify recheck proof.json --case f8-hinf"},
	setup: func(flags *pflag.FlagSet) runner {
		r := &recheckRun{}
		flags.StringVar(&r.casePath, "case", "", "require the proof to be about this `CASE`")
		r.overrides.addGamma(flags)
		r.overrides.addEps(flags)
		r.overrides.addObjective(flags)
		r.overrides.addStructure(flags)
		flags.Lookup("structure").Usage = "disregard the case's filter, as check does for this `STRUCTURE`"
		r.solve.addTimeout(flags)
		r.asJSON = addJSONFlag(flags)
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			if r.casePath == "" && (flags.Changed("case") || r.overrides != caseFlags{}) {
				return exitBadInput, errors.New("--case needs a case, and so do --gamma, --eps, --objective and --structure, which override it")
			}
			return r.run(ctx, con, args[0])
		}
	},
}

type recheckRun struct {
	casePath  string
	overrides caseFlags
	solve     solveFlags
	asJSON    *bool
}

type recheckJSON struct {
	caseJSON
	Valid      bool            `json:"valid"`
	Verdict    string          `json:"verdict"`
	Reason     string          `json:"reason"`
	Objective  plant.Objective `json:"objective"`
	Gamma      *exact.Number   `json:"gamma"`
	Statements []string        `json:"statements"`
}

func (r *recheckRun) run(ctx context.Context, con console, path string) (exitCode, error) {
	proof, err := readCertificate(path)
	if err != nil {
		return exitBadInput, err
	}
	c := &cases.Case{Name: path}
	page := report.Page{Title: path}
	if r.casePath != "" {
		if c, err = r.overrides.load(ctx, con, r.casePath, r.solve.timeout); err != nil {
			return exitBadInput, err
		}
		page = newPage(c)
		err = proof.Matches(c.Problem)
	}
	if err == nil {
		ctx, cancel := r.solve.limit(ctx)
		defer cancel()
		_, err = prompt.Run(ctx, func() (struct{}, error) { return struct{}{}, proof.Check(ctx) })
	}

	object := recheckJSON{caseJSON: newCaseJSON(c), Objective: proof.Objective, Statements: []string{}}
	code := exitOK
	switch {
	case err == nil:
		object.Valid, object.Gamma, object.Statements = true, jsonExact(proof.Gamma), proof.Statements()
		page.Verdict, page.Summary = "valid", "the proof holds in exact arithmetic"
		if r.casePath != "" {
			page.Summary += ", and is about this case"
		}
		page.Subtitle = describeProblem(plant.Problem{Plant: proof.Plant, Objective: proof.Objective})
		var facts []report.Fact
		for _, statement := range object.Statements {
			facts = append(facts, report.Fact{Label: "proved", Text: statement})
		}
		page.Sections = []report.Section{{Facts: facts}}
	case errors.Is(err, certificates.ErrInvalid):
		code, page.Verdict, page.Summary = exitFailed, "invalid", err.Error()
	case prompt.Stopped(ctx, err):
		code, page.Verdict, page.Summary = exitUndecided, string(design.Undecided), stopReason(err)
	default:
		return exitBadInput, err
	}
	object.Verdict, object.Reason = page.Verdict, page.Summary
	return code, printResult(con, *r.asJSON, object, page)
}

func readCertificate(path string) (*certificates.Certificate, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer closeInput(file)
	proof, err := certificates.Read(file)
	if err != nil {
		if slices.Contains([]string{".yaml", ".yml"}, strings.ToLower(filepath.Ext(path))) {
			err = fmt.Errorf("%w; a certificate is JSON, and verify check with --cert FILE makes one from a case", err)
		}
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return proof, nil
}

// closeInput closes a file that was only read, where a failure loses nothing.
func closeInput(file *os.File) { _ = file.Close() }
