package worstcase

import (
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
)

// preconditioner inverts the Newton matrix of each corner's covariance by itself, as if every coefficient that
// it is in had the mean multiplier and the mean inverse slack of those. The level stands alone too.
func (c largeCell) preconditioner(z, inverse blocks) func([]float64) []float64 {
	weights := dense.New(c.shares.Rows, c.shares.Cols)
	for k, share := range c.shares.Data {
		weights.Data[k] = share * share
	}
	meanZ, meanInverse := z[0].combined(dense.Trans, weights), inverse[0].combined(dense.Trans, weights)
	totals := stack{dense.Wrap(weights.Rows, 1, slices.Repeat([]float64{1}, weights.Rows)), 1, 1}.combined(dense.Trans, weights)
	factors := make([]dense.Matrix, len(c.monomials))
	for j := range factors {
		factors[j] = cornerMatrix(c.atCorners[0].at(j), c.atCorners[1].at(j), meanZ.at(j), meanInverse.at(j))
		dense.Cholesky(factors[j])
	}
	var levels blocks
	for _, o := range c.operators {
		levels = append(levels, o.level)
	}
	ofLevel := z.times(levels).times(inverse).dot(levels)
	return func(r []float64) []float64 {
		x, packed := make([]float64, len(r)), make([]float64, factors[0].Rows)
		for j, factor := range factors {
			from, to := c.corners(r).at(j), c.corners(x).at(j)
			eachPair(c.order, func(k, a, b int) { packed[k] = from.At(a, b) * totals.Data[j] })
			dense.CholeskySolve(factor, packed)
			eachPair(c.order, func(k, a, b int) { to.Set(a, b, packed[k]) })
		}
		c.corners(x).symmetrise(0.5)
		x[len(x)-1] = r[len(r)-1] / ofLevel
		return x
	}
}

// eachPair numbers the entries of a lower triangle.
func eachPair(n int, visit func(k, a, b int)) {
	for a, k := 0, 0; a < n; a++ {
		for b := 0; b <= a; b, k = b+1, k+1 {
			visit(k, a, b)
		}
	}
}

// cornerMatrix returns the lower triangle of the form tr(M(X)·Z·M(Y)·S⁻¹), where M(X) = U·X·Vᵀ + V·X·Uᵀ, in the
// basis (eₐ·eᵦᵀ + eᵦ·eₐᵀ)/2.
func cornerMatrix(u, v, z, inverse dense.Matrix) dense.Matrix {
	n := u.Cols
	between := func(left, middle, right dense.Matrix) dense.Matrix {
		half, whole := dense.New(middle.Rows, n), dense.New(n, n)
		dense.Gemm(dense.NoTrans, dense.NoTrans, 0.5, middle, right, 0, half)
		dense.Gemm(dense.Trans, dense.NoTrans, 1, left, half, 0, whole)
		return whole
	}
	// The form is the sum of tr(X·F·Y·Gᵀ) over these pairs.
	f := [4]dense.Matrix{between(u, z, u), between(u, z, v), between(v, z, u), between(v, z, v)}
	g := [4]dense.Matrix{between(v, inverse, v), between(v, inverse, u), between(u, inverse, v), between(u, inverse, u)}
	h := dense.New(n*(n+1)/2, n*(n+1)/2)
	left, right, products := dense.New(8, n), dense.New(8, n), dense.New(n, n)
	eachPair(n, func(k, a, b int) {
		for i := range f {
			copy(left.Row(2*i), f[i].Row(a))
			copy(right.Row(2*i), g[i].Row(b))
			copy(left.Row(2*i+1), f[i].Row(b))
			copy(right.Row(2*i+1), g[i].Row(a))
		}
		dense.Gemm(dense.Trans, dense.NoTrans, 1, left, right, 0, products)
		row := h.Row(k)
		eachPair(a+1, func(l, c, d int) { row[l] = products.Data[c*n+d] + products.Data[d*n+c] })
	})
	return h
}
