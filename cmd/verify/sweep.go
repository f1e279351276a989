package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/show/progress"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/plant"
)

var sweepCommand = command{
	name: "sweep", usage: "CASE", summary: "prove a case at every point of a grid of ε or a parameter, and γ",
	details: `A SPEC is a list such as 0.1,0.2, or lin:A:B:N or log:A:B:N for N points from A to B. A filter that
the case gives is held; otherwise one is designed at each point. Ctrl-C keeps the finished rows.
A sweep proves nothing between its points: verify eps does.`,
	examples: []string{
		"verify sweep f8-hinf --eps log:1e-9:0.5:500 --csv f8.csv --html f8.html",
		"verify sweep f8-gain --eps lin:0.01:0.1:10 --gamma lin:16:19:7 --plot map.svg",
		"verify sweep spring.yaml --parameter k=lin:2:4:21 --plot k.svg",
		"verify sweep f8-hinf --eps log:1e-9:0.5:500 --shard 2/4 --csv part2.csv --resume",
	},
	setup: func(flags *pflag.FlagSet) runner {
		s := &sweepRun{}
		addAxisFlag(flags, &s.eps, "eps", "the values of ε, as a `SPEC`")
		flags.Func("parameter", "the values of one of plant.parameters, as `NAME=SPEC`", func(text string) (err error) {
			if s.parameter != "" {
				return errors.New("one parameter is swept at a time")
			}
			s.parameter, s.values, err = sweep.ParseParameter(text)
			return err
		})
		addAxisFlag(flags, &s.gamma, "gamma", "the claims, as a `SPEC`")
		addGrowingFlag(flags, "csv", "write the rows to `FILE` as they finish")
		flags.BoolVar(&s.resume, "resume", false, "keep the rows that the --csv file has, and do the rest")
		addPictureFlags(flags, "γ against the swept value, or the map of verdicts,")
		addJSONFlag(flags)
		s.work = addWorkFlags(flags)
		s.overrides.addObjective(flags)
		s.overrides.addStructure(flags)
		s.overrides.addForm(flags)
		addExactFlag(flags)
		s.solve = addSolveFlags(flags)
		flags.Lookup("timeout").Usage = "give up a point as undecided after this `TIME`, such as 30s or 5m"
		return s.run
	},
}

type sweepRun struct {
	eps, gamma *sweep.Axis
	parameter  string
	values     sweep.Axis
	resume     bool
	work       *workFlags
	overrides  caseFlags
	solve      *solveFlags
}

func addAxisFlag(flags *pflag.FlagSet, axis **sweep.Axis, name, usage string) {
	flags.Func(name, usage, func(spec string) error {
		parsed, err := sweep.ParseAxis(spec)
		*axis = &parsed
		return err
	})
}

// grid fills in the case's own value for an axis that is not swept.
func (s *sweepRun) grid(c *cases.Case) (sweep.Grid, error) {
	grid := sweep.Grid{Plant: sweep.Single(c.Plant.Eps()), Gamma: sweep.Single(c.Gamma)}
	if s.eps != nil {
		grid.Plant = *s.eps
	}
	if s.parameter != "" {
		grid.Parameter, grid.Plant = s.parameter, s.values
	}
	if s.gamma != nil {
		grid.Gamma = *s.gamma
	}
	switch {
	case s.eps == nil && s.gamma == nil && s.parameter == "":
		return grid, errors.New("nothing to sweep: give --eps SPEC or --parameter NAME=SPEC, --gamma SPEC, or both")
	case s.eps != nil && s.parameter != "":
		return grid, errors.New("--eps and --parameter cannot go together: one of them is swept, with or without --gamma")
	case s.eps != nil && c.Plant.Eps() == nil:
		return grid, errNoEps(c)
	case s.gamma != nil && c.Objective == plant.Stability:
		return grid, errNoLevel
	case grid.Len() > sweep.MaxPoints:
		return grid, fmt.Errorf("the grid has %d points, past the limit of %d", grid.Len(), sweep.MaxPoints)
	}
	return grid, nil
}

func (s *sweepRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	job, err := s.job(ctx, con, args[0])
	if err != nil {
		return exitBadInput, err
	}
	listing := view.SweepListing{Grid: job.Grid, Out: con.out, AsJSON: con.asJSON}
	outcome, err := job.Run(ctx, func(row sweep.Row, done, total int) (err error) {
		if job.CSV == "" {
			con.progress.Step("")
			err = listing.Row(row)
		}
		// A row in JSON leaves its line unfinished, and a bar would overwrite it.
		if job.CSV != "" || !con.asJSON || !progress.IsTerminal(con.err) {
			con.progress.Count(done, total, "points")
		}
		return err
	})
	con.progress.Step("")
	if err != nil {
		return exitBadInput, err
	}
	v, code := view.Sweep{Job: job, Outcome: outcome}, exitFor(outcome.Tally.Verdict())
	if job.CSV != "" {
		return deliver(con, code, v.JSON(), v.Page())
	}
	return exitUnless(code, con.savePictures(v.Page()), listing.Finish(v))
}

func (s *sweepRun) job(ctx context.Context, con console, path string) (job sweep.Job, err error) {
	job = sweep.Job{Shard: s.work.shard, CSV: con.outputPath("csv"), Resume: s.resume, Options: design.SweepOptions{Workers: s.work.jobs, Timeout: s.solve.timeout}}
	if job.Resume && job.CSV == "" {
		return job, errors.New("--resume needs the --csv file to continue")
	}
	if job.Case, err = s.overrides.load(ctx, con, path, 0); err != nil {
		return job, err
	}
	if job.Grid, err = s.grid(job.Case); err != nil {
		return job, err
	}
	job.Options.Options, err = s.solve.batchOptions(con)
	return job, err
}
