package riccati

import (
	"context"
	"fmt"
	"math"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

func (s *twoScale) zerothOrder(ctx context.Context) (estimate, error) {
	limit, err := s.limit(ctx)
	if err != nil {
		return estimate{}, err
	}
	at, ok := s.At(limit.p())
	if !ok {
		return estimate{}, ErrPrecision
	}
	at.Gain = limit.gain
	return estimate{Point: at}, nil
}

// progress follows the steps of an iteration, each relative to √(Pᵢᵢ·Pⱼⱼ).
type progress struct {
	least     float64
	sinceBest int
}

const (
	// convergedStep is the length of a step that need not be taken.
	convergedStep = 1e-11
	// Steps below stalledStep that have not shrunk for patience steps are rounding, which verified removes.
	stalledStep, patience = 1e-6, 8
)

// settled reports whether the steps have become negligible, or have stalled at the level of rounding.
func (p *progress) settled(step float64) bool {
	if p.sinceBest++; p.least == 0 || step < p.least {
		p.least, p.sinceBest = step, 0
	}
	return step <= convergedStep || p.least < stalledStep && p.sinceBest > patience
}

const maxKleinmanSteps = 100

// kleinman solves the Lyapunov equation of the present gain's error, and takes the gain of its solution.
func (s *twoScale) kleinman(ctx context.Context) (estimate, error) {
	limit, err := s.limit(ctx)
	if err != nil {
		return estimate{}, err
	}
	e := s.working()
	// The zeroth-order gain belongs to no P, so the first step starts from 0 with that gain's whole noise.
	at := hamilton.Point{
		P: wide.Scale(0, e.Q), Gain: limit.gain,
		Residual: wide.Sub(wide.Add(e.Q, wide.Sandwich(limit.gain, e.R)), wide.He(wide.Mul(limit.gain, e.S.T()))),
	}
	var steps progress
	for count := range maxKleinmanSteps {
		closed, ok := stableLyapunov(ctx, closedLoop(e, at.Gain))
		if !ok {
			return estimate{}, fmt.Errorf("%w: Kleinman's iteration needs stabilising gains, and that of step %d is not", ErrEpsTooLarge, count)
		}
		step := closed.Solve(at.Residual)
		if count > 0 && steps.settled(hamilton.Relative(step, at.P)) {
			return estimate{Point: at, iterations: count}, nil
		}
		if at, ok = e.At(wide.Add(at.P, step)); !ok {
			break
		}
	}
	return estimate{}, fmt.Errorf("%w: Kleinman's iteration does not converge", ErrEpsTooLarge)
}

const (
	maxRecursionSteps = 2000
	// divergentGrowth is how many times larger than the limit P may grow before the recursion is given up.
	divergentGrowth = 1e6
)

// recursive is the chord iteration P ← P − J₀⁻¹·F(P), whose Jacobian J₀ is frozen at ε = 0.
func (s *twoScale) recursive(ctx context.Context, order *int) (estimate, error) {
	limit, err := s.limit(ctx)
	if err != nil {
		return estimate{}, err
	}
	e := s.working()
	jacobian, ok := newFrozenJacobian(ctx, e, limit)
	if !ok {
		return estimate{}, ErrPrecision
	}
	p := wide.To(e.A.Precision(), limit.p())
	bound := divergentGrowth * math.Max(wide.Norm(p), 1)
	var steps progress
	for count := 0; count <= maxRecursionSteps && ctx.Err() == nil; count++ {
		at, ok := e.At(p)
		if !ok || !(wide.Norm(p) < bound) {
			return estimate{}, fmt.Errorf("%w: the recursion diverges", ErrEpsTooLarge)
		}
		step := jacobian.step(at.Residual)
		// A given order is run to its end, unless it is absurdly high.
		if settled := steps.settled(hamilton.Relative(step, p)); order != nil && count == *order || settled && (order == nil || *order > maxRecursionSteps) {
			return estimate{Point: at, iterations: count}, nil
		}
		p = wide.Add(p, step)
	}
	return estimate{}, fmt.Errorf("%w: the recursion has not converged in %d steps", ErrEpsTooLarge, maxRecursionSteps)
}

// frozenJacobian is block triangular. With H the closed loop at ε = 0, a step Δ obeys
//
//	H₂₂Δ₂₂ + Δ₂₂H₂₂ᵀ = −F₂₂,   Δ₁₁H₂₁ᵀ + Δ₁₂H₂₂ᵀ + H₁₂Δ₂₂ = −F₁₂,   He(H₁₁Δ₁₁ + H₁₂Δ₁₂ᵀ) = −F₁₁.
type frozenJacobian struct {
	slow, fast              *hamilton.Lyapunov
	h12, slope, fastInverse wide.Matrix
}

func newFrozenJacobian(ctx context.Context, e hamilton.Equation, l limitSolution) (frozenJacobian, bool) {
	p := e.A.Precision()
	h := quartersOf(closedLoop(e, wide.To(p, l.gain)), l.p11.Rows())
	j := frozenJacobian{h12: h.a12, slope: wide.To(p, l.slope), fastInverse: wide.To(p, l.fastInverse)}
	var slowOK, fastOK bool
	j.slow, slowOK = stableLyapunov(ctx, h.onGraph(j.slope.T()))
	j.fast, fastOK = stableLyapunov(ctx, h.a22)
	return j, slowOK && fastOK
}

func (j frozenJacobian) step(residual wide.Matrix) wide.Matrix {
	f := quartersOf(residual, j.h12.Rows())
	d22 := j.fast.Solve(f.a22)
	intercept := wide.Neg(wide.Mul(wide.Add(f.a12, wide.Mul(j.h12, d22)), j.fastInverse))
	d11 := j.slow.Solve(wide.Add(f.a11, wide.He(wide.Mul(j.h12, intercept.T()))))
	d12 := wide.Add(wide.Mul(d11, j.slope), intercept)
	return wide.Block(d11, d12, d12.T(), d22)
}
