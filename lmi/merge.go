package lmi

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/sdp"
)

// roundoff is the relative error up to which two computed numbers count as the
// same when terms are merged.
const roundoff = 0x1p-50

// factors is a list of matrices none of which is a multiple of another.
type factors []matrix

// find returns k and s with a = s·f[k], and extends the list if it must.
func (f *factors) find(a matrix) (k int, s float64) {
	for k, b := range *f {
		if s, ok := ratio(a.data, b.data); ok {
			return k, s
		}
	}
	*f = append(*f, a)
	return len(*f) - 1, 1
}

// ratio returns s with a = s·b, if there is one. Neither may be zero.
func ratio(a, b []float64) (s float64, ok bool) {
	for i, v := range a {
		if s == 0 && b[i] != 0 {
			if s = v / b[i]; s == 0 {
				return 0, false
			}
		}
		if cancel(v, s*b[i]) != 0 {
			return 0, false
		}
	}
	return s, true
}

// cancel returns a − b, or zero if that is no more than rounding error.
func cancel(a, b float64) float64 {
	if math.Abs(a-b) <= roundoff*math.Abs(a) && finite(a) {
		return 0
	}
	return a - b
}

// combine returns s·Σ weights[k]·f[k].
func (f factors) combine(s float64, weights []float64) matrix {
	sum := newMatrix(f[0].rows, f[0].cols)
	for k, w := range weights {
		if w != 0 {
			floats.AddScaled(sum.data, s*w, f[k].data)
		}
	}
	return sum
}

// mergedTerms returns few terms whose sum is the symmetric part of the
// products in v.
//
// With the distinct factors lᵢ and rⱼ that part is ½ Σ Sᵢⱼ He(lᵢ·X·rⱼᵀ), so a
// decomposition of the small matrix S into outer products gives the terms.
func mergedTerms(v *variable, products []product) []sdp.Term {
	var lefts, ownRights factors
	rights := &ownRights
	if v.Symmetric {
		rights = &lefts
	}
	var cells []sdp.Element
	for _, p := range products {
		if p.variable != v || p.scale == 0 || isZero(p.left.data) || isZero(p.right.data) {
			continue
		}
		if p.transposed {
			p.left, p.right = p.right, p.left
		}
		i, a := lefts.find(p.left)
		j, b := rights.find(p.right)
		cells = append(cells, sdp.Element{Row: i, Col: j, Value: p.scale * a * b})
	}
	s := newMatrix(len(lefts), len(*rights))
	add := func(i, j int, value float64) { s.data[i*s.cols+j] = cancel(s.at(i, j), -value) }
	for _, c := range cells {
		if v.Symmetric {
			add(c.Row, c.Col, c.Value/2)
			add(c.Col, c.Row, c.Value/2)
		} else {
			add(c.Row, c.Col, c.Value)
		}
	}
	var terms []sdp.Term
	for !isZero(s.data) {
		var best split
		if v.Symmetric {
			best = bestSymmetricSplit(s)
		} else {
			best = bestSplit(s)
		}
		terms = append(terms, sdp.Term{
			Variable: v.number,
			Left:     lefts.combine(1, best.left).dense(),
			Right:    rights.combine(0.5, best.right).transpose().dense(),
		})
		s = best.rest
	}
	return terms
}

// split is S = left·rightᵀ + rest; for a symmetric S, the outer product stands
// for its symmetric part. The rest has at least one more zero row or column.
type split struct {
	left, right []float64
	rest        matrix
}

// keepSparser replaces s by other if that leaves less to do.
func (s *split) keepSparser(other split) {
	nonzero := func(v float64) bool { return v != 0 }
	if s.left == nil || floats.Count(nonzero, other.rest.data) < floats.Count(nonzero, s.rest.data) {
		*s = other
	}
}

// bestSplit takes out one row, one column or one exact outer product.
func bestSplit(s matrix) split {
	var best split
	for i := range s.rows {
		if !isZero(s.row(i)) {
			best.keepSparser(rowSplit(s, i))
		}
	}
	t := s.transpose()
	for j := range t.rows {
		if !isZero(t.row(j)) {
			c := rowSplit(t, j)
			best.keepSparser(split{c.right, c.left, c.rest.transpose()})
		}
	}
	return best
}

// rowSplit takes out row i and all its multiples.
func rowSplit(s matrix, i int) split {
	c := split{make([]float64, s.rows), s.row(i), s.scale(1)}
	c.left[i] = 1
	clear(c.rest.row(i))
	for k := range s.rows {
		if factor, ok := ratio(c.rest.row(k), s.row(i)); ok {
			c.left[k] = factor
			clear(c.rest.row(k))
		}
	}
	return c
}

// bestSymmetricSplit takes out one row with its column, or one square.
func bestSymmetricSplit(s matrix) split {
	var best split
	for i := range s.rows {
		if isZero(s.row(i)) {
			continue
		}
		cross := split{make([]float64, s.rows), floats.ScaleTo(make([]float64, s.rows), 2, s.row(i)), s.scale(1)}
		cross.left[i], cross.right[i] = 1, s.at(i, i)
		for k := range s.rows {
			cross.rest.data[i*s.cols+k], cross.rest.data[k*s.cols+i] = 0, 0
		}
		best.keepSparser(cross)
		if square, ok := squareSplit(s, i); ok {
			best.keepSparser(square)
		}
	}
	return best
}

// squareSplit takes out the outer product of row i with itself, provided that
// this cancels every element it touches and so adds no rounding error.
func squareSplit(s matrix, i int) (split, bool) {
	if s.at(i, i) == 0 {
		return split{}, false
	}
	c := split{floats.ScaleTo(make([]float64, s.rows), 1/s.at(i, i), s.row(i)), s.row(i), s.scale(1)}
	for j, l := range c.left {
		for k, r := range c.right {
			if l == 0 || r == 0 {
				continue
			}
			if cancel(s.at(j, k), l*r) != 0 {
				return split{}, false
			}
			c.rest.data[j*s.cols+k] = 0
		}
	}
	return c, true
}
