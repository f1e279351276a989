package wide

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// panelWidth is the number of columns eliminated between two matrix products.
	panelWidth = 24
	// parallelTerms is the number of scalar products from which threads pay.
	parallelTerms = 1 << 19
	// fewTerms is the number below which it costs more to plan a product than to take it.
	fewTerms = 1 << 9
)

// view is a block of a grid. It has the layout of dense.Matrix.
type view[T any] struct {
	Rows, Cols int
	Data       []T
	Stride     int
}

func (g *grid[T]) view(i, j, rows, cols int) view[T] {
	return view[T]{rows, cols, g.data[min(i*g.cols+j, len(g.data)):], g.cols}
}

func (v view[T]) row(i int) []T { return v.Data[i*v.Stride:][:v.Cols] }

// transpose sets dst = srcᵀ.
func transpose[T any](dst, src view[T]) {
	if f, ok := any([2]view[T]{dst, src}).([2]view[float64]); ok {
		dense.Transpose(dense.Matrix(f[0]), dense.Matrix(f[1]))
		return
	}
	// A few rows at a time keep the lines that are written in the cache.
	const band = 8
	for top := 0; top < src.Rows; top += band {
		for j := range src.Cols {
			for i, row := top, dst.row(j); i < min(top+band, src.Rows); i++ {
				row[i] = src.Data[i*src.Stride+j]
			}
		}
	}
}

// addProduct sets c += a·b.
func addProduct[T any](ops arithmetic[T], a, b, c view[T]) {
	terms := a.Rows * a.Cols * b.Cols
	if terms == 0 {
		return
	}
	if f, ok := any([3]view[T]{a, b, c}).([3]view[float64]); ok {
		dense.Gemm(dense.NoTrans, dense.NoTrans, 1, dense.Matrix(f[0]), dense.Matrix(f[1]), 1, dense.Matrix(f[2]))
		return
	}
	if terms < fewTerms {
		for i := range a.Rows {
			addRow(ops, a.row(i), b, c.row(i))
		}
		return
	}
	workers := 1
	if terms >= parallelTerms {
		workers = dense.Workers()
	}
	if f, ok := any([3]view[T]{a, b, c}).([3]view[pair]); ok && tiledProduct(workers, f[0], f[1], f[2]) {
		return
	}
	dense.Parallel(workers, a.Rows, func(_, i int) { addRow(ops, a.row(i), b, c.row(i)) })
}

// addRow sets target += factors·b.
func addRow[T any](ops arithmetic[T], factors []T, b view[T], target []T) {
	for k, factor := range factors {
		ops.axpy(factor, b.row(k), target)
	}
}

// Solve returns x with a·x = b, by elimination with row pivoting, or false if a is singular.
// If a has more rows than columns, the equations must be consistent: pivoting picks among them.
func Solve(a, b Matrix) (Matrix, bool) {
	a, b = common(a, b)
	return a.solve(b)
}

func (g *grid[T]) solve(b Matrix) (Matrix, bool) {
	mustFit(g.rows >= g.cols)
	w := Beside(g, b).(*grid[T])
	if _, _, ok := w.factor(g.cols); !ok {
		return nil, false
	}
	x := w.substitute(g.cols, w.Slice(0, g.cols, g.cols, w.cols).(*grid[T]))
	return x, dense.Finite(x.norm())
}

// factor eliminates the first n columns in place, leaving the negated multipliers below the diagonal.
// It returns the row that each step swapped in, and the logarithm of the pivots' product.
func (g *grid[T]) factor(n int) (swaps []int, logDet float64, ok bool) {
	swaps = make([]int, n)
	// The panel is held transposed, so that its updates run along long rows.
	panel := newGrid(g.arithmetic, min(panelWidth, n), g.rows)
	for from := 0; from < n; from += panelWidth {
		to := min(from+panelWidth, n)
		transpose(panel.view(0, from, to-from, g.rows-from), g.view(from, from, g.rows-from, to-from))
		for k := from; k < to; k++ {
			column := panel.row(k - from)
			best, size := g.largest(column, k)
			if logDet += math.Log(size); !dense.Finite(logDet) {
				return nil, 0, false
			}
			swaps[k] = best
			g.swapRows(k, best)
			panel.swapColumns(k, best)
			g.scale(g.div(g.from(-1), column[k]), column[k+1:])
			for j := k + 1; j < to; j++ {
				g.axpy(panel.row(j - from)[k], column[k+1:], panel.row(j - from)[k+1:])
			}
		}
		transpose(g.view(from, from, g.rows-from, to-from), panel.view(0, from, to-from, g.rows-from))
		for i := from; i < to; i++ {
			for k, row := from, g.row(i); k < i; k++ {
				g.axpy(row[k], g.row(k)[to:], row[to:])
			}
		}
		addProduct(g.arithmetic, g.view(to, from, g.rows-to, to-from), g.view(from, to, to-from, g.cols-to), g.view(to, to, g.rows-to, g.cols-to))
	}
	return swaps, logDet, true
}

// largest finds the largest of the values from index first on.
func (g *grid[T]) largest(values []T, first int) (best int, size float64) {
	best = first
	if plain, ok := any(values).([]float64); ok {
		for i := first; i < len(plain); i++ {
			if v := math.Abs(plain[i]); v > size {
				best, size = i, v
			}
		}
		return best, size
	}
	for i := first; i < len(values); i++ {
		if v := math.Abs(g.float(values[i])); v > size {
			best, size = i, v
		}
	}
	return best, size
}

func (g *grid[T]) swapRows(i, k int) { g.swapWithin(i, k, 0, g.cols) }

// swapWithin swaps rows i and k in the columns from to to−1.
func (g *grid[T]) swapWithin(i, k, from, to int) {
	if i == k {
		return
	}
	var held [64]T
	for x, y := g.row(i)[from:to], g.row(k)[from:to]; len(x) > 0; {
		n := copy(held[:], x)
		copy(x[:n], y)
		copy(y, held[:n])
		x, y = x[n:], y[n:]
	}
}

func (g *grid[T]) swapColumns(j, k int) {
	for i := 0; i < g.rows && j != k; i++ {
		row := g.row(i)
		row[j], row[k] = row[k], row[j]
	}
}

// substitute overwrites x with U⁻¹·x, for the upper triangle U of order n in g, which it negates.
func (g *grid[T]) substitute(n int, x *grid[T]) *grid[T] {
	for i := range n {
		g.scale(g.from(-1), g.row(i)[i:n])
	}
	for to := n; to > 0; to -= panelWidth {
		from := max(to-panelWidth, 0)
		for i := to - 1; i >= from; i-- {
			for k := i + 1; k < to; k++ {
				g.axpy(g.row(i)[k], x.row(k), x.row(i))
			}
			g.scale(g.div(g.from(-1), g.row(i)[i]), x.row(i))
		}
		addProduct(g.arithmetic, g.view(0, from, from, to-from), x.view(from, 0, to-from, x.cols), x.view(0, 0, from, x.cols))
	}
	return x
}

// Cholesky returns the lower triangular L with L·Lᵀ = a, or false if a is not positive definite.
func Cholesky(a Matrix) (Matrix, bool) { return a.cholesky() }

func (g *grid[T]) cholesky() (Matrix, bool) {
	n, upper := g.rows, g.clone()
	negated := newGrid(g.arithmetic, min(panelWidth, n), n)
	for from := 0; from < n; from += panelWidth {
		to := min(from+panelWidth, n)
		// The rows of the panel first lose what the finished rows above give them.
		transpose(negated.view(0, 0, to-from, from), upper.view(0, from, from, to-from))
		g.scale(g.from(-1), negated.data)
		addProduct(g.arithmetic, negated.view(0, 0, to-from, from), upper.view(0, from, from, n-from), upper.view(from, from, to-from, n-from))
		for k := from; k < to; k++ {
			row := upper.row(k)
			if !(g.float(row[k]) > 0) {
				return nil, false
			}
			clear(row[:k])
			g.scale(g.div(g.from(1), g.sqrt(row[k])), row[k:])
			for i := k + 1; i < to; i++ {
				g.axpy(g.neg(row[i]), row[i:], upper.row(i)[i:])
			}
		}
	}
	return upper.T(), true
}
