// Package polynomial holds sparse polynomials in a few parameters, with coefficients of any type, and
// matrices that are rational in those parameters.
package polynomial

import "slices"

// MaxVariables is the most parameters that a polynomial may have.
const MaxVariables = 8

// Powers has one exponent for each variable.
type Powers [MaxVariables]int

// Term is Coefficient·Π pᵢ^Powers[i].
type Term[T any] struct {
	Powers      Powers
	Coefficient T
}

// Poly has at least one term. Its terms have distinct powers, in rising lexicographic order.
type Poly[T any] []Term[T]

// Constant returns c as a polynomial.
func Constant[T any](c T) Poly[T] { return Poly[T]{{Coefficient: c}} }

// Collect returns the sum of one or more terms, which it reorders.
func Collect[T any](terms []Term[T], add func(T, T) T) Poly[T] {
	slices.SortStableFunc(terms, func(a, b Term[T]) int { return slices.Compare(a.Powers[:], b.Powers[:]) })
	sum := Poly[T]{terms[0]}
	for _, t := range terms[1:] {
		if last := &sum[len(sum)-1]; last.Powers == t.Powers {
			last.Coefficient = add(last.Coefficient, t.Coefficient)
		} else {
			sum = append(sum, t)
		}
	}
	return sum
}

// Map applies a linear function to p.
func Map[A, B any](p Poly[A], f func(A) B) Poly[B] {
	q := make(Poly[B], len(p))
	for k, t := range p {
		q[k] = Term[B]{t.Powers, f(t.Coefficient)}
	}
	return q
}

// Product returns p·q for a bilinear mul.
func Product[A, B, C any](p Poly[A], q Poly[B], mul func(A, B) C, add func(C, C) C) Poly[C] {
	var sum Poly[C]
	for _, a := range p {
		for _, b := range q {
			for v, power := range a.Powers {
				b.Powers[v] += power
			}
			sum = append(sum, Term[C]{b.Powers, mul(a.Coefficient, b.Coefficient)})
		}
		sum = Collect(sum, add)
	}
	return sum
}

// Degrees returns the highest power of each variable, or that in least if it is higher.
func (p Poly[T]) Degrees(least Powers) Powers {
	for _, t := range p {
		for v, power := range t.Powers {
			least[v] = max(least[v], power)
		}
	}
	return least
}

// Count returns the number of Bernstein coefficients of the given degrees, as a float so that it cannot overflow.
func (degrees Powers) Count() float64 {
	count := 1.0
	for _, d := range degrees {
		count *= float64(d + 1)
	}
	return count
}

// Bernstein returns the c for which p(t) = Σ c[k]·Π tᵢ^kᵢ·(1−tᵢ)^(dᵢ−kᵢ), where the degrees d are at least
// those of p, and the first k varies fastest. On the unit cube, p has any sign that they all share.
func Bernstein[T any](p Poly[T], degrees Powers, zero T, add func(T, T) T) []T {
	c := slices.Repeat([]T{zero}, int(degrees.Count()))
	present := make([]bool, len(c))
	for _, t := range p {
		position := 0
		for v := MaxVariables - 1; v >= 0; v-- {
			position = position*(degrees[v]+1) + t.Powers[v]
		}
		c[position], present[position] = t.Coefficient, true
	}
	// Multiplying the terms below tᵖᵃˢˢ by (1−t) + t brings them to the degree of that one.
	stride := 1
	for _, d := range degrees {
		for pass := 1; pass <= d; pass++ {
			for position := len(c) - 1; position >= stride; position-- {
				if k, below := position/stride%(d+1), position-stride; k == 0 || k > pass || !present[below] {
					continue
				} else if present[position] {
					c[position] = add(c[position], c[below])
				} else {
					c[position], present[position] = c[below], true
				}
			}
		}
		stride *= d + 1
	}
	return c
}
