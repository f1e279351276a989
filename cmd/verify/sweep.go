package main

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/batch/sweep"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
)

var sweepCommand = command{
	name: "sweep", usage: "CASE", summary: "prove a case at every point of a grid of ε, γ or both",
	details: `A SPEC is a list such as 0.1,0.2, or lin:A:B:N or log:A:B:N for N points from A to B. A filter that
the case gives is held; otherwise one is designed at each point. Ctrl-C keeps the finished rows.
A sweep proves nothing between its points: verify eps does.`,
	examples: []string{
		"verify sweep f8-hinf --eps log:1e-9:0.5:500 --csv f8.csv --html f8.html",
		"verify sweep f8-gain --eps lin:0.01:0.1:10 --gamma lin:16:19:7 --plot map.svg",
		"verify sweep f8-hinf --eps log:1e-9:0.5:500 --shard 2/4 --csv part2.csv --resume",
	},
	setup: func(flags *pflag.FlagSet) runner {
		s := &sweepRun{}
		addAxisFlag(flags, &s.eps, "eps", "the values of ε, as a `SPEC`")
		addAxisFlag(flags, &s.gamma, "gamma", "the claims, as a `SPEC`")
		addOutputFlag(flags, &s.csv, "csv", "write the rows to `FILE` as they finish")
		flags.BoolVar(&s.resume, "resume", false, "keep the rows that the --csv file has, and do the rest")
		s.pictures = addPictureFlags(flags, "γ against ε, or the map of verdicts,")
		s.asJSON = addJSONFlag(flags)
		s.work = addWorkFlags(flags)
		s.overrides.addObjective(flags)
		s.overrides.addStructure(flags)
		s.solve = addSolveFlags(flags)
		flags.Lookup("timeout").Usage = "give up a point as undecided after this `TIME`, such as 30s or 5m"
		return s.run
	},
}

type sweepRun struct {
	eps, gamma *sweep.Axis
	csv        string
	resume     bool
	pictures   *pictureFlags
	asJSON     *bool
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
	grid := sweep.Grid{Eps: sweep.Single(c.Plant.Eps()), Gamma: sweep.Single(c.Gamma)}
	if s.eps != nil {
		grid.Eps = *s.eps
	}
	if s.gamma != nil {
		grid.Gamma = *s.gamma
	}
	switch {
	case s.eps == nil && s.gamma == nil:
		return grid, errors.New("nothing to sweep: give --eps SPEC, --gamma SPEC or both")
	case s.eps != nil && c.Plant.Eps() == nil:
		return grid, errNoEps(c)
	case s.gamma != nil && c.Objective == plant.Stability:
		return grid, errNoLevel
	case grid.Len() > sweep.MaxPoints:
		return grid, fmt.Errorf("the grid has %d points, past the limit of %d", grid.Len(), sweep.MaxPoints)
	case s.resume && s.csv == "":
		return grid, errors.New("--resume needs the --csv file to continue")
	}
	return grid, nil
}

func (s *sweepRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	c, err := s.overrides.load(ctx, con, args[0], 0)
	if err != nil {
		return exitBadInput, err
	}
	grid, err := s.grid(c)
	if err != nil {
		return exitBadInput, err
	}
	opts, err := s.solve.batchOptions(con)
	if err != nil {
		return exitBadInput, err
	}
	id, total := sweep.Identify(c.Problem, opts.NoTune, grid), s.work.share(grid.Len())
	view := newSweepView(con, c, grid, *s.asJSON, s.csv == "")

	file := sweep.Create(s.csv)
	if s.resume {
		file, err = sweep.Resume(s.csv, id, func(row sweep.Row) error {
			if next := s.work.piece(view.Points); row.Point != next || row.Points != grid.Len() {
				return fmt.Errorf("it has point %d where this run has point %d: it is from another --shard, or a row is missing", row.Point, next)
			}
			view.count(row)
			return nil
		})
		if err != nil {
			return exitBadInput, fmt.Errorf("cannot resume %w", err)
		}
	}

	resumed := view.Points
	points := func(yield func(design.SweepPoint) bool) {
		for k := resumed; k < total; k++ {
			i, j := grid.Place(s.work.piece(k))
			if !yield(design.SweepPoint{Eps: grid.Eps.At(i), Gamma: grid.Gamma.At(j)}) {
				return
			}
		}
	}
	bar := newProgressBar(con, total-resumed, "points")
	template := sweep.Row{Points: grid.Len(), Case: c.Name, ID: id, Linearisation: linearisationNotice(c)}
	err = design.Sweep(ctx, c.Problem, points, design.SweepOptions{Options: opts, Workers: s.work.jobs, Timeout: s.solve.timeout},
		func(at design.SweepPoint, result *design.Result) error {
			row := newSweepRow(template, s.work.piece(view.Points), at, result)
			if s.csv != "" {
				if err := file.Write(row); err != nil {
					return err
				}
			}
			view.count(row)
			defer bar.advance()
			return view.list(row, bar)
		})
	bar.erase()
	if s.csv != "" {
		if err := file.Close(err == nil); err != nil {
			return exitBadInput, err
		}
	}
	if err != nil && !prompt.Stopped(ctx, err) {
		return exitBadInput, c.Locate(err)
	}
	if view.Points < total {
		view.interrupted(total, s.csv)
	}
	page := view.page(resumed)
	if err := errors.Join(s.pictures.save(con, view.illustrate(page)), view.finish(page)); err != nil {
		return exitBadInput, err
	}
	return exitFor(view.verdict()), nil
}

func newSweepRow(row sweep.Row, point int, at design.SweepPoint, result *design.Result) sweep.Row {
	row.Point, row.Eps, row.Claim = point, jsonExact(at.Eps), jsonExact(at.Gamma)
	row.Verdict, row.Gamma, row.Riccati = result.Verdict, jsonExact(result.Gamma), math.NaN()
	if result.Riccati != nil {
		row.Riccati, row.Agrees = result.Riccati.Gamma, new(result.Riccati.Agrees)
	}
	if result.Verdict != design.Certified {
		row.Reason = result.Reason
	}
	return row
}
