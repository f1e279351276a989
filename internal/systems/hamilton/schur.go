package hamilton

import (
	"math"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
)

// Schur returns an orthogonal U and a quasi-triangular T with a = U·T·Uᵀ, in float64,
// or false if a is not finite or the QR iteration fails. The matrix must not be empty.
func Schur(a wide.Matrix) (u, t *mat.Dense, ok bool) {
	if !finite(wide.Norm(a)) {
		return nil, nil, false
	}
	var routines gonum.Implementation
	n := a.Rows()
	t = wide.Float(a)
	h, tau, work := t.RawMatrix().Data, make([]float64, n-1), make([]float64, 64*n+65*64)
	routines.Dgehrd(n, 0, n-1, h, n, tau, work, len(work))
	u = mat.DenseCopyOf(t)
	z := u.RawMatrix().Data
	routines.Dorghr(n, 0, n-1, z, n, tau, work, len(work))
	for i := 2; i < n; i++ {
		clear(h[i*n : i*n+i-1])
	}
	re, im := make([]float64, n), make([]float64, n)
	return u, t, routines.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, h, n, re, im, z, n, work, len(work)) == 0
}

// BlockSize returns the order, 1 or 2, of the diagonal block of a Schur form that starts at k.
func BlockSize(t *mat.Dense, k int) int {
	if n, _ := t.Dims(); k+1 < n && t.At(k+1, k) != 0 {
		return 2
	}
	return 1
}

// schurGraph returns the P for which [I; P] spans the stable subspace of h (Laub's method).
func schurGraph(h wide.Matrix) (wide.Matrix, bool) {
	u, t, ok := Schur(h)
	if !ok {
		return nil, false
	}
	order, stable := h.Rows(), 0
	work := make([]float64, order)
	for k := 0; k < order && ok; {
		size := BlockSize(t, k)
		if t.At(k, k) < 0 {
			_, _, ok = gonum.Implementation{}.Dtrexc(lapack.UpdateSchur, order, t.RawMatrix().Data, order, u.RawMatrix().Data, order, k, stable, work)
			stable += size
		}
		k += size
	}
	if !ok || 2*stable != order {
		return nil, false
	}
	basis := wide.FromFloat(u.Slice(0, order, 0, stable).T())
	return wide.Solve(wide.ColRange(basis, 0, stable), wide.ColRange(basis, stable, order))
}

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }
