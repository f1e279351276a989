package published

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/lmi"
)

// balanced returns the plant with its states scaled by powers of two, so that
// the rows of [A B] and the columns of [A; output] are of like size.
func (d descriptor) balanced(output expr) descriptor {
	if block(row{d.A, d.B}, row{output, o}).Err() != nil {
		return d // the model reports it
	}
	scales := wide.BalanceSystem(wide.FromFloat(d.A.Value(nil)), wide.FromFloat(d.B.Value(nil)), wide.FromFloat(output.Value(nil)))
	return d.similar(lmi.Const(mat.NewDiagDense(d.n, scales)), lmi.Const(mat.NewDiagDense(d.n, wide.Reciprocals(scales))))
}

// similar returns the plant in the state T⁻¹x.
func (d descriptor) similar(T, inverse expr) descriptor {
	d.E, d.A, d.B = mul(inverse, d.E, T), mul(inverse, d.A, T), mul(inverse, d.B)
	d.C, d.Z = mul(d.C, T), mul(d.Z, T)
	return d
}

// towardsOne returns the power of two that brings a size near 1.
func towardsOne(size float64) float64 {
	_, exponent := math.Frexp(size)
	return math.Ldexp(1, -exponent)
}

// rowScale returns the diagonal matrix that brings the rows of a near length 1.
func rowScale(a expr) expr {
	if a.Err() != nil {
		return a
	}
	value, scale := a.Value(nil), mat.NewDiagDense(height(a), nil)
	for i := range height(a) {
		scale.SetDiag(i, towardsOne(mat.Norm(value.RowView(i), 2)))
	}
	return lmi.Const(scale)
}
