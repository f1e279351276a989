package simulate

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Alexander's two-stage method, of order 2: L-stable, and its last stage is the new state,
// which therefore satisfies the algebraic equations.
const (
	stageWeight = 1 - math.Sqrt2/2
	substeps    = 2
	// maxSplits is how often a substep is halved when Newton's iteration fails.
	maxSplits = 8
)

var errEscaped = fmt.Errorf("%w: the plant left the region where its equations have a solution; try a smaller amplitude", errDiverged)

// nonlinear steps the true plant, from its equilibrium, and the linear filter on its measurements.
type nonlinear struct {
	*run
	eps, phase float64
	e          *mat.Dense
	filter     *stateSpace
	// x and xi are the states of the plant and of the filter, and u is the noise of this step.
	x, xi, u []float64
}

func (r *run) newNonlinear(ctx context.Context, phase float64) (*nonlinear, error) {
	m, f := r.Plant.Model(), r.Filter
	if m.Discrete && exact.Rank(m.E) < m.E.Rows() {
		return nil, errors.New("a nonlinear plant with a singular E cannot be simulated in discrete time")
	}
	if f.K != nil {
		gain := exact.Mul(r.Plant.RowScale(), f.K)
		f = plant.Filter{Ef: m.E, Af: exact.Sub(m.A, exact.Mul(gain, m.C)), Bf: gain, Cf: m.L}
	}
	system := plant.System{Discrete: m.Discrete, E: f.Ef, A: f.Af, B: f.Bf, C: f.Cf, D: f.Df, W: exact.Identity(f.Bf.Cols())}
	if f.Ef == nil {
		system.E = exact.Identity(f.Af.Rows())
	}
	if f.Df == nil {
		system.D = exact.Zeros(f.Cf.Rows(), f.Bf.Cols())
	}
	filter, err := newStateSpace(ctx, system, nil)
	if err != nil {
		return nil, fmt.Errorf("the filter cannot be simulated: %w", err)
	}
	n := &nonlinear{
		run: r, phase: phase, e: m.E.Float(), filter: filter,
		x: make([]float64, m.A.Rows()), xi: make([]float64, filter.a.RawMatrix().Rows), u: make([]float64, m.B.Cols()),
	}
	if eps := r.Plant.Eps(); eps != nil {
		n.eps = exact.ToFloat(eps)
	}
	return n, nil
}

// noiseAt sets u for the time t, and returns w and v.
func (n *nonlinear) noiseAt(t float64) (w, v []float64) {
	for i, u := range n.direction {
		n.u[i] = real(u * cmplx.Rect(1, n.summary.Frequency*t+n.phase))
	}
	d := apply(n.root, n.u)
	return d[:n.Plant.B.Cols()], d[n.Plant.B.Cols():]
}

func (n *nonlinear) evaluate(x, w, v []float64) (f, y, z []float64) {
	f, y, z = n.Nonlinear.Eval(n.eps, x, w)
	if len(v) > 0 {
		floats.Add(y, v)
	}
	return f, y, z
}

func (n *nonlinear) estimate(xi, y []float64) []float64 {
	return floats.AddTo(make([]float64, n.filter.c.RawMatrix().Rows), apply(n.filter.c, xi), apply(n.filter.d, y))
}

func (n *nonlinear) advance(s *Sample) (output, input float64, err error) {
	if n.Sinusoid == nil {
		n.drawNoise(n.u)
	}
	w, v := n.noiseAt(s.Time)
	f, y, z := n.evaluate(n.x, w, v)
	copy(s.Z, z)
	copy(s.Estimate, n.estimate(n.xi, y))
	if !bounded(floats.SubTo(s.Error, s.Z, s.Estimate)) {
		return 0, 0, errEscaped
	}
	if !n.Plant.Discrete {
		return n.integrate(s.Time, n.Step, substeps, maxSplits)
	}
	next, ok := solve(n.e, mat.NewVecDense(len(f), f))
	if !ok {
		return 0, 0, errEscaped
	}
	n.x = next.RawMatrix().Data
	floats.Add(n.xi, apply(n.filter.a, n.xi))
	floats.Add(n.xi, apply(n.filter.b, y))
	return floats.Dot(s.Error, s.Error), floats.Dot(n.u, n.u), nil
}

// integrate covers the span from t in equal pieces, and splits those that fail.
func (n *nonlinear) integrate(t, span float64, pieces, splits int) (output, input float64, err error) {
	h := span / float64(pieces)
	for k := range pieces {
		start := t + float64(k)*h
		out, in, err := n.substep(start, h)
		if err != nil && splits > 0 {
			out, in, err = n.integrate(start, h, 2, splits-1)
		}
		if err != nil {
			return 0, 0, err
		}
		output, input = output+out, input+in
	}
	return output, input, nil
}

// substep leaves the state as it was if it fails. Each stage solves E(X − base) = g·h·f(X).
func (n *nonlinear) substep(t, h float64) (output, input float64, err error) {
	const g = stageWeight
	var left mat.Dense
	left.Scale(-g*h, n.filter.a)
	left.Add(&left, identity(len(n.xi)))
	x, xi := n.x, n.xi
	for _, stage := range []struct{ time, weight, reach float64 }{{g, 1 - g, 0}, {1, g, (1 - g) / g}} {
		w, v := n.noiseAt(t + stage.time*h)
		if x, err = n.solveStage(extrapolate(n.x, x, stage.reach), x, w, g*h); err != nil {
			return 0, 0, err
		}
		_, y, z := n.evaluate(x, w, v)
		right := extrapolate(n.xi, xi, stage.reach)
		floats.AddScaled(right, g*h, apply(n.filter.b, y))
		solution, ok := solve(&left, mat.NewVecDense(len(right), right))
		if !ok {
			return 0, 0, errEscaped
		}
		xi = solution.RawMatrix().Data
		floats.Sub(z, n.estimate(xi, y))
		output, input = output+stage.weight*h*floats.Dot(z, z), input+stage.weight*h*floats.Dot(n.u, n.u)
	}
	n.x, n.xi = x, xi
	return output, input, nil
}

func extrapolate(from, to []float64, reach float64) []float64 {
	beyond := floats.SubTo(make([]float64, len(from)), to, from)
	return floats.AddScaledTo(beyond, from, reach, beyond)
}

// solveStage solves E(x − base) = step·f(x, w) by Newton's iteration from the guess.
func (n *nonlinear) solveStage(base, guess, w []float64, step float64) ([]float64, error) {
	x := slices.Clone(guess)
	for range 20 {
		f, _, _ := n.Nonlinear.Eval(n.eps, x, w)
		residual := apply(n.e, floats.SubTo(make([]float64, len(x)), x, base))
		floats.AddScaled(residual, -step, f)
		var slope mat.Dense
		slope.Scale(-step, n.Nonlinear.Jacobian(n.eps, x, w))
		slope.Add(&slope, n.e)
		if !bounded(residual) || !bounded(slope.RawMatrix().Data) {
			break
		}
		correction, ok := solve(&slope, mat.NewVecDense(len(x), residual))
		if !ok {
			break
		}
		floats.Sub(x, correction.RawMatrix().Data)
		// Convergence is quadratic, so the error left is about the square of this.
		if floats.Norm(correction.RawMatrix().Data, 1) <= 1e-6*floats.Norm(x, 1) {
			return x, nil
		}
	}
	return nil, errEscaped
}
