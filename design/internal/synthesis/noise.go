package synthesis

import (
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/plant"
)

// leastPivot is the share of a variance below which what the other noises leave of it has too few digits in float64.
const leastPivot = 1e-8

// noiseRoot is squareRoot for the weight of the noise. Where its entries are nearly dependent, as in skewed
// coordinates, its small part still drives the plant, so the root is taken in wider arithmetic.
func noiseRoot(w *plant.Matrix) (*plant.Matrix, bool) {
	root, ok := squareRoot(w)
	for i := 0; ok && i < w.Rows(); i++ {
		if exact.ToFloat(exact.Square(root.At(i, i))) >= leastPivot*exact.ToFloat(w.At(i, i)) {
			continue
		}
		precision := wide.Octuple
		if hamilton.IsLarge(w.Rows()) {
			precision = wide.DoubleDouble
		}
		if lower, factored := wide.Cholesky(wide.FromExact(precision, w)); factored {
			return wide.Exact(wide.To(wide.DoubleDouble, lower.T()))
		}
		break
	}
	return root, ok
}
