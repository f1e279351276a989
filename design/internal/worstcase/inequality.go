package worstcase

import (
	"math"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// inequality is U·X·Vᵀ + V·X·Uᵀ + Constant − g·Level ≺ 0 on a cell, for the covariance X and the squared
// level g; with trace set, it is the trace of that. Both kinds of time take this form, since
// G·X·Gᵀ − q²·J·X·Jᵀ has U = G − q·J and V = (G + q·J)/2.
type inequality struct {
	u, v, constant, level floatPoly
	trace                 bool
}

// inequalities returns those of certificates.BoxCell, the matrix one first.
func (l local) inequalities() []inequality {
	q, system, noise := l.cube.divisor, l.cube.system, l.cube.noise
	n := l.order
	all, _ := poly.Dims(system)
	size := n
	if l.objective == plant.Hinf {
		size = all
	}
	u, now := poly.Slice(system, 0, size, 0, n), poly.Constant(exact.ColRange(exact.Identity(size), 0, n))
	v, constant := now, poly.Slice(noise, 0, size, 0, size)
	level := poly.Scale(q, poly.Constant(exact.BlockDiagonal(exact.Zeros(n, n), exact.Identity(size-n))))
	if l.objective == plant.Stability {
		constant = level
	}
	rows, half := l.rows(size), 1.0
	if l.discrete {
		now, constant, level = poly.Scale(q, now), poly.Scale(q, constant), poly.Scale(q, level)
		u, v, half = poly.Sub(u, now), poly.Add(u, now), 0.5
	}
	identity := wide.Identity(size)
	list := []inequality{{
		u: between(rows, u, l.basis.root), v: between(wide.Scale(half, rows), v, l.basis.root),
		constant: between(rows, constant, rows.T()), level: between(identity, level, identity),
	}}
	if l.objective != plant.H2 {
		return list
	}
	c, unit, first := poly.Slice(system, n, all, 0, n), wide.Scale(1/l.unit, wide.Identity(all-n)), wide.RowRange(wide.Identity(all-n), 0, 1)
	return append(list, inequality{
		u: between(unit, c, l.basis.root), v: between(wide.Scale(0.5, unit), c, l.basis.root),
		constant: between(unit, poly.Scale(q, poly.Slice(noise, n, all, n, all)), unit), level: between(first.T(), poly.Mul(q, q), first), trace: true,
	})
}

// at returns the left side at a point, for the level 1.
func (in inequality) at(t []float64, x wide.Matrix) wide.Matrix {
	return wide.Add(wide.He(wide.Mul(evaluate(in.u, t), x, evaluate(in.v, t).T())), evaluate(in.constant, t), wide.Neg(evaluate(in.level, t)))
}

// congruent returns the inequality multiplied by w and wᵀ.
func (in inequality) congruent(w wide.Matrix) inequality {
	left := func(m wide.Matrix) wide.Matrix { return wide.Mul(w, m) }
	both := func(m wide.Matrix) wide.Matrix { return wide.Symmetric(wide.Sandwich(w, m)) }
	return inequality{poly.Map(in.u, left), poly.Map(in.v, left), poly.Map(in.constant, both), poly.Map(in.level, both), in.trace}
}

// degrees returns those of the left side, for a covariance of the given ones, or least where that is higher.
func (in inequality) degrees(covariance, least poly.Powers) poly.Powers {
	u, v := in.u.Degrees(poly.Powers{}), in.v.Degrees(poly.Powers{})
	for axis := range least {
		least[axis] = max(least[axis], u[axis]+covariance[axis]+v[axis])
	}
	return in.constant.Degrees(in.level.Degrees(least))
}

// raised lifts the degrees along the axes that cannot be cut, for the coefficients then approach the values.
func raised(degrees poly.Powers, uncut []int) poly.Powers {
	curved := slices.DeleteFunc(slices.Clone(uncut), func(axis int) bool { return degrees[axis] < 2 })
	for len(curved) > 0 {
		next := degrees
		for _, axis := range curved {
			next[axis]++
		}
		if next.Count() > limits.VaryingCoefficients || slices.Max(next[:]) > poly.MaxDegree {
			break
		}
		degrees = next
	}
	return degrees
}

// bernstein holds Bernstein coefficients under their indices, so that a product is that of polynomials.
type bernstein[T any] = poly.Poly[T]

func indexed[T any](p poly.Poly[T], degrees poly.Powers, zero T, add func(T, T) T) bernstein[T] {
	var terms []poly.Term[T]
	for position, c := range poly.Bernstein(p, degrees, zero, add) {
		t := poly.Term[T]{Coefficient: c}
		for axis, d := range degrees {
			t.Powers[axis], position = position%(d+1), position/(d+1)
		}
		terms = append(terms, t)
	}
	return poly.Collect(terms, add)
}

func addFloats(a, b wide.Matrix) wide.Matrix { return wide.Add(a, b) }

func floatBernstein(p floatPoly, degrees poly.Powers) bernstein[wide.Matrix] {
	return indexed(p, degrees, wide.Zeros(wide.Double, p[0].Coefficient.Rows(), p[0].Coefficient.Cols()), addFloats)
}

// algebra is what it takes to form an inequality in covariances of type T, which are unknowns or numbers.
type algebra[T any] struct {
	known func(wide.Matrix) T
	mul   func(T, T) T
	add   func(T, T) T
}

var (
	numbers  = algebra[wide.Matrix]{func(m wide.Matrix) wide.Matrix { return m }, func(a, b wide.Matrix) wide.Matrix { return wide.Mul(a, b) }, addFloats}
	unknowns = algebra[lmi.Expr]{func(m wide.Matrix) lmi.Expr { return lmi.Const(wide.Float(m)) }, func(a, b lmi.Expr) lmi.Expr { return lmi.Mul(a, b) }, lmi.Expr.Add}
)

// coefficient is one Bernstein coefficient of an inequality, which is half + halfᵀ + constant − g·level.
// Divided by its binomial weight, it is of the size of the inequality's values.
type coefficient[T any] struct {
	indices         poly.Powers
	half            T
	constant, level wide.Matrix
	weight          float64
}

// coefficients returns those of the inequality for the covariance x, in its own degrees or least. It returns
// false unless each falls as the level rises, which lets a proof serve every higher level too.
func coefficients[T any](ops algebra[T], in inequality, x bernstein[T], least poly.Powers) ([]coefficient[T], bool) {
	ofX, ofV := x.Degrees(poly.Powers{}), in.v.Degrees(poly.Powers{})
	degrees := in.degrees(ofX, least)
	ofU := degrees
	for axis := range ofU {
		ofU[axis] -= ofX[axis] + ofV[axis]
	}
	u := poly.Map(floatBernstein(in.u, ofU), ops.known)
	v := poly.Map(floatBernstein(in.v, ofV), func(m wide.Matrix) T { return ops.known(m.T()) })
	half := poly.Product(poly.Product(u, x, ops.mul, ops.add), v, ops.mul, ops.add)
	constant, level, one := floatBernstein(in.constant, degrees), floatBernstein(in.level, degrees), floatBernstein(poly.Constant(wide.Identity(1)), degrees)
	list := make([]coefficient[T], len(half))
	for k := range list {
		list[k] = coefficient[T]{half[k].Powers, half[k].Coefficient, constant[k].Coefficient, level[k].Coefficient, one[k].Coefficient.At(0, 0)}
		if math.Signbit(wide.Trace(list[k].level)) {
			return nil, false
		}
	}
	return list, true
}
