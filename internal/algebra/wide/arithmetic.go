package wide

import (
	"math"
	"math/big"

	vector "gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
)

// arithmetic is the scalar type behind a precision. The zero value of T is 0.
type arithmetic[T any] interface {
	Precision() Precision
	from(float64) T
	float(T) float64
	neg(T) T
	add(a, b T) T
	mul(a, b T) T
	div(a, b T) T
	sqrt(T) T
	// axpy sets y += a·x, and is quick when a is 0.
	axpy(a T, x, y []T)
	// dot returns xᵀy.
	dot(x, y []T) T
	// scale sets x = a·x.
	scale(a T, x []T)
	// stretch multiplies each entry of x by its factor.
	stretch(factors []float64, x []T)
}

type doubles struct{}

func (doubles) Precision() Precision     { return Double }
func (doubles) from(a float64) float64   { return a }
func (doubles) float(a float64) float64  { return a }
func (doubles) neg(a float64) float64    { return -a }
func (doubles) add(a, b float64) float64 { return a + b }
func (doubles) mul(a, b float64) float64 { return a * b }
func (doubles) div(a, b float64) float64 { return a / b }
func (doubles) sqrt(a float64) float64   { return math.Sqrt(a) }

func (doubles) axpy(a float64, x, y []float64) {
	if a != 0 {
		dense.Axpy(a, x, y)
	}
}

func (doubles) dot(x, y []float64) float64   { return dense.Dot(x, y) }
func (doubles) scale(a float64, x []float64) { vector.Scale(a, x) }
func (doubles) stretch(factors, x []float64) { vector.Mul(x, factors) }

// pair is the unevaluated sum hi + lo, with |lo| at most about an ulp of hi.
type pair struct{ hi, lo float64 }

type pairs struct{}

// twoSum returns a + b without error (Knuth).
func twoSum(a, b float64) pair {
	s := a + b
	v := s - a
	return pair{s, (a - (s - v)) + (b - v)}
}

// normalize is twoSum for |a| ≥ |b|.
func normalize(a, b float64) pair {
	s := a + b
	return pair{s, b - (s - a)}
}

// product returns a·b, not yet normalized. The conversion keeps the compiler from fusing it away.
func product(a, b pair) pair {
	p := float64(a.hi * b.hi)
	return pair{p, math.FMA(a.hi, b.hi, -p) + (a.hi*b.lo + a.lo*b.hi)}
}

func (pairs) Precision() Precision { return DoubleDouble }
func (pairs) from(a float64) pair  { return pair{hi: a} }
func (pairs) float(a pair) float64 { return a.hi }
func (pairs) neg(a pair) pair      { return pair{-a.hi, -a.lo} }

// add errs by an epsilon of |a| + |b|, which is all that backward stability asks.
func (pairs) add(a, b pair) pair {
	s := twoSum(a.hi, b.hi)
	return normalize(s.hi, s.lo+(a.lo+b.lo))
}

func (pairs) mul(a, b pair) pair {
	p := product(a, b)
	return normalize(p.hi, p.lo)
}

func (o pairs) div(a, b pair) pair {
	q := a.hi / b.hi
	return normalize(q, o.add(a, product(b, pair{hi: -q})).hi/b.hi)
}

func (o pairs) sqrt(a pair) pair {
	if a.hi == 0 {
		return pair{}
	}
	r := math.Sqrt(a.hi)
	return normalize(r, o.add(a, product(pair{hi: r}, pair{hi: -r})).hi/(2*r))
}

func (o pairs) axpy(a pair, x, y []pair) {
	if a.hi == 0 {
		return
	}
	y = y[:len(x)]
	for k := vectorAxpy(a, x, y); k < len(x); k++ {
		y[k] = o.add(y[k], product(a, x[k]))
	}
}

func (o pairs) dot(x, y []pair) (sum pair) {
	for k, v := range x {
		if v.hi != 0 && y[k].hi != 0 {
			sum = o.add(sum, product(v, y[k]))
		}
	}
	return sum
}

func (o pairs) scale(a pair, x []pair) {
	for k, v := range x {
		x[k] = o.mul(a, v)
	}
}

func (o pairs) stretch(factors []float64, x []pair) {
	for k, v := range x {
		x[k] = o.mul(pair{hi: factors[k]}, v)
	}
}

// bigs is big.Float at a number of bits. Values are never changed once made, and nil is 0.
type bigs Precision

func (o bigs) Precision() Precision { return Precision(o) }
func (o bigs) fresh() *big.Float    { return new(big.Float).SetPrec(uint(o)) }

func orNil(a *big.Float) *big.Float {
	if a.Sign() == 0 {
		return nil
	}
	return a
}

// from maps what is not finite to a number past the range of float64, where big.Float would panic.
func (o bigs) from(a float64) *big.Float {
	if math.IsNaN(a) || math.IsInf(a, 0) {
		return o.fresh().SetMantExp(o.from(1), 1<<12)
	}
	return orNil(o.fresh().SetFloat64(a))
}

func (bigs) float(a *big.Float) float64 {
	if a == nil {
		return 0
	}
	f, _ := a.Float64()
	return f
}

func (o bigs) neg(a *big.Float) *big.Float {
	if a == nil {
		return nil
	}
	return o.fresh().Neg(a)
}

func (o bigs) add(a, b *big.Float) *big.Float {
	switch {
	case a == nil:
		return b
	case b == nil:
		return a
	}
	return orNil(o.fresh().Add(a, b))
}

func (o bigs) mul(a, b *big.Float) *big.Float {
	if a == nil || b == nil {
		return nil
	}
	return o.fresh().Mul(a, b)
}

func (o bigs) div(a, b *big.Float) *big.Float {
	if a == nil {
		return nil
	}
	return o.fresh().Quo(a, b)
}

func (o bigs) sqrt(a *big.Float) *big.Float {
	if a == nil {
		return nil
	}
	return o.fresh().Sqrt(a)
}

func (o bigs) axpy(a *big.Float, x, y []*big.Float) {
	if a == nil {
		return
	}
	term := o.fresh()
	for k, v := range x {
		switch {
		case v == nil:
		case y[k] == nil:
			y[k] = o.mul(a, v)
		default:
			y[k] = o.add(y[k], term.Mul(a, v))
		}
	}
}

func (o bigs) dot(x, y []*big.Float) (sum *big.Float) {
	for k, v := range x {
		sum = o.add(sum, o.mul(v, y[k]))
	}
	return sum
}

func (o bigs) scale(a *big.Float, x []*big.Float) {
	for k, v := range x {
		x[k] = o.mul(a, v)
	}
}

func (o bigs) stretch(factors []float64, x []*big.Float) {
	for k, v := range x {
		x[k] = o.mul(o.from(factors[k]), v)
	}
}
