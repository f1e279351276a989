// Package exact holds matrices of rational numbers and their algebra.
//
// The algebra is written as functions, not methods, because Matrix is public
// under the name plant.Matrix and its methods are part of that API. As in
// Gonum, mismatched shapes are a programming error and panic; input is
// validated before it gets here.
package exact

import (
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

// Matrix is an immutable matrix of rational numbers. Either dimension may be zero.
type Matrix struct {
	rows, cols int
	// Entry (i, j) is num[i*cols+j]/den. One positive denominator for all
	// entries keeps products free of greatest common divisors.
	num []big.Int
	den big.Int
}

// Dims returns the numbers of rows and columns.
func (m *Matrix) Dims() (rows, cols int) { return m.rows, m.cols }

// Rows returns the number of rows.
func (m *Matrix) Rows() int { return m.rows }

// Cols returns the number of columns.
func (m *Matrix) Cols() int { return m.cols }

// At returns a copy of entry (i, j).
func (m *Matrix) At(i, j int) *big.Rat { return new(big.Rat).SetFrac(m.at(i, j), &m.den) }

func (m *Matrix) at(i, j int) *big.Int { return &m.row(i)[j] }

func (m *Matrix) row(i int) []big.Int { return m.num[i*m.cols : (i+1)*m.cols] }

// T returns the transpose.
func (m *Matrix) T() *Matrix {
	return gather(m.cols, m.rows, &m.den, func(i, j int) *big.Int { return m.at(j, i) })
}

// Float returns the nearest float64 matrix. It is empty if m has no entries.
func (m *Matrix) Float() *mat.Dense {
	if len(m.num) == 0 {
		return &mat.Dense{}
	}
	data := make([]float64, len(m.num))
	for k := range m.num {
		data[k] = quotient(&m.num[k], &m.den)
	}
	return mat.NewDense(m.rows, m.cols, data)
}

// View returns m as a Gonum matrix, without a copy: each entry is rounded to float64 when it is read.
// Float is quicker for work that reads entries many times.
func (m *Matrix) View() mat.Matrix { return view{m} }

type view struct{ m *Matrix }

func (v view) Dims() (rows, cols int) { return v.m.Dims() }
func (v view) At(i, j int) float64    { return quotient(v.m.at(i, j), &v.m.den) }
func (v view) T() mat.Matrix          { return mat.Transpose{Matrix: v} }

// quotient returns the float64 nearest to num/den.
func quotient(num, den *big.Int) float64 {
	const significand = 53
	if num.Sign() == 0 {
		return 0
	}
	if num.BitLen() <= significand && den.BitLen() <= significand {
		return float64(num.Int64()) / float64(den.Int64())
	}
	var x, y, q big.Float
	f, _ := q.SetPrec(significand).Quo(x.SetInt(num), y.SetInt(den)).Float64()
	return f
}

// Zeros returns the zero matrix.
func Zeros(rows, cols int) *Matrix {
	m := &Matrix{rows: rows, cols: cols, num: make([]big.Int, rows*cols)}
	m.den.SetInt64(1)
	return m
}

// Identity returns the identity of order n.
func Identity(n int) *Matrix {
	m := Zeros(n, n)
	for i := range n {
		m.at(i, i).SetInt64(1)
	}
	return m
}

// Build returns the matrix whose entries are entry(i, j), where nil means zero.
func Build(rows, cols int, entry func(i, j int) *big.Rat) *Matrix {
	m := Zeros(rows, cols)
	values := make([]*big.Rat, rows*cols)
	var scratch big.Int
	for k := range values {
		values[k] = entry(k/cols, k%cols)
		if values[k] != nil && scratch.Rem(&m.den, values[k].Denom()).Sign() != 0 {
			extendMultiple(&m.den, values[k].Denom())
		}
	}
	for k, v := range values {
		if v != nil {
			m.num[k].Mul(v.Num(), scratch.Quo(&m.den, v.Denom()))
		}
	}
	return m
}

// Diagonal returns the square matrix with the given diagonal.
func Diagonal(entries []*big.Rat) *Matrix {
	return Build(len(entries), len(entries), func(i, j int) *big.Rat {
		if i != j {
			return nil
		}
		return entries[i]
	})
}

// FromFloat returns the exact value of a, or false if an entry is not finite.
func FromFloat(a mat.Matrix) (*Matrix, bool) {
	m := Zeros(a.Dims())
	exponents, lowest := make([]int, len(m.num)), 0
	for k := range m.num {
		v := a.At(k/m.cols, k%m.cols)
		if !dense.Finite(v) {
			return nil, false
		}
		fraction, exponent := math.Frexp(v)
		m.num[k].SetInt64(int64(fraction * (1 << 53)))
		exponents[k] = exponent - 53
		lowest = min(lowest, exponents[k])
	}
	for k := range m.num {
		m.num[k].Lsh(&m.num[k], uint(exponents[k]-lowest))
	}
	m.den.Lsh(&m.den, uint(-lowest))
	return m.reduce(), true
}

// gather shares the integers it is given, which immutability makes safe.
func gather(rows, cols int, den *big.Int, entry func(i, j int) *big.Int) *Matrix {
	m := Zeros(rows, cols)
	m.den.Set(den)
	for k := range m.num {
		m.num[k] = *entry(k/cols, k%cols)
	}
	return m
}

// extendMultiple sets z to the least common multiple of z and x.
func extendMultiple(z, x *big.Int) {
	var g big.Int
	z.Mul(z, g.Quo(x, g.GCD(nil, nil, z, x)))
}

// reduce cancels the common factor of a matrix that is still under construction.
func (m *Matrix) reduce() *Matrix {
	if g := content(&m.den, m.num); g != nil {
		m.den.Quo(&m.den, g)
		divideAll(m.num, g)
	}
	return m
}

// content returns the greatest common divisor of first and rest, or nil if it is 0 or 1.
func content(first *big.Int, rest []big.Int) *big.Int {
	g := new(big.Int).Abs(first)
	var remainder big.Int
	for k := 0; k < len(rest) && g.BitLen() != 1; k++ {
		if g.Sign() == 0 || remainder.Rem(&rest[k], g).Sign() != 0 {
			g.GCD(nil, nil, g, &rest[k])
		}
	}
	if g.BitLen() <= 1 {
		return nil
	}
	return g
}

func divideAll(values []big.Int, divisor *big.Int) {
	for k := range values {
		values[k].Quo(&values[k], divisor)
	}
}
