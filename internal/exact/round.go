package exact

import (
	"math"
	"math/big"
	"sync"
)

// PowerOfTen returns 10ᵉ.
func PowerOfTen(e int) *big.Rat {
	power := new(big.Rat).SetInt(tenTo(max(e, -e)))
	if e < 0 {
		power.Inv(power)
	}
	return power
}

// smallPowers holds the powers of ten that most rounding takes.
var smallPowers = sync.OnceValue(func() *[128]big.Int {
	var powers [128]big.Int
	powers[0].SetInt64(1)
	for e := 1; e < len(powers); e++ {
		powers[e].Mul(&powers[e-1], big.NewInt(10))
	}
	return &powers
})

// tenTo lends 10ᵉ, for e ≥ 0.
func tenTo(e int) *big.Int {
	if powers := smallPowers(); e < len(powers) {
		return &powers[e]
	}
	return new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(e)), nil)
}

// PowerOfTwo returns 2ᵉ.
func PowerOfTwo(e int) *big.Rat {
	power, _ := new(big.Float).SetMantExp(big.NewFloat(1), e).Rat(nil)
	return power
}

// Magnitude returns ⌊log₁₀|x|⌋, or 0 for x = 0.
func Magnitude(x *big.Rat) int { return magnitude(x.Num(), x.Denom()) }

// magnitude is Magnitude for a fraction that need not be in lowest terms.
func magnitude(num, den *big.Int) int {
	if num.Sign() == 0 {
		return 0
	}
	var scaled big.Int
	e := int(math.Floor(float64(num.BitLen()-den.BitLen()+1) * math.Log10(2)))
	for e >= 0 && num.CmpAbs(scaled.Mul(den, tenTo(e))) < 0 || e < 0 && scaled.Mul(num, tenTo(-e)).CmpAbs(den) < 0 {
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
	return RoundTo(a, func(i, j int) int { return magnitude(a.at(i, j), &a.den) - digits + 1 })
}

// RoundSymmetric returns the symmetric part of a, keeping in entry (i, j) the given number
// of digits of √|aᵢᵢ·aⱼⱼ|: the accuracy that matters to a definite matrix.
func RoundSymmetric(a *Matrix, digits int) *Matrix {
	sizes := make([]int, a.rows)
	for i := range sizes {
		sizes[i] = magnitude(a.at(i, i), &a.den)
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
		units[e] = tenTo(int(e - lowest))
	}
	den := tenTo(int(-lowest))
	return a.mapped(den, func(i, j int, x *big.Int, w *workspace) *big.Int {
		// The entry is top/bottom units, and ⌊(2·top + bottom)/(2·bottom)⌋ is the nearest integer.
		unit, scratch := units[exponents[i*a.cols+j]], w.zeros(2)
		top, bottom := w.x.Mul(x, den), w.y.Mul(&a.den, unit)
		top.Add(top.Lsh(top, 1), bottom)
		count, _ := scratch[0].DivMod(top, bottom.Lsh(bottom, 1), &scratch[1])
		return times(&w.z, count, unit)
	}).reduce()
}
