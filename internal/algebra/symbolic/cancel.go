// Package symbolic cancels and eliminates in matrices that are rational in a few parameters. No proof rests
// on it: a checker is given its results, and multiplies them out.
package symbolic

import (
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/exact"
)

type (
	matrix   = polynomial.Matrix
	fraction = polynomial.Fraction
)

// Cancel returns f in lowest terms, with a denominator whose leading coefficient is 1.
func Cancel(f fraction) fraction {
	common := f.Denominator
	rows, cols := f.Dims()
	for k := 0; k < rows*cols && !isConstant(common); k++ {
		common = gcd(common, entry(f.Numerator, k/cols, k%cols))
	}
	denominator, _ := divide(f.Denominator, common)
	divisor := polynomial.Scale(leading(denominator), common)
	f.Numerator, _ = divide(f.Numerator, divisor)
	f.Denominator = monic(denominator)
	return f
}

func entry(p matrix, i, j int) matrix { return polynomial.Slice(p, i, i+1, j, j+1) }

func isConstant(p matrix) bool { return p.Degrees(polynomial.Powers{}) == polynomial.Powers{} }

// leading returns the coefficient of the last term, as a constant.
func leading(p matrix) matrix { return polynomial.Constant(p[len(p)-1].Coefficient) }

func monic(s matrix) matrix {
	quotient, _ := divide(s, leading(s))
	return quotient
}

// divide returns p/s for a scalar s that is not zero, or false if s does not divide p.
func divide(p, s matrix) (matrix, bool) {
	divisor := s[len(s)-1]
	factor := new(big.Rat).Inv(divisor.Coefficient.At(0, 0))
	parts := []matrix{polynomial.Constant(exact.Zeros(polynomial.Dims(p)))}
	for !polynomial.IsZero(p) {
		t := p[len(p)-1]
		for v, power := range divisor.Powers {
			if t.Powers[v] -= power; t.Powers[v] < 0 {
				return nil, false
			}
		}
		t.Coefficient = exact.Scale(factor, t.Coefficient)
		if parts = append(parts, matrix{t}); len(s) > 1 || len(p) == 1 {
			p = polynomial.Sub(p, polynomial.Scale(s, matrix{t}))
		} else {
			p = p[:len(p)-1]
		}
	}
	return polynomial.Add(parts...), true
}

// gcd returns a greatest common divisor of two scalars, of which the first is not zero. It is Euclid's
// algorithm in one variable, on primitive pseudo-remainders.
func gcd(a, b matrix) matrix {
	if _, divides := divide(b, a); divides {
		return a
	}
	inA, inB := a.Degrees(polynomial.Powers{}), b.Degrees(polynomial.Powers{})
	if isConstant(b) {
		return polynomial.One()
	}
	for v := range inA {
		// A variable that only one of them has is in no common factor.
		if inA[v] > 0 && inB[v] == 0 {
			return commonFactor(b, coefficientsIn(a, v))
		} else if inB[v] > 0 && inA[v] == 0 {
			return commonFactor(a, coefficientsIn(b, v))
		}
	}
	v := slices.IndexFunc(inA[:], func(degree int) bool { return degree > 0 })
	a, contentA := primitive(a, v)
	b, contentB := primitive(b, v)
	for remainder := pseudoRemainder(a, b, v); !polynomial.IsZero(remainder); remainder = pseudoRemainder(a, b, v) {
		a = b
		b, _ = primitive(remainder, v)
	}
	return polynomial.Mul(gcd(contentA, contentB), b)
}

func commonFactor(first matrix, rest []matrix) matrix {
	for _, next := range rest {
		first = gcd(first, next)
	}
	return first
}

// coefficientsIn returns a scalar's coefficients as a polynomial in one variable, by rising power.
func coefficientsIn(s matrix, v int) []matrix {
	coefficients := slices.Repeat([]matrix{polynomial.Number(new(big.Rat))}, s.Degrees(polynomial.Powers{})[v]+1)
	for _, t := range s {
		power := t.Powers[v]
		t.Powers[v] = 0
		coefficients[power] = polynomial.Add(coefficients[power], matrix{t})
	}
	return coefficients
}

// primitive splits a scalar into its content, the greatest factor that is free of one variable, and the rest.
func primitive(s matrix, v int) (rest, content matrix) {
	coefficients := coefficientsIn(s, v)
	content = commonFactor(coefficients[len(coefficients)-1], coefficients)
	rest, _ = divide(s, content)
	return monic(rest), content
}

// pseudoRemainder returns the remainder by b of a multiple of a, as polynomials in one variable.
func pseudoRemainder(a, b matrix, v int) matrix {
	divisor := coefficientsIn(b, v)
	for rest := coefficientsIn(a, v); len(rest) >= len(divisor) && !polynomial.IsZero(a); rest = coefficientsIn(a, v) {
		shift := polynomial.One()
		shift[0].Powers[v] = len(rest) - len(divisor)
		a = polynomial.Sub(polynomial.Mul(divisor[len(divisor)-1], a), polynomial.Mul(polynomial.Mul(shift, rest[len(rest)-1]), b))
	}
	return a
}
