// Package clock gives times, frequencies and poles their units: seconds, or samples for a discrete plant
// without a sample time. A plant's own time, in which its equations run, is seconds or else samples.
package clock

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Clock converts from a plant's own time. The zero value is that of continuous time.
type Clock struct {
	Discrete bool
	// period is the sample time of a discrete plant, or 0.
	period float64
}

// Of returns the plant's clock.
func Of(p plant.Plant) Clock {
	if p.Discrete && p.SampleTime != nil {
		return Clock{true, exact.ToFloat(p.SampleTime)}
	}
	return Clock{Discrete: p.Discrete}
}

// Tick is one unit of the plant's own time, in the clock's unit.
func (c Clock) Tick() float64 { return cmp.Or(c.period, 1) }

// wholeTolerance allows for the rounding of a time and of the period.
const wholeTolerance = 1e-12

// Own converts a time to the plant's own. In discrete time it must be a whole number of samples.
func (c Clock) Own(t float64) (float64, error) {
	if !c.Discrete {
		return t, nil
	}
	samples := math.Round(t / c.Tick())
	if math.Abs(samples*c.Tick()-t) <= wholeTolerance*t {
		return samples, nil
	}
	if c.period == 0 {
		return 0, fmt.Errorf("%g is not a whole number of samples", t)
	}
	return 0, fmt.Errorf("%g s is not a whole number of samples of %g s", t, c.period)
}

// TimeUnit is "s" or "samples".
func (c Clock) TimeUnit() string {
	if c.Discrete && c.period == 0 {
		return "samples"
	}
	return "s"
}

// FrequencyUnit is "rad/s" or "rad/sample".
func (c Clock) FrequencyUnit() string {
	return "rad/" + strings.Replace(c.TimeUnit(), "samples", "sample", 1)
}

// Motion is what a pole means in time, in a clock's units.
type Motion struct {
	// TimeConstant is negative for a pole that grows, and +Inf for one that neither grows nor decays.
	TimeConstant float64
	// Damping is −Re s/|s|, which is NaN at s = 0, and Frequency is the natural one, |s|.
	Damping, Frequency float64
}

// MotionOf takes a pole s, or in discrete time z = e^(sT).
func (c Clock) MotionOf(pole complex128) Motion {
	s := pole
	if c.Discrete && pole == 0 {
		return Motion{0, 1, math.Inf(1)}
	} else if c.Discrete {
		s = cmplx.Log(pole) / complex(c.Tick(), 0)
	}
	// Unlike negation, this never gives −0.
	decay := 0 - real(s)
	return Motion{1 / decay, decay / cmplx.Abs(s), cmplx.Abs(s)}
}
