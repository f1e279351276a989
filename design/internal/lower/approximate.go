package lower

import (
	"context"
	"math"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/mass"
)

// motion is unseen signals of a restriction, as columns [balanced state; white input], and the
// matrix that moves their mixture as time runs backwards.
type motion struct{ signals, backwards wide.Matrix }

// approximate proposes the signals that find gives, with the steering that corrects them.
func (s search) approximate(ctx context.Context, find func(r restriction, p wide.Precision, steered steering) (motion, bool)) (*certificates.Lower, bool) {
	s.weighted = mass.Coupled(s.model.W)
	for r := range s.restrictions(ctx, true) {
		kalman, err := r.Stabilising(ctx)
		if err != nil {
			continue
		}
		steered, ok := r.steer(ctx, s.gamma)
		if !ok {
			continue
		}
		for _, p := range []wide.Precision{wide.Double, wide.DoubleDouble} {
			if p < min(kalman.Precision(), wide.DoubleDouble) {
				continue
			}
			found, ok := find(r, p, steered)
			if !ok || !steered.corrects(r.At(p), found, s.gamma) {
				continue
			}
			if witness, ok := r.write(found, steered); ok {
				s.spareInverse(witness)
				if bound, ok := s.accept(ctx, func(l *certificates.Lower) { l.Approximate = witness }); ok {
					return bound, true
				}
			}
		}
	}
	return nil, false
}

// spareInverse writes the storage as SᵀQS, where the steering's states S = E·X are I but for rounding.
// The checker then finds the short Q, and needs no inverse of S.
func (s search) spareInverse(a *certificates.Approximate) {
	if n := s.subject.E.Rows(); s.rounded != nil && a.Steering.Cols() == n {
		a.Storage = exact.Congruence(exact.Mul(s.subject.E, exact.RowRange(a.Steering, 0, n)), a.Storage)
	}
}

// steering is the unseen input feedback·x that brings every state back to rest, with a storage matrix for its cost.
type steering struct {
	feedback, closed, storage wide.Matrix
	rate                      float64
}

// leastDecay is the rate, as a share of the norm of its matrix, below which float64 cannot be sure of a free motion's decay.
const leastDecay = 1e-10

// steer lets a state that decays by itself do so, which is quick to find and to check. Otherwise it
// takes the feedback of the regulator whose cost is that of the certificate, |z|² + γ²·|d|².
func (r restriction) steer(ctx context.Context, gamma float64) (steering, bool) {
	system := r.At(wide.Double)
	y, z := system.Measured(), system.Targets()
	// This much of the noise hides the state from the sensors, and none of it drives the state.
	hiding, ok := wide.SolveSymmetric(wide.Mul(y.D, y.D.T()), y.C)
	if !ok {
		return steering{}, false
	}
	hide := wide.Neg(wide.Mul(y.D.T(), hiding))
	if free, ok := steerBy(ctx, wide.Double, system, hide, gamma); ok && free.rate > leastDecay*wide.Norm(free.closed) {
		return free, true
	}
	n, inputs := y.B.Rows(), y.B.Cols()
	regulator := hamilton.Equation{
		Discrete: r.Discrete, A: y.A.T(), C: y.B.T(), R: wide.Identity(inputs), S: wide.Zeros(wide.Double, n, inputs),
		Q: wide.Symmetric(wide.AddScaled(wide.Mul(y.C.T(), hiding), 1/(gamma*gamma), wide.Mul(z.C.T(), z.C))),
	}
	for _, p := range []wide.Precision{wide.Double, wide.DoubleDouble} {
		if solution, ok := regulator.To(p).Unrefined(ctx, p); ok {
			if steered, ok := steerBy(ctx, p, system, wide.Sub(hide, unseenPart(y, solution.Gain.T())), gamma); ok {
				return steered, true
			}
		}
	}
	return steering{}, false
}

// steerBy finds the storage matrix for an unseen feedback, and fails if that does not stabilise.
func steerBy(ctx context.Context, p wide.Precision, system hamilton.System, feedback wide.Matrix, gamma float64) (steering, bool) {
	z, closed := system.Targets(), wide.Add(system.A, wide.Mul(system.B, feedback))
	outputs := wide.To(p, wide.Stack(wide.Add(z.C, wide.Mul(z.D, feedback)), wide.Scale(gamma, feedback)))
	cost := wide.Mul(outputs.T(), outputs)
	// A margin as large as the cost itself leaves room for every rounding, and for the rate.
	margin := max(wide.Norm(cost), gamma*gamma*wide.Double.Epsilon())
	storage, ok := hamilton.SolveStrictly(ctx, p, system.Discrete, closed.T(), cost, wide.Scale(margin, wide.Identity(closed.Rows())))
	if !ok {
		return steering{}, false
	}
	return steering{feedback, closed, storage, margin / (2 * spectrum.Largest(wide.Float(storage)))}, true
}

// unseenPart removes from inputs what the sensors would show at once.
func unseenPart(y hamilton.System, inputs wide.Matrix) wide.Matrix {
	shown, _ := wide.SolveSymmetric(wide.Mul(y.D, y.D.T()), wide.Mul(y.D, inputs))
	return wide.Sub(inputs, wide.Mul(y.D.T(), shown))
}

// hopelessCorrection is the size of the correction, relative to the signals, that would undo the margin of a lower bound.
const hopelessCorrection = 1e-6

// corrects reports whether the signals are near enough to the equations for the exact check to be worth its time.
func (s steering) corrects(system hamilton.System, m motion, gamma float64) bool {
	n := system.A.Rows()
	now, next := wide.RowRange(m.signals, 0, n), wide.Mul(wide.Beside(system.A, system.B), m.signals)
	var residual wide.Matrix
	if system.Discrete {
		residual = wide.Sub(wide.Mul(next, m.backwards), now)
	} else {
		residual = wide.Add(next, wide.Mul(now, m.backwards))
	}
	residual = wide.To(wide.Double, residual)
	correction := wide.Trace(wide.Sandwich(residual.T(), wide.To(wide.Double, s.storage))) / s.rate
	return math.Sqrt(correction) < hopelessCorrection*gamma*wide.Norm(wide.RowRange(m.signals, n, m.signals.Rows()))
}

// witnessDigits is the length of the entries of an approximate witness, which is all that double-double vouches for.
const witnessDigits = 24

// write rounds the witness in the restriction's coordinates, which keeps it unseen.
func (r restriction) write(m motion, s steering) (*certificates.Approximate, bool) {
	shrink := wide.Reciprocals(r.Scale())
	signals, ok1 := roundRows(r.coordinates(m.signals), nil, witnessDigits)
	backwards, ok2 := roundRows(m.backwards, nil, witnessDigits+2)
	steer, ok3 := roundRows(r.coordinates(wide.Stack(wide.Identity(len(shrink)), s.feedback)), shrink, witnessDigits)
	storage, ok4 := roundSymmetric(s.storage.Rescale(shrink, shrink), witnessDigits)
	if !ok1 || !ok2 || !ok3 || !ok4 || !dense.Finite(s.rate) {
		return nil, false
	}
	return &certificates.Approximate{
		Signals: exact.Mul(r.basis, signals), Motion: backwards, Steering: exact.Mul(r.basis, steer), Storage: storage,
		Rate: (*certificates.Number)(exact.Decimal(s.rate, 2)),
	}, true
}
