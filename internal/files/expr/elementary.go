package expr

import (
	"math"
	"math/big"
)

// elementary gives the values of a function of package formula, which has its derivative.
type elementary struct {
	float func(float64) float64
	// special returns the value where it is exact.
	special func(Scalar) (Scalar, bool, error)
}

var elementaries = map[string]elementary{
	"sin":   {math.Sin, sine},
	"cos":   {math.Cos, cosine},
	"tan":   {math.Tan, tangent},
	"asin":  {math.Asin, valueAt(0, 0)},
	"acos":  {math.Acos, valueAt(1, 0)},
	"atan":  {math.Atan, valueAt(0, 0)},
	"sinh":  {math.Sinh, valueAt(0, 0)},
	"cosh":  {math.Cosh, valueAt(0, 1)},
	"tanh":  {math.Tanh, valueAt(0, 0)},
	"exp":   {math.Exp, valueAt(0, 1)},
	"log":   {math.Log, logarithm},
	"ln":    {math.Log, logarithm},
	"log10": {math.Log10, logarithm},
	"sqrt":  {math.Sqrt, squareRoot},
	"abs":   {math.Abs, absolute},
	"sign":  {floatSign, sign},
}

func (e elementary) at(x Scalar) (Scalar, error) {
	if y, isSpecial, err := e.special(x); isSpecial || err != nil {
		return y, err
	}
	return fromFloat(e.float(x.Float()))
}

func valueAt(argument, value int64) func(Scalar) (Scalar, bool, error) {
	return func(x Scalar) (Scalar, bool, error) {
		return integer(value), x.Sub(integer(argument)).exactlyZero(), nil
	}
}

func logarithm(x Scalar) (Scalar, bool, error) {
	if x.r.Sign() <= 0 {
		return Zero, false, errUndefined
	}
	return valueAt(1, 0)(x)
}

func squareRoot(x Scalar) (Scalar, bool, error) {
	y, err := x.pow(Scalar{r: big.NewRat(1, 2)})
	return y, true, err
}

func absolute(x Scalar) (Scalar, bool, error) {
	return Scalar{r: new(big.Rat).Abs(x.r), kind: x.kind}, true, nil
}

func sign(x Scalar) (Scalar, bool, error) { return integer(int64(x.r.Sign())), true, nil }

func floatSign(x float64) float64 {
	if x == 0 || math.IsNaN(x) {
		return x
	}
	return math.Copysign(1, x)
}

// twelfths returns k, from 0 to 23, if x is kπ/12 up to whole turns.
func twelfths(x Scalar) (int64, bool) {
	k := new(big.Rat).Mul(x.r, big.NewRat(12, 1))
	if !k.IsInt() || x.kind != timesPi && !x.exactlyZero() {
		return 0, false
	}
	return new(big.Int).Mod(k.Num(), big.NewInt(24)).Int64(), true
}

// By Niven's theorem, these are all the rational sines and tangents of rational multiples of π.
var (
	twiceSines = map[int64]int64{0: 0, 2: 1, 6: 2, 10: 1, 12: 0, 14: -1, 18: -2, 22: -1}
	tangents   = map[int64]int64{0: 0, 3: 1, 9: -1}
)

func sine(x Scalar) (Scalar, bool, error) {
	k, isMultiple := twelfths(x)
	twice, isRational := twiceSines[k]
	return Scalar{r: big.NewRat(twice, 2)}, isMultiple && isRational, nil
}

func cosine(x Scalar) (Scalar, bool, error) {
	return sine(x.Add(Scalar{r: big.NewRat(1, 2), kind: timesPi}))
}

func tangent(x Scalar) (Scalar, bool, error) {
	k, isMultiple := twelfths(x)
	if isMultiple && k%12 == 6 {
		return Zero, false, errUndefined
	}
	value, isRational := tangents[k%12]
	return integer(value), isMultiple && isRational, nil
}
