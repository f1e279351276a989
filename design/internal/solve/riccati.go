package solve

import (
	"context"
	"errors"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// ByRiccati returns the least level of a model with E = I.
func ByRiccati(ctx context.Context, m plant.Model, objective plant.Objective) Level {
	if objective == plant.Hinf {
		gamma, err := riccati.LeastGamma(ctx, m)
		return Level{gamma, err}
	}
	solution, err := riccati.Kalman(ctx, m)
	return Level{solution.Level, err}
}

// Central returns the Kalman filter of a model with E = I, or its central H∞ filter of level gamma.
func Central(ctx context.Context, m plant.Model, objective plant.Objective, gamma float64) (synthesis.Observer, error) {
	if objective == plant.Hinf {
		s, err := riccati.Hinf(ctx, m, gamma)
		return synthesis.Observer{K: s.K, H: s.H, Gamma: gamma}, err
	}
	s, err := riccati.Kalman(ctx, m)
	return synthesis.Observer{K: s.K, H: s.H, Gamma: s.Level}, err
}

var errNoInfimum = errors.New("the level that large gains approach is not known")

// singularInfimum returns the level that the observers of a continuous-time model with noise-free
// sensors approach as their gain grows.
func singularInfimum(ctx context.Context, m plant.Model, objective plant.Objective) Level {
	h, cancels := synthesis.CancellingTerm(m)
	if m.Discrete || !cancels {
		return Level{Err: errNoInfimum}
	}
	m.L, m.F, m.Direct = exact.Sub(m.L, exact.Mul(h, m.C)), exact.Zeros(m.F.Dims()), exact.Zeros(m.L.Rows(), 0)
	for exact.Rank(m.D) < m.D.Rows() && ctx.Err() == nil {
		m = differentiateCleanSensors(m)
	}
	if exact.IsZero(m.L) {
		return Level{}
	}
	return ByRiccati(ctx, m, objective)
}

// differentiateCleanSensors is Bryson and Johansen's step. The noise-free readings C₀x are known, so
// only the states in the kernel of C₀ are left to estimate, and C₀(Ax + Bd) is measured in their place.
func differentiateCleanSensors(m plant.Model) plant.Model {
	clean, noisy := exact.Mul(exact.LeftNullSpace(m.D), m.C), exact.IndependentRows(m.D)
	clean = exact.PickRows(clean, exact.IndependentRows(clean))
	unknown := exact.NullSpace(clean)
	coordinates, _ := exact.Solve(unknown.T(), exact.Identity(unknown.Cols()))
	m.C = exact.Mul(exact.Stack(exact.PickRows(m.C, noisy), exact.Mul(clean, m.A)), unknown)
	m.D = exact.Stack(exact.PickRows(m.D, noisy), exact.Mul(clean, m.B))
	m.E, m.A, m.B = exact.Identity(unknown.Cols()), exact.Mul(coordinates.T(), m.A, unknown), exact.Mul(coordinates.T(), m.B)
	m.L = exact.Mul(m.L, unknown)
	return m
}
