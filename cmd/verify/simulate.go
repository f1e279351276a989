package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"slices"

	"github.com/spf13/pflag"

	"example.com/lmiverify/cases"
	"example.com/lmiverify/design"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/atomicfile"
	"example.com/lmiverify/internal/show/report"
	"example.com/lmiverify/internal/systems/simulate"
	"example.com/lmiverify/internal/work/prompt"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

const (
	noiseInput = "noise"
	worstInput = "worst"
	// nonlinearAmplitude keeps most nonlinear plants near enough to their equilibrium.
	nonlinearAmplitude = 0.1
)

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
		addChoiceFlag(flags, &s.input, "input", "the `INPUT`, white noise or the worst-case sinusoid", noiseInput, worstInput)
		flags.Uint64Var(&s.seed, "seed", 1, "the seed `N` of the noise")
		addNumberFlag(flags, &s.duration, "duration", "run for `T` seconds or samples (default: from the error's modes)")
		addNumberFlag(flags, &s.step, "step", "take steps of `H` seconds or samples (default: from the error's modes)")
		addNumberFlag(flags, &s.amplitude, "amplitude", "multiply the input by `A` (default 1, or 0.1 for a nonlinear plant)")
		flags.BoolVar(&s.linear, "linear", false, "run a nonlinear case's linearisation")
		addOutputFlag(flags, &s.csv, "csv", "write t, z, ẑ and z − ẑ at every step to `FILE`")
		s.pictures, s.asJSON = addPictureFlags(flags, "z and ẑ against time"), addJSONFlag(flags)
		s.overrides, s.solve = addCaseFlags(flags), addSolveFlags(flags)
		return s.run
	},
}

type simulateRun struct {
	input                     string
	seed                      uint64
	duration, step, amplitude *big.Rat
	linear                    bool
	csv                       string
	pictures                  *pictureFlags
	asJSON                    *bool
	overrides                 *caseFlags
	solve                     *solveFlags
}

// simulation is a run and what it is measured against.
type simulation struct {
	c      *cases.Case
	result *design.Result
	setup  simulate.Setup
	// peak is the H∞ norm, where the input is the worst case.
	peak float64
	// summary is nil if there was no filter to run.
	summary *simulate.Summary
	// shown holds the samples for the figures.
	shown []simulate.Sample
}

func (s *simulateRun) run(ctx context.Context, con console, args []string) (exitCode, error) {
	c, err := s.overrides.load(ctx, con, args[0], s.solve.timeout)
	if err != nil {
		return exitBadInput, err
	}
	ctx, cancel := s.solve.limit(ctx)
	defer cancel()
	sim := &simulation{c: c, peak: math.NaN()}
	if sim.result, err = s.solve.check(ctx, con, c); err != nil {
		return exitBadInput, err
	}
	if sim.result.Filter != nil {
		if err := s.prepare(ctx, sim); err != nil {
			return exitBadInput, err
		}
		if s.csv == "" {
			err = sim.run(ctx, func(simulate.Sample) error { return nil })
		} else {
			err = atomicfile.Write(s.csv, func(w io.Writer) error { return sim.runToCSV(ctx, w) })
		}
		if err != nil {
			return exitBadInput, err
		}
	} else if s.csv != "" {
		con.notWritten(s.csv, "there is no filter to simulate")
	}
	page := sim.page()
	if err := errors.Join(s.pictures.save(con, page), printResult(con, *s.asJSON, sim.object(), page)); err != nil {
		return exitBadInput, err
	}
	return exitFor(sim.result.Verdict), nil
}

func (s *simulateRun) prepare(ctx context.Context, sim *simulation) error {
	c := sim.c
	sim.setup = simulate.Setup{Plant: c.Plant, Filter: *sim.result.Filter, Seed: s.seed, RMS: c.Objective == plant.H2, Amplitude: 1}
	if c.Nonlinear != nil && !s.linear {
		sim.setup.Nonlinear, sim.setup.Amplitude = c.Nonlinear, nonlinearAmplitude
	}
	for field, given := range map[*float64]*big.Rat{&sim.setup.Duration: s.duration, &sim.setup.Step: s.step, &sim.setup.Amplitude: s.amplitude} {
		if given == nil {
			continue
		}
		if *field = exact.ToFloat(given); *field < 1e-50 || *field > 1e50 {
			return errors.New("--duration, --step and --amplitude must be from 1e-50 to 1e50")
		}
	}
	if s.input == noiseInput || (s.input == "" && c.Objective != plant.Hinf) {
		return nil
	}
	system, err := c.Plant.ErrorSystem(sim.setup.Filter).Ordinary()
	var peak riccati.Peak
	if err == nil {
		peak, err = prompt.Run(ctx, func() (riccati.Peak, error) { return riccati.HinfNorm(ctx, system) })
	}
	switch {
	case prompt.Stopped(ctx, err):
		return err
	case err == nil && peak.Level > 0:
		sim.setup.Sinusoid, sim.setup.RMS, sim.peak = &simulate.Sinusoid{Frequency: peak.Frequency, Direction: peak.Direction}, false, peak.Level
	case s.input == worstInput:
		return fmt.Errorf("--input worst: the error has no worst-case sinusoid (%w); use --input noise", cmp.Or(err, errors.New("it is zero")))
	}
	return nil
}

// plottedSamples is about as many as a figure of noise can show.
const plottedSamples = 200

func (sim *simulation) run(ctx context.Context, record func(simulate.Sample) error) (err error) {
	// A duration that was asked for is shown whole, at every stride-th sample; so is a sinusoid's.
	whole := sim.setup.Duration != 0 || sim.setup.Sinusoid != nil
	index, stride := 0, 1
	sim.summary, err = simulate.Run(ctx, sim.setup, func(s simulate.Sample) error {
		if index%stride == 0 && (whole || index < plottedSamples) {
			sim.shown = append(sim.shown, simulate.Sample{Time: s.Time, Z: slices.Clone(s.Z), Estimate: slices.Clone(s.Estimate), Error: slices.Clone(s.Error)})
		}
		if index++; len(sim.shown) == 20*plottedSamples {
			for k := range len(sim.shown) / 2 {
				sim.shown[k] = sim.shown[2*k]
			}
			sim.shown, stride = sim.shown[:len(sim.shown)/2], 2*stride
		}
		return record(s)
	})
	return err
}

func (sim *simulation) runToCSV(ctx context.Context, w io.Writer) error {
	out, notice := report.NewCSV(w), linearisationNotice(sim.c)
	header := []string{"t"}
	for _, name := range []string{"z", "zhat", "error"} {
		for i := range cmp.Or(sim.c.Plant.L, sim.c.Plant.A).Rows() {
			header = append(header, fmt.Sprint(name, i+1))
		}
	}
	if notice != "" {
		header = append(header, "linearisation")
	}
	if err := out.Write(header...); err != nil {
		return err
	}
	err := sim.run(ctx, func(s simulate.Sample) error {
		row := make([]string, len(header))
		// The notice stands once, in the first row.
		row[0], row[len(row)-1], notice = report.Number(s.Time, 15), notice, ""
		for j, value := range slices.Concat(s.Z, s.Estimate, s.Error) {
			row[j+1] = report.CSVNumber(value)
		}
		return out.Write(row...)
	})
	return errors.Join(err, out.Flush())
}
