package hamilton

import (
	"math"

	"example.com/lmiverify/internal/algebra/wide"
)

const maxBalanceSweeps = 40

// balance returns powers of two d such that, in the states x/d, the Hamiltonian [aᵀ g; q a] has a
// small norm: a becomes D⁻¹·a·D, q becomes D⁻¹·q·D⁻¹ and g becomes D·g·D.
func balance(a, q, g wide.Matrix) []float64 {
	n := a.Rows()
	d := wide.Repeat(1, n)
	if n == 0 {
		return d
	}
	af, qf, gf := wide.Float(a), wide.Float(q), wide.Float(g)
	for sweep, moved := 0, true; moved && sweep < maxBalanceSweeps; sweep++ {
		moved = false
		for i := range n {
			var in, out float64
			row, noise, seen := af.RawRowView(i), qf.RawRowView(i), gf.RawRowView(i)
			for j, other := range d {
				if j != i {
					in += math.Abs(row[j])*other + math.Abs(noise[j])/other
					out += math.Abs(af.At(j, i))/other + math.Abs(seen[j])*other
				}
			}
			// A state that nothing drives, or that nothing sees, is weighed against its own rate.
			if in+math.Abs(noise[i]) == 0 {
				in = math.Abs(row[i]) * d[i]
			}
			if out+math.Abs(seen[i]) == 0 {
				out = math.Abs(row[i]) / d[i]
			}
			falling := func(x float64) float64 { return (2*in + math.Abs(noise[i])/x) / x }
			rising := func(x float64) float64 { return (2*out + math.Abs(seen[i])*x) * x }
			if falling(d[i]) == 0 || rising(d[i]) == 0 {
				continue
			}
			for _, factor := range []float64{2, 0.5} {
				for x := d[i] * factor; falling(x)+rising(x) < 0.95*(falling(d[i])+rising(d[i])); x *= factor {
					d[i], moved = x, true
				}
			}
		}
	}
	return d
}

// Scaling returns powers of two d such that the equation is well scaled in the states x/d.
func (e Equation) Scaling() []float64 {
	c := wide.To(wide.Double, e.C).Rescale(unitScale(e.R), nil)
	a := e.A
	if e.Discrete {
		a = wide.Shift(a, -1)
	}
	return balance(a, e.Q, wide.Mul(c.T(), c))
}

// Scaled returns the equation in the states x/d, where P is D⁻¹·P·D⁻¹.
func (e Equation) Scaled(d []float64) Equation {
	shrink := wide.Reciprocals(d)
	e.A, e.C, e.Q, e.S = e.A.Rescale(shrink, d), e.C.Rescale(nil, d), e.Q.Rescale(shrink, shrink), e.S.Rescale(shrink, nil)
	return e
}
