package riccati

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// varianceAccuracy is the relative error allowed in the square of an H2 norm, cancellation included.
const varianceAccuracy = 1e-11

// H2Norm returns the root mean square of the output of a system with E = I under white noise of
// intensity W. The error is ErrUnstable or ErrInfiniteNorm if there is none.
func H2Norm(ctx context.Context, s plant.System) (float64, error) {
	r, err := realizeStable(ctx, s)
	switch {
	case err != nil:
		return 0, err
	case !s.Discrete && !exact.IsZero(s.D):
		return 0, ErrInfiniteNorm
	case isSilent(s):
		return 0, nil
	}
	for _, p := range hamilton.Ladder(s.A.Rows()) {
		system := r.At(p)
		gramian, ok := system.Measured().Equation(0).Solve(ctx, p)
		if !ok || !gramian.Accurate() {
			continue
		}
		variance := system.Variance(gramian.P)
		if max(gramian.Error, system.A.Precision().Epsilon())*system.GrossVariance(gramian.P) <= varianceAccuracy*variance {
			return math.Sqrt(variance), nil
		}
	}
	return 0, hamilton.Exhausted(ctx)
}

// Peak is the highest point of a frequency response.
type Peak struct {
	// Level is the H∞ norm.
	Level float64
	// Frequency is in radians per unit of time, and may be +Inf; in discrete time, per step, from 0 to π.
	Frequency float64
	// Direction is the worst input d = Re(Direction·exp(j·Frequency·t)), scaled so that dᴴW⁻¹d = 1.
	Direction []complex128
}

// HinfNorm returns the largest gain of a system with E = I, from the energy dᵀW⁻¹d to that of the
// output, to about 1e-10, or 1e-8 on a large system. It uses the level sets of a Hamiltonian matrix,
// so no peak is too narrow. The error is ErrUnstable if there is no norm.
func HinfNorm(ctx context.Context, s plant.System) (Peak, error) {
	r, err := realizeStable(ctx, s)
	if err != nil {
		return Peak{}, err
	}
	result := Peak{Direction: make([]complex128, s.B.Cols())}
	if isSilent(s) {
		return result, nil
	}
	peak, ok := hamilton.FindPeak(ctx, hamilton.UnrefinedLadder(s.A.Rows()), r.At, 0)
	if !ok {
		return Peak{}, hamilton.Exhausted(ctx)
	}
	result.Level, result.Frequency = peak.Level, peak.Omega
	if s.Discrete {
		result.Frequency = 2 * math.Atan(peak.Omega)
	}
	if white, ok := peak.Curve.Direction(peak.Omega); ok {
		result.Direction = withRealLead(wide.Mul(r.Root(wide.Double), white))
	}
	return result, nil
}

// withRealLead returns the vector with columns [real, imaginary], turned to make its largest entry positive.
func withRealLead(parts wide.Matrix) []complex128 {
	vector, lead := make([]complex128, parts.Rows()), 0
	for k := range vector {
		if vector[k] = complex(parts.At(k, 0), parts.At(k, 1)); cmplx.Abs(vector[k]) > cmplx.Abs(vector[lead]) {
			lead = k
		}
	}
	size := cmplx.Abs(vector[lead])
	turn := cmplx.Conj(vector[lead]) / complex(size, 0)
	for k := range vector {
		vector[k] *= turn
	}
	vector[lead] = complex(size, 0)
	return vector
}

// Response returns, for each frequency, the falling singular values of the weighted response of a
// system with E = I. Frequencies are as in Peak. The system need not be stable; at a pole the values
// are +Inf. Values below 1e-7 of the largest at their frequency are not resolved.
func Response(ctx context.Context, s plant.System, frequencies []float64) ([][]float64, error) {
	r, err := realize(s)
	if err != nil {
		return nil, err
	}
	system, ok := r.At(wide.DoubleDouble).Continuous()
	if !ok {
		return nil, fmt.Errorf("%w: it has a pole at −1", ErrUnstable)
	}
	curve, values := hamilton.NewCurve(system, false), make([][]float64, len(frequencies))
	for k, omega := range frequencies {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if s.Discrete {
			omega = math.Tan(omega / 2)
		}
		if math.IsNaN(omega) {
			return nil, fmt.Errorf("%g is not a frequency", frequencies[k])
		}
		if values[k], ok = curve.Gains(omega); !ok {
			values[k] = wide.Repeat(math.Inf(1), min(s.B.Cols(), s.C.Rows()))
		}
	}
	return values, nil
}

func realizeStable(ctx context.Context, s plant.System) (*hamilton.Realization, error) {
	r, err := realize(s)
	if err != nil {
		return nil, err
	}
	return r, requireStable(ctx, s)
}

// isSilent reports whether the response is identically zero, as its first Markov parameters decide.
func isSilent(s plant.System) bool {
	if !exact.IsZero(s.D) {
		return false
	}
	for k, seen := 0, s.C; k < s.A.Rows() && !exact.IsZero(seen) && !exact.IsZero(s.B); k++ {
		if !exact.IsZero(exact.Mul(seen, s.B)) {
			return false
		}
		seen = exact.Mul(seen, s.A)
	}
	return true
}
