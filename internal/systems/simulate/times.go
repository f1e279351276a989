package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

const (
	// Noise runs for about a thousand time constants, which gives its statistics to a few percent.
	stepsPerTimeConstant, noiseSteps = 20, 20000
	stepsPerPeriod, periods          = 64, 8
	// A transient is followed until it has died out, and a known input for longer, to see the plant answer it.
	transientSpan, settledSpan = 10, 30
	// leastSamples is the shortest run in discrete time, and leastSteps in continuous time.
	leastSamples, leastSteps = 64, 20
	maxSteps                 = 1e8
)

// chooseTimes converts the step and the duration to the plant's own time, and chooses those that are zero.
func (r *run) chooseTimes() (err error) {
	if r.Step, err = r.clock.Own(r.Step); err != nil {
		return fmt.Errorf("the step: %w", err)
	}
	oneSample := r.Plant.Discrete && (r.Loop != nil || r.Changing != nil)
	if r.Duration /= r.clock.Tick(); oneSample && r.Step > 1 {
		return errors.New("in discrete time the step is one sample for a plant that is nonlinear or changes with time")
	}
	if r.Step == 0 {
		if r.Step = r.defaultStep(); oneSample {
			r.Step = 1
		}
	}
	steps := math.Ceil(r.Duration/r.Step - 1e-9)
	if r.Duration == 0 {
		steps = min(max(math.Ceil(r.defaultDuration()/r.Step), leastSteps), noiseSteps)
	}
	if !(steps <= maxSteps) {
		return fmt.Errorf("the duration needs %.3g steps of %g, past the limit of %g: give a longer step", steps, r.Step*r.clock.Tick(), maxSteps)
	}
	r.summary.Steps = max(int(steps), 1)
	return nil
}

// period is the sinusoid's, or 0 if there is none or it is constant.
func (r *run) period() float64 {
	if r.frequency > 0 {
		return 2 * math.Pi / r.frequency
	}
	return 0
}

func (r *run) defaultStep() float64 {
	step := r.errorSystem.timeConstant() / stepsPerTimeConstant
	if r.Displaced() {
		// The first moments of a transient are its fastest.
		step /= 5
	}
	step = cmp.Or(r.period()/stepsPerPeriod, step)
	if r.Duration != 0 {
		step = min(step, r.Duration/100)
	}
	if step = roundDown(step); r.Plant.Discrete {
		return math.Ceil(step)
	}
	return step
}

func (r *run) defaultDuration() float64 {
	tau := r.errorSystem.timeConstant()
	duration := cmp.Or(periods*r.period(), transientSpan*tau)
	switch {
	case !r.errorSystem.decays():
		return transientSpan * tau
	case r.Known != nil, r.Sinusoid != nil && (r.Loop != nil || r.Displaced()):
		duration = max(duration, settledSpan*tau)
	case r.Sinusoid == nil && !r.Quiet && !r.Displaced():
		if r.Changing != nil {
			return changingSteps * r.Step
		}
		return noiseSteps * r.Step
	}
	if r.Plant.Discrete {
		return max(duration, leastSamples)
	}
	return duration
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
	case r.Sinusoid != nil && r.Loop != nil && r.Loop.local:
		return r.summary.Steps / 2
	}
	return 0
}
