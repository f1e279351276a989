package worstcase

import (
	"math"

	"example.com/lmiverify/design/internal/box"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/symbolic"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// cleared is the family with its denominators cleared, as a certificate holds it.
type cleared struct {
	// system is divisor·[a; c], and noise is divisor·[b; d]·W·[b; d]ᵀ.
	divisor, system, noise poly.Matrix
}

func (f *Family) cleared() cleared {
	input := symbolic.Cancel(f.b.Above(f.d))
	all := symbolic.Cancel(symbolic.Cancel(f.a.Above(f.c)).Beside(symbolic.Mul(input, f.weight, input.T())))
	if poly.Sign(all.Denominator, f.uncertainty().Box()) < 0 {
		all = poly.Fraction{Numerator: poly.Map(all.Numerator, exact.Neg), Denominator: poly.Map(all.Denominator, exact.Neg)}
	}
	rows, cols := all.Dims()
	return cleared{all.Denominator, poly.Slice(all.Numerator, 0, rows, 0, f.order()), poly.Slice(all.Numerator, 0, rows, f.order(), cols)}
}

// floatPoly is a matrix polynomial in the variables t of a cell, which run from 0 to 1.
type floatPoly = poly.Poly[wide.Matrix]

func evaluate(p floatPoly, t box.Point) wide.Matrix {
	sum := wide.Zeros(wide.Double, p[0].Coefficient.Rows(), p[0].Coefficient.Cols())
	for _, term := range p {
		sum = wide.AddScaled(sum, monomial(term.Powers, t), term.Coefficient)
	}
	return sum
}

func monomial(powers poly.Powers, t box.Point) float64 {
	value := 1.0
	for v, x := range t {
		value *= math.Pow(x, float64(powers[v]))
	}
	return value
}

// basis is a change of the state, s = root·ŝ. It is kept in double-double, because the plant's state and
// its estimate may agree to many digits.
type basis struct{ root, unroot wide.Matrix }

func (b basis) times(factor wide.Matrix) (basis, bool) {
	root := wide.Mul(b.root, factor)
	unroot, _, ok := wide.Inverse(root)
	return basis{root, unroot}, ok
}

// local is the family on one cell, in a basis and with the output divided by a unit level.
type local struct {
	discrete  bool
	objective plant.Objective
	order     int
	// cube is the exact family in the cell's variables, with a divisor of 1 at the centre.
	cube  cleared
	basis basis
	unit  float64
	// margin is the further noise, in the basis, that the basis was fitted to.
	margin wide.Matrix
}

func (c cleared) onCell(b box.Box) cleared {
	size := poly.At(c.divisor, b.Centre().Decimals(0)).At(0, 0)
	scale := poly.Number(exact.Decimal(1/exact.ToFloat(size), 2))
	onCube := func(p poly.Matrix) poly.Matrix { return poly.OnCube(poly.Scale(scale, p), b.Matrix()) }
	return cleared{onCube(c.divisor), onCube(c.system), onCube(c.noise)}
}

// rows returns the matrix that takes the first rows of [σs; z − ẑ] to the basis and the unit.
func (l local) rows(count int) wide.Matrix {
	outputs := count - l.order
	return wide.Block(l.basis.unroot, wide.Zeros(wide.Double, l.order, outputs),
		wide.Zeros(wide.Double, outputs, l.order), wide.Scale(1/l.unit, wide.Identity(outputs)))
}

// between returns left·p·right, rounded only after the products.
func between(left wide.Matrix, p poly.Matrix, right wide.Matrix) floatPoly {
	return poly.Map(p, func(m *exact.Matrix) wide.Matrix {
		return wide.To(wide.Double, wide.Mul(left, wide.FromExact(wide.DoubleDouble, m), right))
	})
}

// pointwise is a local family in floating point, to be evaluated at points.
type pointwise struct {
	discrete               bool
	divisor, system, noise floatPoly
}

// pointwise leaves the objective stability with no noise and no output.
func (l local) pointwise() pointwise {
	all, _ := poly.Dims(l.cube.system)
	rows, one := l.rows(all), wide.Identity(1)
	p := pointwise{discrete: l.discrete, divisor: between(one, l.cube.divisor, one), system: between(rows, l.cube.system, l.basis.root)}
	if l.objective != plant.Stability {
		p.noise = between(rows, l.cube.noise, rows.T())
		return p
	}
	p.system = poly.Map(p.system, func(m wide.Matrix) wide.Matrix { return wide.RowRange(m, 0, l.order) })
	p.noise = poly.Constant(wide.Zeros(wide.Double, l.order, l.order))
	return p
}

// point is the error at one point. Its noise is the covariance of [b; d]·d.
type point struct {
	discrete    bool
	a, c, noise wide.Matrix
}

func (p pointwise) at(t box.Point) point {
	scale := 1 / evaluate(p.divisor, t).At(0, 0)
	system := wide.Scale(scale, evaluate(p.system, t))
	order := system.Cols()
	return point{p.discrete, wide.RowRange(system, 0, order), wide.RowRange(system, order, system.Rows()), wide.Scale(scale, evaluate(p.noise, t))}
}
