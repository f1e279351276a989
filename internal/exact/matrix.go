// Package exact holds matrices of rational numbers and their algebra.
//
// The algebra is written as functions, not methods, because Matrix is public
// under the name plant.Matrix and its methods are part of that API. As in
// Gonum, mismatched shapes are a programming error and panic; input is
// validated before it gets here.
package exact

import (
	"math/big"

	"gonum.org/v1/gonum/mat"
)

// Matrix is an immutable matrix of rational numbers. Either dimension may be zero.
type Matrix struct {
	rows, cols int
	// One positive denominator for all entries keeps products free of greatest common divisors.
	num []row
	den big.Int
}

var one = big.NewInt(1)

// over returns the matrix with the given rows of numerators. It shares the digits of den.
func over(den *big.Int, cols int, num []row) *Matrix {
	return &Matrix{rows: len(num), cols: cols, num: num, den: *den}
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return m.rows }

// Cols returns the number of columns.
func (m *Matrix) Cols() int { return m.cols }

// At returns a copy of entry (i, j).
func (m *Matrix) At(i, j int) *big.Rat { return new(big.Rat).SetFrac(m.at(i, j), &m.den) }

// at lends the numerator of entry (i, j).
func (m *Matrix) at(i, j int) *big.Int {
	if j < 0 || j >= m.cols {
		panic(mat.ErrColAccess)
	}
	return m.num[i].at(j)
}

// longest returns the bits of the longest numerator.
func (m *Matrix) longest() (bits int) {
	var z big.Int
	for _, r := range m.num {
		for k := range r.entries {
			bits = max(bits, r.lend(&z, k).BitLen())
		}
	}
	return bits
}

// Bits returns the length of the longest integer that m holds, which is what arithmetic on it costs.
func Bits(m *Matrix) int { return max(m.longest(), m.den.BitLen()) }

// T returns the transpose.
func (m *Matrix) T() *Matrix {
	type size struct{ entries, words int }
	sizes, total := make([]size, m.cols), size{}
	for _, r := range m.num {
		start := int32(0)
		for _, e := range r.entries {
			sizes[e.col].entries++
			sizes[e.col].words, start = sizes[e.col].words+int(e.end-start), e.end
		}
		total = size{total.entries + len(r.entries), total.words + len(r.words)}
	}
	num, free := make([]row, m.cols), row{make([]entry, total.entries), make([]big.Word, total.words)}
	for j, s := range sizes {
		num[j], free = row{free.entries[:0:s.entries], free.words[:0:s.words]}, row{free.entries[s.entries:], free.words[s.words:]}
	}
	var z big.Int
	for i, r := range m.num {
		for k, e := range r.entries {
			num[e.col].put(i, r.lend(&z, k))
		}
	}
	return over(&m.den, m.rows, num)
}

// Zeros returns the zero matrix.
func Zeros(rows, cols int) *Matrix { return over(one, cols, make([]row, rows)) }

// Identity returns the identity of order n.
func Identity(n int) *Matrix { return build(n, n, one, func(i int, w *workspace) { w.put(i, one) }) }

// Build returns the matrix whose entries are entry(i, j), where nil means zero.
func Build(rows, cols int, entry func(i, j int) *big.Rat) *Matrix {
	values := make([]*big.Rat, rows*cols)
	for k := range values {
		values[k] = entry(k/cols, k%cols)
	}
	den := commonDenominator(values)
	return build(rows, cols, den, func(i int, w *workspace) {
		for j, v := range values[i*cols : (i+1)*cols] {
			w.putFraction(j, v, den)
		}
	})
}

// Diagonal returns the square matrix with the given diagonal.
func Diagonal(entries []*big.Rat) *Matrix {
	den := commonDenominator(entries)
	return build(len(entries), len(entries), den, func(i int, w *workspace) { w.putFraction(i, entries[i], den) })
}

func commonDenominator(values []*big.Rat) *big.Int {
	den := one
	var quotient, remainder big.Int
	for _, v := range values {
		if v != nil && !v.IsInt() {
			if quotient.QuoRem(den, v.Denom(), &remainder); remainder.Sign() != 0 {
				den = leastMultiple(den, v.Denom())
			}
		}
	}
	return den
}

// putFraction puts the numerator that v has over den. Nil is zero.
func (w *workspace) putFraction(j int, v *big.Rat, den *big.Int) {
	switch {
	case v == nil || v.Sign() == 0:
	case v.IsInt():
		w.put(j, times(&w.x, v.Num(), den))
	default:
		w.y.QuoRem(den, v.Denom(), &w.z)
		w.put(j, times(&w.x, v.Num(), &w.y))
	}
}

// leastMultiple returns the least common multiple of two positive integers: a new one, or one of them.
func leastMultiple(a, b *big.Int) *big.Int {
	if isOne(b) || a.Cmp(b) == 0 {
		return a
	}
	if a.Cmp(b) < 0 {
		a, b = b, a
	}
	// One decimal denominator mostly divides the other.
	z := new(big.Int)
	if z.Rem(a, b).Sign() == 0 {
		return a
	}
	return z.Mul(a, z.Quo(b, z.GCD(nil, nil, a, b)))
}

// quotientOf returns a/b, where b divides a.
func quotientOf(a, b *big.Int) *big.Int {
	switch {
	case isOne(b):
		return a
	case a.Cmp(b) == 0:
		return one
	}
	return new(big.Int).Quo(a, b)
}

// shrinkToDivisor sets a positive z to its greatest common divisor with x, which is smaller in size and may be changed.
func shrinkToDivisor(z, x *big.Int) {
	if !z.IsUint64() {
		z.GCD(nil, nil, z, x)
		return
	}
	a, b := z.Uint64(), x.Abs(x).Uint64()
	for b != 0 {
		a, b = b, a%b
	}
	z.SetUint64(a)
}

// reduce returns m without the factor that its numerators and its denominator have in common.
func (m *Matrix) reduce() *Matrix {
	if isOne(&m.den) {
		return m
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	// Twos are counted apart, since most denominators are full of them and dividing is slow.
	twos := m.den.TrailingZeroBits()
	odd := w.x.Rsh(&m.den, twos)
	for _, r := range m.num {
		for k := range r.entries {
			x := r.lend(&w.loans[0], k)
			if twos = min(twos, x.TrailingZeroBits()); !isOne(odd) {
				if w.y.QuoRem(x, odd, &w.z); w.z.Sign() != 0 {
					shrinkToDivisor(odd, &w.z)
				}
			} else if twos == 0 {
				return m
			}
		}
	}
	if twos == 0 && isOne(odd) {
		return m
	}
	return m.mapped(new(big.Int).Rsh(quotientOf(&m.den, odd), twos), func(_, _ int, x *big.Int, own *workspace) *big.Int {
		if isOne(odd) {
			return own.x.Rsh(x, twos)
		}
		own.x.QuoRem(own.z.Rsh(x, twos), odd, &own.y)
		return &own.x
	})
}
