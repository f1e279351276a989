package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"strings"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/batch/scenario"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/firmware/ship"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/internal/systems/simulate"
)

var simulateCommand = command{
	name: "simulate", usage: "CASE", summary: "run the plant and its filter in time, and set the measured gain beside the proved one",
	details: `The filter is the one that check proves. The noise is the worst-case sinusoid for an H∞ case, none
from an initial error or state, and otherwise seeded and white. A nonlinear case runs its nonlinear plant,
and an uncertain one its worst. Times are in seconds, or in samples if the plant is discrete and has
no sample time. Entries in t are followed, by the given filter or the time-varying Kalman filter.
The exit status is check's, or 0 with entries in t.`,
	examples: []string{
		"verify simulate f8-gain --plot worst.svg",
		"verify simulate f8-h2 --seed 7 --csv run.csv --html run.html",
		"verify simulate f8-h2 --initial-error 1,0,0,0 --plot transient.svg",
		"verify simulate motor.yaml --u '12*sin(5*t)' --duration 3 --html run.html",
		"verify simulate spring.yaml --at k=3.6,m=1",
	},
	setup: func(flags *pflag.FlagSet) runner {
		s := &simulateRun{}
		s.addWishes(flags)
		addOutputFlag(flags, "csv", "write t, z, ẑ and z − ẑ at every step to `FILE`")
		addPictureFlags(flags, "the signals against time")
		addJSONFlag(flags)
		s.overrides, s.solve = addCaseFlags(flags), addSolveFlags(flags)
		return s.run
	},
}

type simulateRun struct {
	scenario.Wishes
	overrides *caseFlags
	solve     *solveFlags
	order     ship.Order
}

func (s *simulateRun) addWishes(flags *pflag.FlagSet) {
	addChoiceFlag(flags, &s.Input, "input", "the `NOISE`", scenario.Noise, scenario.Worst, scenario.None)
	flags.Uint64Var(&s.Seed, "seed", 1, "the seed `N` of white noise")
	flags.Func("amplitude", "multiply the noise by `A` (default 1, or 0.1 for a linearised plant)", func(text string) (err error) {
		if zero, err := exact.Parse(text); err == nil && zero.Sign() == 0 {
			s.Input = scenario.None
			return nil
		}
		return setSize(&s.Amplitude)(text)
	})
	flags.Func("u", "the known input, as `EXPRESSIONS` in t with commas between (default 0, or its value under plant.at)", func(text string) error {
		s.Known = append(s.Known, strings.Split(text, ",")...)
		return nil
	})
	flags.Func("initial-error", "start with x − x̂ at these `VALUES`, with commas between", setVector(&s.Error))
	flags.Func("initial-state", "start with x at these `VALUES`", setVector(&s.State))
	flags.Func("at", "run an uncertain plant at this `POINT`: NAME=VALUE,... or nominal (default: the worst)", s.addPoint)
	flags.Func("duration", "run for the time `T` (default: from the error's modes)", setSize(&s.Duration))
	flags.Func("step", "take steps of the time `H` (default: from the error's modes)", setSize(&s.Step))
	flags.BoolVar(&s.order.Moderate, "moderate", false, "where the least γ needs a huge gain, run the moderate filter")
	flags.BoolVar(&s.Linear, "linear", false, "run a nonlinear case's linearisation")
}

// setSize keeps a positive number where its powers stay within float64.
func setSize(value *float64) func(string) error {
	return func(text string) error {
		size, err := parsePositive(text)
		if err != nil {
			return err
		}
		if *value = exact.ToFloat(size); *value < 1e-50 || *value > 1e50 {
			return errors.New("it must be from 1e-50 to 1e50")
		}
		return nil
	}
}

func setVector(values *[]float64) func(string) error {
	return func(text string) error {
		*values = nil
		for field := range strings.SplitSeq(strings.Trim(text, "[] "), ",") {
			f, err := expr.Compile(field, expr.Scope{})
			if err != nil {
				return err
			}
			if *values = append(*values, f.Eval(nil)); !dense.Finite(*values...) {
				return fmt.Errorf("%s is not finite", field)
			}
		}
		return nil
	}
}

func (s *simulateRun) addPoint(text string) (err error) {
	if s.At == nil {
		s.At = map[string]*big.Rat{}
	}
	for field := range strings.SplitSeq(text, ",") {
		name, value, assigned := strings.Cut(strings.ReplaceAll(field, " ", ""), "=")
		switch {
		case assigned:
			if s.At[name], err = exact.Parse(value); err != nil {
				return err
			}
		case name == "nominal" || name == "worst":
			s.Nominal = name == "nominal"
		default:
			return fmt.Errorf("%q is not NAME=VALUE, nominal or worst", field)
		}
	}
	return nil
}

func (s *simulateRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	c, err := s.overrides.load(ctx, con, args[0], s.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	ctx, cancel := s.solve.limit(ctx)
	defer cancel()
	if c.Plant.Uncertain.DependsOnTime() {
		return s.runChanging(ctx, con, c)
	}
	var v view.Simulation
	if v.Check, _, err = s.solve.checkAndShip(ctx, con, c, s.order); err != nil {
		return exitBadInput, err
	}
	con.progress.Step("simulating")
	if v.Result.Filter == nil {
		con.notWritten("csv", "there is no filter to simulate")
	} else if v.Scenario, err = scenario.New(ctx, c, v.Result, s.Wishes); err == nil {
		v.Summary, v.Trace, err = runSimulation(ctx, con, v)
	}
	if err != nil {
		return exitBadInput, err
	}
	return deliver(con, exitFor(v.Result.Verdict), v.JSON(), v.Page())
}

// runChanging is run for a plant whose entries depend on t, which has no verdict.
func (s *simulateRun) runChanging(ctx context.Context, con console, c *cases.Case) (_ exitCode, err error) {
	v := view.Simulation{Check: view.Check{Case: c, Result: scenario.Unproved(c)}}
	con.progress.Step("simulating")
	if v.Scenario, err = scenario.Changing(ctx, c, s.Wishes); err == nil {
		v.Summary, v.Trace, err = runSimulation(ctx, con, v)
	}
	if err != nil {
		return exitBadInput, c.Locate(err)
	}
	return deliver(con, exitOK, v.JSON(), v.Page())
}

// runSimulation writes every sample to any --csv, and keeps a trace for the figures.
func runSimulation(ctx context.Context, con console, v view.Simulation) (summary *simulate.Summary, trace simulate.Trace, err error) {
	if con.outputPath("csv") == "" {
		summary, err = simulate.Run(ctx, v.Scenario.Setup, func(s simulate.Sample) error { trace.Add(s); return nil })
		return summary, trace, err
	}
	err = con.save("csv", func(w io.Writer) error {
		out, err := v.NewSampleCSV(w)
		if err == nil {
			summary, err = simulate.Run(ctx, v.Scenario.Setup, func(s simulate.Sample) error { trace.Add(s); return out.Add(s) })
		}
		return errors.Join(err, out.Flush())
	})
	return summary, trace, err
}
