package riccati

import (
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
)

// twoScale is the filter equation of a plant in continuous time, with ε divided out and each fast
// state scaled by about √ε, which makes P of order one. Floating-point products are blind to the
// scale of a block, so nothing is lost by the division as long as no factorisation mixes the blocks.
type twoScale struct {
	// Equation is in double-double. Its outputs are the sensors and, for H∞, then z.
	hamilton.Equation
	plant   plant.Plant
	gamma   float64
	sensors int
	targets wide.Matrix
	// The states are x/scale. A row of a gain, times its gainScale and plus offset, is as typed.
	scale, gainScale []float64
	offset           wide.Matrix
}

// leastEps is the smallest ε at which double-double can tell whether the full closed loop is stable.
const leastEps = 1e-20

func requireTwoScales(p plant.Plant) error {
	switch {
	case len(p.Fast) == 0:
		return &plant.KeyError{Key: "plant.fast", Cause: "is missing, but the slow-fast methods need two time scales"}
	case p.Slow == 0:
		return &plant.KeyError{Key: "plant.slow", Cause: "is 0, but the slow-fast methods need slow states too"}
	case p.Discrete:
		return &plant.KeyError{Key: "time", Cause: "is discrete, but the slow-fast methods need continuous time"}
	}
	for _, group := range p.Fast {
		if exact.ToFloat(group.Eps) < leastEps {
			return fmt.Errorf("%w: the slow-fast methods cannot check their result for an ε below %g", ErrPrecision, leastEps)
		}
	}
	return nil
}

// newTwoScale takes a valid plant in continuous time, whose E it ignores. It may have no fast states.
func newTwoScale(p plant.Plant, gamma float64) (*twoScale, error) {
	typed := p
	typed.E, typed.Slow, typed.Fast = nil, 0, nil
	e, err := optimal.New(typed.Model())
	if err != nil {
		return nil, err
	}
	n := p.A.Rows()
	s := &twoScale{
		plant: p, gamma: gamma, sensors: e.Sensors, offset: wide.FromExact(wide.DoubleDouble, e.Offset),
		scale: make([]float64, n), gainScale: make([]float64, n),
	}
	rows, cols := wide.Repeat(1, n), wide.Repeat(1, n)
	first := p.Slow
	for _, group := range p.Fast {
		eps := exact.ToFloat(group.Eps)
		_, exponent := math.Frexp(eps)
		for i := first; i < first+group.States; i++ {
			cols[i] = math.Ldexp(1, -exponent/2)
			rows[i] = 1 / (eps * cols[i])
		}
		first += group.States
	}
	for i, balanced := range e.Scale() {
		s.scale[i], s.gainScale[i] = balanced*cols[i], balanced/rows[i]
	}
	system := e.At(wide.Double)
	system.A, system.B, system.C = system.A.Rescale(rows, cols), system.B.Rescale(rows, nil), system.C.Rescale(nil, cols)
	s.targets = system.Targets().C
	if gamma == 0 {
		system = system.Measured()
	}
	s.Equation = system.Equation(gamma)
	if !dense.Finite(wide.Norm(s.A), wide.Norm(s.Q), wide.Norm(s.C), wide.Norm(s.R)) {
		return nil, fmt.Errorf("%w: the equation overflows", ErrPrecision)
	}
	return s, nil
}

// working returns the equation at the precision in which the methods iterate.
func (s *twoScale) working() hamilton.Equation {
	return s.To(hamilton.UnrefinedLadder(s.A.Rows())[0])
}

func closedLoop(e hamilton.Equation, gain wide.Matrix) wide.Matrix {
	return wide.Sub(e.A, wide.Mul(gain, wide.RowRange(e.C, 0, gain.Cols())))
}

// filterMatrix returns A − K·C, where K is the part of the gain that acts on the sensors.
func (s *twoScale) filterMatrix(gain wide.Matrix) wide.Matrix {
	return closedLoop(s.Equation, wide.ColRange(gain, 0, s.sensors))
}

func (s *twoScale) covariance(p wide.Matrix) *mat.Dense {
	return wide.Float(p.Rescale(s.scale, s.scale))
}

func (s *twoScale) typedGain(gain wide.Matrix) wide.Matrix {
	return wide.Add(wide.ColRange(gain, 0, s.sensors).Rescale(s.gainScale, nil), s.offset)
}

// estimate is what a method found, in the scaled states.
type estimate struct {
	hamilton.Point
	iterations int
	notes      []string
}

func (s *twoScale) solve(ctx context.Context, o Options) (Result, error) {
	var found estimate
	var err error
	switch o.Method {
	case Decomposition:
		found, err = s.decompose(ctx)
	case ZerothOrder:
		found, err = s.zerothOrder(ctx)
	case Kleinman:
		found, err = s.kleinman(ctx)
	default:
		found, err = s.recursive(ctx, o.Order)
	}
	if err != nil {
		return Result{}, err
	}
	r := Result{Loss: math.NaN(), scale: s.scale}
	if o.Method == ZerothOrder || o.Order != nil {
		r.Loss, err = s.loss(ctx, found.Gain)
		if s.gamma != 0 {
			found.notes = append(found.notes, "This gain is approximate, so its level may be above γ.")
		}
	} else {
		found, err = s.verified(ctx, found)
	}
	if err != nil {
		return Result{}, err
	}
	r.P, r.K = s.covariance(found.P), wide.Float(s.typedGain(found.Gain))
	r.Residual, r.Iterations, r.Notes = s.relativeResidual(found.Point), found.iterations, found.notes
	if o.Method == Decomposition {
		if r.Slow, r.Fast = s.subfilters(found.Gain, s.typedGain(found.Gain), s.targets); r.Slow == nil {
			r.Notes = append(r.Notes, "No gap separates the filter's slow modes from its fast ones, so it is not split in two.")
		}
	}
	return r, nil
}

// relativeResidual weighs the rows and columns as typed, so that the fast ones do not drown the slow ones.
func (s *twoScale) relativeResidual(at hamilton.Point) float64 {
	weights := make([]float64, len(s.scale))
	for i := range weights {
		weights[i] = math.Sqrt(s.gainScale[i] / s.scale[i])
	}
	norm := func(a wide.Matrix) float64 { return wide.Norm(wide.To(wide.Double, a).Rescale(weights, weights)) }
	e, gain := s.To(wide.Double), wide.To(wide.Double, at.Gain)
	size := 2*norm(wide.Mul(e.A, wide.To(wide.Double, at.P))) + norm(e.Q) + norm(wide.Sandwich(gain, e.R))
	return norm(at.Residual) / max(size, math.SmallestNonzeroFloat64)
}

// acceptedError is the largest estimated error in an entry of P, relative to √(Pᵢᵢ·Pⱼⱼ).
const acceptedError = 5e-10

// verified checks that an estimate is the stabilising solution, by the Newton step that the full
// equation would take from it. If rounding has left that step too long, it is taken.
func (s *twoScale) verified(ctx context.Context, found estimate) (estimate, error) {
	var ok bool
	if found.Point, ok = s.At(wide.To(wide.DoubleDouble, found.P)); !ok {
		return found, ErrPrecision
	}
	closed, ok := stableLyapunov(ctx, closedLoop(s.Equation, found.Gain))
	if !ok {
		return found, fmt.Errorf("%w: it ends on a solution that is not the stabilising one", ErrEpsTooLarge)
	}
	if !(hamilton.Relative(closed.Solve(found.Residual), found.P) <= acceptedError) {
		refined, ok := s.refined(ctx, found.P)
		if !ok {
			return found, ErrPrecision
		}
		if miss := hamilton.Relative(wide.Sub(refined.P, found.P), refined.P); !(miss <= acceptedError) {
			found.Point = refined
			found.notes = append(found.notes, fmt.Sprintf("P was off by %.1g, and has been refined by Newton's method on the full equation.", miss))
		}
	}
	// P ⪰ 0 exactly if the filter is stable.
	if s.gamma != 0 {
		if _, ok := stableLyapunov(ctx, s.filterMatrix(found.Gain)); !ok {
			return found, ErrGammaTooSmall
		}
	}
	return found, nil
}

// refined runs Newton's method from p, in arithmetic as wide as the closed loop's condition needs.
func (s *twoScale) refined(ctx context.Context, p wide.Matrix) (hamilton.Point, bool) {
	for _, precision := range hamilton.Ladder(s.A.Rows()) {
		if r, ok := s.To(hamilton.Carrier(precision)).Refine(ctx, precision, p); ok && r.Accurate() {
			return r.Point, true
		}
	}
	return hamilton.Point{}, false
}

// loss returns what an approximate Kalman gain adds to the mean square of z − ẑ, or NaN for an H∞
// gain. It solves for the difference of the covariances, which subtraction would lose to rounding.
func (s *twoScale) loss(ctx context.Context, gain wide.Matrix) (float64, error) {
	filter, ok := stableLyapunov(ctx, s.filterMatrix(gain))
	if !ok {
		return 0, fmt.Errorf("%w: the filter of this order is unstable", ErrEpsTooLarge)
	}
	if s.gamma != 0 {
		return math.NaN(), nil
	}
	best, ok := stabilising(ctx, s.Equation)
	if !ok {
		return 0, ErrPrecision
	}
	excess := filter.Solve(wide.Sandwich(wide.Sub(gain, best.Gain), s.R))
	return wide.Trace(wide.Sandwich(s.targets, excess)), nil
}

// blame replaces a method's complaint where no method could have succeeded.
func (s *twoScale) blame(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	switch _, full := solveFullOrder(ctx, s.plant, Options{Gamma: s.gamma}); {
	case errors.Is(full, ErrGammaTooSmall):
		return full
	case errors.Is(full, ErrNoSolution):
		return fmt.Errorf("%w (%w)", full, err)
	case full == nil && errors.Is(err, ErrGammaTooSmall):
		return ErrPrecision
	}
	return err
}

// lyapunovAccuracy is enough for a step that later steps correct, and for an estimate of an error.
const lyapunovAccuracy = 1e-6

// stableLyapunov factors a at the least precision that gives lyapunovAccuracy. It fails unless a is stable.
func stableLyapunov(ctx context.Context, a wide.Matrix) (*hamilton.Lyapunov, bool) {
	for _, p := range []wide.Precision{wide.Double, wide.DoubleDouble} {
		if l, ok := hamilton.NewLyapunov(ctx, p, false, a); ok && l.Condition*p.Epsilon() < lyapunovAccuracy {
			return l, true
		}
	}
	return nil, false
}

// stabilising returns the stabilising solution of an equation in continuous time. It goes no further
// than double-double, beyond which the data's own rounding could make a solution where there is none.
func stabilising(ctx context.Context, e hamilton.Equation) (hamilton.Solution, bool) {
	e = e.To(wide.DoubleDouble)
	for _, p := range []wide.Precision{wide.Double, wide.DoubleDouble} {
		if s, ok := e.Solve(ctx, p); ok && s.Accurate() {
			return s, true
		}
	}
	return hamilton.Solution{}, false
}
