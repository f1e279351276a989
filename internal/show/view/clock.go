package view

import (
	"cmp"
	"math"
	"math/cmplx"
	"strings"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/show/phrase"
	"example.com/lmiverify/plant"
)

// clock gives times and frequencies their units: seconds, or samples for a discrete plant without a sample time.
type clock struct {
	discrete bool
	// period is the sample time of a discrete plant, or 0.
	period float64
}

func clockOf(p plant.Plant) clock {
	if p.Discrete && p.SampleTime != nil {
		return clock{true, exact.ToFloat(p.SampleTime)}
	}
	return clock{discrete: p.Discrete}
}

// tick is one unit of the plant's own time, which in discrete time is a sample, in the clock's unit.
func (c clock) tick() float64 { return cmp.Or(c.period, 1) }

func (c clock) timeUnit() string {
	if c.discrete && c.period == 0 {
		return "samples"
	}
	return "s"
}

func (c clock) frequencyUnit() string {
	return "rad/" + strings.Replace(c.timeUnit(), "samples", "sample", 1)
}

// frequency writes one that is given in the plant's own time.
func (c clock) frequency(own float64) string {
	return phrase.Level(own/c.tick()) + " " + c.frequencyUnit()
}

// motion is what a pole means in time, in the clock's units.
type motion struct {
	// timeConstant is negative for a pole that grows, and +Inf for one that does neither.
	timeConstant, damping, frequency float64
}

// motionOf takes a pole s, or in discrete time z = e^(sT). The frequency is the natural one, |s|.
func (c clock) motionOf(pole complex128) motion {
	s := pole
	if c.discrete && pole == 0 {
		return motion{0, 1, math.Inf(1)}
	} else if c.discrete {
		s = cmplx.Log(pole) / complex(c.tick(), 0)
	}
	// Unlike negation, this never gives −0.
	decay := 0 - real(s)
	return motion{1 / decay, decay / cmplx.Abs(s), cmplx.Abs(s)}
}
