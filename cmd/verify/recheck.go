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

	"example.com/lmiverify/certificates"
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
		flags.Lookup("structure").Usage = "disregard the case's filter, as check does for this `STRUCTURE`"
		r.solve.addTimeout(flags)
		addJSONFlag(flags)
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
}

func (r *recheckRun) run(ctx context.Context, con console, path string) (exitCode, error) {
	proof, err := readCertificate(path)
	if err != nil {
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
		v.Err = proof.Matches(v.Case.Problem)
	}
	if v.Err == nil {
		con.progress.Step("checking the proof in exact arithmetic")
		_, v.Err = within(ctx, &r.solve, func(ctx context.Context) (struct{}, error) { return struct{}{}, proof.Check(ctx) })
	}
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
