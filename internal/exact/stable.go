package exact

import (
	"context"
	"math/big"
)

// Stable reports whether every eigenvalue of a is in the open left half plane or, in discrete time,
// inside the unit circle. Its cost grows like the fifth power of the order. The only error is the context's.
func Stable(ctx context.Context, a *Matrix, discrete bool) (bool, error) {
	if discrete {
		// The Cayley transform maps the unit disc to the left half plane; it fails at the eigenvalue −1.
		one := Identity(a.Rows())
		resolvent, ok := Inverse(Add(a, one))
		if !ok {
			return false, nil
		}
		a = Mul(resolvent, Sub(a, one))
	}
	coefficients, err := Characteristic(ctx, a)
	return err == nil && isHurwitz(coefficients), err
}

// Characteristic returns the coefficients of det(sI − a), highest first (Faddeev and LeVerrier).
func Characteristic(ctx context.Context, a *Matrix) ([]*big.Rat, error) {
	one := Identity(a.Rows())
	coefficients, adjugate := []*big.Rat{big.NewRat(1, 1)}, one
	for k := range int64(a.Rows()) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		product := Mul(a, adjugate)
		c := new(big.Rat).Mul(Trace(product), big.NewRat(-1, k+1))
		coefficients, adjugate = append(coefficients, c), Add(product, Scale(c, one))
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
