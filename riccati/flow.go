package riccati

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

const (
	// decayed is a norm that no sum can tell from 0, and whose square does not yet underflow.
	decayed = 1e-120
	// maxAmplification of double-double's rounding errors still leaves a result good to float64.
	maxAmplification = 1e18
)

// flow is what a differential or difference Riccati equation does over a span of time:
//
//	P ↦ noise + transition·P·(I + information·P)⁻¹·transitionᵀ.
type flow struct{ transition, information, noise wide.Matrix }

func (f flow) apply(p wide.Matrix) (wide.Matrix, bool) {
	updated, ok := wide.Solve(wide.Shift(wide.Mul(p, f.information), 1), p)
	if !ok {
		return nil, false
	}
	return wide.Symmetric(wide.Add(f.noise, wide.Sandwich(f.transition, updated))), true
}

// doubled returns the flow over twice the span.
func (f flow) doubled() (flow, bool) {
	through, ok := wide.Solve(wide.Shift(wide.Mul(f.noise, f.information), 1), f.transition)
	noise, okToo := f.apply(f.noise)
	if !ok || !okToo {
		return flow{}, false
	}
	information := wide.Add(f.information, wide.Mul(f.transition.T(), f.information, through))
	return flow{wide.Mul(f.transition, through), wide.Symmetric(information), noise}, true
}

// repeated applies the flow a whole number of times, by its binary powers.
func (f flow) repeated(ctx context.Context, p wide.Matrix, times float64) (_ wide.Matrix, ok bool) {
	for ok = true; ok && times > 0 && ctx.Err() == nil; {
		if math.Mod(times, 2) == 1 {
			p, ok = f.apply(p)
		}
		if times = math.Floor(times / 2); ok && times > 0 {
			f, ok = f.doubled()
		}
	}
	return p, ok && times == 0
}

// shortExponential returns e^(a·t/2ᵏ), and the k ≥ least that makes its Taylor series short.
func shortExponential(a wide.Matrix, t float64, least int) (wide.Matrix, int) {
	_, size := math.Frexp(wide.Norm(a))
	_, span := math.Frexp(t)
	halvings := least + max(size+span+4, 0)
	a = wide.Scale(math.Ldexp(t, -halvings), a)
	one := wide.To(a.Precision(), wide.Identity(1))
	sum, term := wide.Shift(a, 1), a
	for k := 2; wide.Norm(term) > a.Precision().Epsilon()*wide.Norm(a); k++ {
		// 1/k is not a float64, so it is applied as its two leading parts.
		reciprocal, _ := wide.Solve(wide.Scale(float64(k), one), one)
		high := reciprocal.At(0, 0)
		term = wide.Mul(term, a)
		term = wide.AddScaled(wide.Scale(high, term), wide.Shift(reciprocal, -high).At(0, 0), term)
		sum = wide.Add(sum, term)
	}
	return sum, halvings
}

// decay returns e^(a·t) for a stable a, by scaling and squaring.
func decay(a wide.Matrix, t float64) wide.Matrix {
	power, halvings := shortExponential(a, t, 0)
	for range halvings {
		if wide.Norm(power) < decayed {
			return wide.Scale(0, power)
		}
		power = wide.Mul(power, power)
	}
	return power
}

// dichotomy measures a differential Riccati equation from its steady state, which leaves decaying
// exponentials only. With M the steady closed loop and MᵀG + GM + CᵀR⁻¹C = 0, the deviation of P has
// the flow of transition e^(Mt) and information G − e^(Mᵀt)·G·e^(Mt), without noise.
type dichotomy struct {
	steady          hamilton.Point
	closed, gramian wide.Matrix
	// modes splits M by Chang's transformation, so that each time scale has its own exponential. It may be nil.
	modes *decoupling
}

func newDichotomy(ctx context.Context, e hamilton.Equation, steady hamilton.Point, slow int) (dichotomy, bool) {
	d := dichotomy{steady: steady, closed: closedLoop(e, steady.Gain)}
	weighted, ok := wide.SolveSymmetric(e.R, e.C)
	if !ok {
		return d, false
	}
	gramian, ok := stabilising(ctx, hamilton.LyapunovEquation(false, d.closed.T(), wide.Mul(e.C.T(), weighted)))
	d.gramian = gramian.P
	if slow > 0 {
		if modes, split := chang(d.closed, slow, false); split {
			d.modes = &modes
		}
	}
	return d, ok
}

// transition returns e^(Mt).
func (d dichotomy) transition(t float64) wide.Matrix {
	if d.modes == nil {
		return decay(d.closed, t)
	}
	m, k, n := d.modes, d.modes.slow.Rows(), d.closed.Rows()
	return wide.Mul(m.inverse, wide.Stack(wide.Mul(decay(m.slow, t), wide.RowRange(m.t, 0, k)), wide.Mul(decay(m.fast, t), wide.RowRange(m.t, k, n))))
}

// deviationFlow returns the flow of the deviation from a start, or false if rounding would decide it:
// a P that is exactly 0 on an unstable mode that no noise drives never reaches the steady state.
func (d dichotomy) deviationFlow(deviation wide.Matrix, t float64) (flow, bool) {
	transition := d.transition(t)
	f := flow{transition, wide.Sub(d.gramian, wide.Sandwich(transition.T(), d.gramian)), wide.Scale(0, transition)}
	inverse, _, ok := wide.Inverse(wide.Shift(wide.Mul(deviation, f.information), 1))
	return f, ok && wide.Norm(inverse) < maxAmplification
}

// covariance returns P(t) from P(0) = start.
func (d dichotomy) covariance(start wide.Matrix, t float64) (wide.Matrix, bool) {
	deviation := wide.Sub(start, d.steady.P)
	f, ok := d.deviationFlow(deviation, t)
	if !ok {
		return nil, false
	}
	f.noise = d.steady.P
	return f.apply(deviation)
}

// covarianceByDoubling returns P(t) without a steady state. It takes the flow over a short span from
// the Hamiltonian's exponential and doubles it, in two runs whose rounding errors are unrelated.
func covarianceByDoubling(ctx context.Context, hamiltonian, start wide.Matrix, t float64) (wide.Matrix, bool) {
	var runs [2]wide.Matrix
	for run := range runs {
		exponential, halvings := shortExponential(wide.Neg(hamiltonian), t, 2*run)
		q := quartersOf(exponential, start.Rows())
		inverse, _, ok := wide.Inverse(q.a11)
		if !ok {
			return nil, false
		}
		f := flow{inverse.T(), wide.Mul(inverse, q.a12), wide.Mul(q.a21, inverse)}
		for ; ok && halvings > 0; halvings-- {
			f, ok = f.doubled()
			ok = ok && ctx.Err() == nil
		}
		if ok {
			runs[run], ok = f.apply(start)
		}
		if !ok {
			return nil, false
		}
	}
	return runs[0], hamilton.Relative(wide.Sub(runs[0], runs[1]), runs[0]) <= acceptedError
}
