package epsproof

import (
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

type expression = bernstein.Poly[lmi.Expr]

// class is a set of states that are light, or heavy on one axis.
type class struct {
	axis int
	// pick takes the class's rows out of a matrix, and recombines them so that the storage is near I.
	// Its right inverse unpick has zero rows for the other classes.
	pick, unpick *mat.Dense
}

// frame holds the coordinates in which a cell's inequalities are stated.
//
// The storage is Q = Σ pickₐᵀ·Rₐᵦ·pickᵦ over all pairs of classes, with each heavy Rₐₐ divided by its ε.
// Since that ε is a factor of the class's rows of U, the inequalities are polynomials in which
// nothing vanishes or grows as ε → 0.
type frame struct {
	*Family
	box     Box
	classes []class
	// whitener is a congruence that brings the main inequality near −I.
	whitener *mat.Dense
	// centre is the numerator at the centre of the box to which these were fitted.
	centre *mat.Dense
}

// newFrame returns coordinates fitted to a storage matrix for the box's centre.
func (f *Family) newFrame(box Box, storage *mat.Dense) (*frame, bool) {
	centre := box.centre()
	fr := &frame{Family: f, box: box, centre: f.numerator(storage, centre)}
	for axis := light; axis < f.axes; axis++ {
		var rows []float64
		for i, heavy := range f.heavy {
			if heavy == axis {
				rows = append(rows, identity(f.states).RawRowView(i)...)
			}
		}
		if rows == nil {
			continue
		}
		pick := mat.NewDense(len(rows)/f.states, f.states, rows)
		root, unroot, ok := factor(product(pick, fr.centre, pick.T()))
		if !ok {
			return nil, false
		}
		fr.classes = append(fr.classes, class{axis, product(root, pick), product(pick.T(), unroot)})
	}
	u, _ := f.split(f.u.at(centre))
	v, _ := f.split(f.v.at(centre))
	half := product(u.T(), storage, v)
	_, unroot, ok := factor(plus(scaled(-1, half), -1, half.T()))
	if !ok {
		return nil, false
	}
	_, columns := f.output.Dims()
	fr.whitener = identity(columns)
	view(fr.whitener, 0, f.states, 0, f.states).Copy(unroot)
	if f.problem.Objective != plant.Hinf {
		fr.whitener, _ = f.split(fr.whitener)
	}
	return fr, true
}

// numerator returns R for the storage Q at one point.
func (f *Family) numerator(storage *mat.Dense, eps []float64) *mat.Dense {
	return tabulate(f.states, f.states, func(i, j int) float64 {
		if axis := f.sharedAxis(i, j); axis != light {
			return storage.At(i, j) * eps[axis]
		}
		return storage.At(i, j)
	})
}

// sharedAxis returns the axis by whose ε entry (i, j) of the storage is divided, or light.
func (f *Family) sharedAxis(i, j int) int {
	if f.heavy[i] != f.heavy[j] {
		return light
	}
	return f.heavy[i]
}

// along returns left·a(ε)·right as a polynomial of degree 1 on the box.
func (fr *frame) along(left *mat.Dense, a affine, right *mat.Dense) expression {
	return bernstein.New(fr.axes, 1, func(corner []int) lmi.Expr {
		return lmi.Const(product(left, a.at(fr.box.corner(corner)), right))
	})
}

func (fr *frame) constant(e lmi.Expr) expression {
	return bernstein.New(fr.axes, 0, func([]int) lmi.Expr { return e })
}

// divisor returns the product of the ε of all heavy classes but the one on the given axis, each
// relative to its upper end.
func (fr *frame) divisor(without int) bernstein.Poly[float64] {
	upper := fr.box.at(func(int) float64 { return 1 })
	return bernstein.New(fr.axes, 1, func(corner []int) float64 {
		value := 1.0
		for axis, eps := range fr.box.corner(corner) {
			if axis == without {
				eps = 1
			}
			if slices.Contains(fr.heavy, axis) {
				value *= eps / upper[axis]
			}
		}
		return value
	})
}

// conditions returns matrices that are all negative definite only if the numerator with the given
// blocks Rₐᵦ proves the claim on the box. Each is of order 1 in size.
func (fr *frame) conditions(block func(a, b int) expression) []lmi.Expr {
	var growth []expression
	for b, right := range fr.classes {
		var rows []expression
		for a, left := range fr.classes {
			u := fr.along(left.pick, fr.u, fr.whitener)
			if a == b && left.axis != light {
				u = fr.constant(lmi.Const(product(left.pick, fr.u[left.axis+1], fr.whitener)))
			}
			rows = append(rows, times(bernstein.Map(u, lmi.Expr.T), block(a, b)))
		}
		v := fr.along(right.pick, fr.v, fr.whitener)
		if !fr.problem.Plant.Discrete {
			v = fr.constant(v.Coefficients[0])
		}
		growth = append(growth, times(sum(rows...), v))
	}
	main := sum(bernstein.Map(sum(growth...), lmi.He), fr.constant(fr.supply()))
	var conditions []lmi.Expr
	for k, binomial := range bernstein.One(fr.axes, main.Degree).Coefficients {
		conditions = append(conditions, main.Coefficients[k].Scale(1/float64(binomial)))
	}
	if fr.problem.Objective == plant.H2 {
		conditions = append(conditions, fr.varianceConditions(block)...)
	}
	return conditions
}

// supply returns |z − ẑ|² − |d|², of which the objective decides how much is present.
func (fr *frame) supply() lmi.Expr {
	if fr.problem.Objective == plant.Stability {
		return lmi.Zeros(fr.states, fr.states)
	}
	output := product(fr.output, fr.whitener)
	supply := product(output.T(), output)
	for i := fr.states; i < supply.RawMatrix().Rows; i++ {
		supply.Set(i, i, supply.At(i, i)-1)
	}
	return lmi.Const(supply)
}

// input returns B, which is V + U/2 in the columns of d.
func (f *Family) input() affine {
	var b affine
	for k := range f.u {
		_, inputs := f.split(plus(f.v[k], 0.5, f.u[k]))
		b = append(b, inputs)
	}
	return b
}

// varianceConditions returns the coefficients of divisor·(variance − 1), less those at which the
// divisor vanishes: there, the cell's shape or its repair makes them zero.
func (fr *frame) varianceConditions(block func(a, b int) expression) []lmi.Expr {
	_, direct := fr.split(fr.output)
	_, inputs := direct.Dims()
	var terms []expression
	for a, left := range fr.classes {
		for b, right := range fr.classes {
			without := light
			if a == b {
				without = left.axis
			}
			form := times(times(bernstein.Map(fr.along(left.pick, fr.input(), identity(inputs)), lmi.Expr.T), block(a, b)),
				fr.along(right.pick, fr.input(), identity(inputs)))
			terms = append(terms, weigh(fr.divisor(without), bernstein.Map(form, lmi.Trace)))
		}
	}
	unit := raise(weigh(fr.divisor(light), fr.constant(lmi.Number(1))), terms[0].Degree)
	variance, rest := sum(terms...), mat.Trace(product(direct.T(), direct))-1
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
