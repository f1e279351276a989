package exact

import (
	"math"
	"math/big"
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

// Float returns the nearest float64 matrix. It is empty if m has no entries.
func (m *Matrix) Float() *mat.Dense {
	if m.rows == 0 || m.cols == 0 {
		return &mat.Dense{}
	}
	data := make([]float64, m.rows*m.cols)
	EachFloat(m, func(k int, hi, _ float64) { data[k] = hi })
	return mat.NewDense(m.rows, m.cols, data)
}

// View returns m as a Gonum matrix, without a copy: each entry is rounded to float64 when it is read.
// Float is quicker for work that reads entries many times.
func (m *Matrix) View() mat.Matrix { return view{m} }

type view struct{ m *Matrix }

func (v view) Dims() (rows, cols int) { return v.m.Dims() }
func (v view) T() mat.Matrix          { return mat.Transpose{Matrix: v} }

func (v view) At(i, j int) float64 {
	hi, _ := new(workspace).quotient(v.m.at(i, j), &v.m.den)
	return hi
}

// EachFloat calls set, perhaps from several goroutines, with the index of each non-zero entry, row by
// row, the float64 nearest to it, and what that leaves over.
func EachFloat(m *Matrix, set func(k int, hi, lo float64)) {
	inParts(m.rows, m.rows*m.cols, func(i int, w *workspace) {
		for k, e := range m.num[i].entries {
			hi, lo := w.quotient(m.num[i].lend(&w.loans[0], k), &m.den)
			set(i*m.cols+int(e.col), hi, lo)
		}
	})
}

// quotient returns the float64 nearest to num/den, and the rest.
func (w *workspace) quotient(num, den *big.Int) (hi, lo float64) {
	if num.Sign() == 0 {
		return 0, 0
	}
	if num.BitLen() <= significand && den.BitLen() <= significand {
		x, y := float64(num.Int64()), float64(den.Int64())
		hi = x / y
		return hi, math.FMA(-hi, y, x) / y
	}
	// The quotient gets 125 or 126 bits, in two halves of 63.
	const half = 63
	shift := 2*half - 1 + den.BitLen() - num.BitLen()
	w.x.Abs(num)
	if shift >= 0 {
		w.x.Lsh(&w.x, uint(shift))
	} else {
		den = new(big.Int).Lsh(den, uint(-shift))
	}
	var inexact bool
	if twos := den.TrailingZeroBits(); int(twos) == den.BitLen()-1 {
		inexact = w.x.TrailingZeroBits() < twos
		w.y.Rsh(&w.x, twos)
	} else {
		w.y.QuoRem(&w.x, den, &w.z)
		inexact = w.z.Sign() != 0
	}
	top := w.x.Rsh(&w.y, half).Uint64()
	bottom := w.y.Sub(&w.y, w.x.Lsh(&w.x, half)).Uint64()
	if hi = float64(top); inexact || bottom != 0 {
		hi = float64(top | 1) // so that a tie is rounded the right way
	}
	lo = float64(int64(top-uint64(hi))) + float64(bottom)/(1<<half)
	sign := float64(num.Sign())
	return sign * math.Ldexp(hi, half-shift), sign * math.Ldexp(lo, half-shift)
}

// FromFloat returns the exact value of a, or false if an entry is not finite.
func FromFloat(a mat.Matrix) (*Matrix, bool) {
	rows, cols := a.Dims()
	values := make([]float64, rows*cols)
	for k := range values {
		values[k] = a.At(k/cols, k%cols)
	}
	return SumOfFloats(rows, cols, values)
}

// SumOfFloats returns the exact sum of matrices that are given row by row, or false if an entry is not finite.
func SumOfFloats(rows, cols int, parts ...[]float64) (*Matrix, bool) {
	lowest := 0
	for _, part := range parts {
		if !dense.Finite(part...) {
			return nil, false
		}
		for _, v := range part {
			_, exponent := oddPart(v)
			lowest = min(lowest, exponent)
		}
	}
	return build(rows, cols, new(big.Int).Lsh(one, uint(-lowest)), func(i int, w *workspace) {
		for j := range cols {
			w.x.SetInt64(0)
			for _, part := range parts {
				if odd, exponent := oddPart(part[i*cols+j]); odd != 0 {
					w.x.Add(&w.x, w.y.Lsh(w.z.SetInt64(odd), uint(exponent-lowest)))
				}
			}
			w.put(j, &w.x)
		}
	}).reduce(), true
}

// oddPart writes v as odd·2^exponent, and 0 as 0·2⁰.
func oddPart(v float64) (odd int64, exponent int) {
	if v == 0 {
		return 0, 0
	}
	fraction, exponent := math.Frexp(v)
	whole := int64(fraction * (1 << significand))
	twos := bits.TrailingZeros64(uint64(whole))
	return whole >> twos, exponent - significand + twos
}
