package wide

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
)

// Inverse returns a⁻¹ and log|det a|, or false if a is singular.
func Inverse(a Matrix) (inverse Matrix, logDet float64, ok bool) { return a.inverse() }

// gaussJordan inverts a matrix in place, with row pivoting. Eliminating a set of columns multiplies the
// others by a matrix that differs from I in those columns only, and which takes their place. Halving
// the set recursively puts nearly all the work in large products.
type gaussJordan[T comparable] struct {
	*grid[T]
	swaps  []int
	logDet float64
	work   []T
}

func (g *grid[T]) inverse() (Matrix, float64, bool) {
	mustFit(g.rows == g.cols)
	n := g.rows
	e := gaussJordan[T]{grid: g.clone(), swaps: make([]int, n), work: make([]T, max(min(n, panelWidth)*n, n*n/4+n))}
	if !e.eliminate(0, n) {
		return nil, 0, false
	}
	// Swapping rows has swapped the inverse's columns.
	source := make([]int, n)
	for j := range source {
		source[j] = j
	}
	for k := n - 1; k >= 0; k-- {
		source[k], source[e.swaps[k]] = source[e.swaps[k]], source[k]
	}
	for i := range n {
		row, swapped := e.row(i), e.work[:copy(e.work, e.row(i))]
		for j, from := range source {
			row[j] = swapped[from]
		}
	}
	return e.grid, e.logDet, dense.Finite(e.norm())
}

func (e *gaussJordan[T]) eliminate(from, to int) bool {
	if to-from <= panelWidth {
		return e.eliminatePanel(from, to)
	}
	middle := from + (to-from+panelWidth)/(2*panelWidth)*panelWidth
	if !e.eliminate(from, middle) {
		return false
	}
	e.apply(from, middle, middle, to)
	if !e.eliminate(middle, to) {
		return false
	}
	e.apply(middle, to, from, middle)
	return true
}

// apply carries the elimination of columns k0 to k1−1 over to columns j0 to j1−1.
func (e *gaussJordan[T]) apply(k0, k1, j0, j1 int) {
	pivotRows := view[T]{k1 - k0, j1 - j0, e.work, j1 - j0}
	for k := k0; k < k1; k++ {
		copy(pivotRows.row(k-k0), e.row(k)[j0:j1])
		clear(e.row(k)[j0:j1])
	}
	addProduct(e.arithmetic, e.view(0, k0, e.rows, k1-k0), pivotRows, e.view(0, j0, e.rows, j1-j0))
}

// eliminatePanel holds its columns transposed, so that their updates run along long rows.
func (e *gaussJordan[T]) eliminatePanel(from, to int) bool {
	n, width := e.rows, to-from
	panel := &grid[T]{e.arithmetic, width, n, e.work[:width*n]}
	transpose(panel.view(0, 0, width, n), e.view(0, from, n, width))
	for k := from; k < to; k++ {
		column := panel.row(k - from)
		best, size := e.largest(column, k)
		if e.logDet += math.Log(size); !dense.Finite(e.logDet) {
			return false
		}
		e.swaps[k] = best
		e.swapRows(k, best)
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
