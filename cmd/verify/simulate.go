package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/view"
	"example.com/lmiverify/internal/systems/simulate"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
)

// nonlinearAmplitude keeps most nonlinear plants near enough to their equilibrium.
const nonlinearAmplitude = 0.1

var simulateCommand = command{
	name: "simulate", usage: "CASE", summary: "run the plant and its filter in time, and set the measured gain beside the proved one",
	details: `The filter is the one that check proves. The input is the worst-case sinusoid for an H∞ case, and
otherwise seeded white noise. A nonlinear case runs its nonlinear plant. The exit status is check's.`,
	examples: []string{
		"verify simulate f8-gain --plot worst.svg",
		"verify simulate f8-h2 --seed 7 --csv run.csv --html run.html",
		"verify simulate f8-hinf --gamma 17 --input noise --duration 500 --step 0.1",
	},
	setup: func(flags *pflag.FlagSet) runner {
		s := &simulateRun{}
		addChoiceFlag(flags, &s.input, "input", "the `INPUT`, white noise or the worst-case sinusoid", view.NoiseInput, view.WorstInput)
		flags.Uint64Var(&s.seed, "seed", 1, "the seed `N` of the noise")
		addNumberFlag(flags, &s.duration, "duration", "run for `T` seconds or samples (default: from the error's modes)")
		addNumberFlag(flags, &s.step, "step", "take steps of `H` seconds or samples (default: from the error's modes)")
		addNumberFlag(flags, &s.amplitude, "amplitude", "multiply the input by `A` (default 1, or 0.1 for a nonlinear plant)")
		flags.BoolVar(&s.linear, "linear", false, "run a nonlinear case's linearisation")
		addOutputFlag(flags, "csv", "write t, z, ẑ and z − ẑ at every step to `FILE`")
		addPictureFlags(flags, "z and ẑ against time")
		addJSONFlag(flags)
		s.overrides, s.solve = addCaseFlags(flags), addSolveFlags(flags)
		return s.run
	},
}

type simulateRun struct {
	input                     string
	seed                      uint64
	duration, step, amplitude *big.Rat
	linear                    bool
	overrides                 *caseFlags
	solve                     *solveFlags
}

func (s *simulateRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	c, err := s.overrides.load(ctx, con, args[0], s.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	ctx, cancel := s.solve.limit(ctx)
	defer cancel()
	var v view.Simulation
	if v.Check, err = s.solve.check(ctx, con, c); err != nil {
		return exitBadInput, err
	}
	if v.Result.Filter == nil {
		con.notWritten("csv", "there is no filter to simulate")
	} else if v.Setup, err = s.setup(ctx, c, *v.Result.Filter); err == nil {
		v.Summary, v.Samples, err = runSimulation(ctx, con, c, v.Setup)
	}
	if err != nil {
		return exitBadInput, err
	}
	return deliver(con, exitFor(v.Result.Verdict), v.JSON(), v.Page())
}

func (s *simulateRun) setup(ctx context.Context, c *cases.Case, f plant.Filter) (setup simulate.Setup, err error) {
	setup = simulate.Setup{Plant: c.Plant, Filter: f, Seed: s.seed, RMS: c.Objective == plant.H2, Amplitude: 1}
	if c.Nonlinear != nil && !s.linear {
		setup.Nonlinear, setup.Amplitude = c.Nonlinear, nonlinearAmplitude
	}
	for field, given := range map[*float64]*big.Rat{&setup.Duration: s.duration, &setup.Step: s.step, &setup.Amplitude: s.amplitude} {
		if given == nil {
			continue
		}
		if *field = exact.ToFloat(given); *field < 1e-50 || *field > 1e50 {
			return setup, errors.New("--duration, --step and --amplitude must be from 1e-50 to 1e50")
		}
	}
	if s.input == view.NoiseInput || (s.input == "" && c.Objective != plant.Hinf) {
		return setup, nil
	}
	switch setup.Sinusoid, err = simulate.WorstCase(ctx, c.Plant, f); {
	case err == nil:
		setup.RMS = false
	case task.Stopped(ctx, err):
		return setup, err
	case s.input == view.WorstInput:
		return setup, fmt.Errorf("--input worst: the error has no worst-case sinusoid (%w); use --input noise", err)
	}
	return setup, nil
}

// runSimulation writes every sample to any --csv, and returns those for the figures.
func runSimulation(ctx context.Context, con console, c *cases.Case, setup simulate.Setup) (summary *simulate.Summary, shown []simulate.Sample, err error) {
	trace := simulate.NewTrace(setup)
	if con.outputPath("csv") == "" {
		summary, err = simulate.Run(ctx, setup, func(s simulate.Sample) error { trace.Add(s); return nil })
		return summary, trace.Samples, err
	}
	err = con.save("csv", func(w io.Writer) error {
		out, err := view.NewSampleCSV(w, c)
		if err == nil {
			summary, err = simulate.Run(ctx, setup, func(s simulate.Sample) error { trace.Add(s); return out.Add(s) })
		}
		return errors.Join(err, out.Flush())
	})
	return summary, trace.Samples, err
}
