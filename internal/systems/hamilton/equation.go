// Package hamilton is the numerical engine behind Riccati equations and system norms: invariant
// subspaces and imaginary eigenvalues of Hamiltonian matrices, at whatever precision the data need.
package hamilton

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
)

// Equation is the algebraic Riccati equation in filter form, with R symmetric and of any inertia:
//
//	A·P + P·Aᵀ + Q = G·Re⁻¹·Gᵀ,   G = P·Cᵀ + S,     Re = R            (continuous)
//	A·P·Aᵀ − P + Q = G·Re⁻¹·Gᵀ,   G = A·P·Cᵀ + S,   Re = C·P·Cᵀ + R   (discrete)
//
// Its stabilising solution makes A − G·Re⁻¹·C stable. With no rows in C it is a Lyapunov equation.
type Equation struct {
	Discrete      bool
	A, C, Q, S, R wide.Matrix
	// Goal, if positive, is a relative Newton correction after which no more are wanted.
	Goal float64
	// Leeway, if not nil, is a positive diagonal part of Q. Once the residual is small beside it, no more corrections are wanted.
	Leeway wide.Matrix
}

// LyapunovEquation returns A·P + P·Aᵀ + Q = 0, or A·P·Aᵀ − P + Q = 0 in discrete time, for a stable A.
func LyapunovEquation(discrete bool, a, q wide.Matrix) Equation {
	n := a.Rows()
	return Equation{Discrete: discrete, A: a, Q: q, C: wide.Zeros(wide.Double, 0, n), S: wide.Zeros(wide.Double, n, 0), R: wide.Zeros(wide.Double, 0, 0)}
}

// To returns the equation with its data at the precision p.
func (e Equation) To(p wide.Precision) Equation {
	e.A, e.C, e.Q, e.S, e.R = wide.To(p, e.A), wide.To(p, e.C), wide.To(p, e.Q), wide.To(p, e.S), wide.To(p, e.R)
	return e
}

// Point is a symmetric P with what the equation makes of it.
type Point struct {
	P wide.Matrix
	// Gain is G·Re⁻¹, Innovation is Re, and Residual is the left side less the right.
	Gain, Innovation, Residual wide.Matrix
	// Size is the sum of the norms of the terms that make up the residual.
	Size float64
}

// Solution is the stabilising solution of an Equation.
type Solution struct {
	Point
	// Closed solves Lyapunov equations in the closed loop, as it was when last factored.
	Closed *Lyapunov
	// Error is the last Newton correction, in each entry relative to √|Pᵢᵢ·Pⱼⱼ|.
	Error float64
	// Iterations counts sign and Newton steps.
	Iterations int
}

// At evaluates the equation at p. It fails if Re is singular.
func (e Equation) At(p wide.Matrix) (Point, bool) {
	ap := wide.Mul(e.A, p)
	var drift, cross wide.Matrix
	innovation, size := e.R, wide.Norm(e.Q)
	if e.Discrete {
		next := wide.Mul(ap, e.A.T())
		drift, cross = wide.Sub(next, p), wide.Add(wide.Mul(e.C, ap.T()), e.S.T())
		innovation, size = wide.Add(e.R, wide.Sandwich(e.C, p)), size+wide.Norm(next)+wide.Norm(p)
	} else {
		drift, cross, size = wide.He(ap), wide.Add(wide.Mul(e.C, p), e.S.T()), size+2*wide.Norm(ap)
	}
	gain, ok := wide.SolveSymmetric(innovation, cross)
	if !ok {
		return Point{}, false
	}
	quadratic := wide.Mul(cross.T(), gain)
	return Point{
		P: p, Gain: gain.T(), Innovation: innovation,
		Residual: wide.Sub(wide.Add(drift, e.Q), quadratic), Size: size + wide.Norm(quadratic),
	}, true
}

// Scaling returns powers of two d such that the equation is well scaled in the states x/d.
func (e Equation) Scaling() []float64 {
	c := wide.To(wide.Double, e.C).Rescale(wide.UnitScale(e.R), nil)
	a := e.A
	if e.Discrete {
		a = wide.Shift(a, -1)
	}
	return wide.BalanceHamiltonian(a, e.Q, wide.Mul(c.T(), c))
}

// Scaled returns the equation in the states x/d, where P is D⁻¹·P·D⁻¹.
func (e Equation) Scaled(d []float64) Equation {
	shrink := wide.Reciprocals(d)
	e.A, e.C, e.Q, e.S = e.A.Rescale(shrink, d), e.C.Rescale(nil, d), e.Q.Rescale(shrink, shrink), e.S.Rescale(shrink, nil)
	return e
}

// Hamiltonian returns the matrix whose stable subspace [I; P] gives the stabilising solution.
// In discrete time it is the Cayley transform of the extended symplectic pencil, which needs
// neither A nor R to be invertible and fails only if −1 is an eigenvalue.
func (e Equation) Hamiltonian() (wide.Matrix, bool) {
	n, outputs := e.A.Rows(), e.C.Rows()
	if !e.Discrete {
		x, ok := wide.SolveSymmetric(e.R, wide.Beside(e.C, e.S.T()))
		if !ok {
			return nil, false
		}
		seen := wide.ColRange(x, 0, n)
		a := wide.Sub(e.A, wide.Mul(e.S, seen))
		return wide.Block(a.T(), wide.Neg(wide.Mul(e.C.T(), seen)), wide.Sub(wide.Mul(e.S, wide.ColRange(x, n, 2*n)), e.Q), wide.Neg(a)), true
	}
	scale := wide.UnitScale(wide.Add(wide.Diagonal(absDiagonal(e.R)), wide.Mul(e.C, e.C.T())))
	c, s, r := e.C.Rescale(scale, nil), e.S.Rescale(nil, scale), e.R.Rescale(scale, scale)
	pencil := func(z float64) wide.Matrix {
		return wide.Stack(
			wide.Beside(wide.Shift(e.A.T(), -z), wide.Zeros(wide.Double, n, n), c.T()),
			wide.Beside(wide.Neg(e.Q), wide.Shift(wide.Scale(-z, e.A), 1), wide.Neg(s)),
			wide.Beside(s.T(), wide.Scale(z, c), r))
	}
	h, ok := wide.Solve(pencil(-1), pencil(1).Slice(0, 2*n+outputs, 0, 2*n))
	if !ok {
		return nil, false
	}
	return wide.RowRange(h, 0, 2*n), true
}

func absDiagonal(a wide.Matrix) []float64 {
	sizes := make([]float64, a.Rows())
	for i := range sizes {
		sizes[i] = math.Abs(a.At(i, i))
	}
	return sizes
}

// Graph returns the stabilising P from the Hamiltonian at the precision p, unrefined, and the
// iterations taken. Nothing makes P symmetric, so its asymmetry shows its error.
func (e Equation) Graph(ctx context.Context, p wide.Precision) (graph wide.Matrix, steps int, ok bool) {
	n, carrier := e.A.Rows(), e.A.Precision()
	if n == 0 {
		return e.Q, 0, true
	}
	if !e.Discrete {
		// In discrete time the Cayley transform needs the digits that tell slow modes from 1.
		e = e.To(p)
	}
	h, ok := e.Hamiltonian()
	if !ok {
		return nil, 0, false
	}
	h = wide.To(p, h)
	scale := wide.BalanceHamiltonian(h.Slice(0, n, 0, n).T(), h.Slice(n, 2*n, 0, n), h.Slice(0, n, n, 2*n))
	shrink := wide.Reciprocals(scale)
	h = h.Rescale(append(scale[:n:n], shrink...), append(shrink[:n:n], scale...))
	if p == wide.Double && n <= maxSchurOrder {
		graph, ok = schurGraph(h)
	} else {
		graph, steps, ok = signGraph(ctx, h, carrier)
	}
	if !ok {
		return nil, steps, false
	}
	return graph.Rescale(scale, scale), steps, true
}

// schurGraph returns the P for which [I; P] spans the stable subspace of h (Laub's method).
func schurGraph(h wide.Matrix) (wide.Matrix, bool) {
	basis, ok := spectrum.InvariantBasis(wide.Float(h), h.Rows()/2, func(mode complex128) bool { return real(mode) < 0 })
	if !ok {
		return nil, false
	}
	return GraphOf(wide.FromFloat(basis))
}

// GraphOf returns the X for which [I; X] spans the same space as the columns of basis.
func GraphOf(basis wide.Matrix) (wide.Matrix, bool) {
	k := basis.Cols()
	x, ok := wide.Solve(wide.RowRange(basis, 0, k).T(), wide.RowRange(basis, k, basis.Rows()).T())
	if !ok {
		return nil, false
	}
	return x.T(), true
}

// Solve finds the stabilising solution with factorisations at the precision p, and refines it by
// Newton's method on residuals at the equation's own precision until they stop falling.
// Whether the result can be trusted is for the caller to judge, as by Accurate.
func (e Equation) Solve(ctx context.Context, p wide.Precision) (Solution, bool) {
	if e.C.Rows() == 0 {
		return e.Refine(ctx, p, wide.Scale(0, e.Q))
	}
	start, steps, ok := e.Graph(ctx, p)
	if !ok {
		return Solution{}, false
	}
	s, ok := e.Refine(ctx, p, wide.Symmetric(start))
	s.Iterations += steps
	return s, ok
}

// Unrefined returns the Graph as a Solution, whose Error is its asymmetry and which has no Closed.
func (e Equation) Unrefined(ctx context.Context, p wide.Precision) (Solution, bool) {
	graph, steps, ok := e.Graph(ctx, p)
	if !ok {
		return Solution{}, false
	}
	point, ok := e.At(wide.Symmetric(graph))
	return Solution{Point: point, Error: Relative(wide.Sub(graph, graph.T()), graph), Iterations: steps}, ok
}

const (
	// maxNewtonSteps is far more than quadratic convergence needs, and leaves room for steps with old factors.
	maxNewtonSteps = 12
	// negligibleMove is a relative change of P that leaves the closed loop's factors good at any condition.
	negligibleMove = 1e-6
)

// Refine is the Newton iteration of Solve, from a symmetric start that stabilises.
func (e Equation) Refine(ctx context.Context, p wide.Precision, start wide.Matrix) (Solution, bool) {
	return e.Resume(ctx, p, Solution{Point: Point{P: start}})
}

// Resume is Refine from the solution of a nearby equation, whose factors it uses while they serve.
func (e Equation) Resume(ctx context.Context, p wide.Precision, start Solution) (s Solution, ok bool) {
	carrier := e.A.Precision()
	s.Point, ok = e.At(wide.To(carrier, start.P))
	s.Error, s.Closed = math.Inf(1), start.Closed
	for stale := s.Closed == nil; ok && s.Iterations < maxNewtonSteps; {
		if stale {
			if s.Closed, ok = NewLyapunov(ctx, p, e.Discrete, wide.Sub(e.A, wide.Mul(s.Gain, e.C))); !ok {
				break
			}
		}
		correction, previous := s.Closed.Solve(s.Residual), s.Error
		next := wide.Symmetric(wide.Add(s.P, correction))
		s.Error = Relative(correction, next)
		s.Iterations++
		s.Point, ok = e.At(next)
		stalled := s.Error > previous/4
		if s.Error <= e.refinementGoal() || stalled && (s.Error < float64Accuracy || stale && s.Iterations > 3) {
			break
		}
		if ok && e.Leeway != nil && s.excess(e.Leeway) < safeResidual {
			break
		}
		// The old factors serve as long as the closed loop has hardly moved.
		stale = e.C.Rows() > 0 && (stalled && s.Iterations > 2 || s.Error > negligibleMove && s.Error*s.Closed.Condition > safeContraction)
	}
	return s, ok && dense.Finite(s.Error)
}

// Precision returns that of the factors with which the solution was refined.
func (s Solution) Precision() wide.Precision { return s.Closed.precision }

// Accurate reports whether P is good to about float64 and clearly stabilising. A solution that only
// rounding has made stabilising fails, for its error is as large as its margin of stability.
func (s Solution) Accurate() bool {
	return s.Error < float64Accuracy && max(s.Error, s.Closed.precision.Epsilon())*s.Closed.Condition < safeContraction
}

// negligibleVariance is the fraction of the largest diagonal entry of a balanced P below which
// entries are held to an absolute accuracy, since they may be exactly zero.
const negligibleVariance = float64Accuracy

// Deviations returns √|pᵢᵢ|, raised where negligible so that all are positive.
func Deviations(p wide.Matrix) []float64 {
	sizes, floor := absDiagonal(p), 1e-300
	for _, v := range sizes {
		floor = max(floor, negligibleVariance*v)
	}
	for i, v := range sizes {
		sizes[i] = math.Sqrt(v + floor)
	}
	return sizes
}

// Relative returns the largest |dᵢⱼ|/√|pᵢᵢ·pⱼⱼ|.
func Relative(d, p wide.Matrix) (worst float64) {
	sizes := Deviations(p)
	for i, left := range sizes {
		for j, right := range sizes {
			worst = max(worst, math.Abs(d.At(i, j))/(left*right))
		}
	}
	return worst
}
