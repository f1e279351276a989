package sdp

import (
	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// Up to cheapSharpening unknowns the factor is sharpened whenever that helps
	// the dual. Above, only while x itself is far from optimal.
	cheapSharpening = 600
	// sharpenLimit is the most unknowns for which three more matrices are spent.
	sharpenLimit = 2500
	// Each pass gains about eight digits; a third has none left to gain.
	sharpenPasses = 2
)

func (n *schurSystem) reserveSharpening() {
	m := n.matrix.Rows
	n.inverse, n.columns, n.correction = dense.New(m, m), dense.New(m, m), dense.New(m, m)
}

// sharpen improves the factor L when the Schur matrix M is singular to working
// precision. Forming M squares the condition number of the operator; but
// L⁻¹ML⁻ᵀ can be had accurately by applying the operator to each column of
// L⁻ᵀ, and its factor corrects L. This is CholeskyQR2 without the tall matrix,
// and costs about ten factorisations.
func (n *schurSystem) sharpen(y []float64) bool {
	if n.matrix.Rows > sharpenLimit || n.sharpened == sharpenPasses {
		return false
	}
	if n.inverse.Rows == 0 {
		n.reserveSharpening() // most problems never get here
	}
	n.known = 0
	n.sharpened++
	dense.InvertLower(n.inverse, n.matrix)
	for i, idle := range n.idle {
		if idle {
			clear(n.columns.Row(i))
			continue
		}
		copy(n.search.x, n.inverse.Row(i))
		n.operate(n.columns.Row(i), y)
	}
	for shift := 1e-12; shift < 1; shift *= 1e3 {
		// Later columns are the small ones, and give the elements they share
		// with earlier ones more accurately.
		dense.GemmLower(dense.NoTrans, dense.Trans, 1, n.columns, n.inverse, 0, n.correction)
		if n.shiftedCholesky(n.correction, shift) {
			dense.ZeroUpper(n.correction)
			dense.ZeroUpper(n.matrix)
			dense.Copy(n.inverse, n.matrix)
			dense.GemmLower(dense.NoTrans, dense.NoTrans, 1, n.inverse, n.correction, 0, n.matrix)
			return true
		}
	}
	return false
}
