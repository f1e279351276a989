package wide

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
)

// Iterate is a matrix that an iteration updates in place. Allocating each step's terms anew would take
// as long as the products do.
type Iterate struct{ value, work Matrix }

// NewIterate starts from a copy of a.
func NewIterate(a Matrix) *Iterate { return &Iterate{value: a.copied()} }

// Value returns the matrix itself, which the next update changes.
func (it *Iterate) Value() Matrix { return it.value }

// Blend sets the iterate x to alpha·x + beta·b, and returns the Frobenius norm of the change.
func (it *Iterate) Blend(alpha, beta float64, b Matrix) float64 {
	x, plain := it.value.(*grid[float64])
	if !plain {
		previous := it.value
		it.value = Combine(alpha, previous, beta, b)
		return Distance(it.value, previous)
	}
	sum := 0.0
	for k, v := range floats(b)[:len(x.data)] {
		next := alpha*x.data[k] + beta*v
		sum += (next - x.data[k]) * (next - x.data[k])
		x.data[k] = next
	}
	return math.Sqrt(sum)
}

// BlendSandwich sets a symmetric iterate x to alpha·x + beta·t·x·tᵀ, or with tᵀ for t if transposed.
func (it *Iterate) BlendSandwich(alpha, beta float64, t Matrix, transposed bool) {
	x, plain := it.value.(*grid[float64])
	n := t.Rows()
	if !plain || n == 0 {
		if transposed {
			t = t.T()
		}
		it.value = Combine(alpha, it.value, beta, Sandwich(t, it.value))
		return
	}
	if it.work == nil {
		it.work = Zeros(Double, n, n)
	}
	op, factor, value, work := dense.Op(transposed), dense.Wrap(n, n, floats(t)), dense.Wrap(n, n, x.data), dense.Wrap(n, n, floats(it.work))
	dense.Gemm(op, dense.NoTrans, 1, factor, value, 0, work)
	dense.GemmLower(dense.NoTrans, !op, beta, work, factor, alpha, value)
	dense.MirrorLower(value)
}
