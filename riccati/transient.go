package riccati

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Snapshot is the time-varying Kalman filter at one time.
type Snapshot struct {
	Time float64
	// P is the covariance of x − x̂, and K is the gain of a plant.Filter.
	P, K *mat.Dense
	// M and Z are as in Result, and nil in continuous time.
	M, Z *mat.Dense
	// Residual is that of the algebraic equation, as in Result. It falls to 0 as P settles.
	Residual float64
}

// Transient solves the Kalman filter's differential Riccati equation, which for uncorrelated noise is
//
//	dP/dt = A·P + P·Aᵀ + B·W·Bᵀ − P·Cᵀ·V⁻¹·C·P,   P(0) = P0,
//
// at the given times, which may be in any order. The plant has any number of time scales or an
// invertible E; A and B above have E or ε divided out. In discrete time it runs the Riccati recursion
// instead: the times are whole steps k, and P is the covariance before y(k) is used.
//
// As in Shen, Rao and Ying, P(t) is a closed formula in one slow and one fast exponential, which Chang's
// transformation separates. Here the formula is taken about the steady state, so both decay and nothing
// overflows however large t/ε is. Without a steady state, the equation's flow is doubled instead.
// If entries of the plant depend on t, the equation is integrated step by step.
//
// The error is a *plant.KeyError if the plant is invalid, has a singular E or no P0. It wraps
// ErrNoiseFreeSensor, or ErrPrecision if a mode that grows leaves the range of the arithmetic.
func Transient(ctx context.Context, p plant.Plant, times []float64) ([]Snapshot, error) {
	if err := cmp.Or(p.Validate(), checkTimes(times, math.MaxFloat64)); err != nil {
		return nil, err
	}
	if p.P0 == nil {
		return nil, &plant.KeyError{Key: "plant.P0", Cause: "is missing, but the time-varying filter starts from it"}
	}
	if p.Uncertain.DependsOnTime() {
		return transientInTime(ctx, p, times)
	}
	if p.Discrete {
		return transientInSteps(ctx, p, times)
	}
	mass := p.E
	if mass != nil {
		inverse, ok := exact.Inverse(mass)
		if !ok {
			return nil, errSingularMass
		}
		p.E, p.A, p.B = nil, exact.Mul(inverse, p.A), exact.Mul(inverse, p.B)
	}
	s, err := newTwoScale(p, 0)
	if err != nil {
		return nil, err
	}
	shrink := wide.Reciprocals(s.scale)
	start := wide.FromExact(wide.DoubleDouble, p.P0).Rescale(shrink, shrink)
	covariance := s.covarianceFrom(ctx, start)
	snapshots := make([]Snapshot, len(times))
	for k, t := range times {
		current, ok := covariance(t)
		if !ok || ctx.Err() != nil {
			return nil, cmp.Or(ctx.Err(), fmt.Errorf("%w: a mode has grown too much by t = %g", ErrPrecision, t))
		}
		at, ok := s.At(current)
		if !ok {
			return nil, ErrPrecision
		}
		gain := s.typedGain(at.Gain)
		if mass != nil {
			gain = wide.Mul(wide.FromExact(wide.DoubleDouble, mass), gain)
		}
		snapshots[k] = Snapshot{Time: t, P: s.covariance(current), K: wide.Float(gain), Residual: s.relativeResidual(at)}
	}
	return snapshots, nil
}

func checkTimes(times []float64, last float64) error {
	for _, t := range times {
		if !(t >= 0 && t <= last) {
			return fmt.Errorf("the time %g is not from 0 to %g", t, last)
		}
	}
	return nil
}

var errSingularMass = &plant.KeyError{Key: "plant.E", Cause: "is singular, but the time-varying filter needs it invertible"}

// covarianceFrom returns P as a function of time.
func (s *twoScale) covarianceFrom(ctx context.Context, start wide.Matrix) func(t float64) (wide.Matrix, bool) {
	var d dichotomy
	steady, settles := stabilising(ctx, s.Equation)
	if settles {
		d, settles = newDichotomy(ctx, s.Equation, steady.Point, s.plant.Slow)
	}
	return func(t float64) (wide.Matrix, bool) {
		if t == 0 {
			return start, true
		}
		if settles {
			// A variance far below its steady value is the difference of two numbers that nearly cancel.
			if p, ok := d.covariance(start, t); ok && !dwarfed(p, steady.P) {
				return p, true
			}
		}
		hamiltonian, ok := s.Hamiltonian()
		if !ok {
			return nil, false
		}
		return covarianceByDoubling(ctx, hamiltonian, start, t)
	}
}

// dwarfedShare of the steady variance is what its errors, of float64's size at worst, could spoil.
const dwarfedShare = 1e-10

func dwarfed(p, steady wide.Matrix) bool {
	for i := range p.Rows() {
		if p.At(i, i) < dwarfedShare*steady.At(i, i) {
			return true
		}
	}
	return false
}
