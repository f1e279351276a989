package hamilton

import (
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
)

// Curve is the gain of a continuous system over frequency: from the inputs that y does not see, to z.
// Without sensors that is the plain frequency response; with them, what no filter can improve on.
type Curve struct {
	sensors    int
	transposed bool
	response   wide.Response
}

// NewCurve prepares the evaluation on the side with fewer signals, or with otherSide on the one
// with more, which rounds differently.
func NewCurve(s System, otherSide bool) Curve {
	c := Curve{sensors: s.Sensors, transposed: s.C.Rows() < s.B.Cols() != otherSide}
	if c.transposed {
		s = s.Dual()
	}
	c.response = wide.NewResponse(s.A, s.B, s.C, s.D)
	return c
}

// embed writes re + j·im as a real matrix, in which every singular value is doubled.
func embed(re, im wide.Matrix) wide.Matrix { return wide.Embed(re, im, 0, re.Rows()) }

// parts returns the real and imaginary parts of the whole response, or false at a pole.
func (c Curve) parts(omega float64) (re, im wide.Matrix, ok bool) {
	if re, im, ok = c.response.At(omega); ok && c.transposed {
		re, im = re.T(), im.T()
	}
	return re, im, ok
}

// at returns the embedded response from the unseen inputs to z, in float64.
func (c Curve) at(omega float64) (wide.Matrix, bool) {
	re, im, ok := c.parts(omega)
	if !ok {
		return nil, false
	}
	return unseen(wide.Embed(re, im, 0, c.sensors), wide.Embed(re, im, c.sensors, re.Rows()))
}

// unseen returns the response z to the inputs that the response y does not see, in float64.
func unseen(y, z wide.Matrix) (wide.Matrix, bool) {
	z, ok := wide.Unexplained(z, y)
	if !ok {
		return nil, false
	}
	return wide.To(wide.Double, z), true
}

// Gain returns the largest singular value at ω, which is infinite at a pole.
func (c Curve) Gain(omega float64) float64 {
	g, ok := c.at(omega)
	if !ok {
		return math.Inf(1)
	}
	return spectrum.Norm(dense.Of(wide.Float(g)))
}

// TargetGain returns the Gain to z from all inputs, seen or not.
func (c Curve) TargetGain(omega float64) float64 {
	re, im, ok := c.parts(omega)
	if !ok {
		return math.Inf(1)
	}
	return spectrum.Norm(dense.Of(wide.Float(wide.Embed(re, im, c.sensors, re.Rows()))))
}

// Gains returns every singular value at ω, falling, or false at a pole.
func (c Curve) Gains(omega float64) ([]float64, bool) {
	g, ok := c.at(omega)
	if !ok {
		return nil, false
	}
	if g.Rows() > g.Cols() {
		g = g.T()
	}
	squares, ok := spectrum.Symmetric(wide.Float(wide.Mul(g, g.T())))
	gains := make([]float64, len(squares)/2)
	for k := range gains {
		gains[k] = math.Sqrt(max(squares[2*k+1], 0))
	}
	slices.Reverse(gains)
	return gains, ok
}

// Direction returns the input of unit length that attains the Gain, as columns [real, imaginary].
func (c Curve) Direction(omega float64) (wide.Matrix, bool) {
	g, ok := c.at(omega)
	if !ok || g.Cols() == 0 {
		return nil, false
	}
	_, best, ok := wide.LeastEigenvector(wide.Neg(wide.Mul(g.T(), g)))
	if !ok {
		return nil, false
	}
	half := g.Cols() / 2
	return wide.Beside(wide.RowRange(best, 0, half), wide.RowRange(best, half, 2*half)), true
}

// Phasor returns (s·I − a)⁻¹·b, where b and the result have the columns [real, imaginary]. It fails at a pole.
func Phasor(a wide.Matrix, s complex128, b wide.Matrix) (wide.Matrix, bool) {
	n, shifted := a.Rows(), wide.Shift(wide.Neg(a), real(s))
	if imag(s) == 0 {
		return wide.Solve(shifted, b)
	}
	x, ok := wide.Solve(embed(shifted, wide.Scale(imag(s), wide.Identity(n))), wide.Stack(wide.ColRange(b, 0, 1), wide.ColRange(b, 1, 2)))
	if !ok {
		return nil, false
	}
	return wide.Beside(wide.RowRange(x, 0, n), wide.RowRange(x, n, 2*n)), true
}

// GainAt returns the Gain of a system's Curve at one frequency, which in discrete time is the tangent of
// half the angle. At 0 and ∞ the response is real, and needs no Hessenberg form.
func GainAt(s System, omega float64) float64 {
	s, ok := s.Continuous()
	switch {
	case !ok:
		return math.Inf(1)
	case omega != 0 && !math.IsInf(omega, 1):
		return NewCurve(s, false).Gain(omega)
	}
	response := s.D
	if omega == 0 {
		x, ok := wide.Solve(s.A, s.B)
		if !ok {
			return math.Inf(1)
		}
		response = wide.Sub(s.D, wide.Mul(s.C, x))
	}
	g, ok := unseen(wide.RowRange(response, 0, s.Sensors), wide.RowRange(response, s.Sensors, response.Rows()))
	if !ok {
		return math.Inf(1)
	}
	return spectrum.Norm(dense.Of(wide.Float(g)))
}
