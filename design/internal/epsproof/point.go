package epsproof

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// point is the family at one ε as ṡ = A·s + B·d, z − ẑ = C·s + D·d, with x = X·s + Y·d. For the
// objectives that leave d out of the main inequality, B and D are the error system's own and Y is nil.
type point struct {
	a, b, c, d, x, y *mat.Dense
}

func (f *Family) point(eps []float64) (point, bool) {
	ux, ud := f.split(f.u.at(eps))
	vx, vd := f.split(f.v.at(eps))
	cx, cd := f.split(f.output)
	x, ok := inverse(ux)
	if !ok {
		return point{}, false
	}
	p := point{a: product(vx, x), b: f.input().at(eps), c: product(cx, x), d: cd, x: x}
	if f.problem.Objective == plant.Hinf {
		p.y = scaled(-1, product(x, ud))
		p.b, p.d = plus(vd, 1, product(vx, p.y)), plus(cd, 1, product(cx, p.y))
	}
	return p, true
}

// spread estimates the square of each state's size per unit of noise, in the sense of the objective.
// A margin in inverse proportion to it costs every state the same share of the level.
func (f *Family) spread(ctx context.Context, p point) []float64 {
	const floor = 1e-8
	sizes := make([]float64, f.states)
	switch f.problem.Objective {
	case plant.Hinf:
		for _, response := range p.responses() {
			for i := range sizes {
				sizes[i] = max(sizes[i], mat.Dot(response.RowView(i), response.RowView(i)))
			}
		}
	case plant.H2:
		if gramian, ok := p.solve(ctx, lyapunov(p.a, product(p.b, p.b.T()))); ok {
			covariance := product(p.x, gramian, p.x.T())
			for i := range sizes {
				sizes[i] = math.Abs(covariance.At(i, i))
			}
		}
	}
	// The floor follows the light states, which do not grow as ε → 0.
	least := 0.0
	for i, size := range sizes {
		if f.heavy[i] == light {
			least = max(least, floor*size)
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
func (p point) responses() []*mat.Dense {
	s := hamilton.System{A: wide.FromFloat(p.a), B: wide.FromFloat(p.b), C: wide.FromFloat(p.x), D: wide.FromFloat(p.y)}
	response := wide.NewResponse(s.A, s.B, s.C, s.D)
	var responses []*mat.Dense
	for _, frequency := range hamilton.Probes(s) {
		if re, im, ok := response.At(frequency); ok {
			responses = append(responses, wide.Float(wide.Beside(re, im)))
		}
	}
	return responses
}

// storage returns the Q that meets the claim's inequality at the point with the margin
// share·(xᵀ·weight·x + |d|²) exactly, or false if there is none. Q is smooth in ε.
func (f *Family) storage(ctx context.Context, p point, weight *mat.Dense, share float64) (*mat.Dense, bool) {
	cost := scaled(share, product(p.x.T(), weight, p.x))
	if f.problem.Objective != plant.Stability {
		cost.Add(cost, product(p.c.T(), p.c))
	}
	equation := lyapunov(p.a.T(), cost)
	if f.problem.Objective == plant.Hinf {
		_, inputs := p.b.Dims()
		direct := plus(plus(product(p.d.T(), p.d), share, product(p.y.T(), weight, p.y)), share-1, identity(inputs))
		if _, ok := cholesky(scaled(-1, direct)); !ok {
			return nil, false
		}
		equation.C, equation.R = wide.FromFloat(p.b.T()), wide.FromFloat(symmetric(direct))
		equation.S = wide.FromFloat(plus(product(p.c.T(), p.d), share, product(p.x.T(), weight, p.y)))
	}
	q, ok := p.solve(ctx, equation)
	if !ok {
		return nil, false
	}
	if f.problem.Objective == plant.H2 && !(mat.Trace(plus(product(p.b.T(), q, p.b), 1, product(p.d.T(), p.d))) < 1) {
		return nil, false
	}
	_, ok = cholesky(q)
	return q, ok
}

// lyapunov returns the equation A·P + P·Aᵀ + Q = 0.
func lyapunov(a mat.Matrix, q *mat.Dense) hamilton.Equation {
	n, _ := a.Dims()
	return hamilton.Equation{
		A: wide.FromFloat(a), Q: wide.FromFloat(symmetric(q)),
		C: wide.Zeros(wide.Double, 0, n), S: wide.Zeros(wide.Double, n, 0), R: wide.Zeros(wide.Double, 0, 0),
	}
}

// solve returns the stabilising solution. Most calls are expected to find none, so the precision is
// chosen once, by the point's stiffness, and not raised after a failure.
func (p point) solve(ctx context.Context, e hamilton.Equation) (*mat.Dense, bool) {
	const stiff, accuracy = 1e8, 1e-6
	precision := wide.Double
	if reverse, ok := inverse(p.a); !ok || mat.Norm(p.a, 1)*mat.Norm(reverse, 1) > stiff {
		precision = wide.DoubleDouble
	}
	for _, m := range []*wide.Matrix{&e.A, &e.C, &e.Q, &e.S, &e.R} {
		*m = wide.To(precision, *m)
	}
	scale := e.Scaling()
	solution, ok := e.Scaled(scale).Solve(ctx, precision)
	if !ok || !(solution.Error < accuracy) {
		return nil, false
	}
	return wide.Float(solution.P.Rescale(scale, scale)), true
}
