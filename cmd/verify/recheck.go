package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/batch/trials"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/internal/work/task"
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
		flags.Lookup("structure").Usage = "require a filter of this `STRUCTURE`, and disregard the case's own"
		r.overrides.addForm(flags)
		addExactFlag(flags)
		r.solve.addTimeout(flags)
		addJSONFlag(flags)
		return func(ctx context.Context, con console, args []string) (exitCode, error) {
			if r.casePath == "" && (flags.Changed("case") || con.exact || r.overrides != caseFlags{}) {
				return exitBadInput, errors.New("--case needs a case, and so do --gamma, --eps, --objective, --structure, --form and --exact, which are about it")
			}
			return r.run(ctx, con, args[0])
		}
	},
}

type recheckRun struct {
	casePath  string
	overrides caseFlags
	solve     solveFlags
}

func (r *recheckRun) run(ctx context.Context, con console, path string) (exitCode, error) {
	if path == standardInput && r.casePath == standardInput {
		return exitBadInput, errors.New("standard input can hold the certificate or the case, but not both")
	}
	con.progress.Step("reading " + path)
	proof, err := readInput(con, path, certificates.Read)
	if err != nil {
		if slices.Contains([]string{".yaml", ".yml"}, strings.ToLower(filepath.Ext(path))) && fileExists(path) {
			err = fmt.Errorf("%w; a certificate is JSON, and verify check with --cert FILE makes one from a case", err)
		}
		return exitBadInput, err
	}
	v := view.Recheck{Path: path, Proof: proof}
	if r.casePath != "" {
		if (plant.Problem{Plant: proof.Plant, Filter: proof.Filter}).IsSystem() {
			r.overrides.system = new("")
		}
		if v.Case, err = r.overrides.load(ctx, con, r.casePath, r.solve.timeout); err != nil {
			return exitBadInput, err
		}
		if r.overrides.structure == "" && !v.Case.Sets("filter.structure") {
			v.Case.Structure = "" // Any will do.
		}
	}
	con.progress.Step("checking the proof in exact arithmetic")
	v.Adjustments, v.Err = within(ctx, &r.solve, func(ctx context.Context) (adjustments []string, err error) {
		if v.Case != nil {
			if adjustments, err = trials.Match(ctx, proof, v.Case, con.exact); err != nil {
				return adjustments, err
			}
		}
		return adjustments, proof.Check(ctx)
	})
	code := exitOK
	switch {
	case errors.Is(v.Err, certificates.ErrInvalid):
		code = exitFailed
	case task.Stopped(ctx, v.Err):
		code = exitUndecided
	case v.Err != nil:
		return exitBadInput, v.Err
	}
	return deliver(con, code, v.JSON(), v.Page())
}
