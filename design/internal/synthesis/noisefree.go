package synthesis

import (
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// elimination takes the gain of noise-free sensors C₀ out of a continuous-time inequality, where
// it could grow at no cost and drown the rest in rounding error. By Finsler's lemma
// M − He(Y₀C₀) ≺ 0 for some Y₀ exactly if M ≺ 0 on the null space of C₀, and Y₀ = λC₀ᵀ then serves.
type elimination struct {
	// sensors is C₀, and whole is M, both in the basis of the inequality before the restriction.
	sensors *plant.Matrix
	whole   lmi.Expr
}

// restrict returns the inequality's matrix on the null space of the sensors.
func (e *elimination) restrict(whole lmi.Expr, sensors *plant.Matrix) lmi.Expr {
	count, size := sensors.Rows(), rowsOf(whole)
	e.whole, e.sensors = whole, exact.Beside(sensors, exact.Zeros(count, size-sensors.Cols()))
	if count == size {
		return lmi.Zeros(0, 0)
	}
	return lmi.Congruence(whole, constant(orthonormalKernel(e.sensors)))
}

// orthonormalKernel returns columns that span the null space of independent rows, to rounding error.
func orthonormalKernel(rows *plant.Matrix) *plant.Matrix {
	count, size := rows.Dims()
	var factors mat.QR
	var q mat.Dense
	factors.Factorize(rows.T().Float())
	factors.QTo(&q)
	whole, finite := exact.FromFloat(&q)
	if !finite {
		whole = exact.Identity(size) // such data fail when the inequality is compiled
	}
	return exact.ColRange(whole, count, size)
}

// multiplier returns a λ that restores the whole inequality at x, within a factor of 8 of the least.
func (e *elimination) multiplier(x []float64) (*big.Rat, bool) {
	whole, ok := value(e.whole, x)
	if !ok {
		return nil, false
	}
	twice, seen := exact.He(whole), exact.Mul(e.sensors.T(), e.sensors)
	for lambda := 1.0; lambda < limits.MaxMultiplier; lambda *= 4 {
		// This tests half of λ, which leaves a margin.
		if exact.NegativeDefinite(exact.Sub(twice, exact.Scale(powerOfTwo(2*lambda), seen))) {
			return powerOfTwo(lambda), true
		}
	}
	return nil, false
}
