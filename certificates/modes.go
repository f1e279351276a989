package certificates

import (
	"context"
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// checkModes requires independent columns V with C·V = 0 and A·V = E·X for some X, and then either
// E·V = 0, an impulse that no filter can remove, or A·V = E·V·M for an M that is not stable.
func checkModes(ctx context.Context, m plant.Model, v *plant.Matrix) error {
	motion, err := motionOf(m, v)
	if err != nil || motion.Rows() == 0 {
		return err
	}
	stable, err := exact.Stable(ctx, motion, m.Discrete)
	if stable {
		return invalid("the modes decay")
	}
	return err
}

// motionOf returns M, which for an impulse has no rows.
func motionOf(m plant.Model, v *plant.Matrix) (*plant.Matrix, error) {
	if v.Cols() == 0 || exact.Rank(v) != v.Cols() {
		return nil, invalid("the modes are not independent")
	}
	if v.Rows() != m.A.Rows() {
		return nil, invalid("the modes need a row for each state")
	}
	if err := checkUnseen(m, withoutNoise(m, v)); err != nil {
		return nil, err
	}
	state := exact.Mul(m.E, v)
	if exact.IsZero(state) {
		return exact.Zeros(0, 0), nil
	}
	motion, closed := exact.Solve(state, exact.Mul(m.A, v))
	if !closed || exact.Rank(state) != v.Cols() {
		return nil, invalid("the modes do not span an invariant subspace")
	}
	return motion, nil
}

func withoutNoise(m plant.Model, x *plant.Matrix) *plant.Matrix {
	return exact.Stack(x, exact.Zeros(m.B.Cols(), x.Cols()))
}

// modesShow reports whether z sees what does not decay in columns that pass checkModes.
func modesShow(m plant.Model, v *plant.Matrix) bool {
	motion, err := motionOf(m, v)
	if err != nil {
		return false
	}
	target := exact.Mul(m.L, v)
	if motion.Rows() == 0 {
		return !exact.IsZero(target)
	}
	seen := seenBy(target, motion)
	if seen.Rows() == v.Cols() {
		return true
	}
	shown, _ := exact.Solve(seen.T(), exact.Mul(seen, motion).T())
	stable, _ := exact.Stable(context.Background(), shown, m.Discrete)
	return !stable
}

// seenBy returns independent rows that span those of target·Mᵏ: what an output sees. M maps that span into itself.
func seenBy(target, motion *plant.Matrix) *plant.Matrix {
	seen := exact.Zeros(0, motion.Cols())
	for newest := target; newest.Rows() > 0 && seen.Rows() < motion.Cols(); {
		known, all := seen.Rows(), exact.Stack(seen, newest)
		seen = exact.PickRows(all, exact.IndependentRows(all))
		newest = exact.Mul(exact.RowRange(seen, known, seen.Rows()), motion)
	}
	return seen
}

// checkGrowing requires, of a symmetric Z over x, growth ⪰ rate·E·Z·Eᵀ and tr(L·Z·Lᵀ) > 0.
// If all that z sees decayed, the first would make L·Z·Lᵀ negative semidefinite.
func checkGrowing(ctx context.Context, m plant.Model, z *plant.Matrix, rate *big.Rat) error {
	if z.Rows() != m.A.Rows() || !exact.IsSymmetric(z) || rate.Sign() < 0 {
		return invalid("growing must be symmetric with a row for each state, and its rate must not be negative")
	}
	if err := checkUnseen(m, withoutNoise(m, z)); err != nil {
		return err
	}
	now, moved := exact.Congruence(m.E.T(), z), exact.Mul(m.A, z)
	var change *plant.Matrix
	if m.Discrete {
		change = exact.Sub(exact.Mul(moved, m.A.T()), now)
	} else {
		change = exact.He(exact.Mul(moved, m.E.T()))
	}
	if err := semidefinite(ctx, "the growth of the growing states", exact.Sub(change, exact.Scale(rate, now))); err != nil {
		return err
	}
	if exact.Trace(exact.Congruence(m.L.T(), z)).Sign() <= 0 {
		return invalid("the growing states do not show in the error")
	}
	return nil
}

// checkFeedthrough requires unseen columns [x; d] that have no state, E·x = 0, and yet move z.
func checkFeedthrough(m plant.Model, columns *plant.Matrix) error {
	if err := checkUnseen(m, columns); err != nil {
		return err
	}
	if !exact.IsZero(exact.Mul(m.E, exact.RowRange(columns, 0, m.A.Rows()))) || exact.IsZero(exact.Mul(exact.Beside(m.L, m.F), columns)) {
		return invalid("the feedthrough does not pass from the noise straight to the error")
	}
	return nil
}
