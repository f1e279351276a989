package riccati

import (
	"cmp"
	"context"
	"math"
	"sync"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// Solution is the stabilising solution of a filter Riccati equation, with its filter
//
//	σx̂ = A x̂ + K (y − C x̂),   ẑ = L x̂ + H (y − C x̂).
//
// The matrices carry every digit that was computed, usually about 30.
type Solution struct {
	// P is the covariance of x − x̂, or its H∞ counterpart. H is zero unless the model has a direct term.
	P, K, H *plant.Matrix
	// Level is the H2 norm of the error of the Kalman filter, or the γ of an H∞ filter.
	Level float64
	// Residual is the norm of the equation's residual relative to those of its terms, in balanced states.
	Residual float64
	// Iterations counts the steps of the matrix sign function and of Newton's method.
	Iterations int
}

// Kalman returns the filter of least error variance for a model with E = I. P solves
//
//	A·P + P·Aᵀ + B·W·Bᵀ = K·R·Kᵀ,     K·R = P·Cᵀ + B·W·Dᵀ,     R = D·W·Dᵀ,
//
// or in discrete time, where the filter is the one-step predictor and only R need be invertible,
//
//	A·P·Aᵀ − P + B·W·Bᵀ = K·R·Kᵀ,   K·R = A·P·Cᵀ + B·W·Dᵀ,   R = C·P·Cᵀ + D·W·Dᵀ.
//
// The error wraps ErrNoiseFreeSensor, ErrNoSolution, or ErrInfiniteNorm if no direct term cancels F.
func Kalman(ctx context.Context, m plant.Model) (Solution, error) {
	e, err := newEstimation(m)
	if err != nil {
		return Solution{}, err
	}
	s, p, err := e.kalman(ctx)
	if err != nil {
		return Solution{}, err
	}
	system := e.At(p)
	h, err := e.leastVarianceTerm(system, s.P)
	if err != nil {
		return Solution{}, err
	}
	y, z, direct := system.Measured(), system.Targets(), wide.FromExact(s.P.Precision(), h)
	z.C, z.D = wide.Sub(z.C, wide.Mul(direct, y.C)), wide.Sub(z.D, wide.Mul(direct, y.D))
	if !m.Discrete {
		z.D = wide.Scale(0, z.D)
	}
	return e.solution(s, s.Gain, h, math.Sqrt(max(outputVariance(z, s.P), 0)))
}

// leastVarianceTerm returns the Kalman filter's H. In continuous time it must cancel F exactly.
func (e *estimation) leastVarianceTerm(s hamilton.System, p wide.Matrix) (*plant.Matrix, error) {
	if e.Discrete {
		split, ok := newInnovations(s, p)
		if !ok {
			return nil, ErrPrecision
		}
		return e.directTerm(split, wide.Identity(split.zz.Rows()))
	}
	h, cancels := exact.Solve(exact.RowRange(e.D, 0, e.Sensors).T(), exact.RowRange(e.D, e.Sensors, e.D.Rows()).T())
	if !cancels {
		return nil, ErrInfiniteNorm
	}
	if _, allowed := exact.Solve(e.direct, h.T()); !allowed {
		return nil, ErrInfiniteNorm
	}
	return h.T(), nil
}

// directTerm returns the allowed H that is closest to the regression of z on y, in the norm of metric⁻¹.
func (e *estimation) directTerm(s innovations, metric wide.Matrix) (*plant.Matrix, error) {
	u := wide.FromExact(s.zz.Precision(), e.direct)
	weighted, ok := wide.SolveSymmetric(metric, u)
	if !ok {
		return nil, ErrPrecision
	}
	g, ok := wide.SolveSymmetric(wide.Mul(weighted.T(), u), wide.Mul(weighted.T(), s.regression))
	if !ok {
		return nil, ErrPrecision
	}
	coefficients, err := toExact(g, nil, nil)
	if err != nil {
		return nil, err
	}
	return exact.Mul(e.direct, coefficients), nil
}

// Hinf returns the central filter whose error has an H∞ norm below gamma, for a model with E = I.
// P solves the equations of Kalman with [y; z] for y and γ²I taken from the z block of R. In
// continuous time with F = 0 and uncorrelated noise that is
//
//	A·P + P·Aᵀ + B·W·Bᵀ − P·Cᵀ·(D·W·Dᵀ)⁻¹·C·P + γ⁻²·P·Lᵀ·L·P = 0.
//
// The error wraps ErrNoiseFreeSensor, ErrGammaTooSmall, or ErrNoSolution if no gamma would do.
func Hinf(ctx context.Context, m plant.Model, gamma float64) (Solution, error) {
	e, err := newEstimation(m)
	if err = cmp.Or(err, checkGamma(gamma)); err != nil {
		return Solution{}, err
	}
	s, p, err := e.hinf(ctx, gamma)
	if err != nil {
		return Solution{}, err
	}
	system := e.At(p)
	split, ok := newInnovations(system, s.P)
	if !ok || !(e.instant(split) < gamma*gamma) {
		return Solution{}, ErrGammaTooSmall
	}
	level := wide.Scale(gamma, wide.To(s.P.Precision(), wide.Identity(split.zz.Rows())))
	h, err := e.directTerm(split, wide.Combine(gamma, level, -1, split.unexplained))
	if err != nil {
		return Solution{}, err
	}
	// Replacing z by z − H·y moves part of the gain on z over to y.
	k := wide.Add(wide.ColRange(s.Gain, 0, e.Sensors), wide.Mul(wide.ColRange(s.Gain, e.Sensors, s.Gain.Cols()), wide.FromExact(s.P.Precision(), h)))
	// P ⪰ 0 exactly if the filter is stable, and unlike P's least eigenvalue that survives rounding.
	if _, stable := hamilton.NewLyapunov(ctx, p, e.Discrete, system.Observed(k).A); !stable {
		return Solution{}, cmp.Or(ctx.Err(), ErrGammaTooSmall)
	}
	return e.solution(s, k, h, gamma)
}

// hinfAccuracy is the relative error allowed in P. Near the least γ the gain is huge, and the
// filter lives in digits far below its first.
const hinfAccuracy = 1e-19

// roughAccuracy is the relative error of a P from which Newton's method is worth starting.
const roughAccuracy = 1e-3

// hinf finds the stabilising solution of the H∞ equation, and the precision that it took.
func (e *estimation) hinf(ctx context.Context, gamma float64) (hamilton.Solution, wide.Precision, error) {
	equation := e.At(wide.Double).Equation(gamma)
	rough, steps, found := equation.Graph(ctx, wide.Double)
	if found = found && hamilton.Relative(wide.Sub(rough, rough.T()), rough) < roughAccuracy; found {
		if s, ok := equation.Refine(ctx, wide.Double, wide.Symmetric(rough)); ok && s.Accurate() && s.Error < hinfAccuracy {
			s.Iterations += steps
			return s, wide.Double, nil
		}
	}
	search, err := e.newSearch(ctx)
	if err != nil {
		return hamilton.Solution{}, 0, err
	}
	edge := sync.OnceValue(func() float64 {
		edge, _ := search.edge(ctx)
		return edge
	})
	// Where P is nearly infinite, Newton's method magnifies rounding errors by the cube of its size
	// while the stable subspace stays well conditioned. So more bits take the place of refinement.
	for _, p := range search.ladder {
		if p == wide.Double {
			continue
		}
		if !found && gamma <= edge() {
			return hamilton.Solution{}, 0, ErrGammaTooSmall
		}
		s, ok := e.At(p).Equation(gamma).Unrefined(ctx, p)
		if found = false; ok && s.Error < hinfAccuracy {
			return s, p, nil
		}
	}
	if edge() > 0 {
		if least, err := search.least(ctx, edge()); err == nil && gamma <= least*(1+gammaTolerance) {
			return hamilton.Solution{}, 0, ErrGammaTooSmall
		}
	}
	return hamilton.Solution{}, 0, exhausted(ctx)
}

func (e *estimation) solution(s hamilton.Solution, gain wide.Matrix, h *plant.Matrix, level float64) (Solution, error) {
	p, errP := toExact(s.P, e.Scale(), e.Scale())
	k, errK := toExact(gain, e.Scale(), nil)
	if err := cmp.Or(errP, errK); err != nil {
		return Solution{}, err
	}
	result := Solution{P: p, K: exact.Add(k, e.offset), H: h, Level: level, Iterations: s.Iterations}
	if s.Size > 0 {
		result.Residual = wide.Norm(s.Residual) / s.Size
	}
	return result, nil
}
