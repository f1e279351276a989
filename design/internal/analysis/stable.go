package analysis

import (
	"math/big"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// maxExactOrder keeps the exact test, whose cost grows like the fifth power of the order, under a second.
const maxExactOrder = 24

// isStable decides stability from the characteristic polynomial.
func isStable(s plant.System) bool {
	if s.Discrete {
		return schurCohn(characteristic(s.A))
	}
	return routh(characteristic(s.A))
}

// characteristic returns the coefficients of det(λI − A), highest first, by the Faddeev–LeVerrier recursion.
func characteristic(a *plant.Matrix) []*big.Rat {
	n := a.Rows()
	coefficients, m := []*big.Rat{big.NewRat(1, 1)}, exact.Identity(n)
	for k := 1; k <= n; k++ {
		m = exact.Mul(a, m)
		c := new(big.Rat).Mul(exact.Trace(m), big.NewRat(-1, int64(k)))
		coefficients, m = append(coefficients, c), exact.Add(m, exact.Scale(c, exact.Identity(n)))
	}
	return coefficients
}

// routh reports whether all roots have negative real parts. It overwrites p.
func routh(p []*big.Rat) bool {
	for ; len(p) > 1; p = p[1:] {
		if p[1].Sign() <= 0 {
			return false
		}
		ratio := new(big.Rat).Quo(p[0], p[1])
		for i := 2; i+1 < len(p); i += 2 {
			p[i].Sub(p[i], new(big.Rat).Mul(ratio, p[i+1]))
		}
	}
	return true
}

// schurCohn reports whether all roots are inside the unit circle.
func schurCohn(p []*big.Rat) bool {
	for last := len(p) - 1; last > 0; last-- {
		ratio := new(big.Rat).Quo(p[last], p[0])
		if ratio.Num().CmpAbs(ratio.Denom()) >= 0 {
			return false
		}
		next := make([]*big.Rat, last)
		for i := range next {
			next[i] = new(big.Rat).Mul(ratio, p[last-i])
			next[i].Sub(p[i], next[i])
		}
		p = next
	}
	return true
}
