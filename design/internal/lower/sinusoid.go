package lower

import (
	"context"
	"math"
	"math/big"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// peak finds the largest gain from unseen sinusoids to z, unless that is far below gamma.
// In discrete time its Omega is the tangent of half the angle.
func (s search) peak(ctx context.Context) (hamilton.Peak, bool) {
	m := s.model
	m.F = exact.Zeros(m.F.Dims())
	// A stable observer moves the poles off the axis, and changes nothing where y = 0.
	kalman, err := riccati.Kalman(ctx, m)
	if err != nil {
		m = withFaintNoise(m)
		if kalman, err = riccati.Kalman(ctx, m); err != nil {
			return hamilton.Peak{}, false
		}
	}
	observed := m.Error(kalman.K, nil)
	r := &hamilton.Realization{
		Discrete: m.Discrete, A: observed.A, B: observed.B, W: m.W, Sensors: m.C.Rows(), C: exact.Stack(m.C, m.L),
		D: exact.Stack(m.D, exact.Beside(s.model.F, exact.ColRange(m.F, s.model.F.Cols(), m.F.Cols()))),
	}
	return hamilton.FindPeak(ctx, hamilton.UnrefinedLadder(m.A.Rows()), r.At, s.gamma)
}

const (
	// faint is the size of added noise, relative to balanced states: too small to move a level by its margin.
	faint = 1e-10
	// blindNoise is for a sensor that sees no state, to which any noise will do.
	blindNoise = 1e-30
)

// withFaintNoise adds noise to every state and sensor, so that a Kalman filter exists.
func withFaintNoise(m plant.Model) plant.Model {
	r := &hamilton.Realization{Discrete: m.Discrete, A: m.A, B: m.B, C: m.C, D: m.D, W: m.W}
	c := r.At(wide.Double).C
	var sizes []*big.Rat
	for _, scale := range r.Scale() {
		sizes = append(sizes, exact.Decimal(faint*scale, 1))
	}
	for i := range c.Rows() {
		sizes = append(sizes, exact.Decimal(faint*wide.Norm(wide.RowRange(c, i, i+1))+blindNoise, 1))
	}
	noise, n := exact.Diagonal(sizes), m.A.Rows()
	m.B, m.D = exact.Beside(m.B, exact.RowRange(noise, 0, n)), exact.Beside(m.D, exact.RowRange(noise, n, len(sizes)))
	m.F, m.W = exact.Beside(m.F, exact.Zeros(m.F.Rows(), len(sizes))), exact.BlockDiagonal(m.W, exact.Identity(len(sizes)))
	return m
}

// keptExcess is the share of the peak's excess over gamma that a shorter frequency must keep, for the rounding of the mixture.
const keptExcess = 0.125

// exactSinusoid proposes exact sinusoids at the shortest frequencies whose gain still exceeds gamma.
func (s search) exactSinusoid(ctx context.Context, peak hamilton.Peak) (*certificates.Lower, bool) {
	frequencies := []float64{0, math.Inf(1)}
	for digits := 1; digits <= limits.FloatDigits && !math.IsInf(peak.Omega, 1); digits++ {
		frequencies = append(frequencies, exact.ToFloat(exact.Decimal(peak.Omega, digits)))
	}
	enough := s.gamma + keptExcess*min(peak.Level-s.gamma, s.gamma)
	for _, omega := range frequencies {
		if peak.Curve.Gain(omega) < enough {
			continue
		}
		// Faint noise can show a gain at 0 or ∞ that the plant only approaches, so those are not the last word.
		if bound, found := s.strongest(ctx, omega); found || omega != 0 && !math.IsInf(omega, 1) {
			return bound, found
		}
	}
	return nil, false
}

// phasorEquations returns the equations of the unseen solutions [s; d]·exp(jωt) of the reduced
// model, in the real part and then the imaginary. At 0 and ∞ the real part is enough.
func (s search) phasorEquations(omega float64) *plant.Matrix {
	m := s.model
	now, next, sensors := exact.Beside(m.E, exact.Zeros(m.B.Dims())), exact.Beside(m.A, m.B), exact.Beside(m.C, m.D)
	if m.Discrete {
		// next = now·(1 + jω)/(1 − jω) is rational on the unit circle.
		now, next = exact.Add(next, now), exact.Sub(next, now)
	}
	switch {
	case omega == 0:
		return exact.Stack(next, sensors)
	case math.IsInf(omega, 1):
		return exact.Stack(now, sensors)
	}
	now = exact.Scale(exact.Decimal(omega, 0), now)
	return exact.Stack(exact.Block(next, now, exact.Neg(now), next), exact.BlockDiagonal(sensors, sensors))
}

// mixtureDigits are the lengths to which the best mixture is rounded. The second serves noises of very unlike size.
var mixtureDigits = [...]int{10, 40}

// strongest proposes the unseen sinusoid at ω with the largest gain.
func (s search) strongest(ctx context.Context, omega float64) (*certificates.Lower, bool) {
	kernel, ok := subspace.NewKernel(s.phasorEquations(omega))
	if !ok {
		return nil, false
	}
	mixture, ok := s.bestMixture(kernel.Basis())
	if !ok {
		return nil, false
	}
	length := s.model.A.Rows() + s.model.B.Cols()
	for _, digits := range mixtureDigits {
		phasor, ok := kernel.Vector(ctx, exact.Round(mixture, digits))
		if !ok {
			return nil, false
		}
		if phasor.Rows() > length {
			phasor = exact.Beside(exact.RowRange(phasor, 0, length), exact.RowRange(phasor, length, 2*length))
		}
		if bound, ok := s.accept(ctx, func(l *certificates.Lower) { l.Signals = s.lift(phasor) }); ok {
			return bound, true
		}
	}
	return nil, false
}

// bestMixture returns the combination of the phasors with the most power in z for its energy.
func (s search) bestMixture(phasors wide.Matrix) (*plant.Matrix, bool) {
	m, p, count := s.model, phasors.Precision(), phasors.Cols()
	target, length := wide.FromExact(p, exact.Beside(m.L, m.F)), m.A.Rows()+m.B.Cols()
	energy, power := wide.Zeros(p, count, count), wide.Zeros(p, count, count)
	for from := 0; from < phasors.Rows(); from += length {
		part := wide.RowRange(phasors, from, from+length)
		d, z := wide.RowRange(part, m.A.Rows(), length), wide.Mul(target, part)
		weighted, ok := wide.SolveSymmetric(wide.FromExact(p, m.W), d)
		if !ok {
			return nil, false
		}
		energy, power = wide.Add(energy, wide.Mul(d.T(), weighted)), wide.Add(power, wide.Mul(z.T(), z))
	}
	root, ok := wide.Cholesky(energy)
	if !ok || count == 0 {
		return nil, false
	}
	whiten, _, ok := wide.Inverse(root)
	if !ok {
		return nil, false
	}
	_, best, ok := wide.LeastEigenvector(wide.Neg(wide.Sandwich(whiten, power)))
	if !ok {
		return nil, false
	}
	best = wide.Mul(whiten.T(), best)
	return wide.Exact(wide.Flush(best, math.Pow(wide.DoubleDouble.Epsilon(), 2)*wide.Norm(best)))
}
