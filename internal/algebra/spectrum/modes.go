package spectrum

import "gonum.org/v1/gonum/mat"

// Modes returns the eigenvalues of a and its eigenvectors in real form. A complex pair is adjacent, with
// the positive imaginary part first, and its two columns are the real and imaginary parts of that
// one's vector. For a matrix that is nearly defective the columns are nearly dependent.
func Modes(a *mat.Dense) (values []complex128, vectors *mat.Dense, ok bool) {
	var eigen mat.Eigen
	if !guarded(a, func() bool { return eigen.Factorize(a, mat.EigenRight) }) {
		return nil, nil, false
	}
	var complexVectors mat.CDense
	eigen.VectorsTo(&complexVectors)
	values = eigen.Values(nil)
	vectors = mat.NewDense(len(values), len(values), nil)
	vectors.Apply(func(i, j int, _ float64) float64 {
		if imag(values[j]) < 0 {
			return imag(complexVectors.At(i, j-1))
		}
		return real(complexVectors.At(i, j))
	}, vectors)
	return values, vectors, true
}
