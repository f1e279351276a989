package exact

import (
	"math"
	"math/big"
)

// PowerOfTen returns 10ᵉ.
func PowerOfTen(e int) *big.Rat {
	power := new(big.Rat).SetInt(new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(max(e, -e))), nil))
	if e < 0 {
		power.Inv(power)
	}
	return power
}

// PowerOfTwo returns 2ᵉ.
func PowerOfTwo(e int) *big.Rat {
	power, _ := new(big.Float).SetMantExp(big.NewFloat(1), e).Rat(nil)
	return power
}

// Magnitude returns ⌊log₁₀|x|⌋, or 0 for x = 0.
func Magnitude(x *big.Rat) int {
	if x.Sign() == 0 {
		return 0
	}
	size := new(big.Rat).Abs(x)
	e := int(math.Floor(float64(x.Num().BitLen()-x.Denom().BitLen()+1) * math.Log10(2)))
	for size.Cmp(PowerOfTen(e)) < 0 {
		e--
	}
	return e
}

// RoundDown returns the largest decimal of the given number of significant digits that is at most x.
func RoundDown(x *big.Rat, digits int) *big.Rat {
	unit := PowerOfTen(Magnitude(x) - digits + 1)
	count := new(big.Rat).Quo(x, unit)
	return count.Mul(count.SetInt(new(big.Int).Div(count.Num(), count.Denom())), unit)
}

// RoundUp returns the least decimal of the given number of significant digits that is at least x.
func RoundUp(x *big.Rat, digits int) *big.Rat {
	rounded := RoundDown(new(big.Rat).Neg(x), digits)
	return rounded.Neg(rounded)
}

// Round returns a with each entry rounded to the given number of significant digits.
func Round(a *Matrix, digits int) *Matrix {
	return RoundTo(a, func(i, j int) int { return Magnitude(a.At(i, j)) - digits + 1 })
}

// RoundSymmetric returns the symmetric part of a, keeping in entry (i, j) the given number
// of digits of √|aᵢᵢ·aⱼⱼ|: the accuracy that matters to a definite matrix.
func RoundSymmetric(a *Matrix, digits int) *Matrix {
	sizes := make([]int, a.rows)
	for i := range sizes {
		sizes[i] = Magnitude(a.At(i, i))
	}
	if !IsSymmetric(a) {
		a = Scale(big.NewRat(1, 2), He(a))
	}
	return RoundTo(a, func(i, j int) int { return (sizes[i]+sizes[j])>>1 - digits + 1 })
}

// RoundTo returns a with entry (i, j) rounded to the nearest multiple of 10^exponent(i, j).
func RoundTo(a *Matrix, exponent func(i, j int) int) *Matrix {
	// The result counts units of 10^lowest, and entry (i, j) is rounded to units[exponent(i, j)] of them.
	exponents, units, lowest := make([]int32, a.rows*a.cols), map[int32]*big.Int{}, int32(0)
	for i, r := range a.num {
		previous := int32(math.MinInt32)
		for _, entry := range r.entries {
			e := int32(exponent(i, int(entry.col)))
			if exponents[i*a.cols+int(entry.col)] = e; e != previous {
				units[e], lowest, previous = nil, min(lowest, e), e
			}
		}
	}
	for e := range units {
		units[e] = PowerOfTen(int(e - lowest)).Num()
	}
	den := PowerOfTen(int(-lowest)).Num()
	return a.mapped(den, func(i, j int, x *big.Int, w *workspace) *big.Int {
		// The entry is top/bottom units, and ⌊(2·top + bottom)/(2·bottom)⌋ is the nearest integer.
		unit, scratch := units[exponents[i*a.cols+j]], w.zeros(2)
		top, bottom := w.x.Mul(x, den), w.y.Mul(&a.den, unit)
		top.Add(top.Lsh(top, 1), bottom)
		count, _ := scratch[0].DivMod(top, bottom.Lsh(bottom, 1), &scratch[1])
		return times(&w.z, count, unit)
	}).reduce()
}
