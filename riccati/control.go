package riccati

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// Control is a plant in continuous time with slow and fast states, a control input u and a running cost:
//
//	E dx/dt = A x + B w + Input·u,   y = C x + D w + v,   cost |L x|² + uᵀR u,
//
// where E = diag(I, εI). Its problems are the duals of filtering, and are solved by Decomposition,
// with the errors of Solve. In their messages, read "no sensor sees" as "no input moves", and
// "no noise drives" as "the cost ignores".
type Control struct {
	// Plant may lack B where no disturbance matters, and C where the state is known.
	Plant plant.Plant
	// Input is typed free of ε, as B is. R is positive definite and defaults to I.
	Input, R *plant.Matrix
}

// Regulator is the state feedback u = −F·x.
type Regulator struct {
	// P solves the control Riccati equation: for the LQ regulator, the cost from x is xᵀP·x.
	P, F *mat.Dense
	// Modes splits the closed loop into a pure-slow and a pure-fast system. It is nil if no gap separates them.
	Modes *Decoupling
}

// Regulator returns the LQ regulator for gamma = 0. Otherwise it returns the H∞ regulator, under which
// the integral of the cost from x = 0 is below gamma² times that of wᵀW⁻¹w. With E divided out,
//
//	AᵀP + P·A + LᵀL − P·(Input·R⁻¹·Inputᵀ − γ⁻²·B·W·Bᵀ)·P = 0,   F = R⁻¹·Inputᵀ·P.
func (c Control) Regulator(ctx context.Context, gamma float64) (Regulator, error) {
	dual, at, err := c.solveDual(ctx, gamma)
	if err != nil {
		return Regulator{}, err
	}
	r := Regulator{P: wide.Float(at.P.Rescale(dual.gainScale, dual.gainScale)), F: wide.Float(dual.typedGain(at.Gain).T())}
	if modes, ok := dual.regulatorModes(at.Gain); ok {
		exported := modes.export()
		r.Modes = &exported
	}
	return r, nil
}

// regulatorModes decouples the closed loop of the regulator whose dual is s, in the plant's own states.
func (s *twoScale) regulatorModes(gain wide.Matrix) (decoupling, bool) {
	d, ok := chang(s.filterMatrix(gain).T(), s.plant.Slow, false)
	if !ok {
		return d, false
	}
	back := wide.Reciprocals(s.gainScale)
	d.t, d.inverse = d.t.Rescale(nil, s.gainScale), d.inverse.Rescale(back, nil)
	return d.rescaled(back), true
}

// slowProjector maps a state to its part in the slow modes.
func (d decoupling) slowProjector() wide.Matrix {
	k := d.slow.Rows()
	return wide.Mul(wide.ColRange(d.inverse, 0, k), wide.RowRange(d.t, 0, k))
}

// solveDual solves the filter equation of the transposed plant. In the states ξ = gainScale·x of the
// dual, the plant is dξ/dt = Aᵀξ + Cᵀu, the cost to go is ξᵀP·ξ and the feedback is u = −Gainᵀξ.
func (c Control) solveDual(ctx context.Context, gamma float64) (*twoScale, hamilton.Point, error) {
	p, err := c.dual(gamma)
	if err != nil {
		return nil, hamilton.Point{}, err
	}
	return decomposed(ctx, p, gamma)
}

// decomposed solves a filter equation by Decomposition, to double-double accuracy where it can.
func decomposed(ctx context.Context, p plant.Plant, gamma float64) (*twoScale, hamilton.Point, error) {
	s, err := newTwoScale(p, gamma)
	if err != nil {
		return nil, hamilton.Point{}, err
	}
	found, err := s.decompose(ctx)
	if err == nil {
		found, err = s.verified(ctx, found)
	}
	if err != nil {
		return nil, hamilton.Point{}, s.blame(ctx, err)
	}
	if refined, ok := s.refined(ctx, found.P); ok {
		return s, refined, nil
	}
	return s, found.Point, nil
}

func (c Control) dual(gamma float64) (plant.Plant, error) {
	p := c.Plant
	if p.A != nil && p.B == nil && gamma == 0 {
		p.B, p.D, p.W, p.N = exact.Zeros(p.A.Rows(), 1), nil, nil, nil
	}
	if p.A != nil && p.C == nil {
		p.C, p.D, p.V, p.N, p.Du = exact.Zeros(1, p.A.Rows()), nil, nil, nil, nil
	}
	if err := cmp.Or(p.Validate(), Options{Method: Decomposition, Gamma: gamma}.validate()); err != nil {
		return p, err
	}
	if err := requireTwoScales(p); err != nil {
		return p, err
	}
	n := p.A.Rows()
	if c.Input == nil || c.Input.Rows() != n || c.Input.Cols() == 0 {
		return p, fmt.Errorf("the matrix Input is required, with %d rows and a column for each input", n)
	}
	weight := cmp.Or(c.R, exact.Identity(c.Input.Cols()))
	if weight.Rows() != c.Input.Cols() || !exact.IsSymmetric(weight) || !exact.PositiveDefinite(weight) {
		return p, fmt.Errorf("the weight R must be symmetric positive definite, of order %d", c.Input.Cols())
	}
	basis, noise := plant.Plant{B: p.B, W: p.W}.Noise()
	root, ok := wide.Exact((&hamilton.Realization{W: noise}).Root(wide.DoubleDouble))
	if !ok {
		return p, ErrPrecision
	}
	return plant.Plant{
		A: p.A.T(), B: cmp.Or(p.L, exact.Identity(n)).T(), C: c.Input.T(), V: weight, L: exact.Mul(p.B, basis, root).T(),
		Slow: p.Slow, Fast: p.Fast,
	}, nil
}

// Controller is the LQG controller u = −F·x̂, where x̂ is the estimate of the Kalman filter with the gain K.
type Controller struct {
	F, K *mat.Dense
	// Slow and Fast are the same controller as two independent systems. Each has the input [y; u],
	// and their outputs add up to u.
	Slow, Fast *Subfilter
	// The mean cost is SlowCost + FastCost. SlowCost arises in the slow modes of the regulator and
	// the filter alone. FastCost is the rest, cross terms included: it grows as 1/ε if noise drives
	// fast states that the cost weighs, and may otherwise be negative.
	SlowCost, FastCost float64
}

// LQG returns the controller of least mean cost under white noise. That cost is
//
//	tr(P·B·W·Bᵀ) + tr(Σ·FᵀR·F),
//
// with P the LQ regulator's matrix, Σ the Kalman filter's covariance, and E divided out of B.
// Besides the errors of Solve it returns ErrNoGap if the regulator or the filter cannot be split.
func (c Control) LQG(ctx context.Context) (Controller, error) {
	if err := c.Plant.Validate(); err != nil {
		return Controller{}, err
	}
	dual, control, err := c.solveDual(ctx, 0)
	if err != nil {
		return Controller{}, fmt.Errorf("the regulator: %w", err)
	}
	s, filter, err := decomposed(ctx, c.Plant, 0)
	if err != nil {
		return Controller{}, fmt.Errorf("the filter: %w", err)
	}
	controlModes, ok := chang(dual.filterMatrix(control.Gain), c.Plant.Slow, false)
	filterModes, okToo := chang(s.filterMatrix(filter.Gain), c.Plant.Slow, false)
	feedback, gain := dual.typedGain(control.Gain).T(), s.typedGain(filter.Gain)
	scaledFeedback := feedback.Rescale(nil, s.scale)
	result := Controller{F: wide.Float(feedback), K: wide.Float(gain)}
	result.Slow, result.Fast = s.subfilters(filter.Gain, wide.Beside(gain, wide.FromExact(wide.DoubleDouble, c.Input)), wide.Neg(scaledFeedback))
	if !ok || !okToo || result.Slow == nil {
		return Controller{}, ErrNoGap
	}
	// The dual's targets are (B·√W)ᵀ.
	slowNoise, fastNoise := splitTrace(controlModes, control.P, wide.Mul(dual.targets.T(), dual.targets))
	slowError, fastError := splitTrace(filterModes, filter.P, wide.Sandwich(scaledFeedback.T(), dual.R))
	result.SlowCost, result.FastCost = slowNoise+slowError, fastNoise+fastError
	return result, nil
}

// splitTrace divides tr(p·weight) into what the slow modes of the covariance p give, and the rest.
func splitTrace(modes decoupling, p, weight wide.Matrix) (slow, fast float64) {
	slowPart := wide.Sandwich(modes.slowProjector(), p)
	return wide.Trace(wide.Mul(slowPart, weight)), wide.Trace(wide.Mul(wide.Sub(p, slowPart), weight))
}

// Trajectory is an optimal motion: row k of X and of U is the state and the input at the k-th time.
type Trajectory struct {
	X, U *mat.Dense
	Cost float64
}

// OpenLoop returns the motion from x(0) = start that minimises the integral of the cost up to the
// horizon T, plus x(T)ᵀ·terminal·x(T), at the given times from 0 to T. A nil terminal is 0.
//
// The two-point boundary value problem is solved in closed form, in slow and fast exponentials that
// decay forwards from 0 and backwards from T, so that no T/ε is too large.
func (c Control) OpenLoop(ctx context.Context, start []float64, terminal *plant.Matrix, horizon float64, times []float64) (Trajectory, error) {
	dual, steady, err := c.solveDual(ctx, 0)
	if err != nil {
		return Trajectory{}, err
	}
	n := dual.A.Rows()
	terminal = cmp.Or(terminal, exact.Zeros(n, n))
	if err := checkOpenLoop(n, start, terminal, horizon, times); err != nil {
		return Trajectory{}, err
	}
	back := wide.Reciprocals(dual.gainScale)
	first := wide.To(wide.DoubleDouble, wide.Build(n, 1, func(i, _ int) float64 { return start[i] })).Rescale(dual.gainScale, nil)
	deviation := wide.Sub(wide.FromExact(wide.DoubleDouble, terminal).Rescale(back, back), steady.P)
	d, ok := newDichotomy(ctx, dual.Equation, steady, c.Plant.Slow)
	if !ok {
		return Trajectory{}, cmp.Or(ctx.Err(), ErrPrecision)
	}
	// The costate is P·ξ + q, where q decays backwards from q(T) = (terminal − P)·ξ(T).
	whole, ok := d.deviationFlow(deviation, horizon)
	last, okToo := wide.Solve(wide.Shift(wide.Mul(deviation, whole.information), 1), wide.Mul(deviation, whole.transition.T(), first))
	steer, okAlso := wide.SolveSymmetric(dual.R, dual.C)
	if !ok || !okToo || !okAlso {
		return Trajectory{}, ErrPrecision
	}
	initial := wide.Mul(whole.transition, last)
	free := wide.Add(first, wide.Mul(d.gramian, initial))
	result := Trajectory{
		X: mat.NewDense(len(times), n, nil), U: mat.NewDense(len(times), dual.sensors, nil),
		Cost: wide.Trace(wide.Mul(first.T(), wide.Add(wide.Mul(steady.P, first), initial))),
	}
	for k, t := range times {
		if err := ctx.Err(); err != nil {
			return Trajectory{}, err
		}
		q := wide.Mul(d.transition(horizon-t), last)
		state := wide.Sub(wide.Mul(d.transition(t).T(), free), wide.Mul(d.gramian, q))
		result.X.SetRow(k, wide.Float(state.Rescale(back, nil)).RawMatrix().Data)
		result.U.SetRow(k, wide.Float(wide.Neg(wide.Mul(steer, wide.Add(wide.Mul(steady.P, state), q)))).RawMatrix().Data)
	}
	return result, nil
}

func checkOpenLoop(n int, start []float64, terminal *plant.Matrix, horizon float64, times []float64) error {
	switch {
	case len(start) != n || !dense.Finite(mat.Norm(mat.NewVecDense(n, start), 1)):
		return fmt.Errorf("the start must be %d finite numbers", n)
	case terminal.Rows() != n || !exact.IsSymmetric(terminal) || !exact.PositiveSemidefinite(terminal):
		return fmt.Errorf("the terminal weight must be symmetric positive semidefinite, of order %d", n)
	case !(horizon > 0) || math.IsInf(horizon, 1):
		return fmt.Errorf("the horizon is %g, but must be positive and finite", horizon)
	case len(times) == 0:
		return errors.New("no times are given")
	}
	return checkTimes(times, horizon)
}
