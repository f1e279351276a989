package wide

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
)

// Hessenberg returns T⁻¹·a·T, T⁻¹·b and c·T for a T that makes the first upper Hessenberg.
func Hessenberg(a, b, c Matrix) (Matrix, Matrix, Matrix) {
	return a.hessenberg(To(a.Precision(), b), To(a.Precision(), c))
}

// hessenberg uses stabilised elementary similarities, which take half the work of reflections.
func (g *grid[T]) hessenberg(b, c Matrix) (Matrix, Matrix, Matrix) {
	n := g.rows
	// Working on the transpose [aᵀ cᵀ; bᵀ 0] makes the long sums of columns sums of rows.
	w := Block(g, b, c, Zeros(Double, c.Rows(), b.Cols())).T().(*grid[T])
	multipliers := make([]T, n)
	for k := 1; k < n-1; k++ {
		column := w.row(k - 1)
		best, size := g.largest(column[:n], k)
		if size == 0 {
			continue
		}
		w.swapRows(k, best)
		w.swapColumns(k, best)
		clear(multipliers)
		g.axpy(g.div(g.from(1), column[k]), column[k+1:n], multipliers[k+1:])
		clear(column[k+1 : n])
		for j := k; j < w.rows; j++ {
			g.axpy(g.neg(w.row(j)[k]), multipliers[k+1:], w.row(j)[k+1:n])
		}
		for i := k + 1; i < n; i++ {
			g.axpy(multipliers[i], w.row(i), w.row(k))
		}
	}
	t := w.T()
	return t.Slice(0, n, 0, n), t.Slice(0, n, n, t.Cols()), t.Slice(n, t.Rows(), 0, n)
}

// Eigenvalues returns a row [real part, imaginary part] for each eigenvalue of a, in no order,
// or false if the QR iteration does not converge.
func Eigenvalues(a Matrix) (Matrix, bool) {
	n, scale := a.Rows(), Balance(a)
	if !dense.Finite(Norm(a)) {
		return nil, false
	}
	h, _, _ := Hessenberg(Similar(a, scale), Zeros(Double, n, 0), Zeros(Double, 0, n))
	// Rows a large power of two apart would all compete for one set of the cache.
	const cacheLine = 8
	if n > 0 && n%(2*cacheLine) == 0 {
		h = Beside(h, Zeros(Double, n, cacheLine))
	}
	return h.eigenvalues()
}

// ComplexEigenvalues is Eigenvalues, rounded to complex128.
func ComplexEigenvalues(a Matrix) ([]complex128, bool) {
	values, ok := Eigenvalues(a)
	if !ok {
		return nil, false
	}
	result := make([]complex128, values.Rows())
	for k := range result {
		result[k] = complex(values.At(k, 0), values.At(k, 1))
	}
	return result, true
}

// LeastEigenvector returns the least eigenvalue of the symmetric part of a, and a unit column for it,
// in float64. It fails if a is empty or not finite.
func LeastEigenvector(a Matrix) (value float64, vector Matrix, ok bool) {
	value, entries, ok := spectrum.LeastVector(Float(a))
	return value, Build(len(entries), 1, func(i, _ int) float64 { return entries[i] }), ok
}

// eigenvalues runs Francis's double-shift iteration on the Hessenberg matrix in the first columns, and overwrites it.
func (g *grid[T]) eigenvalues() (Matrix, bool) {
	values, work := newGrid(g.arithmetic, g.rows, 2), newGrid(g.arithmetic, 4, g.rows)
	// A defective eigenvalue converges only linearly, so the allowance grows with the bits.
	for last, sweeps := g.rows-1, 0; last >= 0; {
		first := g.activeBlock(last, sweeps)
		switch {
		case first == last:
			values.row(last)[0] = g.row(last)[last]
			last, sweeps = last-1, 0
		case first == last-1:
			g.blockEigenvalues(first, values.data[2*first:])
			last, sweeps = last-2, 0
		case sweeps > 10*int(g.Precision()):
			return nil, false
		default:
			sweeps++
			g.sweep(first, last, sweeps%12 == 0, work)
		}
	}
	return values, true
}

// activeBlock returns where the unreduced block that ends at last begins. The longer that block
// has resisted, the larger a subdiagonal entry it neglects.
func (g *grid[T]) activeBlock(last, sweeps int) int {
	tolerance := math.Ldexp(g.Precision().Epsilon(), sweeps/30)
	for k := last; k > 0; k-- {
		size := math.Abs(g.At(k-1, k-1)) + math.Abs(g.At(k, k))
		if k > 1 {
			size += math.Abs(g.At(k-1, k-2))
		}
		if k < last {
			size += math.Abs(g.At(k+1, k))
		}
		if math.Abs(g.At(k, k-1)) <= tolerance*size {
			g.row(k)[k-1] = g.from(0)
			return k
		}
	}
	return 0
}

func (g *grid[T]) sub(a, b T) T { return g.add(a, g.neg(b)) }

// signedRoot returns √square with the sign of like.
func (g *grid[T]) signedRoot(square, like T) T {
	if g.float(like) < 0 {
		return g.neg(g.sqrt(square))
	}
	return g.sqrt(square)
}

// blockEigenvalues writes the eigenvalues of the 2×2 block at (k, k) as re, im, re, im.
func (g *grid[T]) blockEigenvalues(k int, out []T) {
	d, cross := g.row(k + 1)[k+1], g.mul(g.row(k)[k+1], g.row(k + 1)[k])
	half := g.mul(g.from(0.5), g.sub(g.row(k)[k], d))
	discriminant := g.add(g.mul(half, half), cross)
	if g.float(discriminant) <= 0 {
		out[0], out[2] = g.add(d, half), g.add(d, half)
		if g.float(discriminant) < 0 {
			out[1] = g.sqrt(g.neg(discriminant))
			out[3] = g.neg(out[1])
		}
		return
	}
	far := g.add(half, g.signedRoot(discriminant, half))
	out[0], out[2] = g.add(d, far), g.sub(d, g.div(cross, far))
}

// sweep chases one bulge from first to last. An exceptional shift breaks cycles.
func (g *grid[T]) sweep(first, last int, exceptional bool, work *grid[T]) {
	at := func(i, j int) T { return g.row(i)[j] }
	// The shifts are the roots of (s − x)(s − y) − cross.
	x, y, cross := at(last, last), at(last-1, last-1), g.mul(at(last, last-1), at(last-1, last))
	if exceptional {
		size := math.Abs(g.At(last, last-1)) + math.Abs(g.At(last-1, last-2))
		x = g.add(x, g.from(0.75*size))
		y, cross = x, g.from(-0.4375*size*size)
	}
	x, y = g.sub(at(first, first), x), g.sub(at(first, first), y)
	below := at(first+1, first)
	v := []T{
		g.add(g.div(g.sub(g.mul(x, y), cross), below), at(first, first+1)),
		g.add(g.add(x, y), g.sub(at(first+1, first+1), at(first, first))),
		at(first+2, first+1),
	}
	for k := first; k < last; k++ {
		v = v[:min(3, last-k+1)]
		for i := range v {
			if k > first {
				v[i] = at(k+i, k-1)
			}
		}
		r, ok := g.reflection(v)
		if !ok {
			continue
		}
		left := max(k-1, first)
		g.reflectRows(r, g.view(k, left, len(v), last+1-left), work.row(3))
		if k > first {
			for i := 1; i < len(v); i++ {
				g.row(k + i)[k-1] = g.from(0)
			}
		}
		g.reflectColumns(r, g.view(first, k, min(k+3, last)+1-first, len(v)), work)
	}
}
