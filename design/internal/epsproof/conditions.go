package epsproof

import (
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

type expression = bernstein.Poly[lmi.Expr]

// class is a set of states that are regular, or singular on one axis.
type class struct {
	axis int
	// pick takes the class's rows out of a matrix, and recombines them so that the storage is near I.
	// Its right inverse unpick has zero rows for the other classes.
	pick, unpick wide.Matrix
}

// coordinates are those in which a cell's inequalities are stated.
//
// The storage is Q = Σ pickₐᵀ·Rₐᵦ·pickᵦ over all pairs of classes, with each singular Rₐₐ divided by its ε.
// Since that ε is a factor of the class's rows of U, the inequalities are polynomials in which
// nothing vanishes or grows as ε → 0.
type coordinates struct {
	*Family
	cell    box.Box
	classes []class
	// whitener is a congruence that brings the main inequality near −I.
	whitener wide.Matrix
	// centre is the numerator at the centre of the box to which these were fitted.
	centre wide.Matrix
}

// newCoordinates returns coordinates fitted to a storage matrix for the box's centre.
func (f *Family) newCoordinates(b box.Box, storage wide.Matrix) (*coordinates, bool) {
	centre := b.Centre()
	co := &coordinates{Family: f, cell: b, centre: f.numerator(storage, centre)}
	for axis := regular; axis < f.axes; axis++ {
		pick := wide.Zeros(wide.Double, 0, f.states)
		for i, own := range f.singular {
			if own == axis {
				pick = wide.Stack(pick, row(wide.Identity(f.states), i))
			}
		}
		if pick.Rows() == 0 {
			continue
		}
		root, unroot, ok := factor(wide.Sandwich(pick, co.centre))
		if !ok {
			return nil, false
		}
		co.classes = append(co.classes, class{axis, wide.Mul(root, pick), wide.Mul(pick.T(), unroot)})
	}
	u, _ := f.split(f.u.at(centre))
	v, _ := f.split(f.v.at(centre))
	_, unroot, ok := factor(wide.Neg(wide.He(wide.Mul(u.T(), storage, v))))
	if !ok {
		return nil, false
	}
	inputs := f.output.Cols() - f.states
	co.whitener = wide.Stack(unroot, wide.Zeros(wide.Double, inputs, f.states))
	if f.problem.Objective == plant.Hinf {
		co.whitener = wide.Beside(co.whitener, wide.Stack(wide.Zeros(wide.Double, f.states, inputs), wide.Identity(inputs)))
	}
	return co, true
}

// factor returns the upper triangular R with RᵀR = a, and its inverse.
func factor(a wide.Matrix) (root, unroot wide.Matrix, ok bool) {
	if root, ok = wide.Cholesky(a); ok {
		root = root.T()
		unroot, ok = inverse(root)
	}
	return root, unroot, ok
}

func known(m wide.Matrix) lmi.Expr { return lmi.Const(wide.Float(m)) }

// numerator returns R for the storage Q at one point.
func (f *Family) numerator(storage wide.Matrix, eps box.Point) wide.Matrix {
	return wide.Build(f.states, f.states, func(i, j int) float64 {
		if axis := f.sharedAxis(i, j); axis != regular {
			return storage.At(i, j) * eps[axis]
		}
		return storage.At(i, j)
	})
}

// sharedAxis returns the axis by whose ε entry (i, j) of the storage is divided, or regular.
func (f *Family) sharedAxis(i, j int) int {
	if f.singular[i] != f.singular[j] {
		return regular
	}
	return f.singular[i]
}

// along returns left·a(ε)·right as a polynomial of degree 1 on the box.
func (co *coordinates) along(left wide.Matrix, a affine, right wide.Matrix) expression {
	return bernstein.New(co.axes, 1, func(corner []int) lmi.Expr {
		return known(wide.Mul(left, a.at(co.cell.Corner(corner)), right))
	})
}

func (co *coordinates) constant(e lmi.Expr) expression {
	return bernstein.New(co.axes, 0, func([]int) lmi.Expr { return e })
}

// divisor returns the product of the ε of all singular classes but the one on the given axis, each
// relative to its upper end.
func (co *coordinates) divisor(without int) bernstein.Poly[float64] {
	upper := co.cell.At(func(int) float64 { return 1 })
	return bernstein.New(co.axes, 1, func(corner []int) float64 {
		value := 1.0
		for axis, eps := range co.cell.Corner(corner) {
			if axis == without {
				eps = 1
			}
			if slices.Contains(co.singular, axis) {
				value *= eps / upper[axis]
			}
		}
		return value
	})
}

// conditions returns matrices that are all negative definite only if the numerator with the given
// blocks Rₐᵦ proves the claim on the box. Each is of order 1 in size.
func (co *coordinates) conditions(block func(a, b int) expression) []lmi.Expr {
	var growth []expression
	for b, right := range co.classes {
		var rows []expression
		for a, left := range co.classes {
			u := co.along(left.pick, co.u, co.whitener)
			if a == b && left.axis != regular {
				u = co.constant(known(wide.Mul(left.pick, co.u[left.axis+1], co.whitener)))
			}
			rows = append(rows, times(bernstein.Map(u, lmi.Expr.T), block(a, b)))
		}
		v := co.along(right.pick, co.v, co.whitener)
		if !slices.ContainsFunc(co.v[1:], func(slope wide.Matrix) bool { return wide.Norm(slope) != 0 }) {
			v = co.constant(v.Coefficients[0])
		}
		growth = append(growth, times(sum(rows...), v))
	}
	main := sum(bernstein.Map(sum(growth...), lmi.He), co.constant(co.supply()))
	var conditions []lmi.Expr
	for k, binomial := range bernstein.One(co.axes, main.Degree).Coefficients {
		conditions = append(conditions, main.Coefficients[k].Scale(1/float64(binomial)))
	}
	if co.problem.Objective == plant.H2 {
		conditions = append(conditions, co.varianceConditions(block)...)
	}
	return conditions
}

// supply returns |z − ẑ|² − |d|², of which the objective decides how much is present.
func (co *coordinates) supply() lmi.Expr {
	if co.problem.Objective == plant.Stability {
		return lmi.Zeros(co.states, co.states)
	}
	output := wide.Mul(co.output, co.whitener)
	noise := wide.RowRange(co.whitener, co.states, co.whitener.Rows())
	return known(wide.Sub(wide.Mul(output.T(), output), wide.Mul(noise.T(), noise)))
}

// input returns B, which is V + U/2 in the columns of d.
func (f *Family) input() affine {
	var b affine
	for k := range f.u {
		_, inputs := f.split(wide.AddScaled(f.v[k], 0.5, f.u[k]))
		b = append(b, inputs)
	}
	return b
}

// varianceConditions returns the coefficients of divisor·(variance − 1), less those at which the
// divisor vanishes: there, the cell's shape or its repair makes them zero.
func (co *coordinates) varianceConditions(block func(a, b int) expression) []lmi.Expr {
	_, direct := co.split(co.output)
	inputs := direct.Cols()
	var terms []expression
	for a, left := range co.classes {
		for b, right := range co.classes {
			without := regular
			if a == b {
				without = left.axis
			}
			form := times(times(bernstein.Map(co.along(left.pick, co.input(), wide.Identity(inputs)), lmi.Expr.T), block(a, b)),
				co.along(right.pick, co.input(), wide.Identity(inputs)))
			terms = append(terms, weigh(co.divisor(without), bernstein.Map(form, lmi.Trace)))
		}
	}
	unit := raise(weigh(co.divisor(regular), co.constant(lmi.Number(1))), terms[0].Degree)
	variance, rest := sum(terms...), wide.Trace(wide.Mul(direct.T(), direct))-1
	var conditions []lmi.Expr
	for k, coefficient := range variance.Coefficients {
		if weight := unit.Coefficients[k].Float(nil); weight > 0 {
			conditions = append(conditions, coefficient.Scale(1/weight).Add(lmi.Number(rest)))
		}
	}
	return conditions
}

func times(a, b expression) expression {
	return bernstein.Product(a, b, func(x, y lmi.Expr) lmi.Expr { return lmi.Mul(x, y) }, lmi.Expr.Add)
}

func weigh[T int64 | float64](weight bernstein.Poly[T], p expression) expression {
	return bernstein.Product(weight, p, func(w T, e lmi.Expr) lmi.Expr { return e.Scale(float64(w)) }, lmi.Expr.Add)
}

func raise(p expression, degree int) expression {
	return weigh(bernstein.One(p.Variables, degree-p.Degree), p)
}

// sum adds polynomials of any degrees.
func sum(terms ...expression) expression {
	total := terms[0]
	for _, term := range terms[1:] {
		degree := max(total.Degree, term.Degree)
		total = bernstein.Sum(raise(total, degree), raise(term, degree), lmi.Expr.Add)
	}
	return total
}
