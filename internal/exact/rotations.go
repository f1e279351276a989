package exact

import "math/big"

// Rotations returns the normal matrix that has the eigenvalues a ± bj of the rows [a, b]. It is block
// diagonal, with the block a if b = 0, and [a b; −b a] otherwise.
func Rotations(centres *Matrix) *Matrix {
	entries, order := map[[2]int]*big.Rat{}, 0
	for k := range centres.Rows() {
		a, b := centres.At(k, 0), centres.At(k, 1)
		if entries[[2]int{order, order}] = a; b.Sign() != 0 {
			entries[[2]int{order, order + 1}], entries[[2]int{order + 1, order}] = b, new(big.Rat).Neg(b)
			order++
			entries[[2]int{order, order}] = a
		}
		order++
	}
	return Build(order, order, func(i, j int) *big.Rat { return entries[[2]int{i, j}] })
}
