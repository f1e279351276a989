package epsproof

import (
	"context"
	"math"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// point is the family at one ε as ṡ = A·s + B·d, z − ẑ = C·s + D·d, with x = X·s + Y·d. For the
// objectives that leave d out of the main inequality, B and D are the error system's own and Y is nil.
type point struct {
	a, b, c, d, x, y wide.Matrix
}

func (f *Family) point(eps box.Point) (point, bool) {
	ux, ud := f.split(f.u.at(eps))
	vx, vd := f.split(f.v.at(eps))
	cx, cd := f.split(f.output)
	x, ok := inverse(ux)
	if !ok {
		return point{}, false
	}
	p := point{a: wide.Mul(vx, x), b: f.input().at(eps), c: wide.Mul(cx, x), d: cd, x: x}
	if f.problem.Objective == plant.Hinf {
		p.y = wide.Neg(wide.Mul(x, ud))
		p.b, p.d = wide.Add(vd, wide.Mul(vx, p.y)), wide.Add(cd, wide.Mul(cx, p.y))
	}
	return p, true
}

// inverse returns a⁻¹ for a matrix whose rows differ greatly in size, as ε makes them, or false if it is singular.
func inverse(a wide.Matrix) (wide.Matrix, bool) {
	rows := make([]float64, a.Rows())
	for i := range rows {
		rows[i] = 1 / wide.Norm(row(a, i))
	}
	m, _, ok := wide.Inverse(a.Rescale(rows, nil))
	if !ok || !finite(m) {
		return nil, false
	}
	return m.Rescale(nil, rows), true
}

// spread estimates the square of each state's size per unit of noise, in the sense of the objective.
// A margin in inverse proportion to it costs every state the same share of the level.
func (f *Family) spread(ctx context.Context, p point) []float64 {
	sizes := make([]float64, f.states)
	switch f.problem.Objective {
	case plant.Hinf:
		for _, response := range p.responses() {
			for i := range sizes {
				size := wide.Norm(row(response, i))
				sizes[i] = max(sizes[i], size*size)
			}
		}
	case plant.H2:
		if gramian, ok := p.solve(ctx, hamilton.LyapunovEquation(false, p.a, wide.Mul(p.b, p.b.T()))); ok {
			covariance := wide.Sandwich(p.x, gramian)
			for i := range sizes {
				sizes[i] = math.Abs(covariance.At(i, i))
			}
		}
	}
	// The floor follows the regular states, which do not grow as ε → 0.
	least := 0.0
	for i, size := range sizes {
		if f.singular[i] == regular {
			least = max(least, limits.SpreadFloor*size)
		}
	}
	for i := range sizes {
		if sizes[i] = max(sizes[i], least); !(sizes[i] > 0) {
			sizes[i] = 1
		}
	}
	return sizes
}

// responses returns the real and imaginary parts, side by side, of the transfer function from d to x
// at frequencies where it is likely to peak.
func (p point) responses() []wide.Matrix {
	response := wide.NewResponse(p.a, p.b, p.x, p.y)
	var responses []wide.Matrix
	for _, frequency := range hamilton.Probes(hamilton.System{A: p.a, B: p.b, C: p.x, D: p.y}) {
		if re, im, ok := response.At(frequency); ok {
			responses = append(responses, wide.Beside(re, im))
		}
	}
	return responses
}

// storage returns the Q that meets the claim's inequality at the point with the margin
// share·(xᵀ·weight·x + |d|²) exactly, or false if there is none. Q is smooth in ε.
func (f *Family) storage(ctx context.Context, p point, weight wide.Matrix, share float64) (wide.Matrix, bool) {
	cost := wide.Scale(share, wide.Sandwich(p.x.T(), weight))
	if f.problem.Objective != plant.Stability {
		cost = wide.Add(cost, wide.Mul(p.c.T(), p.c))
	}
	equation := hamilton.LyapunovEquation(false, p.a.T(), cost)
	if f.problem.Objective == plant.Hinf {
		direct := wide.Symmetric(wide.Shift(wide.AddScaled(wide.Mul(p.d.T(), p.d), share, wide.Sandwich(p.y.T(), weight)), share-1))
		if _, ok := wide.Cholesky(wide.Neg(direct)); !ok {
			return nil, false
		}
		equation.C, equation.R = p.b.T(), direct
		equation.S = wide.AddScaled(wide.Mul(p.c.T(), p.d), share, wide.Mul(p.x.T(), weight, p.y))
	}
	q, ok := p.solve(ctx, equation)
	if !ok {
		return nil, false
	}
	if f.problem.Objective == plant.H2 && !(wide.Trace(wide.Add(wide.Sandwich(p.b.T(), q), wide.Mul(p.d.T(), p.d))) < 1) {
		return nil, false
	}
	_, ok = wide.Cholesky(q)
	return q, ok
}

// solve returns the stabilising solution. Most calls are expected to find none, so the precision is
// chosen once, by the point's stiffness, and not raised after a failure.
func (p point) solve(ctx context.Context, e hamilton.Equation) (wide.Matrix, bool) {
	precision := wide.Double
	if reverse, ok := inverse(p.a); !ok || wide.Norm(p.a)*wide.Norm(reverse) > limits.StiffPoint {
		precision = wide.DoubleDouble
	}
	e = e.To(precision)
	scale := e.Scaling()
	solution, ok := e.Scaled(scale).Solve(ctx, precision)
	if !ok || !(solution.Error < limits.PointAccuracy) {
		return nil, false
	}
	return wide.To(wide.Double, solution.P.Rescale(scale, scale)), true
}
