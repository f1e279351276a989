package main

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/spf13/pflag"

	"example.com/lmiverify/internal/batch/suite"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/show/view"
)

var suiteCommand = command{
	name: "suite", usage: "PATH...", summary: "run cases against their expectations",
	details: `A PATH is a case file, a bundled case, or a folder, which is searched for .yaml, .yml and .json cases.
A case without an expect key passes if it is certified. One bad case does not stop the rest.`,
	examples: []string{"verify suite cases --junit report.xml", "verify suite f8-hinf f8-eps", "verify suite my-plants --update", "verify suite cases --shard 1/4 --junit part1.xml"},
	setup: func(flags *pflag.FlagSet) runner {
		s := &suiteRun{}
		addOutputFlag(flags, "junit", "write a JUnit XML report to `FILE`")
		addPictureFlags(flags, "the cases that took longest")
		addJSONFlag(flags)
		flags.BoolVar(&s.update, "update", false, "record the result in each case whose expectation is missing or not met")
		s.work = addWorkFlags(flags)
		addExactFlag(flags)
		s.solve = addSolveFlags(flags)
		flags.Lookup("timeout").Usage = "give up a case as undecided after this `TIME`, such as 30s or 5m"
		return s.run
	},
}

type suiteRun struct {
	update bool
	work   *workFlags
	solve  *solveFlags
}

func (s *suiteRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	if slices.Contains(args, standardInput) {
		return exitBadInput, errors.New("a suite is made of files, and takes no case on standard input; verify check - does")
	}
	paths, err := suite.Find(args)
	if err != nil {
		return exitBadInput, err
	}
	if err := s.spareInputs(ctx, con, paths); err != nil {
		return exitBadInput, err
	}
	opts, err := s.solve.batchOptions(con)
	if err != nil {
		return exitBadInput, err
	}
	count := func(done, total int) { con.progress.Count(done, total, "cases") }
	count(0, s.work.shard.Share(len(paths)))
	results, interruption := suite.Run(ctx, paths, suite.Options{Options: opts, Shard: s.work.shard, Jobs: s.work.jobs, Timeout: s.solve.timeout, Update: s.update}, count)
	for _, record := range results.Cases {
		if record.Status == suite.Error {
			con.complain(report.Plain(record.Message))
		}
	}
	code, err := deliver(con, suiteExit(results), view.NewSuiteJSON(results), view.SuitePage(results), con.save("junit", results.WriteJUnit))
	return code, cmp.Or(err, interruption)
}

// spareInputs refuses, before any work, an output that would replace a case or one of its matrix files.
func (s *suiteRun) spareInputs(ctx context.Context, con console, paths []string) error {
	if !slices.ContainsFunc(con.outputs, func(o output) bool { return fileExists(o.path) }) {
		return nil
	}
	for _, path := range paths {
		// A case that cannot be read is reported when its turn comes.
		if c, err := con.loadCase(ctx, path, nil, s.solve.timeout); err == nil {
			if err := con.spareCase(c); err != nil {
				return err
			}
		}
	}
	return con.spare(paths...)
}

func suiteExit(r *suite.Report) exitCode {
	return map[suite.Status]exitCode{suite.Pass: exitOK, suite.Fail: exitFailed, suite.Error: exitBadInput, suite.Undecided: exitUndecided}[r.Worst()]
}
