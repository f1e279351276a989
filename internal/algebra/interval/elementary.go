package interval

import (
	"math"
	"math/big"
	"sync"
)

// Call returns the range of a function of package formula, or the whole line for any other name.
func Call(function string, x Interval) Interval {
	one, two := Int(1), Int(2)
	switch function {
	case "sin":
		return sin(x)
	case "cos":
		return sin(x.Add(halfPi()))
	case "tan":
		if first, last := peaks(x); first <= last {
			return Line()
		}
		return increasing(x, func(t Interval) Interval { return sin(t).Quo(Call("cos", t)) })
	case "asin":
		return increasing(x.Meet(New(-1, 1)), func(t Interval) Interval {
			return two.Mul(Call("atan", t.Quo(one.Add(Call("sqrt", one.Sub(t.PowInt(2)))))))
		})
	case "acos":
		return halfPi().Sub(Call("asin", x))
	case "atan":
		return odd(x, func(size Interval) Interval { return increasing(size, atan) })
	case "sinh":
		return Call("exp", x).Sub(Call("exp", x.Neg())).Quo(two)
	case "cosh":
		return one.Add(two.Mul(Call("sinh", x.Quo(two)).PowInt(2)))
	case "tanh":
		return one.Sub(two.Quo(one.Add(Call("exp", two.Mul(x)))))
	case "exp":
		return increasing(x, exp)
	case "log":
		return increasing(x.Meet(New(0, math.Inf(1))), log)
	case "log10":
		return Call("log", x).Quo(log(Int(10)))
	case "sqrt":
		return x.Pow(big.NewRat(1, 2))
	case "abs":
		return x.Abs()
	case "sign":
		return New(float64(x.lo.Sign()), float64(x.hi.Sign()))
	}
	return Line()
}

// Pow returns x^r for a fraction r that is not whole. A root of odd order is real.
func (x Interval) Pow(r *big.Rat) Interval {
	power := func(size Interval) Interval { return Call("exp", Rat(r).Mul(Call("log", size))) }
	switch {
	case r.Denom().Bit(0) == 0:
		return power(x)
	case r.Num().Bit(0) == 0:
		return power(x.Abs())
	}
	return odd(x, power)
}

// Pi returns a narrow interval around π.
func Pi() Interval { return Int(2).Mul(halfPi()) }

var (
	halfPi = sync.OnceValue(func() Interval { return Int(2).Mul(smallAtan(Int(1))) })
	logTwo = sync.OnceValue(func() Interval { return smallLog(Int(2)) })
)

// increasing returns the range of an increasing function. f encloses it at a point, which may be infinite.
func increasing(x Interval, f func(Interval) Interval) Interval {
	return Interval{f(point(x.lo)).lo, f(point(x.hi)).hi}
}

// series returns Σ tₖ, where t₀ = first and tₖ = tₖ₋₁·z·p/q for p, q = ratio(k). No term may be more
// than half the one before, so that what follows a term is no larger than that term.
func series(first, z Interval, ratio func(k int64) (p, q int64)) Interval {
	sum, term := first, first
	negligible := new(big.Float).SetMantExp(first.Abs().hi, -precision)
	for k := int64(1); k <= precision && term.Abs().hi.Cmp(negligible) > 0; k++ {
		term = term.Mul(z).Mul(Rat(big.NewRat(ratio(k))))
		sum = sum.Add(term)
	}
	return sum.Add(term.Hull(term.Neg()))
}

// exp halves a point until it is at most 1/2 in size, sums Taylor's series, and squares back.
func exp(x Interval) Interval {
	if limit := New(-maxExponent, maxExponent); x.hi.Cmp(limit.hi) > 0 {
		return Interval{exp(point(limit.hi)).lo, Line().hi}
	} else if x.lo.Cmp(limit.lo) < 0 {
		return Interval{new(big.Float), exp(point(limit.lo)).hi}
	}
	halvings := max(0, x.lo.MantExp(nil)+1)
	small := point(new(big.Float).SetMantExp(x.lo, -halvings))
	return series(Int(1), small, func(k int64) (int64, int64) { return 1, k }).PowInt(1 << halvings)
}

// log splits a point into m·2ᵉ with 1/2 ≤ m < 1.
func log(x Interval) Interval {
	switch mantissa := new(big.Float); {
	case x.lo.Sign() == 0:
		return New(math.Inf(-1), -maxExponent)
	case x.lo.IsInf():
		return New(maxExponent, math.Inf(1))
	default:
		exponent := x.lo.MantExp(mantissa)
		return smallLog(point(mantissa)).Add(Int(int64(exponent)).Mul(logTwo()))
	}
}

// smallLog is 2·artanh t with t = (x − 1)/(x + 1), for 1/2 ≤ x ≤ 2.
func smallLog(x Interval) Interval {
	t := x.Sub(Int(1)).Quo(x.Add(Int(1)))
	return series(t.Add(t), t.PowInt(2), func(k int64) (int64, int64) { return 2*k - 1, 2*k + 1 })
}

// atan takes a point that is not negative.
func atan(x Interval) Interval {
	switch {
	case x.lo.IsInf():
		return halfPi()
	case x.lo.Cmp(big.NewFloat(1)) > 0:
		return halfPi().Sub(smallAtan(x.Inv()))
	}
	return smallAtan(x)
}

// smallAtan sums Euler's series in x²/(1 + x²), for |x| ≤ 1.
func smallAtan(x Interval) Interval {
	scale := Int(1).Add(x.PowInt(2)).Inv()
	return series(x.Mul(scale), x.PowInt(2).Mul(scale), func(k int64) (int64, int64) { return 2 * k, 2*k + 1 })
}

// maxTurns is where an angle is no longer reduced, for its ends have too few bits left.
const maxTurns = 1 << 40

// peaks returns the first and last whole k for which x may hold π/2 + kπ.
func peaks(x Interval) (first, last float64) {
	lo, hi := x.Sub(halfPi()).Quo(Pi()).Bounds()
	if max(-lo, hi) > maxTurns {
		return 0, 1
	}
	return math.Ceil(lo), math.Floor(hi)
}

// sin takes its extremes at the ends of x, or at a peak between them.
func sin(x Interval) Interval {
	first, last := peaks(x)
	if first < last {
		return New(-1, 1)
	}
	y := pointSin(x.lo).Hull(pointSin(x.hi))
	if first == last {
		y = y.Hull(Int(1 - 2*(int64(first)&1)))
	}
	return y.Meet(New(-1, 1))
}

// pointSin takes off the nearest multiple of π, which leaves less than √3, and sums Taylor's series.
func pointSin(x *big.Float) Interval {
	nearest, _ := point(x).Quo(Pi()).Bounds()
	k := int64(math.Round(nearest))
	r := point(x).Sub(Int(k).Mul(Pi())).Mul(Int(1 - 2*(k&1)))
	return series(r, r.PowInt(2).Neg(), func(k int64) (int64, int64) { return 1, 2 * k * (2*k + 1) })
}
