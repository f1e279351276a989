package exact

import (
	"math/big"
	"math/bits"

	"example.com/lmiverify/internal/algebra/dense"
)

// A product of integer matrices can run on the float64 kernels. Each integer is cut into digits so
// short that a sum of products of two stays below 2⁵³, in whatever order it is taken. Nothing then rounds.

const (
	// significand is the number of bits of a float64.
	significand = 53
	// maxDigits bounds the memory, and keeps the sum of that many float64 integers within an int64.
	maxDigits = 96
	// tileDigits is the side of the blocks of digit products, which fit the second-level cache.
	tileDigits = 240
	// leastBands of rows keep two cores busy.
	leastBands = 4
	// leastSlicedTerms is the size of product below which it is not worth asking which method is quicker.
	leastSlicedTerms = 1 << 10
)

// digitWidth returns the bits of a digit for sums of the given number of products.
func digitWidth(terms int) int { return (significand - bits.Len(uint(terms-1))) / 2 }

// digitCount returns the number of digits in the longest entry, and at least 1.
func (m *Matrix) digitCount(width int) int { return max(m.longest()+width-1, width) / width }

// slicesPay estimates the nanoseconds that each product takes. Only speed depends on it.
func slicesPay(a, b *Matrix) bool {
	if a.rows*a.cols*b.cols < leastSlicedTerms {
		return false
	}
	terms := 0
	for _, r := range a.num {
		for _, e := range r.entries {
			terms += len(b.num[e.col].entries)
		}
	}
	// Nanoseconds for a term of the plain product, an entry of the sliced one, and a product of digits.
	const perTerm, perEntry, perDigits = 25, 30, 1. / 30
	entries := float64(a.rows * b.cols)
	if float64(terms)*perTerm < 2*entries*perEntry {
		return false
	}
	width := digitWidth(a.cols)
	left, right := a.digitCount(width), b.digitCount(width)
	pairs := float64(left * right)
	plain := float64(terms) * (perTerm + pairs/8)
	sliced := entries*(perEntry+pairs*(1+float64(a.cols)*perDigits)) + float64(3*a.cols*(left*a.rows+right*b.cols))
	return max(left, right) <= maxDigits && sliced < plain
}

// slicedProduct returns a·b, for entries of at most maxDigits digits.
func slicedProduct(a, b *Matrix) *Matrix {
	width := digitWidth(a.cols)
	left, right := a.digitCount(width), b.digitCount(width)
	// Digit t of entry (k, j) of b is y(k, j·right + t), and digit s of entry (i, k) of a is x(i·left + s, k).
	y := dense.New(b.rows, b.cols*right)
	inParts(b.rows, b.rows*b.cols, func(k int, _ *workspace) {
		for j, value := range b.num[k].all() {
			split(y.Row(k)[j*right:], 1, value, width)
		}
	})
	m := over(new(big.Int).Mul(&a.den, &b.den), b.cols, make([]row, a.rows))
	rows, cols := min(tileDigits/left, max(a.rows/leastBands, 1)), min(tileDigits/right, b.cols)
	// Terms that are zero throughout a tile are left out, which spares most of a triangular product.
	needed := make([]span, (b.cols+cols-1)/cols)
	for k, r := range b.num {
		if n := len(r.entries); n > 0 {
			for t := int(r.entries[0].col) / cols; t <= int(r.entries[n-1].col)/cols; t++ {
				needed[t].cover(k)
			}
		}
	}
	inParts((a.rows+rows-1)/rows, a.rows*b.cols, func(band int, w *workspace) {
		var present span
		top := band * rows
		results := make([]row, min(rows, a.rows-top))
		x, space, sums := dense.New(len(results)*left, a.cols), dense.New(len(results)*left, cols*right), make([]int64, left+right-1)
		for i := range results {
			results[i] = row{make([]entry, 0, b.cols), make([]big.Word, 0, b.cols*((left+right+1)*width/bits.UintSize+1))}
			for k, value := range a.num[top+i].all() {
				split(x.Data[i*left*x.Stride+k:], x.Stride, value, width)
				present.cover(k)
			}
		}
		for first := 0; first < b.cols; first += cols {
			breadth, from, to := min(cols, b.cols-first), max(present.from, needed[first/cols].from), min(present.to, needed[first/cols].to)
			if from >= to {
				continue
			}
			tile := space.View(0, 0, space.Rows, breadth*right)
			dense.Gemm(dense.NoTrans, dense.NoTrans, 1, x.View(0, from, x.Rows, to-from), y.View(from, first*right, to-from, tile.Cols), 0, tile)
			for i := range results {
				for j := range breadth {
					// Digits s and t give the digit s + t of the entry.
					clear(sums)
					for s := range left {
						for t, v := range tile.Data[(i*left+s)*tile.Stride+j*right:][:right] {
							sums[s+t] += int64(v)
						}
					}
					results[i].put(first+j, join(&w.x, sums, width))
				}
			}
		}
		copy(m.num[top:], results)
	})
	return m.reduce()
}

// span is the indices from, …, to − 1. Its zero value is empty.
type span struct{ from, to int }

func (s *span) cover(k int) {
	if s.to == 0 || k < s.from {
		s.from = k
	}
	s.to = max(s.to, k+1)
}

// split writes the digits of x, each with its sign, to every stride-th element of dst, the lowest first.
func split(dst []float64, stride int, x *big.Int, width int) {
	words, sign, length := x.Bits(), float64(x.Sign()), uint(x.BitLen())
	for k, bit := 0, uint(0); bit < length; k, bit = k+stride, bit+uint(width) {
		word, offset := bit/bits.UintSize, bit%bits.UintSize
		digit := words[word] >> offset
		if int(word)+1 < len(words) {
			digit |= words[word+1] << (bits.UintSize - offset)
		}
		dst[k] = sign * float64(int32(digit&(1<<width-1)))
	}
}

// join sets z to Σ sums[s]·2^(s·width), and returns it. It may negate sums.
func join(z *big.Int, sums []int64, width int) *big.Int {
	words := z.Bits()[:0]
	var word big.Word
	var carry int64
	for s, filled := 0, 0; s < len(sums) || carry > 0; s++ {
		if s < len(sums) {
			carry += sums[s]
		}
		digit := big.Word(carry & (1<<width - 1))
		carry >>= width
		word |= digit << filled
		if filled += width; filled >= bits.UintSize {
			filled -= bits.UintSize
			words, word = append(words, word), digit>>(width-filled)
		}
	}
	if z.SetBits(append(words, word)); carry == 0 {
		return z
	}
	for s := range sums {
		sums[s] = -sums[s]
	}
	return z.Neg(join(z, sums, width))
}
