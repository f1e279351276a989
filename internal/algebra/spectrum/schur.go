package spectrum

import (
	"math"

	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
	"gonum.org/v1/gonum/mat"
)

// Schur returns an orthogonal U and a quasi-triangular T with a = U·T·Uᵀ, or false if a is not
// finite or the QR iteration fails. The matrix must not be empty.
func Schur(a mat.Matrix) (u, t *mat.Dense, ok bool) {
	// blockSize is the widest panel that LAPACK's reduction takes.
	const blockSize = 64
	n, _ := a.Dims()
	panel := min(n, blockSize)
	u, t = mat.NewDense(n, n, nil), mat.DenseCopyOf(a)
	return u, t, guarded(t, func() bool {
		var routines gonum.Implementation
		h, z := t.RawMatrix().Data, u.RawMatrix().Data
		tau, work := make([]float64, n-1), make([]float64, panel*(n+panel+1))
		routines.Dgehrd(n, 0, n-1, h, n, tau, work, len(work))
		copy(z, h)
		routines.Dorghr(n, 0, n-1, z, n, tau, work, len(work))
		for i := 2; i < n; i++ {
			clear(h[i*n : i*n+i-1])
		}
		re, im := make([]float64, n), make([]float64, n)
		return routines.Dhseqr(lapack.EigenvaluesAndSchur, lapack.SchurOrig, n, 0, n-1, h, n, re, im, z, n, work, len(work)) == 0
	})
}

// BlockSize returns the order, 1 or 2, of the diagonal block of a Schur form that starts at k.
func BlockSize(t *mat.Dense, k int) int {
	if n, _ := t.Dims(); k+1 < n && t.At(k+1, k) != 0 {
		return 2
	}
	return 1
}

// InvariantBasis returns orthonormal columns that span the chosen modes of a. It fails unless there are size of them.
func InvariantBasis(a mat.Matrix, size int, chosen func(complex128) bool) (mat.Matrix, bool) {
	u, t, ok := Schur(a)
	n, _ := a.Dims()
	found, work := 0, make([]float64, n)
	ok = ok && guarded(t, func() bool {
		for k := 0; k < n; {
			block, mode := BlockSize(t, k), complex(t.At(k, k), 0)
			if block == 2 {
				mode += complex(0, math.Sqrt(math.Abs(t.At(k, k+1)))*math.Sqrt(math.Abs(t.At(k+1, k))))
			}
			if chosen(mode) {
				if _, _, moved := (gonum.Implementation{}).Dtrexc(lapack.UpdateSchur, n, t.RawMatrix().Data, n, u.RawMatrix().Data, n, k, found, work); !moved {
					return false
				}
				found += block
			}
			k += block
		}
		return found == size
	})
	if !ok {
		return nil, false
	}
	return u.Slice(0, n, 0, size), true
}
