// Package coordinates moves a state whose axes are nearly parallel to one that floating point can work in.
// Scaling cannot do that. The change is exact, so it alters no level and no verdict.
package coordinates

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

const (
	// maxSkew is the cancellation in A² from which the LMI, which squares it, runs out of float64.
	maxSkew = 1e4
	// maxOrder is the largest order that is moved, as the exact inverse grows with it.
	maxOrder = 40
	// squarings sums 128 powers of A, whose root leaves a factor of 6 of a skew of 1e100.
	squarings = 7
	// floatDigits keeps all that float64 knows of the new state.
	floatDigits = 17
	// radiusDigits are so few that the change is the same on every processor, as mending needs.
	radiusDigits = 3
)

// Change is the new state T·x. Its zero value changes nothing.
type Change struct{ to, from *plant.Matrix }

// Moves reports whether the change is not the zero value.
func (c Change) Moves() bool { return c.to != nil }

// Inverse returns the change back to the old state.
func (c Change) Inverse() Change { return Change{c.from, c.to} }

// Skewed reports whether the entries of a are much larger than its action: whether a² is the result of cancellation.
func Skewed(a *plant.Matrix, discrete bool) bool {
	if n := a.Rows(); n < 2 || n > maxOrder {
		return false
	}
	rounded := wide.FromExact(wide.Double, motion(a, discrete))
	rounded = wide.Similar(rounded, wide.Balance(rounded))
	sizes := wide.Build(a.Rows(), a.Rows(), func(i, j int) float64 { return math.Abs(rounded.At(i, j)) })
	return wide.Norm(wide.Mul(sizes, sizes)) > maxSkew*wide.Norm(wide.Mul(rounded, rounded))
}

// For returns a change after which a is about as large as its eigenvalues, or the zero value unless a is Skewed.
//
// With ρ = ‖aᵏ‖^(1/k) and M = a/ρ, the matrix G = Σ (Mʲ)ᵀMʲ over j < k has MᵀGM ⪯ G. So a has a norm
// of at most ρ in the state T·x, where TᵀT = G.
func For(a *plant.Matrix, discrete bool) Change {
	if !Skewed(a, discrete) {
		return Change{}
	}
	a = motion(a, discrete)
	size := wide.Norm(wide.FromExact(wide.Double, a))
	skew := size * size / max(wide.Norm(wide.FromExact(wide.Double, exact.Mul(a, a))), size)
	if !dense.Finite(skew) {
		return Change{}
	}
	// G has the square of the skew as its condition number, and forming it cancels as much again.
	bits := int(math.Log2(max(skew, maxSkew)))
	precision := wide.Octuple + wide.Precision(4*bits)
	power := wide.FromExact(precision, a)
	power = wide.Scale(1/radius(power), power)
	metric := wide.To(precision, wide.Identity(a.Rows()))
	for range squarings {
		metric, power = wide.Add(metric, wide.Sandwich(power.T(), metric)), wide.Mul(power, power)
	}
	root, ok := wide.Cholesky(wide.Symmetric(metric))
	if !ok {
		return Change{}
	}
	to, ok := wide.Exact(root.T())
	if !ok {
		return Change{}
	}
	to = exact.Round(to, floatDigits+int(math.Log10(max(skew, maxSkew))))
	from, _ := exact.Inverse(to)
	return Change{to, from}
}

// motion returns a or, in discrete time, a − I, so that poles next to 1 do not hide the rest.
func motion(a *plant.Matrix, discrete bool) *plant.Matrix {
	if discrete {
		return exact.Sub(a, exact.Identity(a.Rows()))
	}
	return a
}

// radius returns ‖aᵏ‖^(1/k) for the k that the metric sums to. If that power vanishes any radius serves, and it is 1.
func radius(a wide.Matrix) float64 {
	logarithm, share := 0.0, 1.0
	for range squarings + 1 {
		size := wide.Norm(a)
		if size == 0 {
			return 1
		}
		logarithm, share = logarithm+share*math.Log(size), share/2
		a = wide.Scale(1/size, a)
		a = wide.Mul(a, a)
	}
	return exact.ToFloat(exact.RoundUp(exact.Decimal(math.Exp(logarithm), 0), radiusDigits))
}

// System returns a system with E = I in the new state.
func (c Change) System(s plant.System) plant.System {
	if c.Moves() {
		s.A, s.B, s.C = exact.Mul(c.to, s.A, c.from), exact.Mul(c.to, s.B), exact.Mul(s.C, c.from)
	}
	return s
}

// Model returns a model with E = I in the new state.
func (c Change) Model(m plant.Model) plant.Model {
	if c.Moves() {
		m.A, m.B, m.C, m.L = exact.Mul(c.to, m.A, c.from), exact.Mul(c.to, m.B), exact.Mul(m.C, c.from), exact.Mul(m.L, c.from)
	}
	return m
}

// Gain takes an observer's gain back to the old state.
func (c Change) Gain(k *plant.Matrix) *plant.Matrix {
	if !c.Moves() {
		return k
	}
	return exact.Mul(c.from, k)
}

// Storage takes a storage matrix back to the old state.
func (c Change) Storage(p *plant.Matrix) *plant.Matrix {
	if !c.Moves() {
		return p
	}
	return exact.Congruence(c.to, p)
}
