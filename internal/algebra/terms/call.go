package terms

import (
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
)

var (
	oddFunctions  = []string{"sin", "tan", "asin", "atan", "sinh", "tanh", "sign"}
	evenFunctions = []string{"cos", "cosh", "abs"}
)

// call makes an atom of a function. It first takes quarter turns out of sines and cosines, and the sign
// out of odd and even functions, so that cos(a − b) and cos(b − a) are one quantity and sin π is 0.
func (x *expansion) call(function string, u Sum) Sum {
	if turns, ok := u[formula.Pi]; ok && (function == "sin" || function == "cos") {
		if quarters := new(big.Rat).Add(turns.Coefficient, turns.Coefficient); quarters.IsInt() {
			k := new(big.Int).Mod(quarters.Num(), big.NewInt(4)).Int64()
			if function == "cos" {
				k++
			}
			rest := u.Plus(Sum{formula.Pi: turns}.neg())
			return x.call([]string{"sin", "cos"}[k%2], rest).Scale(big.NewRat(1-k&2, 1))
		}
	}
	isOdd, isEven := slices.Contains(oddFunctions, function), slices.Contains(evenFunctions, function)
	isNegative := len(u) > 0 && u[u.Monomials()[0]].Coefficient.Sign() < 0
	switch value, isConstant := u.Constant(); {
	case function == "sqrt":
		return x.power(u, big.NewRat(1, 2))
	case isNegative && isOdd:
		return x.call(function, u.neg()).neg()
	case isNegative && isEven:
		return x.call(function, u.neg())
	case !isConstant, function == "sign" && len(u) == 0:
		// sign(0) stays an atom: it is the slope of abs at its corner, which has no one value.
	case function == "abs", isOdd && len(u) == 0:
		return u
	case function == "sign", len(u) == 0 && (isEven || function == "exp"):
		return constant(big.NewRat(1, 1))
	case (function == "log" || function == "log10") && value.Cmp(big.NewRat(1, 1)) == 0:
		return Sum{}
	}
	text := function + "(" + u.String() + ")"
	x.spend(len(text) / 16)
	return atom(text, factor{name: function, argument: u})
}

// HasPeriod reports whether a variable appears only as a whole multiple within sines, cosines and
// tangents, so that adding 2π to it changes nothing.
func (s Sum) HasPeriod(variable string) bool {
	for _, t := range s {
		for _, f := range t.factors {
			rest := f.argument
			if k, ok := rest[variable]; ok && k.Coefficient.IsInt() && slices.Contains([]string{"sin", "cos", "tan"}, f.name) {
				rest = rest.Plus(Sum{variable: k}.neg())
			}
			if f.argument == nil && f.name == variable || !rest.HasPeriod(variable) {
				return false
			}
		}
	}
	return true
}
