package riccati

import (
	"cmp"
	"context"
	"errors"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
)

// Solution is the stabilising solution of a filter Riccati equation, with its filter
//
//	σx̂ = A x̂ + K (y − C x̂),   ẑ = L x̂ + H (y − C x̂).
//
// The matrices carry every digit that was computed, from 20 to 30.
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
	return solve(m, func(f *optimal.Filters) (optimal.Filter, error) { return f.Kalman(ctx) })
}

// Hinf returns the central filter whose error has an H∞ norm below gamma, for a model with E = I.
// P solves the equations of Kalman with [y; z] for y and γ²I taken from the z block of R. In
// continuous time with F = 0 and uncorrelated noise that is
//
//	A·P + P·Aᵀ + B·W·Bᵀ − P·Cᵀ·(D·W·Dᵀ)⁻¹·C·P + γ⁻²·P·Lᵀ·L·P = 0.
//
// The error wraps ErrNoiseFreeSensor, ErrGammaTooSmall, or ErrNoSolution if no gamma would do.
func Hinf(ctx context.Context, m plant.Model, gamma float64) (Solution, error) {
	if err := checkGamma(gamma); err != nil {
		return Solution{}, err
	}
	return solve(m, func(f *optimal.Filters) (optimal.Filter, error) { return f.Central(ctx, gamma) })
}

// newFilters checks a model, and prepares its equations.
func newFilters(m plant.Model) (*optimal.Filters, error) {
	if _, err := realize(plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.C, D: m.D, W: m.W}); err != nil {
		return nil, err
	}
	if m.L == nil || m.Direct == nil {
		return nil, errors.New("the matrices L and Direct are required")
	}
	n, targets := m.A.Rows(), m.L.Rows()
	if err := cmp.Or(
		checkShape("L", m.L, targets, n), checkShape("F", m.F, targets, m.B.Cols()), checkShape("Direct", m.Direct, targets, m.Direct.Cols()),
	); err != nil {
		return nil, err
	}
	return optimal.New(m)
}

// solve runs one method of a model's filters, and writes out its solution.
func solve(m plant.Model, method func(*optimal.Filters) (optimal.Filter, error)) (Solution, error) {
	filters, err := newFilters(m)
	if err != nil {
		return Solution{}, err
	}
	f, err := method(filters)
	if err != nil {
		return Solution{}, err
	}
	p, err := filters.ExactCovariance(f.P)
	if err != nil {
		return Solution{}, err
	}
	s := Solution{P: p, K: f.K, H: f.H, Level: f.Level, Iterations: f.Iterations}
	if f.Size > 0 {
		s.Residual = wide.Norm(f.Residual) / f.Size
	}
	return s, nil
}

// LeastGamma returns the infimum of the H∞ norm of the error over all filters for a model with E = I,
// to about 1e-9, or 1e-7 on a large model. Hinf succeeds above it, unless no noise drives a mode on the
// edge of stability: then there is an infimum but no stabilising solution.
//
// The error wraps ErrNoiseFreeSensor, or ErrNoSolution if no filter is stable.
func LeastGamma(ctx context.Context, m plant.Model) (float64, error) {
	filters, err := newFilters(m)
	if err != nil {
		return 0, err
	}
	least, err := filters.Least(ctx)
	return least.Gamma, err
}
