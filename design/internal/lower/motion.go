package lower

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

const (
	// faintGrowth is the rate at which a sinusoid grows, as a share of the steering's. It is too slow to lower the gain of the sharpest resonance.
	faintGrowth = 1e-14
	// leastGrowth, as a share of the frequency, survives rounding to witnessDigits.
	leastGrowth = 1e-22
)

// growingSinusoid returns the strongest unseen sinusoid at the frequency omega, as hamilton.Peak has it.
func (r restriction) growingSinusoid(ctx context.Context, p wide.Precision, steered steering, omega float64) (motion, bool) {
	kalman, err := r.Stabilising(ctx)
	if err != nil {
		return motion{}, false
	}
	system := r.At(p)
	filtered := system.Observed(kalman.Gain)
	continuous, ok := filtered.Continuous()
	if !ok {
		return motion{}, false
	}
	// Past this frequency the gain is that at ∞.
	omega = min(omega, max(wide.Norm(continuous.A), 1)/faintGrowth)
	direction, ok := hamilton.NewCurve(continuous.To(p), false).Direction(omega)
	if !ok {
		return motion{}, false
	}
	// In discrete time the rate is that of A − I, which keeps the digits of a slow sinusoid.
	rate, rest := complex(faintGrowth*steered.rate+leastGrowth*omega, omega), 0.0
	if r.Discrete {
		turn := 2 * omega / (1 + omega*omega)
		rate, rest = complex(-omega*turn, turn), 1
		rate += (1 + rate) * complex(faintGrowth*(omega*turn+steered.rate)+leastGrowth, 0)
	}
	respond := func(a, b, input wide.Matrix) (wide.Matrix, bool) {
		return hamilton.Phasor(wide.Shift(a, -rest), rate, wide.Mul(b, input))
	}
	// The direction is unseen only to float64. Taken as an input beside the feedback, it can be made so to the last digit.
	rough, ok := respond(wide.To(p, filtered.A), wide.To(p, filtered.B), direction)
	if !ok {
		return motion{}, false
	}
	free := unseenPart(system.Measured(), wide.Sub(direction, wide.Mul(steered.feedback, rough)))
	state, ok := respond(steered.closed, system.B, free)
	forwards := wide.To(wide.DoubleDouble, wide.Build(2, 2, func(i, j int) float64 {
		return [2][2]float64{{real(rate), imag(rate)}, {-imag(rate), real(rate)}}[i][j]
	}))
	backwards := wide.Neg(forwards)
	if r.Discrete && ok {
		backwards, _, ok = wide.Inverse(wide.Shift(forwards, 1))
	}
	if !ok {
		return motion{}, false
	}
	return motion{wide.Stack(state, wide.Add(free, wide.Mul(steered.feedback, state))), backwards}, true
}

// worstTransient returns the signals of transient, but without inverting P, which is singular where
// noise hardly reaches. The costate is written in an orthonormal basis of the graph of P, since its own
// closed loop is as huge as P is.
func (r restriction) worstTransient(ctx context.Context, p wide.Precision, gamma float64, predicted wide.Matrix) (motion, bool) {
	kalman, err := r.Stabilising(ctx)
	if err != nil {
		return motion{}, false
	}
	system, n := r.At(p), r.A.Rows()
	worst, ok := system.Equation(gamma).Unrefined(ctx, p)
	if !ok {
		return motion{}, false
	}
	relative := wide.Scale(1/wide.Norm(kalman.P), worst.P)
	root, ok := wide.Cholesky(wide.Shift(wide.Mul(relative, relative), 1))
	if !ok {
		return motion{}, false
	}
	basis, _, ok := wide.Inverse(root.T())
	if !ok {
		return motion{}, false
	}
	system.Sensors = system.C.Rows()
	closed := system.Observed(worst.Gain)
	moved, states := wide.Mul(closed.A.T(), basis), wide.Mul(worst.P, basis)
	seen := wide.Scale(1/gamma, wide.Mul(predicted, states))
	cost := wide.Sub(wide.Mul(basis.T(), states), wide.Mul(seen.T(), seen))
	least, cheapest, ok := wide.LeastEigenvector(cost)
	if !ok || !(least < 0) {
		return motion{}, false
	}
	// Faint paths to all other states make the motion contract strictly, and cost half of what the cheapest gains.
	faint := wide.Scale(-least/(2*math.Sqrt(float64(n))*wide.Norm(cost)), wide.Identity(n))
	loop := wide.Mul(root.T(), moved)
	gramian, ok := hamilton.SolveStrictly(ctx, p, r.Discrete, loop, wide.Mul(cheapest, cheapest.T()), faint)
	if !ok {
		return motion{}, false
	}
	mixture, ok := wide.Cholesky(gramian)
	if !ok {
		return motion{}, false
	}
	backwards, ok := wide.Solve(mixture, wide.Mul(loop, mixture))
	if r.Discrete {
		states = wide.Mul(worst.P, moved)
	}
	return motion{wide.Mul(wide.Stack(states, wide.Mul(closed.B.T(), basis)), mixture), backwards}, ok
}
