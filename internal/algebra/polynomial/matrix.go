package polynomial

import (
	"math/big"
	"slices"

	"example.com/lmiverify/internal/exact"
)

// Matrix is a matrix polynomial with rational coefficients. A scalar is a 1×1 Matrix.
type Matrix = Poly[*exact.Matrix]

// Number returns the scalar x.
func Number(x *big.Rat) Matrix { return Constant(exact.Diagonal([]*big.Rat{x})) }

// One returns the scalar 1.
func One() Matrix { return Constant(exact.Identity(1)) }

// Variable returns the scalar pᵥ.
func Variable(v int) Matrix {
	p := One()
	p[0].Powers[v] = 1
	return p
}

func add(a, b *exact.Matrix) *exact.Matrix { return exact.Add(a, b) }

// Dims returns the numbers of rows and columns.
func Dims(p Matrix) (rows, cols int) { return p[0].Coefficient.Dims() }

// Trim drops the terms that are zero, but leaves the zero polynomial a constant one.
func Trim(p Matrix) Matrix {
	kept := slices.DeleteFunc(slices.Clone(p), func(t Term[*exact.Matrix]) bool { return exact.IsZero(t.Coefficient) })
	if len(kept) == 0 {
		return Constant(p[0].Coefficient)
	}
	return kept
}

// IsZero reports whether p is zero at every point.
func IsZero(p Matrix) bool { return exact.IsZero(Trim(p)[0].Coefficient) }

// Add returns the sum of its arguments.
func Add(terms ...Matrix) Matrix { return Trim(Collect(slices.Concat(terms...), add)) }

// Sub returns p − q.
func Sub(p, q Matrix) Matrix { return Add(p, Map(q, exact.Neg)) }

// T returns the transpose.
func T(p Matrix) Matrix { return Map(p, (*exact.Matrix).T) }

// Slice returns rows i0 to i1−1 and columns j0 to j1−1.
func Slice(p Matrix, i0, i1, j0, j1 int) Matrix {
	return Trim(Map(p, func(m *exact.Matrix) *exact.Matrix { return exact.Slice(m, i0, i1, j0, j1) }))
}

// Mul returns the matrix product p·q.
func Mul(p, q Matrix) Matrix {
	return Trim(Product(p, q, func(a, b *exact.Matrix) *exact.Matrix { return exact.Mul(a, b) }, add))
}

// Scale returns s·p for a scalar s.
func Scale(s, p Matrix) Matrix {
	return Trim(Product(s, p, func(x, m *exact.Matrix) *exact.Matrix { return exact.Scale(x.At(0, 0), m) }, add))
}

// At returns the value at a point, which has a value for each variable of p.
func At(p Matrix, point []*big.Rat) *exact.Matrix {
	sum := exact.Zeros(Dims(p))
	for _, t := range p {
		factor := big.NewRat(1, 1)
		for v, power := range t.Powers {
			for range power {
				factor.Mul(factor, point[v])
			}
		}
		sum = add(sum, exact.Scale(factor, t.Coefficient))
	}
	return sum
}

// OnCube returns p in the variables tᵢ = (pᵢ − fromᵢ)/(toᵢ − fromᵢ), for a box with a row [from, to] for each.
func OnCube(p Matrix, box *exact.Matrix) Matrix {
	for v := range box.Rows() {
		from := box.At(v, 0)
		line := Add(Number(from), Scale(Number(new(big.Rat).Sub(box.At(v, 1), from)), Variable(v)))
		var parts []Matrix
		for _, t := range p {
			factor := One()
			for ; t.Powers[v] > 0; t.Powers[v]-- {
				factor = Mul(factor, line)
			}
			parts = append(parts, Scale(factor, Matrix{t}))
		}
		p = Add(parts...)
	}
	return p
}

// Coefficients returns the Bernstein coefficients of p, in its own degrees or those of least where they are higher.
func Coefficients(p Matrix, least Powers) []*exact.Matrix {
	return Bernstein(p, p.Degrees(least), exact.Zeros(Dims(p)), add)
}

// maxParts and maxWork, which counts Bernstein coefficients, bound Everywhere.
const (
	maxParts = 1024
	maxWork  = 1 << 17
)

// Everywhere reports whether it can show that p lies in a convex cone at every point of a box. It halves
// each side in turn until the Bernstein coefficients of every part do.
func Everywhere(p Matrix, box *exact.Matrix, inCone func(*exact.Matrix) bool) bool {
	type part struct {
		box  *exact.Matrix
		axis int
	}
	degrees, pending := p.Degrees(Powers{}), []part{{box, 0}}
	for tried := 1; len(pending) > 0; tried, pending = tried+1, pending[1:] {
		if tried > maxParts || float64(tried)*degrees.Count() > maxWork {
			return false
		}
		b, axis := pending[0].box, pending[0].axis
		c := Coefficients(OnCube(p, b), degrees)
		// These two are values at corners.
		if !inCone(c[0]) || !inCone(c[len(c)-1]) {
			return false
		}
		if slices.ContainsFunc(c, func(m *exact.Matrix) bool { return !inCone(m) }) {
			for degrees[axis] == 0 {
				axis = (axis + 1) % box.Rows()
			}
			next := (axis + 1) % box.Rows()
			pending = append(pending, part{half(b, axis, 0), next}, part{half(b, axis, 1), next})
		}
	}
	return true
}

// Sign returns the sign of a scalar on a box, or 0 unless it can show that the scalar vanishes nowhere.
func Sign(s Matrix, box *exact.Matrix) int {
	for _, sign := range []int{1, -1} {
		if Everywhere(s, box, func(c *exact.Matrix) bool { return c.At(0, 0).Sign() == sign }) {
			return sign
		}
	}
	return 0
}

// half moves one end of a side to its middle.
func half(box *exact.Matrix, axis, end int) *exact.Matrix {
	return exact.Build(box.Rows(), 2, func(i, j int) *big.Rat {
		if i != axis || j != end {
			return box.At(i, j)
		}
		sum := new(big.Rat).Add(box.At(i, 0), box.At(i, 1))
		return sum.Quo(sum, big.NewRat(2, 1))
	})
}
