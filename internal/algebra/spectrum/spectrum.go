// Package spectrum finds eigenvalues, singular values and Schur forms in float64.
//
// It is the only caller of Gonum's iterations for them, which can panic or loop on a matrix that is
// not finite or is very badly scaled. Here that is an ordinary failure.
package spectrum

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

// guarded runs a factorisation of a, and reports whether a is finite and the factorisation succeeded.
func guarded(a *mat.Dense, factorize func() bool) (ok bool) {
	defer func() { ok = recover() == nil && ok }()
	return dense.Finite(a.RawMatrix().Data...) && factorize()
}

// Symmetric returns the eigenvalues of the symmetric part of a, rising, each to a rounding error
// of the norm. It fails if a is not finite.
func Symmetric(a mat.Matrix) (values []float64, ok bool) { return symmetric(a, nil) }

// SymmetricVectors is Symmetric with the orthonormal eigenvectors, as columns.
func SymmetricVectors(a mat.Matrix) (values []float64, vectors *mat.Dense, ok bool) {
	vectors = new(mat.Dense)
	values, ok = symmetric(a, vectors)
	return values, vectors, ok
}

// Largest returns the largest eigenvalue of the symmetric part of a: 0 if a is empty, and +Inf if it is not finite.
func Largest(a mat.Matrix) float64 {
	if n, _ := a.Dims(); n > maxDirectOrder {
		least, _, ok := leastByLanczos(a, -1)
		if !ok {
			return math.Inf(1)
		}
		return -least
	}
	switch values, ok := Symmetric(a); {
	case !ok:
		return math.Inf(1)
	case len(values) > 0:
		return slices.Max(values)
	}
	return 0
}

// LeastVector returns the least eigenvalue of the symmetric part of a, and a unit vector for it.
// It fails if a is empty or not finite.
func LeastVector(a mat.Matrix) (value float64, vector []float64, ok bool) {
	if n, _ := a.Dims(); n > maxDirectOrder {
		return leastByLanczos(a, 1)
	}
	values, vectors, ok := SymmetricVectors(a)
	if !ok || len(values) == 0 {
		return 0, nil, false
	}
	return values[0], mat.Col(nil, 0, vectors), true
}

func symmetric(a mat.Matrix, vectors *mat.Dense) ([]float64, bool) {
	n, _ := a.Dims()
	if n == 0 {
		return nil, true
	}
	// Gonum panics when it rescales a tiny block, so it gets a matrix with eigenvalues from 1 to 3.
	const centre = 2
	size := max(mat.Norm(a, 1), mat.Norm(a, math.Inf(1)), leastNormal)
	moved := mat.NewDense(n, n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			moved.Set(i, j, (a.At(i, j)/size+a.At(j, i)/size)/2)
		}
		moved.Set(i, i, moved.At(i, i)+centre)
	}
	var eigen mat.EigenSym
	if !dense.Finite(size) || !guarded(moved, func() bool {
		return eigen.Factorize(mat.NewSymDense(n, moved.RawMatrix().Data), vectors != nil)
	}) {
		return nil, false
	}
	if vectors != nil {
		eigen.VectorsTo(vectors)
	}
	values := eigen.Values(nil)
	floats.AddConst(-centre, values)
	floats.Scale(size, values)
	return values, true
}

// leastNormal is the smallest float64 that has all its digits.
const leastNormal = 0x1p-1022

// CovarianceRoot returns R with R·Rᵀ = covariance, which may be singular and badly scaled.
func CovarianceRoot(covariance mat.Matrix) (*mat.Dense, bool) {
	n, _ := covariance.Dims()
	// A unit diagonal keeps small variances accurate.
	deviations, correlation := make([]float64, n), mat.NewSymDense(n, nil)
	for i := range n {
		deviations[i] = math.Sqrt(max(covariance.At(i, i), 0))
		for j := range i + 1 {
			if deviations[i] > 0 && deviations[j] > 0 {
				correlation.SetSym(i, j, covariance.At(i, j)/deviations[i]/deviations[j])
			}
		}
	}
	values, root, ok := SymmetricVectors(correlation)
	if !ok || !dense.Finite(deviations...) {
		return nil, false
	}
	root.Apply(func(i, j int, v float64) float64 { return deviations[i] * v * math.Sqrt(max(values[j], 0)) }, root)
	return root, true
}

// SVD returns the singular value decomposition of a matrix that is not empty. It fails if a is not finite.
func SVD(a mat.Matrix, kind mat.SVDKind) (*mat.SVD, bool) {
	svd, entries := new(mat.SVD), mat.DenseCopyOf(a)
	return svd, guarded(entries, func() bool { return svd.Factorize(entries, kind) })
}
