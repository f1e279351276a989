package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/suite"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/work/ordered"
	"example.com/lmiverify/internal/work/prompt"
)

var suiteCommand = command{
	name: "suite", usage: "PATH...", summary: "run cases against their expectations",
	details: `A PATH is a case file, a bundled case, or a folder, which is searched for .yaml, .yml and .json cases.
A case without an expect key passes if it is certified. One bad case does not stop the rest.`,
	examples: []string{"verify suite cases --junit report.xml", "verify suite f8-hinf f8-eps", "verify suite my-plants --update", "verify suite cases --shard 1/4 --junit part1.xml"},
	setup: func(flags *pflag.FlagSet) runner {
		s := &suiteRun{}
		addOutputFlag(flags, &s.junit, "junit", "write a JUnit XML report to `FILE`")
		s.pictures = addPictureFlags(flags, "the time that each case took")
		s.asJSON = addJSONFlag(flags)
		flags.BoolVar(&s.update, "update", false, "record the result in each case whose expectation is missing or not met")
		s.work = addWorkFlags(flags)
		s.solve = addSolveFlags(flags)
		flags.Lookup("timeout").Usage = "give up a case as undecided after this `TIME`, such as 30s or 5m"
		return s.run
	},
}

type suiteRun struct {
	junit    string
	pictures *pictureFlags
	asJSON   *bool
	update   bool
	work     *workFlags
	solve    *solveFlags
}

func (s *suiteRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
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
	mine := make([]suite.Record, s.work.share(len(paths)))
	for k := range mine {
		path := paths[s.work.piece(k)-1]
		mine[k] = suite.Record{Index: s.work.piece(k), Name: path, Path: path}
	}

	results, bar := suite.NewReport(paths), newProgressBar(con, len(mine), "cases")
	interruption := ordered.Map(ctx, slices.Values(mine), s.work.jobs, func(ctx context.Context, record suite.Record) suite.Record {
		return s.runCase(ctx, record, opts)
	}, func(_, record suite.Record) error {
		results.Cases = append(results.Cases, record)
		bar.advance()
		return nil
	})
	bar.erase()
	// A CI system would read a report without the cases that never ran as a success.
	for _, record := range mine[len(results.Cases):] {
		record.Status, record.Message = suite.Undecided, "interrupted before it finished"
		results.Cases = append(results.Cases, record)
	}
	for _, record := range results.Cases {
		if record.Status == suite.Error {
			fmt.Fprintln(con.err, "verify:", report.Plain(record.Message))
		}
	}

	page := suitePage(results)
	err = s.pictures.save(con, page)
	if s.junit != "" {
		err = errors.Join(err, atomicfile.Write(s.junit, results.WriteJUnit))
	}
	if err = errors.Join(err, printResult(con, *s.asJSON, newSuiteJSON(results), page)); err != nil {
		return exitBadInput, err
	}
	return suiteExit(results), interruption
}

// spareInputs refuses, before any work, an output that would replace a case or one of its matrix files.
func (s *suiteRun) spareInputs(ctx context.Context, con console, paths []string) error {
	if !slices.ContainsFunc(con.outputs, func(o output) bool { return fileExists(o.path) }) {
		return nil
	}
	for _, path := range paths {
		// A case that cannot be read is reported when its turn comes.
		if c, err := loadCase(ctx, path, s.solve.timeout); err == nil {
			if err := con.spareCase(c); err != nil {
				return err
			}
		}
	}
	return con.spare(paths...)
}

func (s *suiteRun) runCase(ctx context.Context, record suite.Record, opts design.Options) suite.Record {
	ctx, cancel := s.solve.limit(ctx)
	defer cancel()
	start := time.Now()
	// The work has a copy of its own, since it may outlast this call.
	filled := record
	_, err := prompt.Run(ctx, func() (struct{}, error) {
		c, err := cases.Load(filled.Path)
		if err == nil {
			filled.Name, filled.Linearisation = c.Name, linearisationNotice(c)
			err = filled.Run(ctx, c, opts, s.update)
		}
		return struct{}{}, err
	})
	if prompt.Stopped(ctx, err) {
		record.Status, record.Verdict, record.Message = suite.Undecided, design.Undecided, "stopped before a verdict: "+err.Error()
	} else if record = filled; err != nil {
		record.Status, record.Message = suite.Error, err.Error()
		if !strings.HasPrefix(record.Message, record.Path) {
			record.Message = record.Path + ": " + record.Message
		}
	}
	record.Seconds = secondsSince(start)
	return record
}

func suiteExit(r *suite.Report) exitCode {
	switch {
	case r.Count(suite.Error) > 0:
		return exitBadInput
	case r.Count(suite.Fail) > 0:
		return exitFailed
	case r.Count(suite.Undecided) > 0:
		return exitUndecided
	}
	return exitOK
}

type suiteJSON struct {
	Passed    int `json:"passed"`
	Failed    int `json:"failed"`
	Undecided int `json:"undecided"`
	Errors    int `json:"errors"`
	*suite.Report
}

func newSuiteJSON(r *suite.Report) suiteJSON {
	return suiteJSON{r.Count(suite.Pass), r.Count(suite.Fail), r.Count(suite.Undecided), r.Count(suite.Error), r}
}

func suitePage(r *suite.Report) report.Page {
	table := &report.Table{Header: []string{"case", "status", "verdict", "proved γ", "time", "expected"}}
	var remarks []report.Fact
	var disagreeing, nonlinear []string
	updated := 0
	for _, record := range r.Cases {
		status := string(record.Status)
		if record.Status != suite.Pass {
			status = strings.ToUpper(status)
			remarks = append(remarks, report.Fact{Label: record.Name, Text: record.Message})
		}
		if record.Updated {
			status = "updated"
			updated++
		}
		if record.Disagrees {
			disagreeing = append(disagreeing, record.Name)
		}
		if record.Linearisation != "" {
			nonlinear = append(nonlinear, record.Name)
		}
		expected := record.Expected
		if record.EpsStar != nil {
			expected += " (proved " + exactText(record.EpsStar.Rat()) + ")"
		}
		table.Add(record.Name, status, string(record.Verdict), exactText(record.Gamma.Rat()), fmt.Sprintf("%.2f s", record.Seconds), expected)
	}

	tally := newSuiteJSON(r)
	page := report.Page{Title: "suite", Subtitle: count(r.Total, "case"), SummaryLast: true, Summary: fmt.Sprintf("%d passed", tally.Passed)}
	page.Verdict = map[exitCode]string{exitOK: "passed", exitFailed: "failed", exitBadInput: "failed", exitUndecided: "undecided"}[suiteExit(r)]
	if len(r.Cases) < r.Total {
		page.Subtitle = fmt.Sprintf("%d of %s", len(r.Cases), page.Subtitle)
	}
	for k, n := range []int{updated, tally.Failed, tally.Undecided, tally.Errors} {
		if n > 0 {
			page.Summary += fmt.Sprintf([]string{" (%d updated)", ", %d failed", ", %d undecided", ", %d could not be run"}[k], n)
		}
	}
	if disagreeing != nil {
		page.Warnings = []string{"The LMI and the Riccati cross-check DISAGREE on " + strings.Join(disagreeing, ", ") + ". Run verify check there to see how."}
	}
	if nonlinear != nil {
		page.Notices = []string{"Nonlinear, so the proof is for the linearisation only: " + strings.Join(nonlinear, ", ") + "."}
	}
	page.Sections = []report.Section{{Table: table}}
	if remarks != nil {
		page.Sections = append(page.Sections, report.Section{Heading: "Not passed", Facts: remarks})
	}
	page.Sections = append(page.Sections, report.Section{Figure: suiteFigure(r)})
	return page
}

func suiteFigure(r *suite.Report) *report.Figure {
	series := []report.Series{{Name: "passed", Style: report.Marks}, {Name: "not passed", Style: report.Marks}}
	for _, record := range r.Cases {
		s := &series[0]
		if record.Status != suite.Pass {
			s = &series[1]
		}
		s.X, s.Y = append(s.X, float64(record.Index)), append(s.Y, record.Seconds)
	}
	return &report.Figure{Title: "Time for each case", XLabel: "place in the suite", YLabel: "seconds", LogY: true, Series: series}
}
