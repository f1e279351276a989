package subspace

import "example.com/lmiverify/internal/exact"

// Integrators returns a basis of the modes of a at 0: the vectors that some power of a maps to zero.
func Integrators(a *exact.Matrix) *exact.Matrix {
	for chains := exact.Zeros(a.Rows(), 0); ; {
		longer := exact.NullSpace(exact.Mul(exact.LeftNullSpace(chains), a))
		if longer.Cols() == chains.Cols() {
			return chains
		}
		chains = longer
	}
}
