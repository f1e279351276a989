package hamilton

import (
	"math/cmplx"
	"slices"

	"example.com/lmiverify/internal/algebra/wide"
)

// Numbers of states at which the method changes.
const (
	// maxSchurOrder is the order past which the sign iteration, being made of matrix products, is
	// several times faster than the Schur form.
	maxSchurOrder = 32
	// maxFreeOrder is the order up to which double-double costs little more than float64.
	maxFreeOrder = 24
	// maxCheapOrder is the order up to which it takes no more than a few hundredths of a second.
	maxCheapOrder = 64
	// Past these orders, a solve in 256 and in 512 bits would take minutes.
	maxOctupleOrder, maxWidestOrder = 64, 32
)

const (
	// float64Accuracy is the relative error at which a result is as good as float64 can show.
	float64Accuracy = 1e-13
	// RoundingErrors is how many times the epsilon a quantity can be and still be mere rounding.
	RoundingErrors = 1e4
	// safeContraction is the product of an error and a condition number below which a Newton step
	// with that error still gains digits, and a closed loop with that error is still stable.
	safeContraction = 1e-3
)

// Ladder returns the precisions to try in turn on n states.
func Ladder(n int) []wide.Precision {
	ladder := []wide.Precision{wide.Double, wide.DoubleDouble}
	if n <= maxOctupleOrder {
		ladder = append(ladder, wide.Octuple)
	}
	if n <= maxWidestOrder {
		ladder = append(ladder, 2*wide.Octuple)
	}
	return ladder
}

// UnrefinedLadder returns the precisions for work that no Newton step will correct.
func UnrefinedLadder(n int) []wide.Precision {
	if n <= maxFreeOrder {
		return Ladder(n)[1:]
	}
	return Ladder(n)
}

// mildSpread is the ratio of a matrix's norm to its least eigenvalue up to which float64 treats all eigenvalues alike.
const mildSpread = 1e6

// mildEigenvalues returns the eigenvalues of a in float64, which takes a fifth of the time of double-double.
// It fails if a is stiff, when rounding its entries might matter more than a second run would show.
func mildEigenvalues(a wide.Matrix) ([]complex128, bool) {
	a = wide.To(wide.Double, a)
	values, ok := wide.ComplexEigenvalues(a)
	least := wide.Norm(wide.Similar(a, wide.Balance(a))) / mildSpread
	return values, ok && !slices.ContainsFunc(values, func(v complex128) bool { return !(cmplx.Abs(v) > least) })
}

// Carrier returns the precision in which to hold data and residuals when factoring at p.
func Carrier(p wide.Precision) wide.Precision { return max(p, wide.DoubleDouble) }

// Rounding returns the relative size up to which a quantity computed at p may be rounding error alone.
func Rounding(p wide.Precision) float64 { return RoundingErrors * p.Epsilon() }

// IsLarge reports whether n states are too many to spend digits freely.
func IsLarge(n int) bool { return n > maxCheapOrder }

// refinementGoal returns the size of the Newton correction after which to stop. On a large equation that
// is the first to leave an error far below float64's, since each costs as much as a dozen products.
func (e Equation) refinementGoal() float64 {
	carrier := e.A.Precision()
	if IsLarge(e.A.Rows()) && carrier == wide.DoubleDouble {
		return max(e.Goal, wide.Double.Epsilon()/16)
	}
	return max(e.Goal, Rounding(carrier))
}
