package sdp

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/floats"
)

const (
	maxLanczosSteps = 48
	// lanczosSettled is the relative change of the step length, over a few
	// Lanczos steps, at which it is accepted.
	lanczosSettled = 1e-3
)

// lanczos finds step lengths from the least eigenvalue of a direction.
type lanczos struct {
	start, basis, work []float64
	diagonal, off      [maxLanczosSteps]float64
	overlap            [maxLanczosSteps]float64
}

func newLanczos(order int) *lanczos {
	l := &lanczos{
		start: make([]float64, order),
		basis: make([]float64, order*(min(order, maxLanczosSteps)+1)),
		work:  make([]float64, order),
	}
	// Any fixed vector without a pattern will do.
	for i := range l.start {
		l.start[i] = math.Sin(float64((i + 1) * (i + 2)))
	}
	return l
}

// step estimates the largest α ≤ limit with CCᵀ + α·d ⪰ 0, where C is the lower
// triangle of factor, or I if factor is nil. It may err slightly on the long
// side, so the caller must factor the point that it takes.
func (l *lanczos) step(d dense.Matrix, factor *dense.Matrix, limit float64) float64 {
	n := d.Rows
	steps := min(n, maxLanczosSteps)
	basis, work := dense.Wrap(steps+1, n, l.basis), l.work[:n]
	floats.ScaleTo(basis.Row(0), 1/math.Sqrt(dense.Dot(l.start[:n], l.start[:n])), l.start[:n])
	previous := math.Inf(1)
	for k := 1; ; k++ {
		w := basis.Row(k)
		copy(work, basis.Row(k-1))
		if factor != nil {
			dense.SolveVec(dense.Trans, *factor, work)
		}
		dense.Gemv(dense.NoTrans, 1, d, work, 0, w)
		if factor != nil {
			dense.SolveVec(dense.NoTrans, *factor, w)
		}
		earlier, overlap := basis.View(0, 0, k, n), l.overlap[:k]
		var alpha float64
		for range 2 { // one pass loses orthogonality when eigenvalues cluster
			dense.Gemv(dense.NoTrans, 1, earlier, w, 0, overlap)
			dense.Gemv(dense.Trans, -1, earlier, overlap, 1, w)
			alpha += overlap[k-1]
		}
		norm := math.Sqrt(dense.Dot(w, w))
		l.diagonal[k-1], l.off[k-1] = alpha, norm
		exhausted := k == steps || !(norm > 1e-12*(math.Abs(alpha)+1/limit))
		if exhausted || k >= 8 && k%4 == 0 {
			least := l.leastEigenvalue(k, 1/limit)
			if exhausted || previous-least <= lanczosSettled*max(-least, 1/limit) {
				return 1 / max(-least, 1/limit)
			}
			previous = least
		}
		floats.Scale(1/norm, w)
	}
}

// leastEigenvalue bounds from below, by bisection, the least eigenvalue of the
// leading k×k tridiagonal matrix, to 1e-5 of its size or of scale.
func (l *lanczos) leastEigenvalue(k int, scale float64) float64 {
	low, high, before := math.Inf(1), math.Inf(1), 0.0
	for i, d := range l.diagonal[:k] {
		low, high, before = min(low, d-before-l.off[i]), min(high, d), l.off[i]
	}
	for high-low > 1e-5*max(math.Abs(low), scale) {
		middle := (low + high) / 2
		pivot := l.diagonal[0] - middle
		for i := 1; i < k && pivot > 0; i++ {
			pivot = l.diagonal[i] - middle - l.off[i-1]*l.off[i-1]/pivot
		}
		if pivot > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
