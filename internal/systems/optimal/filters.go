// Package optimal finds the Kalman and H∞ filters of a model, and their least levels, by Riccati
// equations. Package riccati is its public face.
package optimal

import (
	"math/big"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// Filters holds the Riccati equations of one model, and remembers what several questions share.
// It is safe for concurrent use.
type Filters struct {
	// The realization has the outputs [y; z], and process noise that is free of the sensors' noise.
	*hamilton.Realization
	// Offset is the gain that has taken the correlated noise out, and that every gain must have added.
	Offset *exact.Matrix

	model plant.Model
	// direct is a basis of the range of the direct term.
	direct    *exact.Matrix
	noiseFree bool
	kalman    memo[hamilton.Solution]
	least     memo[Level]
	// The prices are those of noise to the Kalman filter's error.
	variancePrice, gainPrice memo[wide.Matrix]
}

// New takes a well-formed model with E = I. The error is hamilton.ErrNoiseFreeSensor.
func New(m plant.Model) (*Filters, error) {
	f := &Filters{
		Realization: &hamilton.Realization{
			Discrete: m.Discrete, A: m.A, B: m.B, C: exact.Stack(m.C, m.L), D: exact.Stack(m.D, m.F), W: m.W, Sensors: m.C.Rows(),
		},
		Offset: exact.Zeros(m.A.Rows(), m.C.Rows()), model: m, direct: exact.PickRows(m.Direct.T(), exact.IndependentRows(m.Direct.T())).T(),
	}
	weighted := exact.Mul(m.D, m.W)
	noise, cross := exact.Mul(weighted, m.D.T()), exact.Mul(weighted, m.B.T())
	switch f.noiseFree = !exact.PositiveDefinite(noise); {
	case f.noiseFree && (!m.Discrete || !excitesEverySensor(m)):
		return nil, hamilton.ErrNoiseFreeSensor
	case !exact.IsZero(cross):
		// Done exactly, this leaves no rounding where the noises cancel.
		offset, _ := exact.Solve(noise, cross)
		f.Offset = offset.T()
		f.A, f.B = exact.Sub(m.A, exact.Mul(f.Offset, m.C)), exact.Sub(m.B, exact.Mul(f.Offset, m.D))
	}
	return f, nil
}

// HasNoiseFreeSensor reports that D·W·Dᵀ is singular, which only discrete time allows.
func (f *Filters) HasNoiseFreeSensor() bool { return f.noiseFree }

// Filter is σx̂ = A x̂ + K (y − C x̂), ẑ = L x̂ + H (y − C x̂).
type Filter struct {
	// Solution is that of its Riccati equation, in balanced states.
	hamilton.Solution
	K, H *exact.Matrix
	// Level is the H2 norm of the error of the Kalman filter, or the γ of an H∞ filter.
	Level float64
}

func (f *Filters) filter(s hamilton.Solution, gain wide.Matrix, h *exact.Matrix, level float64) (Filter, error) {
	k, err := hamilton.ToExact(gain, f.Scale(), nil)
	if err != nil {
		return Filter{}, err
	}
	return Filter{s, exact.Add(k, f.Offset), h, level}, nil
}

// excitesEverySensor reports whether the response from d to y has full row rank at an arbitrary point.
func excitesEverySensor(m plant.Model) bool {
	shifted := exact.Sub(m.A, exact.Scale(big.NewRat(1000003, 999331), m.E))
	return subspace.GenericRank(exact.Block(shifted, m.B, m.C, m.D)) == m.A.Rows()+m.C.Rows()
}

// innovations is the covariance of the prediction error of [y; z], split after y.
type innovations struct {
	// regression is Szy·Syy⁻¹, and unexplained is Szz − Szy·Syy⁻¹·Syz.
	zz, regression, unexplained wide.Matrix
}

// newInnovations returns the innovations when the state has the covariance p. It fails if Syy is singular.
func newInnovations(s hamilton.System, p wide.Matrix) (innovations, bool) {
	all, y := wide.Mul(s.D, s.D.T()), s.Sensors
	if s.Discrete {
		all = wide.Add(all, wide.Sandwich(s.C, p))
	}
	size := all.Rows()
	zz, yz := all.Slice(y, size, y, size), all.Slice(0, y, y, size)
	share, ok := wide.SolveSymmetric(all.Slice(0, y, 0, y), yz)
	if !ok {
		return innovations{}, false
	}
	return innovations{zz, share.T(), wide.Sub(zz, wide.Mul(share.T(), yz))}, true
}

// instant returns the square of the least level that the direct term can reach within one instant.
// By Parrott's theorem it is set by what y cannot explain, or by what the term may not touch.
func (f *Filters) instant(s innovations) float64 {
	untouched := s.zz
	if f.direct.Cols() > 0 {
		u := wide.FromExact(s.zz.Precision(), f.direct)
		coordinates, _ := wide.SolveSymmetric(wide.Mul(u.T(), u), u.T())
		untouched = wide.Sandwich(wide.Shift(wide.Mul(u, coordinates), -1), s.zz)
	}
	return max(spectrum.Largest(wide.Float(untouched)), spectrum.Largest(wide.Float(s.unexplained)))
}

// directTerm returns the allowed H that is closest to the regression of z on y, in the norm of metric⁻¹.
func (f *Filters) directTerm(s innovations, metric wide.Matrix) (*exact.Matrix, error) {
	if f.direct.Cols() == 0 {
		return exact.Zeros(s.regression.Rows(), f.Sensors), nil
	}
	u := wide.FromExact(s.zz.Precision(), f.direct)
	weighted, ok := wide.SolveSymmetric(metric, u)
	if !ok {
		return nil, hamilton.ErrPrecision
	}
	g, ok := wide.SolveSymmetric(wide.Mul(weighted.T(), u), wide.Mul(weighted.T(), s.regression))
	if !ok {
		return nil, hamilton.ErrPrecision
	}
	coefficients, err := hamilton.ToExact(g, nil, nil)
	if err != nil {
		return nil, err
	}
	return exact.Mul(f.direct, coefficients), nil
}
