// Package wide holds floating-point matrices whose precision is chosen at run time: float64,
// double-double or big.Float. An algorithm written on them once can be rerun with more bits.
//
// Matrices are immutable, either dimension may be zero, and a result has the highest precision
// among its operands. Mismatched shapes are a programming error and panic.
package wide

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

// Precision is a number of significant bits. Any above DoubleDouble is served by big.Float.
type Precision int

// The usual precisions.
const (
	Double       Precision = 53
	DoubleDouble Precision = 106
	Octuple      Precision = 256
)

// Epsilon returns the size of a rounding error relative to 1.
func (p Precision) Epsilon() float64 { return math.Ldexp(1, 1-int(p)) }

// Matrix is a matrix at some precision.
type Matrix interface {
	Rows() int
	Cols() int
	Precision() Precision
	// At returns entry (i, j), rounded to float64.
	At(i, j int) float64
	// T returns the transpose.
	T() Matrix
	// Slice returns rows i0 to i1−1 and columns j0 to j1−1.
	Slice(i0, i1, j0, j1 int) Matrix
	// Rescale multiplies entry (i, j) by left[i]·right[j]; a nil slice stands for ones.
	Rescale(left, right []float64) Matrix

	copied() Matrix
	addToDiagonal(s float64)
	mirrorLower()
	flush(least float64)
	accumulate(factor float64, b Matrix)
	times(b Matrix) Matrix
	paste(i, j int, b Matrix)
	solve(b Matrix) (Matrix, bool)
	inverse() (Matrix, float64, bool)
	norm() float64
	inner(b Matrix) float64
	embed(im Matrix, from, to int) Matrix
	unexplained(y Matrix) (Matrix, bool)
	hessenberg(b, c Matrix) (Matrix, Matrix, Matrix)
	eigenvalues() (Matrix, bool)
	cholesky() (Matrix, bool)
	respond(order int, omega float64) (re, im Matrix, ok bool)
}

// grid is a row-major matrix of T, whose zero value is the number 0.
type grid[T comparable] struct {
	arithmetic[T]
	rows, cols int
	data       []T
}

func newGrid[T comparable](ops arithmetic[T], rows, cols int) *grid[T] {
	return &grid[T]{ops, rows, cols, make([]T, rows*cols)}
}

func (g *grid[T]) Rows() int           { return g.rows }
func (g *grid[T]) Cols() int           { return g.cols }
func (g *grid[T]) At(i, j int) float64 { return g.float(g.row(i)[j]) }
func (g *grid[T]) row(i int) []T       { return g.data[i*g.cols : (i+1)*g.cols] }

func (g *grid[T]) clone() *grid[T] {
	return &grid[T]{g.arithmetic, g.rows, g.cols, append([]T(nil), g.data...)}
}

func (g *grid[T]) T() Matrix {
	t := newGrid(g.arithmetic, g.cols, g.rows)
	transpose(t.view(0, 0, t.rows, t.cols), g.view(0, 0, g.rows, g.cols))
	return t
}

func (g *grid[T]) Slice(i0, i1, j0, j1 int) Matrix {
	s := newGrid(g.arithmetic, i1-i0, j1-j0)
	for i := range s.rows {
		copy(s.row(i), g.row(i0 + i)[j0:j1])
	}
	return s
}

func (g *grid[T]) Rescale(left, right []float64) Matrix {
	s := g.clone()
	for i := range s.rows {
		if left != nil && left[i] != 1 {
			g.scale(g.from(left[i]), s.row(i))
		}
		if right != nil {
			g.stretch(right[:s.cols], s.row(i))
		}
	}
	return s
}

func (g *grid[T]) copied() Matrix { return g.clone() }

func (g *grid[T]) addToDiagonal(s float64) {
	for i := range g.rows {
		g.row(i)[i] = g.add(g.row(i)[i], g.from(s))
	}
}

func (g *grid[T]) mirrorLower() {
	for i := range g.rows {
		for j, v := range g.row(i)[:i] {
			g.data[j*g.cols+i] = v
		}
	}
}

func (g *grid[T]) flush(least float64) {
	for k, v := range g.data {
		if math.Abs(g.float(v)) < least {
			g.data[k] = g.from(0)
		}
	}
}

func (g *grid[T]) accumulate(factor float64, b Matrix) {
	mustFit(g.rows == b.Rows() && g.cols == b.Cols())
	g.axpy(g.from(factor), b.(*grid[T]).data, g.data)
}

func (g *grid[T]) times(b Matrix) Matrix {
	mustFit(g.cols == b.Rows())
	// Past float64 a product skips the zeros of its left factor only.
	if other := b.(*grid[T]); g.Precision() > Double && g.rows >= leastSparseRows && other.isSparse() && !g.isSparse() {
		return other.T().times(g.T()).T()
	}
	product := newGrid(g.arithmetic, g.rows, b.Cols())
	addProduct(g.arithmetic, g.view(0, 0, g.rows, g.cols), b.(*grid[T]).view(0, 0, g.cols, b.Cols()), product.view(0, 0, g.rows, b.Cols()))
	return product
}

const (
	// leastSparseRows is the number of rows from which a product takes longer than transposing its factors.
	leastSparseRows = 48
	// sparseShare of the entries, at most, are not zero in a sparse matrix.
	sparseShare = 1. / 16
)

func (g *grid[T]) isSparse() bool {
	left := int(sparseShare * float64(len(g.data)))
	for k := 0; k < len(g.data) && left >= 0; k++ {
		if g.data[k] != *new(T) {
			left--
		}
	}
	return left >= 0
}

func (g *grid[T]) paste(i, j int, b Matrix) {
	source := b.(*grid[T])
	for k := range source.rows {
		copy(g.row(i + k)[j:], source.row(k))
	}
}

func mustFit(ok bool) {
	if !ok {
		panic(mat.ErrShape)
	}
}

// Zeros returns the zero matrix.
func Zeros(p Precision, rows, cols int) Matrix {
	switch p {
	case Double:
		return newGrid(doubles{}, rows, cols)
	case DoubleDouble:
		return newGrid(pairs{}, rows, cols)
	}
	return newGrid(bigs(p), rows, cols)
}

// Build returns the float64 matrix with the given entries.
func Build(rows, cols int, entry func(i, j int) float64) Matrix {
	g := newGrid(doubles{}, rows, cols)
	for i := range rows {
		for j := range cols {
			g.data[i*cols+j] = entry(i, j)
		}
	}
	return g
}

// Diagonal returns the float64 matrix with the given diagonal.
func Diagonal(entries []float64) Matrix {
	g := newGrid(doubles{}, len(entries), len(entries))
	for i, v := range entries {
		g.row(i)[i] = v
	}
	return g
}

// Identity returns the identity of order n.
func Identity(n int) Matrix { return Diagonal(Repeat(1, n)) }

// Repeat returns n copies of v.
func Repeat(v float64, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = v
	}
	return values
}

// common brings two matrices to the higher of their precisions.
func common(a, b Matrix) (Matrix, Matrix) {
	p := max(a.Precision(), b.Precision())
	return To(p, a), To(p, b)
}

// Combine returns alpha·a + beta·b.
func Combine(alpha float64, a Matrix, beta float64, b Matrix) Matrix {
	a, b = common(a, b)
	sum := Scale(alpha, a)
	sum.accumulate(beta, b)
	return sum
}

// AddScaled returns a + factor·b.
func AddScaled(a Matrix, factor float64, b Matrix) Matrix { return Combine(1, a, factor, b) }

// Add returns the sum of its arguments.
func Add(first Matrix, rest ...Matrix) Matrix {
	for _, next := range rest {
		first = AddScaled(first, 1, next)
	}
	return first
}

// Sub returns a − b.
func Sub(a, b Matrix) Matrix { return AddScaled(a, -1, b) }

// Scale returns factor·a.
func Scale(factor float64, a Matrix) Matrix {
	if factor == 1 {
		return a.copied()
	}
	scaled := Zeros(a.Precision(), a.Rows(), a.Cols())
	scaled.accumulate(factor, a)
	return scaled
}

// Neg returns −a.
func Neg(a Matrix) Matrix { return Scale(-1, a) }

// Shift returns a + s·I.
func Shift(a Matrix, s float64) Matrix {
	mustFit(a.Rows() == a.Cols())
	shifted := a.copied()
	shifted.addToDiagonal(s)
	return shifted
}

// He returns a + aᵀ.
func He(a Matrix) Matrix {
	sum := a.T()
	sum.accumulate(1, a)
	return sum
}

// Symmetric returns the symmetric part of a, which is symmetric to the last bit.
func Symmetric(a Matrix) Matrix {
	s := a.T()
	s.accumulate(-0.5, s)
	s.accumulate(0.5, a)
	s.mirrorLower()
	return s
}

// Mul returns the product of its arguments, taken from the left.
func Mul(first Matrix, rest ...Matrix) Matrix {
	for _, next := range rest {
		first, next = common(first, next)
		first = first.times(next)
	}
	return first
}

// Sandwich returns t·a·tᵀ.
func Sandwich(t, a Matrix) Matrix { return Mul(t, a, t.T()) }

// Stack returns its arguments one above the other.
func Stack(parts ...Matrix) Matrix { return join(parts, true) }

// Beside returns its arguments side by side.
func Beside(parts ...Matrix) Matrix { return join(parts, false) }

// Block returns [a b; c d].
func Block(a, b, c, d Matrix) Matrix {
	mustFit(a.Rows() == b.Rows() && c.Rows() == d.Rows() && a.Cols()+b.Cols() == c.Cols()+d.Cols())
	p := max(a.Precision(), b.Precision(), c.Precision(), d.Precision())
	whole := Zeros(p, a.Rows()+c.Rows(), a.Cols()+b.Cols())
	whole.paste(0, 0, To(p, a))
	whole.paste(0, a.Cols(), To(p, b))
	whole.paste(a.Rows(), 0, To(p, c))
	whole.paste(a.Rows(), c.Cols(), To(p, d))
	return whole
}

func join(parts []Matrix, down bool) Matrix {
	rows, cols, p := parts[0].Rows(), parts[0].Cols(), parts[0].Precision()
	for _, part := range parts[1:] {
		p = max(p, part.Precision())
		if down {
			mustFit(part.Cols() == cols)
			rows += part.Rows()
		} else {
			mustFit(part.Rows() == rows)
			cols += part.Cols()
		}
	}
	whole, i, j := Zeros(p, rows, cols), 0, 0
	for _, part := range parts {
		whole.paste(i, j, To(p, part))
		if down {
			i += part.Rows()
		} else {
			j += part.Cols()
		}
	}
	return whole
}

// RowRange returns rows from to to−1 of a.
func RowRange(a Matrix, from, to int) Matrix { return a.Slice(from, to, 0, a.Cols()) }

// PickRows returns the given rows of a, in the given order.
func PickRows(a Matrix, rows []int) Matrix {
	picked := Zeros(a.Precision(), len(rows), a.Cols())
	for k, i := range rows {
		picked.paste(k, 0, RowRange(a, i, i+1))
	}
	return picked
}

// ColRange returns columns from to to−1 of a.
func ColRange(a Matrix, from, to int) Matrix { return a.Slice(0, a.Rows(), from, to) }

// Norm returns the Frobenius norm.
func Norm(a Matrix) float64 { return a.norm() }

func (g *grid[T]) norm() float64 {
	var sum float64
	switch data := any(g.data).(type) {
	case []float64:
		sum = dense.Dot(data, data)
	case []pair:
		for _, v := range data {
			sum += v.hi * v.hi
		}
	default:
		return To(Double, g).norm()
	}
	return math.Sqrt(sum)
}

// Inner returns tr(aᵀ·b), summed at the precision of its arguments.
func Inner(a, b Matrix) float64 {
	a, b = common(a, b)
	mustFit(a.Rows() == b.Rows() && a.Cols() == b.Cols())
	return a.inner(b)
}

func (g *grid[T]) inner(b Matrix) float64 { return g.float(g.dot(g.data, b.(*grid[T]).data)) }

// Distance returns the Frobenius norm of a − b.
func Distance(a, b Matrix) float64 { return Norm(Sub(a, b)) }

// Trace returns the sum of the diagonal, in float64.
func Trace(a Matrix) (sum float64) {
	for i := range a.Rows() {
		sum += a.At(i, i)
	}
	return sum
}

// Flush returns a with zeros for the entries smaller than least.
func Flush(a Matrix, least float64) Matrix {
	flushed := a.copied()
	flushed.flush(least)
	return flushed
}
