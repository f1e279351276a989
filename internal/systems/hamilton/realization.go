package hamilton

import (
	"math"
	"sync"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

// Realization is an exact system whose input d has the weight W, to be rounded at any precision.
// It is safe for concurrent use.
type Realization struct {
	Discrete      bool
	A, B, C, D, W *exact.Matrix
	Sensors       int

	mu      sync.Mutex
	scale   []float64
	rounded []System
}

// Scale returns the powers of two by which At divides the states.
func (r *Realization) Scale() []float64 {
	r.At(wide.Double)
	return r.scale
}

// Root returns the matrix that turns the input u of At into d.
func (r *Realization) Root(p wide.Precision) wide.Matrix {
	// W is definite, so enough bits will factor it.
	for bits := p; bits < 64*wide.Octuple; bits *= 2 {
		if root, ok := wide.Cholesky(wide.FromExact(bits, r.W)); ok {
			return wide.To(p, root)
		}
	}
	return wide.Scale(math.NaN(), wide.Identity(r.W.Rows()))
}

// At returns the system in balanced states and with a white input, at the Carrier of p.
func (r *Realization) At(p wide.Precision) System {
	r.mu.Lock()
	defer r.mu.Unlock()
	p = Carrier(p)
	for _, s := range r.rounded {
		if s.A.Precision() == p {
			return s
		}
	}
	// The root is mostly zeros, which a product skips in its left factor.
	root := r.Root(p).T()
	white := func(m *exact.Matrix) wide.Matrix { return wide.Mul(root, wide.FromExact(p, m).T()).T() }
	s := System{Discrete: r.Discrete, Sensors: r.Sensors, A: wide.FromExact(p, r.A), B: white(r.B), C: wide.FromExact(p, r.C), D: white(r.D)}
	if r.scale == nil {
		seen := s
		if r.Sensors > 0 {
			seen = s.Measured()
		}
		seen = seen.To(wide.Double)
		r.scale = seen.Equation(0).Scaling()
	}
	s = s.Scaled(r.scale)
	r.rounded = append(r.rounded, s)
	return s
}

// WithNoise returns the realization, in the same Scale, with further white inputs that enter the state through b.
func (r *Realization) WithNoise(b *exact.Matrix) *Realization {
	return &Realization{
		Discrete: r.Discrete, A: r.A, C: r.C, Sensors: r.Sensors, scale: r.Scale(),
		B: exact.Beside(r.B, b), D: exact.Beside(r.D, exact.Zeros(r.D.Rows(), b.Cols())), W: exact.BlockDiagonal(r.W, exact.Identity(b.Cols())),
	}
}

// ExactCovariance returns a covariance of the balanced states as that of the exact ones.
func (r *Realization) ExactCovariance(p wide.Matrix) (*exact.Matrix, error) {
	return ToExact(p, r.Scale(), r.Scale())
}

// ExactStorage returns a quadratic form in the balanced states as one in the exact ones.
func (r *Realization) ExactStorage(x wide.Matrix) (*exact.Matrix, error) {
	shrink := wide.Reciprocals(r.Scale())
	return ToExact(wide.Symmetric(x), shrink, shrink)
}

// ToExact returns diag(left)·a·diag(right) exactly. It first drops the entries that are mere dust
// beside the largest, which would lengthen the denominator of all.
func ToExact(a wide.Matrix, left, right []float64) (*exact.Matrix, error) {
	dust := wide.Norm(a) * math.Pow(a.Precision().Epsilon(), 2)
	m, ok := wide.Exact(wide.Flush(a, dust).Rescale(left, right))
	if !ok {
		return nil, ErrPrecision
	}
	return m, nil
}
