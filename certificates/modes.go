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
	if m.Discrete {
		// The Cayley transform maps the unit disc to the left half plane; it fails at the eigenvalue −1.
		one := exact.Identity(v.Cols())
		resolvent, ok := exact.Inverse(exact.Add(motion, one))
		if !ok {
			return nil
		}
		motion = exact.Mul(resolvent, exact.Sub(motion, one))
	}
	coefficients, err := characteristic(ctx, motion)
	if err == nil && isHurwitz(coefficients) {
		return invalid("the modes decay")
	}
	return err
}

// characteristic returns the coefficients of det(sI − a), highest first (Faddeev and LeVerrier).
func characteristic(ctx context.Context, a *plant.Matrix) ([]*big.Rat, error) {
	one := exact.Identity(a.Rows())
	coefficients, adjugate := []*big.Rat{big.NewRat(1, 1)}, one
	for k := range int64(a.Rows()) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		product := exact.Mul(a, adjugate)
		c := new(big.Rat).Mul(exact.Trace(product), big.NewRat(-1, k+1))
		coefficients, adjugate = append(coefficients, c), exact.Add(product, exact.Scale(c, one))
	}
	return coefficients, nil
}

// isHurwitz reports whether every root has a negative real part, by Routh's test. The leading
// coefficient c[0] is positive. It overwrites c.
func isHurwitz(c []*big.Rat) bool {
	for ; len(c) > 1; c = c[1:] {
		if c[1].Sign() <= 0 {
			return false
		}
		ratio := new(big.Rat).Quo(c[0], c[1])
		for k := 2; k+1 < len(c); k += 2 {
			c[k].Sub(c[k], new(big.Rat).Mul(ratio, c[k+1]))
		}
	}
	return true
}
