package design

import (
	"context"
	"math"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// singularInfimum returns the level that the observers of a continuous-time model with noise-free
// sensors approach as their gain grows, or NaN if it cannot tell.
func singularInfimum(ctx context.Context, m plant.Model, objective plant.Objective) float64 {
	h, cancels := synthesis.CancellingTerm(m)
	if m.Discrete || !cancels {
		return math.NaN()
	}
	m.L, m.F, m.Direct = exact.Sub(m.L, exact.Mul(h, m.C)), exact.Zeros(m.F.Dims()), exact.Zeros(m.L.Rows(), 0)
	for exact.Rank(m.D) < m.D.Rows() && ctx.Err() == nil {
		m = differentiateCleanSensors(m)
	}
	if exact.IsZero(m.L) {
		return 0
	}
	level, _ := leastByRiccati(ctx, m, objective)
	return level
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
