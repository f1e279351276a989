package spectrum

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// invariantShare is the relative length of a new Lanczos vector at which the Krylov space counts as invariant.
	invariantShare = 1e-12
	// The Ritz value is taken every few steps, once there have been enough for it to mean something.
	firstRitzStep, ritzInterval = 8, 4
)

// Lanczos finds an extreme eigenvalue from products with vectors. It allocates nothing once made.
type Lanczos struct {
	start, basis           []float64
	diagonal, off, overlap []float64
	// steps is how many the last run took.
	steps int
}

// NewLanczos returns the workspace for operators up to the given order, which stops after so many steps.
func NewLanczos(order, steps int) *Lanczos {
	steps = min(order, steps)
	l := &Lanczos{
		start: make([]float64, order), basis: make([]float64, order*(steps+1)),
		diagonal: make([]float64, steps), off: make([]float64, steps), overlap: make([]float64, steps),
	}
	// Any fixed vector without a pattern will do.
	for i := range l.start {
		l.start[i] = math.Sin(float64((i + 1) * (i + 2)))
	}
	return l
}

// Least estimates the least eigenvalue λ of the symmetric operator of order n for which apply sets
// dst from x. It stops when a few steps lower it by less than tolerance·max(−λ, scale), so it may err
// on the high side.
func (l *Lanczos) Least(n int, apply func(dst, x []float64), tolerance, scale float64) float64 {
	steps := min(n, len(l.diagonal))
	basis := dense.Wrap(steps+1, n, l.basis)
	floats.ScaleTo(basis.Row(0), 1/math.Sqrt(dense.Dot(l.start[:n], l.start[:n])), l.start[:n])
	previous := math.Inf(1)
	for k := 1; ; k++ {
		w := basis.Row(k)
		apply(w, basis.Row(k-1))
		earlier, overlap := basis.View(0, 0, k, n), l.overlap[:k]
		var alpha float64
		for range 2 { // one pass loses orthogonality when eigenvalues cluster
			dense.Gemv(dense.NoTrans, 1, earlier, w, 0, overlap)
			dense.Gemv(dense.Trans, -1, earlier, overlap, 1, w)
			alpha += overlap[k-1]
		}
		norm := math.Sqrt(dense.Dot(w, w))
		l.diagonal[k-1], l.off[k-1] = alpha, norm
		exhausted := k == steps || !(norm > invariantShare*(math.Abs(alpha)+scale))
		if exhausted || k >= firstRitzStep && k%ritzInterval == 0 {
			least := l.leastRitzValue(k, tolerance/100, scale)
			if exhausted || previous-least <= tolerance*max(-least, scale) {
				l.steps = k
				return least
			}
			previous = least
		}
		floats.Scale(1/norm, w)
	}
}

// leastRitzValue bounds from below, by bisection, the least eigenvalue of the leading k×k
// tridiagonal matrix, to a tolerance of its size or of scale.
func (l *Lanczos) leastRitzValue(k int, tolerance, scale float64) float64 {
	low, high, before := math.Inf(1), math.Inf(1), 0.0
	for i, d := range l.diagonal[:k] {
		low, high, before = min(low, d-before-l.off[i]), min(high, d), l.off[i]
	}
	for middle := (low + high) / 2; high-low > tolerance*max(math.Abs(low), scale) && low < middle && middle < high; middle = (low + high) / 2 {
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

const (
	// maxDirectOrder is the order past which Lanczos's method finds one eigenvalue sooner than QR finds all.
	maxDirectOrder = 48
	// normTolerance is a few rounding errors.
	normTolerance = 1e-14
)

// leastByLanczos is LeastVector for sign·a.
func leastByLanczos(a mat.Matrix, sign float64) (float64, []float64, bool) {
	var sum mat.Dense
	sum.Add(a, a.T())
	s := dense.Of(&sum)
	size := floats.Norm(s.Data, math.Inf(1))
	if !dense.Finite(s.Data...) {
		return 0, nil, false
	}
	size = max(size, leastNormal)
	floats.Scale(sign/size, s.Data)
	l := NewLanczos(s.Rows, s.Rows)
	least := l.Least(s.Rows, func(dst, x []float64) { dense.Gemv(dense.NoTrans, 1, s, x, 0, dst) }, normTolerance, 1)
	return least * size / 2, l.ritzVector(s.Rows, least-normTolerance*max(1, -least)), true
}

// ritzVector returns the unit eigenvector of the last run, by inverse iteration with a shift just below its value.
func (l *Lanczos) ritzVector(n int, shift float64) []float64 {
	k := l.steps
	pivots, y := make([]float64, k), make([]float64, k)
	for i := range k {
		if pivots[i] = l.diagonal[i] - shift; i > 0 {
			pivots[i] -= l.off[i-1] * l.off[i-1] / pivots[i-1]
		}
	}
	y[0] = 1
	for range 3 {
		for i := 1; i < k; i++ {
			y[i] -= l.off[i-1] / pivots[i-1] * y[i-1]
		}
		y[k-1] /= pivots[k-1]
		for i := k - 2; i >= 0; i-- {
			y[i] = (y[i] - l.off[i]*y[i+1]) / pivots[i]
		}
		floats.Scale(1/floats.Norm(y, 2), y)
	}
	vector := make([]float64, n)
	dense.Gemv(dense.Trans, 1, dense.Wrap(k, n, l.basis), y, 0, vector)
	return vector
}

// Norm returns the largest singular value of a, which is +Inf if a is not finite.
func Norm(a dense.Matrix) float64 {
	side := dense.Op(a.Rows > a.Cols)
	order := min(a.Rows, a.Cols)
	switch {
	case order == 0:
		return 0
	case order <= maxDirectOrder:
		gram := dense.New(order, order)
		dense.Gemm(side, !side, 1, a, a, 0, gram)
		return math.Sqrt(max(Largest(gram.Dense()), 0))
	}
	image := make([]float64, max(a.Rows, a.Cols))
	square := -NewLanczos(order, order).Least(order, func(dst, x []float64) {
		dense.Gemv(!side, 1, a, x, 0, image)
		dense.Gemv(side, -1, a, image, 0, dst)
	}, normTolerance, 0)
	if !dense.Finite(square) {
		return math.Inf(1)
	}
	return math.Sqrt(max(square, 0))
}
