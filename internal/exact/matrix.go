// Package exact holds matrices of rational numbers and their algebra.
//
// The algebra is written as functions, not methods, because Matrix is public
// under the name plant.Matrix and its methods are part of that API. As in
// Gonum, mismatched shapes are a programming error and panic; input is
// validated before it gets here.
package exact

import "math/big"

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

// longest returns the bits of the longest numerator.
func (m *Matrix) longest() (bits int) {
	for k := range m.num {
		bits = max(bits, m.num[k].BitLen())
	}
	return bits
}

// Bits returns the length of the longest integer that m holds, which is what arithmetic on it costs.
func Bits(m *Matrix) int { return max(m.longest(), m.den.BitLen()) }

// T returns the transpose.
func (m *Matrix) T() *Matrix {
	return gather(m.cols, m.rows, &m.den, func(i, j int) *big.Int { return m.at(j, i) })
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
	var quotient, remainder big.Int
	for k := range values {
		if values[k] = entry(k/cols, k%cols); values[k] != nil && !values[k].IsInt() {
			if quotient.QuoRem(&m.den, values[k].Denom(), &remainder); remainder.Sign() != 0 {
				extendMultiple(&m.den, values[k].Denom())
			}
		}
	}
	return m.fill(func(i, j int, w *workspace) *big.Int {
		v := values[i*cols+j]
		switch {
		case v == nil || v.Sign() == 0:
			return w.x.SetInt64(0)
		case v.IsInt():
			return times(&w.x, v.Num(), &m.den)
		}
		w.y.QuoRem(&m.den, v.Denom(), &w.z)
		return times(&w.x, v.Num(), &w.y)
	})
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

// gather shares the integers it is given, which immutability makes safe.
func gather(rows, cols int, den *big.Int, entry func(i, j int) *big.Int) *Matrix {
	m := Zeros(rows, cols)
	m.den.Set(den)
	for i := range rows {
		for j, row := 0, m.row(i); j < cols; j++ {
			row[j] = *entry(i, j)
		}
	}
	return m
}

// extendMultiple sets z to the least common multiple of z and x.
func extendMultiple(z, x *big.Int) {
	if isOne(x) || z.Cmp(x) == 0 {
		return
	}
	var g big.Int
	z.Mul(z, g.Quo(x, g.GCD(nil, nil, z, x)))
}

// reduce cancels the common factor of a matrix that is still under construction.
func (m *Matrix) reduce() *Matrix {
	if isOne(&m.den) {
		return m
	}
	w := workspaces.Get().(*workspace)
	defer workspaces.Put(w)
	// Twos are counted apart, since most denominators are full of them and dividing is slow.
	twos := m.den.TrailingZeroBits()
	odd := w.x.Rsh(&m.den, twos)
	for k := 0; k < len(m.num) && (twos > 0 || !isOne(odd)); k++ {
		if x := &m.num[k]; x.Sign() != 0 {
			if twos = min(twos, x.TrailingZeroBits()); !isOne(odd) {
				if w.y.QuoRem(x, odd, &w.z); w.z.Sign() != 0 {
					odd.GCD(nil, nil, odd, &w.z)
				}
			}
		}
	}
	if common := odd.Lsh(odd, twos); !isOne(common) {
		m.den.Quo(&m.den, common)
		m.fillRows(func(i int, own *workspace) {
			for j, row := 0, m.row(i); j < len(row); j++ {
				own.x.QuoRem(&row[j], common, &own.y)
				row[j].Set(&own.x)
			}
		})
	}
	return m
}
