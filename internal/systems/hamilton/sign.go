package hamilton

import (
	"context"
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
)

// signStep is one step Z ← (c·Z + Z⁻¹/c)/2 of Newton's iteration for the matrix sign function.
type signStep struct {
	inverse wide.Matrix
	c       float64
}

const (
	// nearSign is the change, or the logarithm of the determinant, from which the iteration converges quadratically.
	nearSign = 1e-2
	// idleScaling is the distance from 1 at which a scaling factor does nothing but round.
	idleScaling = 1e-6
)

// sign returns the matrix with the invariant subspaces of z whose eigenvalues are the signs of
// the real parts of those of z. It shows each step to visit. It fails if an eigenvalue is too
// close to the imaginary axis for the precision: each step halves the distance that matters.
func sign(ctx context.Context, z wide.Matrix, visit func(signStep)) (wide.Matrix, bool) {
	precision, iterate := z.Precision(), wide.NewIterate(z)
	change, scaling, settled := math.Inf(1), true, 0
	for range 12 + int(precision)/2 {
		inverse, logDet, ok := wide.Inverse(z)
		if !ok || ctx.Err() != nil {
			return nil, false
		}
		// Scaling by the determinant draws eigenvalues of very different size together in few steps.
		c := 1.0
		if scaling {
			c = math.Exp(-logDet / float64(z.Rows()))
		}
		visit(signStep{inverse, c})
		previous := change
		change = iterate.Blend(c/2, 0.5/c, inverse)
		z = iterate.Value()
		// Scaling must end, for the rounding of c alone keeps a huge z moving.
		scaling = change > nearSign && (math.Abs(c-1) > idleScaling || change > idleScaling*wide.Norm(z))
		// Beside a huge norm, only the determinant shows an eigenvalue that is still on its way to ±1.
		if settled++; math.Abs(logDet) > nearSign {
			settled = 0
		}
		converged := c == 1 && change*change <= precision.Epsilon()
		stalled := settled > 2 && change > previous/2 && change < nearSign*wide.Norm(z)
		if converged || stalled {
			return z, true
		}
	}
	return nil, false
}

// signGraph returns the P for which [I; P] spans the stable subspace of h, and the steps taken.
func signGraph(ctx context.Context, h wide.Matrix, carrier wide.Precision) (p wide.Matrix, steps int, ok bool) {
	s, ok := sign(ctx, h, func(signStep) { steps++ })
	if !ok || math.Abs(wide.Trace(s)) > 0.5 {
		return nil, steps, false
	}
	n := h.Rows() / 2
	// In wider arithmetic all columns of P belong to one subspace, which is accurate even where P is huge.
	s = wide.Shift(wide.To(max(carrier, s.Precision()), s), 1)
	p, ok = wide.Solve(wide.ColRange(s, n, 2*n), wide.Neg(wide.ColRange(s, 0, n)))
	return p, steps, ok
}

// Dichotomy returns, for a matrix with no mode on the edge of stability, a Z₊ ⪰ 0 on its modes that grow and
// a Z₋ ⪰ 0 on those that decay, such that Z₊ − share·Z₋ grows strictly under a for every positive share.
func Dichotomy(ctx context.Context, p wide.Precision, discrete bool, a wide.Matrix) (grows, decays wide.Matrix, ok bool) {
	if discrete {
		if a, _, ok = Cayley(a); !ok {
			return nil, nil, false
		}
	}
	a = wide.To(p, a)
	s, ok := sign(ctx, a, func(signStep) {})
	if !ok {
		return nil, nil, false
	}
	// With the modes that grow reflected, one stable equation serves both parts.
	factors, ok := NewLyapunov(ctx, p, false, wide.Neg(wide.Mul(a, s)))
	if !ok {
		return nil, nil, false
	}
	up, down := wide.Shift(s, 1), wide.Shift(s, -1)
	return factors.Solve(wide.Mul(up, up.T())), factors.Solve(wide.Mul(down, down.T())), true
}

// Lyapunov solves A·X + X·Aᵀ + Q = 0, or A·X·Aᵀ − X + Q = 0, for one stable A and many Q.
type Lyapunov struct {
	precision wide.Precision
	// resolvent is (A + I)⁻¹ in discrete time, where the Cayley transform is solved instead.
	resolvent wide.Matrix
	scale     []float64
	steps     []signStep
	// transposed says that the steps are those of Aᵀ.
	transposed bool
	// Condition estimates by how much a solve magnifies relative errors.
	Condition float64
}

// NewLyapunov factors a at the given precision. It fails unless that shows a to be stable.
func NewLyapunov(ctx context.Context, p wide.Precision, discrete bool, a wide.Matrix) (*Lyapunov, bool) {
	l, balanced, ok := factorLyapunov(ctx, p, discrete, a)
	if !ok {
		return nil, false
	}
	n := a.Rows()
	l.Condition = wide.Norm(balanced) * wide.Norm(l.balancedSolve(wide.Identity(n))) / float64(max(n, 1))
	return l, dense.Finite(l.Condition)
}

// Stable reports whether the precision p shows a to be stable.
func Stable(ctx context.Context, p wide.Precision, discrete bool, a wide.Matrix) bool {
	_, _, stable := factorLyapunov(ctx, p, discrete, a)
	return stable
}

// factorLyapunov is NewLyapunov without the Condition, which costs a solve. It also returns the matrix that it iterated on.
func factorLyapunov(ctx context.Context, p wide.Precision, discrete bool, a wide.Matrix) (*Lyapunov, wide.Matrix, bool) {
	l := &Lyapunov{precision: p}
	if discrete {
		var ok bool
		if a, l.resolvent, ok = Cayley(a); !ok {
			return nil, nil, false
		}
	}
	l.scale = wide.Balance(a)
	a = wide.Similar(wide.To(p, a), l.scale)
	s, ok := sign(ctx, a, func(step signStep) { l.steps = append(l.steps, step) })
	return l, a, ok && math.Abs(wide.Trace(s)+float64(a.Rows())) <= 0.5
}

// Transposed returns the solver for the transpose of the same matrix.
func (l *Lyapunov) Transposed() *Lyapunov {
	t := *l
	t.scale, t.transposed = wide.Reciprocals(l.scale), !l.transposed
	if l.resolvent != nil {
		t.resolvent = l.resolvent.T()
	}
	return &t
}

// Solve returns X for a symmetric q.
func (l *Lyapunov) Solve(q wide.Matrix) wide.Matrix {
	if l.resolvent != nil {
		q = wide.Scale(2, wide.Sandwich(l.resolvent, q))
	}
	shrink := wide.Reciprocals(l.scale)
	return l.balancedSolve(wide.To(l.precision, q).Rescale(shrink, shrink)).Rescale(l.scale, l.scale)
}

// balancedSolve replays the iteration on [A Q; 0 −Aᵀ], whose sign is [−I 2X; 0 I] (Roberts).
func (l *Lyapunov) balancedSolve(q wide.Matrix) wide.Matrix {
	x := wide.NewIterate(wide.Symmetric(q))
	for _, step := range l.steps {
		x.BlendSandwich(step.c/2, 0.5/step.c, step.inverse, l.transposed)
	}
	return wide.Scale(0.5, wide.Symmetric(x.Value()))
}
