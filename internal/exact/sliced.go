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
	width := digitWidth(a.cols)
	left, right := a.digitCount(width), b.digitCount(width)
	inColumn, inRow := make([]int, a.cols), make([]int, b.rows)
	for i := range a.rows {
		for k, x := 0, a.row(i); k < len(x); k++ {
			inColumn[k] += x[k].Sign() & 1
		}
	}
	terms := 0
	for k := range inRow {
		for j, y := 0, b.row(k); j < len(y); j++ {
			inRow[k] += y[j].Sign() & 1
		}
		terms += inColumn[k] * inRow[k]
	}
	pairs, entries := float64(left*right), float64(a.rows*b.cols)
	plain := float64(terms) * (25 + pairs/8)
	sliced := entries*(30+pairs*(1+float64(a.cols)/30)) + 3*float64(left*len(a.num)+right*len(b.num))
	return max(left, right) <= maxDigits && sliced < plain
}

// slicedProduct returns a·b, for entries of at most maxDigits digits.
func slicedProduct(a, b *Matrix) *Matrix {
	m := Zeros(a.rows, b.cols)
	m.den.Mul(&a.den, &b.den)
	width := digitWidth(a.cols)
	left, right := a.digitCount(width), b.digitCount(width)
	x, y := a.digits(left, width), b.T().digits(right, width)
	rows, cols := min(tileDigits/left, m.rows), min(tileDigits/right, m.cols)
	across := (m.cols + cols - 1) / cols
	tiles := make([][]float64, dense.Workers())
	dense.Parallel(len(tiles), across*((m.rows+rows-1)/rows), func(worker, task int) {
		if tiles[worker] == nil {
			tiles[worker] = make([]float64, rows*left*cols*right)
		}
		i0, j0 := task/across*rows, task%across*cols
		height, breadth := min(rows, m.rows-i0), min(cols, m.cols-j0)
		tile := dense.Wrap(height*left, breadth*right, tiles[worker])
		dense.Gemm(dense.NoTrans, dense.Trans, 1, x.View(i0*left, 0, tile.Rows, a.cols), y.View(j0*right, 0, tile.Cols, a.cols), 0, tile)
		w, sums := workspaces.Get().(*workspace), make([]int64, left+right-1)
		defer workspaces.Put(w)
		for i := range height {
			for j := range breadth {
				// Digits s and t give the digit s + t of the entry.
				clear(sums)
				for s := range left {
					for t, v := range tile.Row(i*left + s)[j*right:][:right] {
						sums[s+t] += int64(v)
					}
				}
				w.keep(m.at(i0+i, j0+j), join(&w.x, sums, width))
			}
		}
	})
	return m.reduce()
}

// digits returns the matrix whose row i·count + s holds digit s of row i of the numerators, with their signs.
func (m *Matrix) digits(count, width int) dense.Matrix {
	result := dense.New(m.rows*count, m.cols)
	m.fillRows(func(i int, _ *workspace) {
		for j, row := 0, m.row(i); j < len(row); j++ {
			words, sign := row[j].Bits(), float64(row[j].Sign())
			for s := 0; s < count && s*width < len(words)*bits.UintSize; s++ {
				word, offset := uint(s*width)/bits.UintSize, uint(s*width)%bits.UintSize
				digit := words[word] >> offset
				if int(word)+1 < len(words) {
					digit |= words[word+1] << (bits.UintSize - offset)
				}
				result.Set(i*count+s, j, sign*float64(int32(digit&(1<<width-1))))
			}
		}
	})
	return result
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
