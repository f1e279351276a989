package riccati

import (
	"context"
	"fmt"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/hamilton"
)

// decompose splits the Hamiltonian by Chang's transformation, finds the stable subspace of each
// half from its nonsymmetric Riccati equation, and maps the two back to the graph of P.
func (s *twoScale) decompose(ctx context.Context) (estimate, error) {
	start, err := s.symmetricStart(ctx)
	if err != nil {
		return estimate{}, err
	}
	hamiltonian, ok := s.working().Hamiltonian()
	if !ok {
		return estimate{}, ErrPrecision
	}
	d, ok := splitHamiltonian(hamiltonian, s.plant.Slow)
	if !ok {
		return estimate{}, fmt.Errorf("%w: in the Hamiltonian, %w", ErrEpsTooLarge, ErrNoGap)
	}
	var found estimate
	slow, fast := d.slow.Rows()/2, d.fast.Rows()/2
	if slow != s.plant.Slow {
		found.notes = append(found.notes, fmt.Sprintf("The slow and fast modes overlap, so the pure-slow equation has order %d, not %d.", slow, s.plant.Slow))
		start = limitSolution{}
	}
	if d.algorithm == bySchur {
		found.notes = append(found.notes, "ε is too large for Chang's iterations, so the Hamiltonian was split by a Schur form.")
	}
	slowBasis, slowOK := found.solvePure(d.slow, start.p11, false)
	fastBasis, fastOK := found.solvePure(d.fast, start.p22, true)
	if !slowOK || !fastOK {
		return estimate{}, fmt.Errorf("%w: the pure-%s equation has no stabilising solution", ErrAssumption, subsystemName(slowOK))
	}
	basis := wide.Beside(wide.Mul(wide.ColRange(d.inverse, 0, 2*slow), slowBasis), wide.Mul(wide.ColRange(d.inverse, 2*slow, 2*(slow+fast)), fastBasis))
	p, ok := hamilton.GraphOf(swapRuns(basis, slow, slow, fast))
	if !ok {
		return estimate{}, ErrPrecision
	}
	found.P = wide.Symmetric(p)
	return found, nil
}

// splitHamiltonian decouples the Hamiltonian, with its states and costates in the order (x₁, p₁, x₂, p₂).
// If the slow order would part a complex pair, the pair goes to one side.
func splitHamiltonian(h wide.Matrix, slow int) (decoupling, bool) {
	n := h.Rows() / 2
	for _, k := range []int{slow, slow + 1, slow - 1} {
		if k < 1 || k >= n {
			continue
		}
		if d, ok := chang(swapRuns(swapRuns(h, k, n-k, k).T(), k, n-k, k).T(), 2*k, false); ok {
			return d, true
		}
	}
	return decoupling{}, false
}

// swapRuns exchanges two adjacent runs of rows, which start at from.
func swapRuns(a wide.Matrix, from, first, second int) wide.Matrix {
	middle, end := from+first, from+first+second
	return wide.Stack(wide.RowRange(a, 0, from), wide.RowRange(a, middle, end), wide.RowRange(a, from, middle), wide.RowRange(a, end, a.Rows()))
}

// solvePure returns a basis of the stable subspace of one half of the Hamiltonian. The start may be nil.
func (e *estimate) solvePure(half, start wide.Matrix, fast bool) (wide.Matrix, bool) {
	order := half.Rows() / 2
	q := quartersOf(half, order)
	newton := func(start wide.Matrix) (wide.Matrix, bool) {
		x, steps, ok := q.newton(start)
		if !ok || !(measureModes(q.onGraph(x), func(z complex128) float64 { return real(z) })[order-1] < 0) {
			return nil, false
		}
		e.iterations += steps
		return wide.Stack(wide.Identity(order), x), true
	}
	if start != nil {
		if basis, ok := newton(wide.To(half.Precision(), start)); ok {
			return basis, true
		}
	}
	e.notes = append(e.notes, fmt.Sprintf("Newton's method on the pure-%s equation starts from a Schur form, as the solution at ε = 0 does not serve.", subsystemName(fast)))
	scale := wide.Balance(half)
	basis, ok := invariantBasis(wide.Similar(half, scale), order, func(z complex128) bool { return real(z) < 0 })
	if !ok {
		return nil, false
	}
	basis = basis.Rescale(scale, nil)
	if x, ok := hamilton.GraphOf(basis); ok {
		if refined, ok := newton(wide.To(half.Precision(), x)); ok {
			return refined, true
		}
	}
	return basis, true
}

// symmetricStart solves the symmetric slow and fast equations, which are within O(ε) of the pure ones.
// Close to the least γ they may have no solution though the pure ones do; it then returns none.
func (s *twoScale) symmetricStart(ctx context.Context) (limitSolution, error) {
	kalman, err := s.kalmanLimit(ctx)
	if err != nil || s.gamma == 0 {
		return kalman, err
	}
	start, _ := limitOf(s.To(wide.Double), s.plant.Slow, func(e hamilton.Equation, _ bool) (wide.Matrix, error) {
		return lyapunovIterations(ctx, e, s.sensors)
	})
	return start, nil
}

const (
	maxLyapunovIterations = 100
	// startAccuracy is enough for a start of Newton's method.
	startAccuracy = 1e-4
)

// lyapunovIterations solves an H∞ equation roughly. From the Kalman solution it repeats
//
//	(A − K·C)·P⁺ + P⁺·(A − K·C)ᵀ + Q + K·R·Kᵀ + γ⁻²·P·Lᵀ·L·P = 0,   K = P·Cᵀ·R⁻¹.
func lyapunovIterations(ctx context.Context, e hamilton.Equation, sensors int) (wide.Matrix, error) {
	offset, ok := wide.SolveSymmetric(e.R, e.S.T())
	if !ok {
		return nil, ErrPrecision
	}
	e.A, e.Q, e.S = closedLoop(e, offset.T()), wide.Sub(e.Q, wide.Mul(e.S, offset)), wide.Scale(0, e.S)
	p, _, ok := sensorsOnly(e, sensors).Graph(ctx, wide.Double)
	if !ok {
		return nil, ErrNoSolution
	}
	p = wide.Symmetric(p)
	for range maxLyapunovIterations {
		at, ok := e.At(p)
		if !ok {
			return nil, ErrNoSolution
		}
		filter, ok := hamilton.NewLyapunov(ctx, wide.Double, false, closedLoop(e, wide.ColRange(at.Gain, 0, sensors)))
		if !ok {
			return nil, ErrNoSolution
		}
		step := filter.Solve(at.Residual)
		if p = wide.Add(p, step); hamilton.Relative(step, p) < startAccuracy {
			break
		}
	}
	return p, nil
}

// subfilters splits dx̂/dt = (A − K·C)·x̂ + drive·y, with the output output·x̂, by Chang's transformation.
// The rows of drive are as typed, and output acts on the scaled states. Without a gap it returns nil.
func (s *twoScale) subfilters(gain, drive, output wide.Matrix) (slow, fast *Subfilter) {
	d, ok := chang(wide.To(s.working().A.Precision(), s.filterMatrix(gain)), s.plant.Slow, false)
	if !ok {
		return nil, nil
	}
	// The new states keep the units of the plant's.
	d, k, n := d.rescaled(s.scale), s.plant.Slow, len(s.scale)
	b, c := wide.Mul(d.t, drive.Rescale(wide.Reciprocals(s.gainScale), nil)), wide.Mul(output, d.inverse)
	return &Subfilter{wide.Float(d.slow), wide.Float(wide.RowRange(b, 0, k)), wide.Float(wide.ColRange(c, 0, k))},
		&Subfilter{wide.Float(d.fast), wide.Float(wide.RowRange(b, k, n)), wide.Float(wide.ColRange(c, k, n))}
}
