package kyp

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
)

// modalForm holds coordinates in which the term is that of a system ẋ = Λx + Bu with a
// block-diagonal Λ: U·T = Q·[I 0] and V·T = Q·[Λ B].
type modalForm struct {
	t, q, qInverse dense.Matrix
	inputs         dense.Matrix // Bᵀ
	// partner is the other state of a complex mode, or the state itself.
	partner []int
	// weights solve ΛZ + ZΛᵀ = R: Zᵢⱼ combines R at (i, j), (i′, j), (i, j′) and (i′, j′), where ′ is the partner.
	weights [][4]float64
}

// newModalForm fails if U has dependent rows, or if the modes cannot be told apart or have a pair that sums to zero.
func newModalForm(u, v dense.Matrix) (modalForm, bool) {
	n, size := u.Rows, u.Cols
	t := stateCoordinates(u)
	system := dense.New(n, size)
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, v, t, 0, system)
	a, b := system.View(0, 0, n, n), system.View(0, n, n, size-n)

	// The feedback u = −gain·Bᵀx is one more change of coordinates. It takes integrators and
	// undamped modes off the imaginary axis, where the Lyapunov equation is singular.
	gain := feedbackGain(a, b)
	dense.Gemm(dense.NoTrans, dense.Trans, -gain, b, b, 1, a)
	dense.Gemm(dense.NoTrans, dense.Trans, -gain, t.View(0, n, size, size-n), b, 1, t.View(0, 0, size, n))

	modes, q, ok := spectrum.Modes(mat.DenseCopyOf(a.Dense()))
	var qInverse mat.Dense
	if !ok || qInverse.Inverse(q) != nil {
		return modalForm{}, false
	}
	f := modalForm{t: t, q: dense.Of(q), qInverse: dense.Of(&qInverse), inputs: dense.New(size-n, n)}
	dense.Copy(t.View(0, 0, size, n), dense.Of(dense.Mul(t.View(0, 0, size, n).Dense(), q)))
	dense.Gemm(dense.Trans, dense.Trans, 1, b, f.qInverse, 0, f.inputs)
	for i, λ := range modes {
		f.partner = append(f.partner, i+sign(imag(λ)))
		for _, μ := range modes {
			sum, difference := 1/(λ+μ), 1/(λ+complex(real(μ), -imag(μ)))
			w := [4]float64{real(sum+difference) / 2, imag(sum+difference) / 2, imag(sum-difference) / 2, real(difference-sum) / 2}
			f.weights, ok = append(f.weights, w), ok && dense.Finite(w[:]...)
		}
	}
	return f, ok
}

func sign(x float64) int {
	if x == 0 {
		return 0
	}
	return int(math.Copysign(1, x))
}

// stateCoordinates returns an invertible T with U·T = [I 0]. It is not finite if U has dependent rows.
func stateCoordinates(u dense.Matrix) dense.Matrix {
	var qr mat.QR
	var q, r mat.Dense
	qr.Factorize(u.Dense().T())
	qr.QTo(&q)
	qr.RTo(&r)
	t, lower := dense.Of(&q), dense.New(u.Rows, u.Rows)
	dense.Transpose(lower, dense.Of(&r).View(0, 0, u.Rows, u.Rows))
	dense.SolveRight(dense.NoTrans, lower, t.View(0, 0, u.Cols, u.Rows))
	return t
}

// feedbackGain makes gain·BBᵀ as large as the geometric mean of A's rows.
func feedbackGain(a, b dense.Matrix) float64 {
	var logRate, rows, drive float64
	for i := range a.Rows {
		if square := dense.Dot(a.Row(i), a.Row(i)); square > 0 {
			logRate, rows = logRate+math.Log(square)/2, rows+1
		}
		if b.Cols > 0 {
			drive += dense.Dot(b.Row(i), b.Row(i))
		}
	}
	if drive == 0 {
		return 0
	}
	return math.Exp(logRate/max(rows, 1)) / drive
}

// solveLyapunov sets z to the solution of ΛZ + ZΛᵀ = R, or of ΛᵀZ + ZΛ = R if op is Trans.
func (f *modalForm) solveLyapunov(z dense.Matrix, op dense.Op, r dense.Matrix) {
	turn := 1.0
	if op == dense.Trans {
		turn = -1
	}
	for i, other := range f.partner {
		own, partner, weights, row := r.Row(i), r.Row(other), f.weights[i*r.Rows:], z.Row(i)
		for j, k := range f.partner[:i+1] {
			w := &weights[j]
			row[j] = w[0]*own[j] + turn*(w[1]*partner[j]+w[2]*own[k]) + w[3]*partner[k]
		}
	}
	dense.MirrorLower(z)
}
