package wide

import (
	"math"

	"example.com/lmiverify/internal/dense"
)

const (
	// panelWidth is the number of columns eliminated between two matrix products.
	panelWidth = 24
	// parallelTerms is the number of scalar products from which threads pay.
	parallelTerms = 1 << 19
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
	workers := 1
	if terms >= parallelTerms {
		workers = dense.Workers()
	}
	dense.Parallel(workers, a.Rows, func(_, i int) {
		target := c.row(i)
		for k, factor := range a.row(i) {
			ops.axpy(factor, b.row(k), target)
		}
	})
}

// Solve returns x with a·x = b, by elimination with row pivoting, or false if a is singular.
// If a has more rows than columns, the equations must be consistent: pivoting picks among them.
func Solve(a, b Matrix) (Matrix, bool) {
	a, b = common(a, b)
	x, _, ok := a.solve(b)
	return x, ok
}

// Inverse returns a⁻¹ and log|det a|, or false if a is singular.
func Inverse(a Matrix) (inverse Matrix, logDet float64, ok bool) {
	return a.solve(To(a.Precision(), Identity(a.Rows())))
}

func (g *grid[T]) solve(b Matrix) (Matrix, float64, bool) {
	mustFit(g.rows >= g.cols)
	n, logDet := g.cols, 0.0
	w := Beside(g, b).(*grid[T])
	for from := 0; from < n; from += panelWidth {
		to := min(from+panelWidth, n)
		for k := from; k < to; k++ {
			logDet += math.Log(w.eliminate(k, to))
			if math.IsInf(logDet, 0) || math.IsNaN(logDet) {
				return nil, 0, false
			}
		}
		for i := from + 1; i < to; i++ {
			for k := from; k < i; k++ {
				g.axpy(w.row(i)[k], w.row(k)[to:], w.row(i)[to:])
			}
		}
		addProduct(g.arithmetic, w.view(to, from, w.rows-to, to-from), w.view(from, to, to-from, w.cols-to), w.view(to, to, w.rows-to, w.cols-to))
	}
	x := Neg(w.substitute(n))
	norm := Norm(x)
	return x, logDet, !math.IsNaN(norm) && !math.IsInf(norm, 0)
}

// eliminate clears column k below the diagonal, updating the columns before end only. It leaves
// the negated multipliers there and returns the size of the pivot.
func (g *grid[T]) eliminate(k, end int) float64 {
	best, size := g.largestBelow(k, k)
	if size == 0 {
		return 0
	}
	g.swapRows(k, best)
	pivot := g.row(k)
	factor := g.div(g.from(-1), pivot[k])
	for i := k + 1; i < g.rows; i++ {
		row := g.row(i)
		row[k] = g.mul(row[k], factor)
		g.axpy(row[k], pivot[k+1:end], row[k+1:end])
	}
	return size
}

// largestBelow finds the largest entry of column j from row i down.
func (g *grid[T]) largestBelow(i, j int) (best int, size float64) {
	for best = i; i < g.rows; i++ {
		if v := math.Abs(g.At(i, j)); v > size {
			best, size = i, v
		}
	}
	return best, size
}

func (g *grid[T]) swapRows(i, k int) {
	x, y := g.row(i), g.row(k)
	for j := range x {
		x[j], y[j] = y[j], x[j]
	}
}

// substitute returns −U⁻¹·B for g = [U B] with U upper triangular of order n. It overwrites B.
func (g *grid[T]) substitute(n int) Matrix {
	x := newGrid(g.arithmetic, n, g.cols-n)
	for to := n; to > 0; to -= panelWidth {
		from := max(to-panelWidth, 0)
		for i := to - 1; i >= from; i-- {
			row := g.row(i)
			for k := i + 1; k < to; k++ {
				g.axpy(row[k], x.row(k), row[n:])
			}
			g.axpy(g.div(g.from(-1), row[i]), row[n:], x.row(i))
		}
		addProduct(g.arithmetic, g.view(0, from, from, to-from), x.view(from, 0, to-from, x.cols), g.view(0, n, from, x.cols))
	}
	return x
}

// Cholesky returns the lower triangular L with L·Lᵀ = a, or false if a is not positive definite.
func Cholesky(a Matrix) (Matrix, bool) { return a.cholesky() }

func (g *grid[T]) cholesky() (Matrix, bool) {
	work, upper := g.clone(), newGrid(g.arithmetic, g.rows, g.cols)
	for k := range g.rows {
		if !(work.At(k, k) > 0) {
			return nil, false
		}
		row := upper.row(k)
		g.axpy(g.div(g.from(1), g.sqrt(work.row(k)[k])), work.row(k)[k:], row[k:])
		for i := k + 1; i < g.rows; i++ {
			g.axpy(g.neg(row[i]), row[i:], work.row(i)[i:])
		}
	}
	return upper.T(), true
}
