package wide

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
)

// Inverse returns a⁻¹ and log|det a|, or false if a is singular.
func Inverse(a Matrix) (inverse Matrix, logDet float64, ok bool) { return a.inverse() }

const (
	// leastBandedOrder is the order from which eliminating a band takes much longer than waking a thread.
	leastBandedOrder = 360
	// A matrix has about so many bands, enough to keep a second core busy while the next is eliminated.
	// The widest is as deep as a product can use.
	bandCount, widestBand = 7, 10 * panelWidth
)

// gaussJordan inverts a matrix in place, with row pivoting. Eliminating a set of columns multiplies the
// others by a matrix that differs from I in those columns only, and which takes their place. Halving
// the set recursively puts nearly all the work in large products.
type gaussJordan[T comparable] struct {
	*grid[T]
	swaps  []int
	logDet float64
}

// band is the columns from to to−1, with the scratch of whoever works on them.
type band[T any] struct {
	from, to int
	work     []T
}

func (g *grid[T]) inverse() (Matrix, float64, bool) {
	mustFit(g.rows == g.cols)
	n, width := g.rows, max(g.rows, 1)
	if n >= leastBandedOrder {
		width = min((n/bandCount/panelWidth+1)*panelWidth, widestBand)
	}
	e := gaussJordan[T]{grid: g.clone(), swaps: make([]int, n)}
	if !e.eliminateInBands(width) {
		return nil, 0, false
	}
	e.restoreColumns()
	return e.grid, e.logDet, dense.Finite(e.norm())
}

// eliminateInBands carries each band's elimination over to all others in parallel. Whoever has the
// next band goes on to eliminate it, so that this narrow and slow work keeps no core waiting.
func (e *gaussJordan[T]) eliminateInBands(width int) bool {
	n := e.rows
	count, scratch := (n+width-1)/width, make([]T, max(min(n, panelWidth)*n, width*width/4+width))
	bandAt := func(k int, work []T) band[T] { return band[T]{k * width, min((k+1)*width, n), work} }
	ok := n == 0 || e.eliminate(bandAt(0, scratch), 0, min(width, n))
	if count <= 1 {
		return ok
	}
	pivotRows := make([][]T, dense.Workers())
	for w := range pivotRows {
		pivotRows[w] = make([]T, width*width)
	}
	for k := 0; k < count && ok; k++ {
		done := bandAt(k, nil)
		dense.Parallel(len(pivotRows), count-1, func(worker, task int) {
			other := bandAt((k+1+task)%count, pivotRows[worker])
			for i := done.from; i < done.to; i++ {
				e.swapWithin(i, e.swaps[i], other.from, other.to)
			}
			e.apply(done.from, done.to, other)
			if other.from == done.to {
				other.work = scratch
				ok = e.eliminate(other, other.from, other.to)
			}
		})
	}
	return ok
}

// restoreColumns undoes what swapping rows has done to the inverse's columns.
func (e *gaussJordan[T]) restoreColumns() {
	n := e.rows
	source, swapped := make([]int, n), make([]T, n)
	for j := range source {
		source[j] = j
	}
	for k := n - 1; k >= 0; k-- {
		source[k], source[e.swaps[k]] = source[e.swaps[k]], source[k]
	}
	for i := range n {
		row := e.row(i)
		copy(swapped, row)
		for j, from := range source {
			row[j] = swapped[from]
		}
	}
}

// eliminate eliminates some columns of a band, and swaps rows within that band only.
func (e *gaussJordan[T]) eliminate(b band[T], from, to int) bool {
	if to-from <= panelWidth {
		return e.eliminatePanel(b, from, to)
	}
	middle := from + (to-from+panelWidth)/(2*panelWidth)*panelWidth
	if !e.eliminate(b, from, middle) {
		return false
	}
	e.apply(from, middle, band[T]{middle, to, b.work})
	if !e.eliminate(b, middle, to) {
		return false
	}
	e.apply(middle, to, band[T]{from, middle, b.work})
	return true
}

// apply carries the elimination of columns k0 to k1−1 over to others.
func (e *gaussJordan[T]) apply(k0, k1 int, others band[T]) {
	width := others.to - others.from
	pivotRows := view[T]{k1 - k0, width, others.work, width}
	for k := k0; k < k1; k++ {
		row := e.row(k)[others.from:others.to]
		copy(pivotRows.row(k-k0), row)
		clear(row)
	}
	addProduct(e.arithmetic, e.view(0, k0, e.rows, k1-k0), pivotRows, e.view(0, others.from, e.rows, width))
}

// eliminatePanel holds its columns transposed, so that their updates run along long rows.
func (e *gaussJordan[T]) eliminatePanel(b band[T], from, to int) bool {
	n, width := e.rows, to-from
	panel := &grid[T]{e.arithmetic, width, n, b.work[:width*n]}
	transpose(panel.view(0, 0, width, n), e.view(0, from, n, width))
	for k := from; k < to; k++ {
		column := panel.row(k - from)
		best, size := e.largest(column, k)
		if e.logDet += math.Log(size); !dense.Finite(e.logDet) {
			return false
		}
		e.swaps[k] = best
		e.swapWithin(k, best, b.from, b.to)
		panel.swapColumns(k, best)
		factor := e.div(e.from(-1), column[k])
		column[k] = e.from(-1)
		e.scale(factor, column)
		for j := range width {
			if other := panel.row(j); j != k-from {
				multiple := other[k]
				other[k] = e.from(0)
				e.axpy(multiple, column, other)
			}
		}
	}
	transpose(e.view(0, from, n, width), panel.view(0, 0, width, n))
	return true
}
