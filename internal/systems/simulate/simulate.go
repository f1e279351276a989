// Package simulate runs a plant and its filter in time, and measures the estimation error.
//
// A linear plant is discretised exactly, so that the step need not resolve its fast modes, and its
// error comes from the error system, so that it stays accurate while an unstable plant grows.
// Any other is integrated by an L-stable method. docs/simulate.md has the details.
package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/plant"
)

// Sinusoid is the noise d = Re(Direction·exp(i·Frequency·t)) of the plant's Model, scaled to unit weighted amplitude.
type Sinusoid struct {
	// Frequency is in the plant's own time. It may be +Inf, for one far above every mode.
	Frequency float64
	Direction []complex128
	// Gain is the factor by which the error is expected to amplify it.
	Gain float64
}

// Setup describes one run. Its times, and those of the results, are in the units of the plant's clock.
type Setup struct {
	Plant  plant.Plant
	Filter plant.Filter
	// Loop, if not nil, is run in their place. They are then a linear likeness of it, which sets the default times.
	Loop *Loop
	// Changing, if not nil, is run in the same way.
	Changing *Changing
	// Quiet leaves the noise out. Otherwise it is the Sinusoid or, if that is nil, Gaussian from Seed.
	Quiet    bool
	Sinusoid *Sinusoid
	Seed     uint64
	// RMS asks for the root mean square of the error under white noise, as the H2 norm is,
	// and not for the ratio of the error's energy to the noise's. It does not apply to a sinusoid.
	RMS bool
	// Amplitude multiplies the noise; the default is 1.
	Amplitude float64
	// Known, if not nil, gives the known input u at a time. It is held over each step.
	Known func(t float64) []float64
	// State and Estimate are where the plant and the filter start, or nil for zero. Estimate may be short of
	// the filter's order: the further states start at zero.
	State, Estimate []float64
	// Step and Duration are chosen from the modes of the error if they are zero.
	Step, Duration float64
}

// Displaced reports whether the plant or the filter starts away from rest.
func (s Setup) Displaced() bool { return s.State != nil || s.Estimate != nil }

// Sample is z, ẑ and z − ẑ at one time. The first two are NaN where the plant has no finite z.
// The slices are reused for the next sample.
type Sample struct {
	Time               float64
	Z, Estimate, Error []float64
	// Bound is the proved bound on the size of each error, where the run has one.
	Bound []float64
}

// Summary is the outcome of a run.
type Summary struct {
	// Measured is the gain, or the root mean square error per unit of Amplitude.
	// It is +Inf if the run diverged, and otherwise NaN if there was no noise.
	Measured float64
	// RMS, Peak and Final are the root mean square, the largest size and the last value of each error, over all samples.
	RMS, Peak, Final []float64
	// BoundShare is the largest ratio of an error to its proved bound. It is NaN if the run has no bound.
	BoundShare float64
	Step       float64
	Steps      int
	// Frequency is the sinusoid's, and NaN for noise.
	Frequency float64
	Notes     []string
}

// huge is where a growing signal is given up, well before its square overflows.
const huge = 1e100

// roundingShare is how much of z a nonlinear run may lose to rounding and to Newton's iteration.
const roundingShare = 1e-10

func bounded(x []float64) bool { return floats.Norm(x, 1) < huge }

// stepper is a plant and filter that move one step at a time.
type stepper interface {
	// advance fills in the sample at the plant's own time t, moves on under the known input u,
	// and returns the energies of the error and of the weighted noise over the step.
	advance(t float64, u []float64, s *Sample) (energies, error)
}

type energies struct{ output, input float64 }

func (e energies) plus(other energies) energies {
	return energies{e.output + other.output, e.input + other.input}
}

// errDiverged ends a run early, as a finding and not a failure.
var errDiverged = errors.New("the run diverged")

// Run simulates, and passes each sample to record. The setup's plant and filter must be valid.
func Run(ctx context.Context, setup Setup, record func(Sample) error) (*Summary, error) {
	r, err := prepare(ctx, setup)
	if err != nil {
		return nil, err
	}
	targets, _ := r.errorSystem.c.Dims()
	summary, recorded := &r.summary, 0
	summary.BoundShare = math.NaN()
	summary.RMS, summary.Peak, summary.Final = make([]float64, targets), make([]float64, targets), make([]float64, targets)
	total, err := r.pass(ctx, 0, func(s Sample) error {
		for i, e := range s.Error {
			summary.RMS[i], summary.Peak[i], summary.Final[i] = summary.RMS[i]+e*e, max(summary.Peak[i], math.Abs(e)), e
		}
		for i, bound := range s.Bound {
			size := max(0, math.Abs(s.Error[i])-roundingShare*(math.Abs(s.Z[i])+math.Abs(s.Estimate[i])))
			if 0 < bound && bound < math.Inf(1) && !(size/bound <= summary.BoundShare) {
				summary.BoundShare = size / bound
			}
		}
		recorded++
		return record(s)
	})
	// A sinusoid also runs a quarter period late: the two energies add up to a constant power,
	// so the gain does not depend on whether the run spans whole periods.
	if r.Sinusoid != nil && err == nil {
		var late energies
		late, err = r.pass(ctx, -math.Pi/2, func(Sample) error { return nil })
		total = total.plus(late)
	}
	if r.RMS {
		total.input = float64(summary.Steps-r.warmUp()) * r.Step * r.Amplitude * r.Amplitude
	}
	switch {
	case errors.Is(err, errDiverged):
		r.note("A%s.", strings.TrimPrefix(err.Error(), "a"))
		summary.Measured, summary.Steps = math.Inf(1), recorded
	case err != nil:
		return nil, err
	case r.Quiet:
		summary.Measured = math.NaN()
	default:
		summary.Measured = math.Sqrt(max(total.output, 0) / total.input)
	}
	for i, squares := range summary.RMS {
		summary.RMS[i] = math.Sqrt(squares / float64(recorded))
	}
	summary.Step, summary.Frequency = r.Step*r.clock.Tick(), r.frequency/r.clock.Tick()
	return summary, nil
}

// pass runs through all the steps once, with any sinusoid at the given phase, and returns the energies that count.
func (r *run) pass(ctx context.Context, phase float64, record func(Sample) error) (total energies, err error) {
	machine, err := r.newStepper(phase)
	if err != nil {
		return total, err
	}
	targets := len(r.summary.RMS)
	sample, u := Sample{Z: make([]float64, targets), Estimate: make([]float64, targets), Error: make([]float64, targets)}, make([]float64, r.inputs)
	for step := range r.summary.Steps {
		t := float64(step) * r.Step
		if sample.Time = t * r.clock.Tick(); r.Known != nil {
			if u = r.Known(sample.Time); !bounded(u) {
				return total, fmt.Errorf("the known input has no finite value at t = %.4g", sample.Time)
			}
		}
		gained, err := machine.advance(t, u, &sample)
		if err != nil {
			return total, fmt.Errorf("at t = %.4g %w", sample.Time, err)
		}
		if step >= r.warmUp() {
			total = total.plus(gained)
		}
		if err := cmp.Or(record(sample), ctx.Err()); err != nil {
			return total, err
		}
	}
	return total, nil
}

func (r *run) newStepper(phase float64) (stepper, error) {
	if r.Changing != nil {
		return r.newChanging(), nil
	}
	if r.Loop != nil {
		return r.newImplicit(phase), nil
	}
	return r.newLinear(phase)
}
