package spectrum

import "gonum.org/v1/gonum/mat"

// RealModes returns the eigenvalues of a, each complex pair with its upper half first, and a real X with
// a·X = X·Λ, where Λ has the block λ for a real one and [Re λ, Im λ; −Im λ, Re λ] for a pair.
// X is near to singular where eigenvalues merge.
func RealModes(a mat.Matrix) (values []complex128, x *mat.Dense, ok bool) {
	var eigen mat.Eigen
	if own := mat.DenseCopyOf(a); !guarded(own, func() bool { return eigen.Factorize(own, mat.EigenRight) }) {
		return nil, nil, false
	}
	var vectors mat.CDense
	eigen.VectorsTo(&vectors)
	values = eigen.Values(nil)
	x = mat.NewDense(len(values), len(values), nil)
	x.Apply(func(i, j int, _ float64) float64 {
		if imag(values[j]) < 0 {
			return imag(vectors.At(i, j-1))
		}
		return real(vectors.At(i, j))
	}, x)
	return values, x, true
}
