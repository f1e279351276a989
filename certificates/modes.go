package certificates

import (
	"context"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// checkModes requires independent columns V with C·V = 0 and A·V = E·X for some X, and then either
// E·V = 0, an impulse that no filter can remove, or A·V = E·V·M for an M that is not stable.
func checkModes(ctx context.Context, m plant.Model, v *plant.Matrix) error {
	if v.Cols() == 0 || exact.Rank(v) != v.Cols() {
		return invalid("the modes are not independent")
	}
	if v.Rows() != m.A.Rows() {
		return invalid("the modes need a row for each state")
	}
	if err := checkUnseen(m, exact.Stack(v, exact.Zeros(m.B.Cols(), v.Cols()))); err != nil {
		return err
	}
	state := exact.Mul(m.E, v)
	if exact.IsZero(state) {
		return nil
	}
	motion, closed := exact.Solve(state, exact.Mul(m.A, v))
	if !closed || exact.Rank(state) != v.Cols() {
		return invalid("the modes do not span an invariant subspace")
	}
	stable, err := exact.Stable(ctx, motion, m.Discrete)
	if stable {
		return invalid("the modes decay")
	}
	return err
}
