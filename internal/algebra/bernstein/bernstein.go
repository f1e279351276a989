// Package bernstein multiplies polynomials on the unit cube whose coefficients are of any type.
//
// A polynomial of degree n in t is written Σₖ cₖ·tᵏ(1−t)ⁿ⁻ᵏ, and one in several variables uses the
// products of these functions. This is the Bernstein basis without its binomial factors: a product
// is a plain convolution, and a polynomial still has the sign that all its coefficients share.
package bernstein

// Poly has the same degree in each of its variables. The indices (k₁, k₂, …) of a coefficient are
// the digits of its position in base Degree+1, the first variable's being the least significant.
type Poly[T any] struct {
	Variables, Degree int
	Coefficients      []T
}

// Count returns the number of coefficients of a polynomial.
func Count(variables, degree int) int {
	count := 1
	for range variables {
		count *= degree + 1
	}
	return count
}

// Indices returns the digits of a position.
func Indices(variables, degree, position int) []int {
	indices := make([]int, variables)
	for v := range indices {
		indices[v], position = position%(degree+1), position/(degree+1)
	}
	return indices
}

// New returns the polynomial with the given coefficients. In degree 1 they are its values at the corners.
func New[T any](variables, degree int, coefficient func(indices []int) T) Poly[T] {
	p := Poly[T]{variables, degree, make([]T, Count(variables, degree))}
	for position := range p.Coefficients {
		p.Coefficients[position] = coefficient(Indices(variables, degree, position))
	}
	return p
}

// One returns the constant 1 as a polynomial of the given degree. A product with it raises the degree.
func One(variables, degree int) Poly[int64] {
	return New(variables, degree, func(indices []int) int64 {
		product := int64(1)
		for _, k := range indices {
			for i := range k {
				product = product * int64(degree-i) / int64(i+1)
			}
		}
		return product
	})
}

// Map applies a linear function to p.
func Map[A, B any](p Poly[A], f func(A) B) Poly[B] {
	q := Poly[B]{p.Variables, p.Degree, make([]B, len(p.Coefficients))}
	for position, c := range p.Coefficients {
		q.Coefficients[position] = f(c)
	}
	return q
}

// Sum returns p + q. It panics unless they have the same variables and degree.
func Sum[T any](p, q Poly[T], add func(T, T) T) Poly[T] {
	if p.Variables != q.Variables || p.Degree != q.Degree {
		panic("bernstein: a sum of unlike polynomials")
	}
	sum := Poly[T]{p.Variables, p.Degree, make([]T, len(p.Coefficients))}
	for position := range sum.Coefficients {
		sum.Coefficients[position] = add(p.Coefficients[position], q.Coefficients[position])
	}
	return sum
}

// Product returns p·q for a bilinear mul. It panics unless they have the same variables.
func Product[A, B, C any](p Poly[A], q Poly[B], mul func(A, B) C, add func(C, C) C) Poly[C] {
	if p.Variables != q.Variables {
		panic("bernstein: a product of unlike polynomials")
	}
	degree := p.Degree + q.Degree
	product := Poly[C]{p.Variables, degree, make([]C, Count(p.Variables, degree))}
	started := make([]bool, len(product.Coefficients))
	for i, a := range p.Coefficients {
		for j, b := range q.Coefficients {
			position, term := rebase(i, p.Degree, degree)+rebase(j, q.Degree, degree), mul(a, b)
			if started[position] {
				term = add(product.Coefficients[position], term)
			}
			product.Coefficients[position], started[position] = term, true
		}
	}
	return product
}

// rebase returns the position of the same indices in a polynomial of another degree.
func rebase(position, from, to int) int {
	if position == 0 {
		return 0
	}
	return position%(from+1) + (to+1)*rebase(position/(from+1), from, to)
}
