// Package simulate runs a plant and its filter in time, and measures the estimation error.
//
// A linear plant is discretised exactly, so that the step need not resolve its fast modes, and its
// error comes from the error system, so that it stays accurate while an unstable plant grows.
// A nonlinear plant is integrated by an L-stable method. docs/simulate.md has the details.
package simulate

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/plant"
)

// Dynamics is a nonlinear plant E σx = f, y = h + v, in deviations from its equilibrium.
type Dynamics interface {
	Eval(eps float64, x, w []float64) (f, h, z []float64)
	// Jacobian is ∂f/∂x.
	Jacobian(eps float64, x, w []float64) *mat.Dense
}

// Sinusoid is the noise d = [w; v] = Re(Direction·exp(i·Frequency·t)), scaled to unit weighted amplitude.
type Sinusoid struct {
	// Frequency may be +Inf, for one far above every mode.
	Frequency float64
	Direction []complex128
	// Gain is the factor by which the error is expected to amplify it.
	Gain float64
}

// Setup describes one run.
type Setup struct {
	Plant  plant.Plant
	Filter plant.Filter
	// Nonlinear, if not nil, is run in place of Plant, its linearisation.
	Nonlinear Dynamics
	// Sinusoid is nil for Gaussian noise from Seed.
	Sinusoid *Sinusoid
	Seed     uint64
	// RMS asks for the root mean square of the error under white noise, as the H2 norm is,
	// and not for the ratio of the error's energy to the noise's. It does not apply to a sinusoid.
	RMS bool
	// Amplitude multiplies the noise; the default is 1.
	Amplitude float64
	// Step and Duration are in seconds or samples. Zero chooses them from the modes of the error.
	Step, Duration float64
}

// Sample is z, ẑ and z − ẑ at one time. The first two are NaN where the plant has no finite z.
// The slices are reused for the next sample.
type Sample struct {
	Time               float64
	Z, Estimate, Error []float64
}

// Summary is the outcome of a run.
type Summary struct {
	// Measured is the gain, or the root mean square error per unit of Amplitude. It is +Inf if the run diverged.
	Measured float64
	Step     float64
	Steps    int
	// Frequency is the sinusoid's, and NaN for noise.
	Frequency float64
	Notes     []string
}

const (
	// Noise runs for about a thousand time constants, which gives its statistics to a few percent.
	stepsPerTimeConstant, noiseSteps = 20, 20000
	stepsPerPeriod, periods          = 64, 8
	maxSteps                         = 1e8
	// huge is where a growing signal is given up, well before its square overflows.
	huge = 1e100
)

// stepper is a plant and filter that move one step at a time.
type stepper interface {
	// advance fills in the sample, moves on, and returns the energies of the error and of the weighted noise over the step.
	advance(s *Sample) (output, input float64, err error)
}

// errDiverged ends a run early, as a finding and not a failure.
var errDiverged = errors.New("the run diverged")

// Run simulates, and passes each sample to record. The setup's plant and filter must be valid.
func Run(ctx context.Context, setup Setup, record func(Sample) error) (*Summary, error) {
	r, err := prepare(ctx, setup)
	if err != nil {
		return nil, err
	}
	// A sinusoid also runs a quarter period late: the two energies add up to a constant power,
	// so the gain does not depend on whether the run spans whole periods.
	phases := []float64{0}
	if r.Sinusoid != nil {
		phases = append(phases, -math.Pi/2)
	}
	var output, input float64
	for k, phase := range phases {
		machine, err := r.newStepper(ctx, phase)
		if err != nil {
			return nil, err
		}
		targets, _ := r.errorSystem.c.Dims()
		sample := Sample{Z: make([]float64, targets), Estimate: make([]float64, targets), Error: make([]float64, targets)}
		for step := range r.summary.Steps {
			sample.Time = float64(step) * r.Step
			out, in, err := machine.advance(&sample)
			if err != nil {
				r.note("At t = %.4g %v.", sample.Time, err)
				r.summary.Measured, r.summary.Steps = math.Inf(1), step
				return &r.summary, nil
			}
			if step >= r.warmUp() {
				output, input = output+out, input+in
			}
			if k == 0 {
				err = record(sample)
			}
			if err := cmp.Or(err, ctx.Err()); err != nil {
				return nil, err
			}
		}
	}
	if r.RMS {
		input = float64(r.summary.Steps-r.warmUp()) * r.Step * r.Amplitude * r.Amplitude
	}
	r.summary.Measured = math.Sqrt(max(output, 0) / input)
	return &r.summary, nil
}

// run is a setup with its defaults chosen.
type run struct {
	Setup
	// root is the Cholesky factor of W, so that d = root·u with u of unit weight.
	root *mat.TriDense
	// direction is the sinusoid's u.
	direction   []complex128
	errorSystem *stateSpace
	// plantSystem is nil if z cannot be computed.
	plantSystem *stateSpace
	random      *rand.Rand
	summary     Summary
}

func prepare(ctx context.Context, setup Setup) (*run, error) {
	r := &run{Setup: setup, random: rand.New(rand.NewPCG(setup.Seed, 0)), summary: Summary{Frequency: math.NaN()}}
	r.Amplitude, r.RMS = cmp.Or(r.Amplitude, 1), r.RMS && r.Sinusoid == nil
	m := r.Plant.Model()
	var factor mat.Cholesky
	if !factor.Factorize(mat.NewSymDense(m.W.Rows(), m.W.Float().RawMatrix().Data)) {
		return nil, errors.New("the weight W or V is too near singular for floating point")
	}
	r.root = new(mat.TriDense)
	factor.LTo(r.root)
	var err error
	if r.errorSystem, err = newStateSpace(ctx, r.Plant.ErrorSystem(r.Filter), r.root); err != nil {
		return nil, fmt.Errorf("the filter's error cannot be simulated: %w", err)
	}
	if r.Sinusoid != nil {
		r.aim()
	}
	if err := r.chooseTimes(); err != nil {
		return nil, err
	}
	r.plantSystem, err = newStateSpace(ctx, plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.L, D: m.F, W: m.W}, r.root)
	switch {
	case r.Nonlinear != nil && err != nil:
		return nil, fmt.Errorf("the nonlinear plant cannot be simulated: %w", err)
	case err != nil:
		r.note("Only the error is simulated, since the plant alone cannot be: %v.", err)
	case r.plantSystem.decays():
	case r.Nonlinear != nil:
		r.note("The equilibrium is not asymptotically stable, so the plant may leave the region where its linearisation holds.")
	default:
		r.note("The plant is not asymptotically stable, so z and ẑ may grow without bound; the error comes from its own equation.")
		if -r.plantSystem.slowestDecay*r.Step > 10 {
			r.plantSystem = nil
		}
	}
	return r, nil
}

func (r *run) note(format string, values ...any) {
	r.summary.Notes = append(r.summary.Notes, fmt.Sprintf(format, values...))
}

// aim finds the sinusoid's frequency and its direction in u.
func (r *run) aim() {
	r.summary.Frequency = r.Sinusoid.Frequency
	if math.IsInf(r.summary.Frequency, 1) {
		r.summary.Frequency = 1e4 * cmp.Or(r.errorSystem.fastest, 1)
	}
	u, size := make([]complex128, len(r.Sinusoid.Direction)), 0.0
	for i, d := range r.Sinusoid.Direction {
		for j := range i {
			d -= complex(r.root.At(i, j), 0) * u[j]
		}
		u[i] = d / complex(r.root.At(i, i), 0)
		size = math.Hypot(size, math.Hypot(real(u[i]), imag(u[i])))
	}
	for i := range u {
		u[i] *= complex(r.Amplitude/size, 0)
	}
	r.direction = u
}

func (r *run) chooseTimes() error {
	tau := r.errorSystem.timeConstant()
	step, duration := roundDown(tau/stepsPerTimeConstant), 10*tau
	if r.Sinusoid != nil && r.summary.Frequency > 0 {
		period := 2 * math.Pi / r.summary.Frequency
		step, duration = roundDown(period/stepsPerPeriod), periods*period
	}
	if r.Plant.Discrete {
		if r.Step != math.Round(r.Step) || (r.Nonlinear != nil && r.Step > 1) {
			return errors.New("in discrete time the step is a whole number of samples, and 1 for a nonlinear plant")
		}
		if step = math.Ceil(step); r.Nonlinear != nil {
			step = 1
		}
		duration = max(duration, 64)
	}
	if r.Step == 0 && r.Duration != 0 {
		if step = min(step, roundDown(r.Duration/100)); r.Plant.Discrete {
			step = math.Ceil(step)
		}
	}
	r.Step = cmp.Or(r.Step, step)
	switch {
	case !r.errorSystem.decays():
		duration = 10 * tau
	case r.Sinusoid == nil:
		duration = noiseSteps * r.Step
	case r.Nonlinear != nil:
		duration = max(duration, 30*tau)
	}
	steps := math.Ceil(r.Duration/r.Step - 1e-9)
	if r.Duration == 0 {
		steps = min(max(math.Ceil(duration/r.Step), 20), noiseSteps)
	}
	if !(steps <= maxSteps) {
		return fmt.Errorf("a duration of %g needs %.3g steps of %g, past the limit of %g: give a longer step", r.Duration, steps, r.Step, maxSteps)
	}
	r.summary.Step, r.summary.Steps = r.Step, max(int(steps), 1)
	return nil
}

// roundDown returns 1, 2 or 5 times a power of ten, so that times read well.
func roundDown(x float64) float64 {
	power := math.Pow10(int(math.Floor(math.Log10(x))))
	for _, digit := range []float64{5, 2} {
		if digit*power <= x {
			return digit * power
		}
	}
	return power
}

// warmUp is the number of steps left out of the measurement, for the start from rest to be forgotten.
func (r *run) warmUp() int {
	switch {
	case r.RMS:
		return r.summary.Steps / 20
	case r.Sinusoid != nil && r.Nonlinear != nil:
		return r.summary.Steps / 2
	}
	return 0
}

func (r *run) newStepper(ctx context.Context, phase float64) (stepper, error) {
	if r.Nonlinear != nil {
		return r.newNonlinear(ctx, phase)
	}
	return r.newLinear(phase)
}

// drawNoise fills u with the value that noise holds over one step: that of white noise's mean over it.
func (r *run) drawNoise(u []float64) {
	deviation := r.Amplitude
	if !r.Plant.Discrete {
		deviation /= math.Sqrt(r.Step)
	}
	for i := range u {
		u[i] = deviation * r.random.NormFloat64()
	}
}

func bounded(x []float64) bool { return floats.Norm(x, 1) < huge }
