package optimal

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
)

// Strict is a filter with the storage matrix that should prove its level. Finding the two together
// spares a large plant the norm of the error, and a second Riccati equation. Only the exact check decides.
type Strict struct {
	// K has been rounded, and Storage is for it as it is.
	K, H, Storage *exact.Matrix
	// Norm is the level of the error. For H∞ it is the gain where the peak should be: the norm lies between it and gamma.
	Norm float64
	// Signals holds, for H2, the level of each entry of the error alone.
	Signals []float64
}

// StrictKalman returns the Kalman filter with a gain of so many digits, for a gamma above its level.
func (f *Filters) StrictKalman(ctx context.Context, gamma float64, digits int) (Strict, error) {
	kalman, err := f.Kalman(ctx)
	if err != nil {
		return Strict{}, err
	}
	// Rounding the gain hardly moves the closed loop. So the Kalman filter's factors still serve, its
	// price of noise is the Gramian that the storage must exceed, and its covariance is the price of a margin on that.
	gramian, err := f.VariancePrice(ctx)
	if err != nil {
		return Strict{}, err
	}
	k := exact.Round(kalman.K, digits)
	closed := errorOutput(f.observed(kalman.Precision(), k), kalman.H)
	dual := closed.Dual()
	e := dual.Measured().Equation(0)
	margin := e.Margin(gramian, kalman.P, (gamma*gamma-kalman.Level*kalman.Level)/2)
	e.Q = wide.Add(e.Q, margin)
	storage, ok := e.Tighten(ctx, hamilton.Solution{Point: hamilton.Point{P: gramian}, Closed: kalman.Closed.Transposed()}, margin)
	if !ok {
		return Strict{}, hamilton.Exhausted(ctx)
	}
	bound := dual.Variance(storage.P)
	if !(bound < gamma*gamma) {
		return Strict{}, hamilton.ErrGammaTooSmall
	}
	x, err := f.ExactStorage(storage.P)
	variance := bound - wide.Inner(wide.Sub(margin, storage.Residual), kalman.P)
	return Strict{k, kalman.H, x, math.Sqrt(max(variance, 0)), closed.Deviations(kalman.P)}, err
}

// observed returns the balanced system whose state is the error of the observer with the model's gain k.
func (f *Filters) observed(p wide.Precision, k *exact.Matrix) hamilton.System {
	gain := wide.FromExact(hamilton.Carrier(p), exact.Sub(k, f.Offset)).Rescale(wide.Reciprocals(f.Scale()), nil)
	return f.At(p).Observed(gain)
}

// noiseShare is the part of the room between the least level and gamma that extra noise may take, by an estimate.
const noiseShare = 1. / 32

// slackShare is the part of that room which makes the inequality strict, and the part of its slack that rounding the gain may take.
const slackShare = 0.25

// StrictCentral returns an H∞ filter with a gain of at least so many digits, for a gamma above the least level.
//
// P solves the H∞ equation at a level between the two, with a little noise on every state. It then
// meets the inequality at gamma strictly, and γ²·P⁻¹ is the storage matrix of its central filter.
func (f *Filters) StrictCentral(ctx context.Context, gamma float64, digits int) (Strict, error) {
	kalman, err := f.Stabilising(ctx)
	if err != nil {
		return Strict{}, err
	}
	least, err := f.Least(ctx)
	if err != nil {
		return Strict{}, err
	}
	if !(gamma > least.Gamma) {
		return Strict{}, hamilton.ErrGammaTooSmall
	}
	inner := gamma - slackShare*(gamma-least.Gamma)
	system := f.At(kalman.Precision())
	price, _ := f.gainPrice.get(ctx, func() (wide.Matrix, error) { return kalman.Closed.GainPrice(system.Targets().C), nil })
	noiseAt := func(price wide.Matrix) wide.Matrix {
		return system.Measured().Equation(0).Margin(kalman.P, price, noiseShare*(inner*inner-least.Gamma*least.Gamma))
	}
	noise, repriced := noiseAt(price), false
	for _, p := range hamilton.Ladder(f.A.Rows()) {
		if p < kalman.Precision() {
			continue
		}
		at, root, solved := f.strictPoint(ctx, p, noise, inner, gamma)
		if !solved && !repriced {
			// Near the least level a filter may lean on a sensor that the Kalman filter all but ignores.
			if own, ok := f.centralPrice(ctx, p, inner); ok {
				noise, repriced = noiseAt(wide.Add(price, own)), true
				at, root, solved = f.strictPoint(ctx, p, noise, inner, gamma)
			}
		}
		if root != nil {
			return f.strictFilter(p, at, root, gamma, least, digits)
		}
		if !solved && p > wide.Double {
			break
		}
	}
	return Strict{}, hamilton.Exhausted(ctx)
}

// centralPrice estimates what a unit of noise in each state adds to the squared level of the central filter.
func (f *Filters) centralPrice(ctx context.Context, p wide.Precision, gamma float64) (wide.Matrix, bool) {
	system := f.At(p)
	s, ok := system.Equation(gamma).Unrefined(ctx, p)
	if !ok {
		return nil, false
	}
	gain, h, err := f.centralGain(system, s.Point, gamma)
	if err != nil {
		return nil, false
	}
	// A huge gain makes the loop too stiff for float64.
	closed, ok := hamilton.NewLyapunov(ctx, hamilton.Carrier(p), f.Discrete, system.Observed(gain).A)
	if !ok {
		return nil, false
	}
	return closed.GainPrice(errorOutput(system, h).C), true
}

// strictPoint returns a point inside the inequality at gamma and the Cholesky factor of its P, or a nil
// factor. Solved is false if the equation with the noise seems to have no definite solution.
func (f *Filters) strictPoint(ctx context.Context, p wide.Precision, noise wide.Matrix, inner, gamma float64) (at hamilton.Point, root wide.Matrix, solved bool) {
	outer, noisy := f.At(p).Equation(gamma), f.At(p).Equation(inner)
	noisy.Q, noisy.Leeway = wide.Add(noisy.Q, noise), noise
	_, inside := solveUntil(ctx, noisy, p, func(s hamilton.Solution) bool {
		var ok bool
		if root, solved = wide.Cholesky(s.P); solved {
			if at, ok = outer.At(s.P); ok {
				_, ok = wide.Cholesky(wide.Neg(at.Residual))
			}
		}
		return ok
	})
	if !inside {
		return at, nil, solved
	}
	return at, root, true
}

func (f *Filters) strictFilter(p wide.Precision, at hamilton.Point, root wide.Matrix, gamma float64, least Level, digits int) (Strict, error) {
	gain, h, err := f.centralGain(f.At(p), at, gamma)
	if err != nil {
		return Strict{}, err
	}
	filter, err := f.filter(hamilton.Solution{}, gain, h, gamma)
	if err != nil {
		return Strict{}, err
	}
	inverse, _, ok := wide.Inverse(root)
	if !ok {
		return Strict{}, hamilton.ErrPrecision
	}
	inverse = wide.Scale(gamma, inverse)
	storage, err := f.ExactStorage(wide.Mul(inverse.T(), inverse))
	if err != nil {
		return Strict{}, err
	}
	k := f.shortestWithin(p, filter.K, at, digits)
	return Strict{k, h, storage, highestGain(f.observed(p, k), h, least), nil}, nil
}

// maxGainDigits is all that double-double knows.
const maxGainDigits = 32

// shortestWithin rounds a central gain to the fewest digits, from those given up, that take only a part of
// the inequality's slack. A change ΔK of the gain adds ΔK·Re·ΔKᵀ to its left side.
func (f *Filters) shortestWithin(p wide.Precision, k *exact.Matrix, at hamilton.Point, digits int) *exact.Matrix {
	innovation := at.Innovation.Slice(0, f.Sensors, 0, f.Sensors)
	for ; digits < maxGainDigits; digits += digits / 2 {
		change := wide.FromExact(hamilton.Carrier(p), exact.Sub(exact.Round(k, digits), k)).Rescale(wide.Reciprocals(f.Scale()), nil)
		if _, fits := wide.Cholesky(wide.Combine(-1, at.Residual, -1/slackShare, wide.Sandwich(change, innovation))); fits {
			break
		}
	}
	return exact.Round(k, digits)
}

// highestGain returns the gain of the error of a filter that is close to the least level. Such an error
// is flat over its band, unless the level is set at one frequency.
func highestGain(closed hamilton.System, h *exact.Matrix, least Level) float64 {
	y, z, direct := closed.Measured(), closed.Targets(), wide.FromExact(closed.A.Precision(), h)
	z.C, z.D = wide.Sub(z.C, wide.Mul(direct, y.C)), wide.Sub(z.D, wide.Mul(direct, y.D))
	if dense.Finite(least.Edge.Omega) || least.Edge.Level >= least.Gamma {
		return hamilton.GainAt(z, least.Edge.Omega)
	}
	return hamilton.GainAt(z, 0)
}
