// Package interval encloses the range of a function between two binary fractions. Every operation is
// done in integers and rounded outward, and every series carries a bound on its remainder.
//
// A result holds the function's value at each point of the argument where it has one. No operation
// fails: where nothing better is known, the result is the whole line.
package interval

import (
	"math"
	"math/big"
)

const (
	// precision is the bits of an end: one word, and more than the float64 that Bounds returns.
	precision = 64
	// maxExponent keeps the ends far from where big.Float would overflow or underflow, which ignores the rounding mode.
	maxExponent = 1 << 12
)

// Interval is a closed set of reals that is not empty. An infinite end means that there is no bound.
type Interval struct{ lo, hi *big.Float }

// New returns [lo, hi], for lo ≤ hi, lo < ∞ and hi > −∞.
func New(lo, hi float64) Interval { return Interval{big.NewFloat(lo), big.NewFloat(hi)} }

// Line returns all real numbers.
func Line() Interval { return New(math.Inf(-1), math.Inf(1)) }

// Int returns the interval that holds n alone.
func Int(n int64) Interval { return point(new(big.Float).SetInt64(n)) }

// Rat returns a narrow interval around x.
func Rat(x *big.Rat) Interval { return outward(down().SetRat(x), up().SetRat(x)) }

func point(x *big.Float) Interval { return Interval{x, x} }

func down() *big.Float { return new(big.Float).SetPrec(precision).SetMode(big.ToNegativeInf) }

func up() *big.Float { return new(big.Float).SetPrec(precision).SetMode(big.ToPositiveInf) }

func outward(lo, hi *big.Float) Interval { return Interval{limited(lo, -1), limited(hi, 1)} }

// limited moves a huge or tiny x to a number within maxExponent, in the given direction.
func limited(x *big.Float, direction int) *big.Float {
	switch exponent, grows := x.MantExp(nil), x.Sign() == direction; {
	case exponent > maxExponent && grows:
		return new(big.Float).SetInf(direction < 0)
	case exponent < -maxExponent && !grows:
		return new(big.Float)
	case exponent > maxExponent || exponent < -maxExponent:
		return new(big.Float).SetMantExp(big.NewFloat(float64(x.Sign())), max(-maxExponent, min(exponent, maxExponent-1)))
	}
	return x
}

// Bounds returns the ends, rounded outward.
func (x Interval) Bounds() (lo, hi float64) {
	lo, accuracy := x.lo.Float64()
	if accuracy == big.Above {
		lo = math.Nextafter(lo, math.Inf(-1))
	}
	if hi, accuracy = x.hi.Float64(); accuracy == big.Below {
		hi = math.Nextafter(hi, math.Inf(1))
	}
	return lo, hi
}

func least(x, y *big.Float) *big.Float {
	if x.Cmp(y) < 0 {
		return x
	}
	return y
}

func greatest(x, y *big.Float) *big.Float {
	if x.Cmp(y) > 0 {
		return x
	}
	return y
}

// Hull returns the least interval that holds x and y.
func (x Interval) Hull(y Interval) Interval { return Interval{least(x.lo, y.lo), greatest(x.hi, y.hi)} }

// Meet returns what x and y share, or y if they share nothing.
func (x Interval) Meet(y Interval) Interval {
	if z := (Interval{greatest(x.lo, y.lo), least(x.hi, y.hi)}); z.lo.Cmp(z.hi) <= 0 {
		return z
	}
	return y
}

// Neg returns −x.
func (x Interval) Neg() Interval { return Interval{new(big.Float).Neg(x.hi), new(big.Float).Neg(x.lo)} }

// Abs returns |x|.
func (x Interval) Abs() Interval {
	minus := x.Neg()
	return Interval{greatest(new(big.Float), greatest(x.lo, minus.lo)), greatest(x.hi, minus.hi)}
}

// Add returns x + y.
func (x Interval) Add(y Interval) Interval {
	return outward(down().Add(x.lo, y.lo), up().Add(x.hi, y.hi))
}

// Sub returns x − y.
func (x Interval) Sub(y Interval) Interval { return x.Add(y.Neg()) }

// Mul returns x·y. An end of 0 times an infinite end is 0, for no member is infinite.
func (x Interval) Mul(y Interval) Interval {
	if x.lo.Sign() > 0 && y.lo.Sign() > 0 {
		return outward(down().Mul(x.lo, y.lo), up().Mul(x.hi, y.hi))
	}
	lo, hi := new(big.Float).SetInf(false), new(big.Float).SetInf(true)
	for _, a := range [2]*big.Float{x.lo, x.hi} {
		for _, b := range [2]*big.Float{y.lo, y.hi} {
			below, above := down(), up()
			if a.Sign() != 0 && b.Sign() != 0 {
				below.Mul(a, b)
				above.Mul(a, b)
			}
			lo, hi = least(lo, below), greatest(hi, above)
		}
	}
	return outward(lo, hi)
}

// Inv returns 1/x.
func (x Interval) Inv() Interval {
	switch unit := big.NewFloat(1); {
	case x.lo.Sign() >= 0 && x.hi.Sign() > 0:
		return outward(down().Quo(unit, x.hi), up().Quo(unit, new(big.Float).Abs(x.lo)))
	case x.lo.Sign() < 0 && x.hi.Sign() <= 0:
		return x.Neg().Inv().Neg()
	}
	return Line()
}

// Quo returns x/y.
func (x Interval) Quo(y Interval) Interval { return x.Mul(y.Inv()) }

// PowInt returns xⁿ.
func (x Interval) PowInt(n int) Interval {
	switch {
	case n < 0:
		return x.PowInt(-n).Inv()
	case n == 0:
		return Int(1)
	case n == 1:
		return x
	case n%2 == 0:
		return x.Abs().Mul(x.Abs()).PowInt(n / 2)
	}
	return odd(x, func(size Interval) Interval { return size.Mul(size.PowInt(n - 1)) })
}

// odd extends an enclosure f for arguments that are not negative to the odd function.
func odd(x Interval, f func(Interval) Interval) Interval {
	switch zero := new(big.Float); {
	case x.lo.Sign() >= 0:
		return f(x)
	case x.hi.Sign() <= 0:
		return f(x.Neg()).Neg()
	default:
		return f(Interval{zero, x.hi}).Hull(f(Interval{x.lo, zero}.Neg()).Neg())
	}
}
