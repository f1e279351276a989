package lmi

import (
	"math"
	"slices"
)

// cancellation is the fraction of its summands below which a sum that arises in
// elimination counts as zero.
const cancellation = 1e-10

// one is the index of the constant in a form.
const one = -1

// form is an affine function of the unknowns: weights sorted by index, none of
// them zero.
type form []weight

func (f form) isConstant() bool { return len(f) == 0 || len(f) == 1 && f[0].index == one }

func (f form) at(x []float64) float64 {
	var sum float64
	for _, w := range f {
		if w.index == one {
			sum += w.value
		} else {
			sum += w.value * x[w.index]
		}
	}
	return sum
}

// solved gives an eliminated unknown in terms of free ones, and says why.
type solved struct {
	value form
	cause string
}

// elimination is a system of equalities in reduced echelon form, by unknown.
type elimination map[int]solved

// substitute returns f in free unknowns only.
func (e elimination) substitute(f form) form {
	if e.cause(f) == "" {
		return f
	}
	var sum form
	for _, w := range f {
		s, ok := e[w.index]
		if !ok {
			sum = append(sum, w)
		}
		for _, v := range s.value {
			sum = append(sum, weight{v.index, w.value * v.value})
		}
	}
	return collect(sum, cancellation)
}

// cause returns why the first eliminated unknown of f was eliminated, or "".
func (e elimination) cause(f form) string {
	for _, w := range f {
		if s, ok := e[w.index]; ok {
			return s.cause
		}
	}
	return ""
}

// impose adds the equality f = 0, where f is in free unknowns and not constant,
// by solving it for the unknown with the largest coefficient.
func (e elimination) impose(f form, cause string) {
	var pivot weight
	for _, w := range f {
		if w.index != one && math.Abs(w.value) >= math.Abs(pivot.value) {
			pivot = w
		}
	}
	var value form
	for _, w := range f {
		if w.index != pivot.index {
			value = append(value, weight{w.index, -w.value / pivot.value})
		}
	}
	e[pivot.index] = solved{value, cause}
	for i, s := range e {
		if slices.ContainsFunc(s.value, func(w weight) bool { return w.index == pivot.index }) {
			e[i] = solved{e.substitute(s.value), s.cause}
		}
	}
}
