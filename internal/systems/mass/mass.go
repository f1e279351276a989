// Package mass divides a mass matrix out of a large model in floating point.
//
// Finite elements give an E that is invertible and couples all the states. Each entry of its exact inverse is as
// long as its determinant, so exact work on the ordinary form takes minutes from a hundred states.
// A design needs that form only approximately, since the checker multiplies by E and never inverts it.
package mass

import (
	"math"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

const (
	// maxExactBits is the length of an exact inverse up to which it takes about a second. It is worth that, for it
	// keeps hidden and marginal modes exactly so.
	maxExactBits = 2048
	// minOrder is the order below which an exact inverse is quick, however long the entries.
	minOrder = 24
	// inverseDigits is what double-double leaves of a well-conditioned inverse.
	inverseDigits = 28
	// maxResidual is how far E times its rounded inverse may be from I: far less than the margin of any proof.
	maxResidual = 1e-18
)

// Heavy reports whether e is Coupled, and clearly invertible.
func Heavy(e *plant.Matrix) bool {
	_, heavy := Inverse(e)
	return heavy
}

// Coupled reports whether the entries of a square matrix link so many states that its exact inverse, if any, is too long.
func Coupled(e *plant.Matrix) bool {
	long := func(order int) bool { return order >= minOrder && order*exact.Bits(e) > maxExactBits }
	return long(e.Rows()) && long(largestBlock(wide.FromExact(wide.Double, e)))
}

// Inverse returns a rounded inverse of a Heavy e. It fails for any other.
func Inverse(e *plant.Matrix) (*plant.Matrix, bool) {
	if !Coupled(e) {
		return nil, false
	}
	rounded := wide.FromExact(wide.DoubleDouble, e)
	rows := unitRows(rounded)
	cols := unitRows(rounded.Rescale(rows, nil).T())
	rounded = rounded.Rescale(rows, cols)
	inverse, _, ok := wide.Inverse(rounded)
	if !ok || !(wide.Norm(wide.Shift(wide.Mul(rounded, inverse), -1)) < maxResidual) {
		return nil, false
	}
	x, _ := wide.Exact(wide.Flush(inverse, math.Pow10(-inverseDigits)).Rescale(cols, rows)) // It is finite.
	return exact.RoundTo(x, func(i, j int) int { return int(math.Floor(math.Log10(cols[i]*rows[j]))) - inverseDigits }), true
}

// unitRows returns the powers of two that bring the norm of each row close to 1.
func unitRows(a wide.Matrix) []float64 {
	scale := make([]float64, a.Rows())
	for i := range scale {
		_, exponent := math.Frexp(wide.Norm(wide.RowRange(a, i, i+1)))
		scale[i] = math.Ldexp(1, -exponent)
	}
	return scale
}

// largestBlock returns the size of the largest set of states that the entries of e link together.
func largestBlock(e wide.Matrix) (largest int) {
	visited := make([]bool, e.Rows())
	for start := range visited {
		if visited[start] {
			continue
		}
		visited[start] = true
		block := []int{start}
		for k := 0; k < len(block); k++ {
			for j := range visited {
				if !visited[j] && (e.At(block[k], j) != 0 || e.At(j, block[k]) != 0) {
					visited[j], block = true, append(block, j)
				}
			}
		}
		largest = max(largest, len(block))
	}
	return largest
}

// Reduce is m.Ordinary, but rounded if E is Heavy. The rounded model's sensors and signals are still exactly
// those of the state State·s. Only E·State = I is approximate.
func Reduce(m plant.Model) (*plant.Reduction, error) {
	x, heavy := Inverse(m.E)
	if !heavy {
		return m.Ordinary()
	}
	m.E, m.A, m.C, m.L = exact.Identity(x.Rows()), exact.Mul(m.A, x), exact.Mul(m.C, x), exact.Mul(m.L, x)
	reduction, err := m.Ordinary()
	if err == nil {
		reduction.State = x
	}
	return reduction, err
}

// Ordinary is s.Ordinary, but rounded if E is Heavy.
func Ordinary(s plant.System) (plant.System, error) {
	if x, heavy := Inverse(s.E); heavy {
		s.E, s.A, s.C = exact.Identity(x.Rows()), exact.Mul(s.A, x), exact.Mul(s.C, x)
	}
	return s.Ordinary()
}
