package hamilton

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
)

// Spectrum returns the eigenvalues of the symmetric part of a, rising, in float64. They are NaN if a is not finite.
func Spectrum(a wide.Matrix) []float64 {
	values, _ := eigenSymmetric(a, false)
	return values
}

// Largest returns the largest eigenvalue of the symmetric part of a, or 0 if a is empty.
func Largest(a wide.Matrix) float64 {
	if a.Rows() == 0 {
		return 0
	}
	return Spectrum(a)[a.Rows()-1]
}

// Eigenvectors returns the Spectrum of a and, as columns, its eigenvectors.
func Eigenvectors(a wide.Matrix) ([]float64, wide.Matrix) { return eigenSymmetric(a, true) }

func eigenSymmetric(a wide.Matrix, withVectors bool) ([]float64, wide.Matrix) {
	n := a.Rows()
	a = wide.To(wide.Double, a)
	size := 0.0
	for k := range n * n {
		size = max(size, math.Abs(a.At(k/n, k%n)))
	}
	if n == 0 || !finite(size) {
		return wide.Repeat(math.NaN(), n), wide.Identity(n)
	}
	// Gonum panics when it rescales a tiny block, so it gets a matrix with eigenvalues from 1 to 3.
	size = max(size, 1e-300)
	a = wide.Combine(0.5/size, a, 0.5/size, a.T())
	norm := max(wide.Norm(a), 1)
	a = wide.Shift(wide.Scale(1/norm, a), 2)
	var eigen mat.EigenSym
	var vectors mat.Dense
	if !eigen.Factorize(mat.NewSymDense(n, wide.Float(a).RawMatrix().Data), withVectors) {
		return wide.Repeat(math.NaN(), n), wide.Identity(n)
	}
	values := eigen.Values(nil)
	for k := range values {
		values[k] = (values[k] - 2) * norm * size
	}
	if withVectors {
		eigen.VectorsTo(&vectors)
	}
	return values, wide.FromFloat(&vectors)
}

// maxDirectOrder is the order past which Lanczos's method finds one eigenvalue sooner than QR finds all.
const maxDirectOrder = 48

// spectralNorm returns the largest singular value of g.
func spectralNorm(g wide.Matrix) float64 {
	if min(g.Rows(), g.Cols()) <= maxDirectOrder {
		return math.Sqrt(max(Largest(gram(g)), 0))
	}
	a, random := dense.Of(wide.Float(g)), rand.New(rand.NewPCG(1, 1))
	basis, image, next := dense.New(a.Cols, a.Cols), make([]float64, a.Rows), make([]float64, a.Cols)
	for i := range next {
		next[i] = random.NormFloat64()
	}
	projected, best := mat.NewDense(a.Cols, a.Cols, nil), 0.0
	for k := range a.Cols {
		floats.ScaleTo(basis.Row(k), 1/floats.Norm(next, 2), next)
		dense.Gemv(dense.NoTrans, 1, a, basis.Row(k), 0, image)
		dense.Gemv(dense.Trans, 1, a, image, 0, next)
		for pass := range 2 * (k + 1) {
			i := pass % (k + 1)
			share := dense.Dot(basis.Row(i), next)
			dense.Axpy(-share, basis.Row(i), next)
			projected.Set(i, k, projected.At(i, k)+share)
			projected.Set(k, i, projected.At(i, k))
		}
		exhausted := !(floats.Norm(next, 2) > 1e-14*projected.At(0, 0)) || k == a.Cols-1
		if k%12 == 11 || exhausted {
			previous := best
			if best = Largest(wide.FromFloat(projected.Slice(0, k+1, 0, k+1))); exhausted || best-previous < 1e-14*best {
				break
			}
		}
	}
	return math.Sqrt(max(best, 0))
}

// gram returns the smaller of g·gᵀ and gᵀ·g.
func gram(g wide.Matrix) wide.Matrix {
	if g.Rows() > g.Cols() {
		g = g.T()
	}
	return wide.Mul(g, g.T())
}
