//go:build !purego

package wide

import (
	"sync"

	"golang.org/x/sys/cpu"

	"example.com/lmiverify/internal/algebra/dense"
)

var (
	hasFMA    = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	hasAVX512 = hasFMA && cpu.X86.HasAVX512F
)

// vectorAxpy does y += a·x for the leading entries that fill whole vectors, and returns their number.
func vectorAxpy(a pair, x, y []pair) int {
	n := len(x) &^ 3
	if n == 0 || !hasFMA {
		return 0
	}
	axpyAVX2(a.hi, a.lo, &x[0], &y[0], n)
	return n
}

const (
	// A tile of sums fills the registers.
	tileRows, tileCols = 4, 16
	// tileDepth is the number of terms summed before the low parts are normalised, which costs four bits.
	tileDepth = 192
	// tileAdvantage is how many times sooner a tile takes a term than axpy does, which can skip zeros.
	tileAdvantage = 4
)

// split is a row of a tile, with its high and low parts apart.
type split struct{ hi, lo [tileCols]float64 }

var panels = sync.Pool{New: func() any { return new([tileDepth]split) }}

// tiledProduct sets c += a·b and returns true, unless axpy would be quicker.
func tiledProduct(workers int, a, b, c view[pair]) bool {
	if !hasAVX512 || b.Cols < tileCols/2 || a.Cols < tileCols/2 {
		return false
	}
	nonzeros := 0
	for i := range a.Rows {
		for _, v := range a.row(i) {
			if v.hi != 0 {
				nonzeros++
			}
		}
	}
	if tileAdvantage*nonzeros < max(a.Rows, tileRows)*a.Cols {
		return false
	}
	dense.Parallel(workers, (b.Cols+tileCols-1)/tileCols, func(_, strip int) {
		panel := panels.Get().(*[tileDepth]split)
		defer panels.Put(panel)
		left, right := strip*tileCols, min((strip+1)*tileCols, b.Cols)
		for first := 0; first < a.Cols; first += tileDepth {
			depth := min(tileDepth, a.Cols-first)
			for k := range depth {
				panel[k] = split{}
				for j, v := range b.row(first + k)[left:right] {
					panel[k].hi[j], panel[k].lo[j] = v.hi, v.lo
				}
			}
			for top := 0; top < a.Rows; top += tileRows {
				var rows [tileRows]*pair
				var sums [tileRows]split
				for i := range rows {
					rows[i] = &a.row(min(top+i, a.Rows-1))[first]
				}
				tileAVX512(depth, &rows, &panel[0], &sums)
				for i := range min(tileRows, a.Rows-top) {
					target := c.row(top + i)[left:right]
					for j := range target {
						s := twoSum(target[j].hi, sums[i].hi[j])
						target[j] = twoSum(s.hi, s.lo+(target[j].lo+sums[i].lo[j]))
					}
				}
			}
		}
	})
	return true
}

//go:noescape
func axpyAVX2(hi, lo float64, x, y *pair, n int)

//go:noescape
func tileAVX512(depth int, rows *[4]*pair, panel *split, sums *[4]split)
