package optimal

import (
	"context"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// WithoutCleanSensors repeats Bryson and Johansen's step on a model with E = I until every sensor has noise of its own.
// The noise-free readings C₀x are known, so only the states in the kernel of C₀ are left to estimate, and C₀(Ax + Bd)
// is measured in their place. The states take the new state to the old; both models have the same motions with y = 0.
func WithoutCleanSensors(ctx context.Context, m plant.Model) (_ plant.Model, states *plant.Matrix, _ error) {
	states = exact.Identity(m.A.Rows())
	for exact.Rank(m.D) < m.D.Rows() && ctx.Err() == nil {
		clean, noisy := exact.Mul(exact.LeftNullSpace(m.D), m.C), exact.IndependentRows(m.D)
		clean = exact.PickRows(clean, exact.IndependentRows(clean))
		unknown := exact.NullSpace(clean)
		coordinates, _ := exact.Solve(unknown.T(), exact.Identity(unknown.Cols()))
		m.C = exact.Mul(exact.Stack(exact.PickRows(m.C, noisy), exact.Mul(clean, m.A)), unknown)
		m.D = exact.Stack(exact.PickRows(m.D, noisy), exact.Mul(clean, m.B))
		m.E, m.A, m.B = exact.Identity(unknown.Cols()), exact.Mul(coordinates.T(), m.A, unknown), exact.Mul(coordinates.T(), m.B)
		m.L, states = exact.Mul(m.L, unknown), exact.Mul(states, unknown)
	}
	return m, states, ctx.Err()
}
