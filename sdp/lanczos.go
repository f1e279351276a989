package sdp

import (
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
)

const (
	maxLanczosSteps = 48
	// lanczosSettled is the relative change of the step length, over a few
	// Lanczos steps, at which it is accepted.
	lanczosSettled = 1e-3
)

// lanczos finds step lengths from the least eigenvalue of a direction.
type lanczos struct {
	iteration *spectrum.Lanczos
	work      []float64
}

func newLanczos(order int) *lanczos {
	return &lanczos{spectrum.NewLanczos(order, maxLanczosSteps), make([]float64, order)}
}

// step estimates the largest α ≤ limit with CCᵀ + α·d ⪰ 0, where C is the lower
// triangle of factor, or I if factor is nil. It may err slightly on the long
// side, so the caller must factor the point that it takes.
func (l *lanczos) step(d dense.Matrix, factor *dense.Matrix, limit float64) float64 {
	work := l.work[:d.Rows]
	least := l.iteration.Least(d.Rows, func(dst, x []float64) {
		copy(work, x)
		if factor != nil {
			dense.SolveVec(dense.Trans, *factor, work)
		}
		dense.Gemv(dense.NoTrans, 1, d, work, 0, dst)
		if factor != nil {
			dense.SolveVec(dense.NoTrans, *factor, dst)
		}
	}, lanczosSettled, 1/limit)
	return 1 / max(-least, 1/limit)
}
