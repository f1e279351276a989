package hamilton

import (
	"math"

	"example.com/lmiverify/internal/algebra/wide"
)

// System is σx = A·x + B·u with output C·x + D·u, where u is white or of unit weight.
// The first Sensors outputs are measurements y, and the others are targets z.
type System struct {
	Discrete   bool
	A, B, C, D wide.Matrix
	Sensors    int
}

// Measured returns the system with the outputs y alone.
func (s System) Measured() System {
	s.C, s.D = wide.RowRange(s.C, 0, s.Sensors), wide.RowRange(s.D, 0, s.Sensors)
	return s
}

// Targets returns the system with the outputs z alone.
func (s System) Targets() System {
	s.C, s.D, s.Sensors = wide.RowRange(s.C, s.Sensors, s.C.Rows()), wide.RowRange(s.D, s.Sensors, s.D.Rows()), 0
	return s
}

// Dual returns the transposed system, which has no sensors.
func (s System) Dual() System {
	return System{Discrete: s.Discrete, A: s.A.T(), B: s.C.T(), C: s.B.T(), D: s.D.T()}
}

// Observed returns the system whose state is the error of the observer with the gain k on y.
func (s System) Observed(k wide.Matrix) System {
	y := s.Measured()
	s.A, s.B = wide.Sub(s.A, wide.Mul(k, y.C)), wide.Sub(s.B, wide.Mul(k, y.D))
	return s
}

// Variance returns tr(C·P·Cᵀ + D·Dᵀ).
func (s System) Variance(p wide.Matrix) float64 {
	return wide.Inner(wide.Mul(s.C, p), s.C) + math.Pow(wide.Norm(s.D), 2)
}

// Deviations returns the square roots of the diagonal of C·P·Cᵀ + D·Dᵀ.
func (s System) Deviations(p wide.Matrix) []float64 {
	weighted, levels := wide.Mul(s.C, p), make([]float64, s.C.Rows())
	for i := range levels {
		row := func(m wide.Matrix) wide.Matrix { return wide.RowRange(m, i, i+1) }
		levels[i] = math.Sqrt(max(0, wide.Inner(row(weighted), row(s.C))+math.Pow(wide.Norm(row(s.D)), 2)))
	}
	return levels
}

// GrossVariance returns what tr(C·P·Cᵀ) would be if nothing cancelled.
func (s System) GrossVariance(p wide.Matrix) float64 {
	return math.Pow(wide.Norm(s.C.Rescale(nil, Deviations(p))), 2)
}

// To returns the system at the precision p.
func (s System) To(p wide.Precision) System {
	s.A, s.B, s.C, s.D = wide.To(p, s.A), wide.To(p, s.B), wide.To(p, s.C), wide.To(p, s.D)
	return s
}

// Scaled returns the system in the states x/d.
func (s System) Scaled(d []float64) System {
	s.A, s.B, s.C = wide.Similar(s.A, d), s.B.Rescale(wide.Reciprocals(d), nil), s.C.Rescale(nil, d)
	return s
}

// twin returns the same system with other rounding errors, as large as those that it has.
func (s System) twin() System {
	factors := wide.Build(1, s.A.Rows(), func(_, j int) float64 { return 1 + float64(j%7+1)/11 })
	stretch := wide.To(s.A.Precision(), wide.Diagonal(wide.Float(factors).RawMatrix().Data))
	shrink, _, _ := wide.Inverse(stretch)
	s.A, s.B, s.C = wide.Mul(stretch, wide.Mul(shrink, s.A).T()).T(), wide.Mul(shrink, s.B), wide.Mul(s.C, stretch)
	return s
}

// Cayley returns (a + I)⁻¹·(a − I), which has in the left half plane the modes that a has in the unit
// disc, and (a + I)⁻¹. It fails if −1 is a mode.
func Cayley(a wide.Matrix) (transformed, resolvent wide.Matrix, ok bool) {
	if resolvent, _, ok = wide.Inverse(wide.Shift(a, 1)); !ok {
		return nil, nil, false
	}
	return wide.Mul(resolvent, wide.Shift(a, -1)), resolvent, true
}

// Continuous returns, for a discrete system, the one whose response at ω is that of s at the angle
// 2·atan(ω). It fails if −1 is a pole.
func (s System) Continuous() (System, bool) {
	if !s.Discrete {
		return s, true
	}
	a, resolvent, ok := Cayley(s.A)
	if !ok {
		return System{}, false
	}
	b := wide.Mul(resolvent, s.B)
	return System{
		A: a, B: b, Sensors: s.Sensors,
		C: wide.Scale(2, wide.Mul(s.C, resolvent)), D: wide.Sub(s.D, wide.Mul(s.C, b)),
	}, true
}

// Equation returns the H∞ filter equation, in which z is a measurement of variance −γ².
// With no targets it is the Kalman filter's, and with no sensors that of the bounded real lemma.
func (s System) Equation(gamma float64) Equation {
	levels := wide.Repeat(gamma, s.C.Rows())
	clear(levels[:s.Sensors])
	level := wide.To(s.A.Precision(), wide.Diagonal(levels)).Rescale(levels, nil)
	return Equation{
		Discrete: s.Discrete, A: s.A, C: s.C,
		Q: wide.Mul(s.B, s.B.T()), S: wide.Mul(s.B, s.D.T()), R: wide.Sub(wide.Mul(s.D, s.D.T()), level),
	}
}
