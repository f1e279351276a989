package optimal

import (
	"context"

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
}

// StrictKalman returns the Kalman filter with a gain of so many digits, for a gamma above its level.
func (f *Filters) StrictKalman(ctx context.Context, gamma float64, digits int) (Strict, error) {
	kalman, err := f.Kalman(ctx)
	if err != nil {
		return Strict{}, err
	}
	k, p := exact.Round(kalman.K, digits), kalman.Precision()
	closed := f.observed(p, k)
	dual := errorOutput(closed, kalman.H).Dual()
	// Rounding has hardly moved the closed loop, so its factors still serve.
	start := hamilton.Solution{Point: hamilton.Point{P: wide.Scale(0, dual.A)}, Closed: kalman.Closed.Transposed()}
	storage, norm, err := hamilton.GramianStorage(ctx, dual, gamma, p, start)
	if err != nil {
		return Strict{}, err
	}
	x, err := f.ExactStorage(storage)
	return Strict{k, kalman.H, x, norm}, err
}

// observed returns the balanced system whose state is the error of the observer with the model's gain k.
func (f *Filters) observed(p wide.Precision, k *exact.Matrix) hamilton.System {
	gain := wide.FromExact(hamilton.Carrier(p), exact.Sub(k, f.Offset)).Rescale(wide.Reciprocals(f.Scale()), nil)
	return f.At(p).Observed(gain)
}

// noiseShares are the parts of the room between the least level and gamma that extra noise may take, by an
// estimate on the Kalman filter. The second serves a near-optimal filter that is much more sensitive.
var noiseShares = [...]float64{1. / 32, 1. / 8192}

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
	inner := gamma - (gamma-least.Gamma)/4
	system := f.At(kalman.Precision())
	price := kalman.Closed.GainPrice(system.Targets().C)
	for _, share := range noiseShares {
		noise := system.Measured().Equation(0).Margin(kalman.P, price, share*(inner*inner-least.Gamma*least.Gamma))
		for _, p := range hamilton.Ladder(f.A.Rows()) {
			if p < kalman.Precision() {
				continue
			}
			at, root, solved := f.strictPoint(ctx, p, noise, inner, gamma)
			if root != nil {
				return f.strictFilter(p, at, root, gamma, least, digits)
			}
			if !solved && p > wide.Double {
				break
			}
		}
	}
	return Strict{}, hamilton.Exhausted(ctx)
}

// strictPoint returns a point inside the inequality at gamma and the Cholesky factor of its P, or a nil
// factor. Solved is false if the equation with the noise seems to have no definite solution.
func (f *Filters) strictPoint(ctx context.Context, p wide.Precision, noise wide.Matrix, inner, gamma float64) (at hamilton.Point, root wide.Matrix, solved bool) {
	outer, noisy := f.At(p).Equation(gamma), f.At(p).Equation(inner)
	noisy.Q = wide.Add(noisy.Q, noise)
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
	return Strict{k, h, storage, highestGain(f.observed(p, k), h, least)}, nil
}

// maxGainDigits is all that double-double knows.
const maxGainDigits = 32

// shortestWithin rounds a central gain to the fewest digits, from those given up, that take only a part of
// the inequality's slack. A change ΔK of the gain adds ΔK·Re·ΔKᵀ to its left side.
func (f *Filters) shortestWithin(p wide.Precision, k *exact.Matrix, at hamilton.Point, digits int) *exact.Matrix {
	innovation := at.Innovation.Slice(0, f.Sensors, 0, f.Sensors)
	for ; digits < maxGainDigits; digits += digits / 2 {
		change := wide.FromExact(hamilton.Carrier(p), exact.Sub(exact.Round(k, digits), k)).Rescale(wide.Reciprocals(f.Scale()), nil)
		if _, fits := wide.Cholesky(wide.Combine(-1, at.Residual, -4, wide.Sandwich(change, innovation))); fits {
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
