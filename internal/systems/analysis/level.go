// Package analysis finds the level of an error system, or the reason why it has none.
package analysis

import (
	"context"
	"errors"
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// maxExactOrder keeps the exact test of stability quick.
const maxExactOrder = 24

// Fault is why a system has no finite level.
type Fault int

// The faults.
const (
	None Fault = iota
	// Impulsive means irregular, impulsive or not causal.
	Impulsive
	Unstable
	// Feedthrough means that white noise reaches the output directly in continuous time.
	Feedthrough
)

// Level is what floating point says of a system.
type Level struct {
	// System is the ordinary form, unless the Fault is Impulsive.
	System plant.System
	Fault  Fault
	// Norm is +Inf with a fault, and otherwise 0 for the objective stability.
	Norm float64
	// Mode is the least stable eigenvalue, and Margin its distance from instability.
	Mode   complex128
	Margin float64
	// A sinusoid of this Frequency and Direction is amplified by Gain: the peak for H∞, or the Feedthrough.
	Frequency float64
	Direction []complex128
	Gain      float64
}

// Measure analyses a system with any E.
func Measure(ctx context.Context, system plant.System, objective plant.Objective) (Level, error) {
	return measure(ctx, system, objective, false)
}

// MeasureStrictly is Measure, but decides stability exactly where the system is small enough.
// That tells a mode on the boundary, which is unstable, from one just inside it.
func MeasureStrictly(ctx context.Context, system plant.System, objective plant.Objective) (Level, error) {
	return measure(ctx, system, objective, true)
}

func measure(ctx context.Context, system plant.System, objective plant.Objective, strictly bool) (Level, error) {
	level := Level{Norm: math.Inf(1), Margin: math.Inf(1)}
	s, err := system.Ordinary()
	if err != nil {
		level.Fault = Impulsive
		return level, nil
	}
	level.System = s
	modes, err := hamilton.RoughModes(ctx, s.Discrete, s.A)
	if err != nil {
		return level, err
	}
	if len(modes) > 0 {
		level.Mode, level.Margin = modes[0].Value, modes[0].Margin
	}
	stable := level.Margin > 0
	if strictly && s.A.Rows() <= maxExactOrder {
		exactly, err := exact.Stable(ctx, s.A, s.Discrete)
		if err != nil {
			return level, err
		}
		if exactly && !stable {
			return level, errors.New("a stable mode is too close to the boundary for floating point")
		}
		stable = exactly
	}
	if !stable {
		if level.Fault = Unstable; !s.Discrete && level.Margin >= 0 {
			level.Mode = complex(0, imag(level.Mode))
		}
		return level, nil
	}
	return level, level.findNorm(ctx, objective)
}

func (l *Level) findNorm(ctx context.Context, objective plant.Objective) (err error) {
	s := l.System
	switch {
	case objective == plant.Stability:
		l.Norm = 0
	case objective == plant.Hinf:
		if err = l.findPeak(ctx, s); err == nil {
			l.Norm = l.Gain
		}
	case s.Discrete || exact.IsZero(s.D):
		l.Norm, err = riccati.H2Norm(ctx, s)
	default:
		s.E, s.A, s.B, s.C = exact.Zeros(0, 0), exact.Zeros(0, 0), exact.Zeros(0, s.B.Cols()), exact.Zeros(s.C.Rows(), 0)
		err = l.findPeak(ctx, s)
		l.Fault, l.Frequency = Feedthrough, math.Inf(1)
	}
	if err == nil && l.Fault == None && !dense.Finite(l.Norm) {
		return errors.New("the norm is beyond the range of floating point")
	}
	return err
}

func (l *Level) findPeak(ctx context.Context, s plant.System) error {
	peak, err := riccati.HinfNorm(ctx, s)
	l.Frequency, l.Direction, l.Gain = peak.Frequency, peak.Direction, peak.Level
	return err
}
