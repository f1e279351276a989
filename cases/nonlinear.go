package cases

import (
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/plant"
)

// Nonlinear is the plant
//
//	E σx = f(x, w),   y = h(x, w) + v,   z = z(x)
//
// about one of its equilibria. Its methods are safe for concurrent use.
type Nonlinear struct {
	States, Noises []string
	// At is the equilibrium, where w = 0.
	At []float64

	f, h, z     []equation
	description string
	sampling    plant.Sampling
	// ratios holds each state's ε over the first group's, and 0 for a slow state.
	ratios []float64
	// inputs are the values at which Eval holds the known inputs of the expressions.
	inputs []float64
	// targets is L, where the case has no z.
	targets *mat.Dense
}

// equation is an expression and its value at the equilibrium.
type equation struct {
	*expr.Function
	rest float64
}

// String describes the linearisation, as in "linearisation at x1 = 0, x2 = 0".
// It says so if irrational numbers had to be rounded.
func (n *Nonlinear) String() string { return n.description }

// Eval returns the right-hand sides for the deviation x from At and the noise w, less their values
// at the equilibrium. They have the form of the plant's Model at the given ε, whatever the sampling,
// so near zero f ≈ A x + B w, h ≈ C x + D w and z ≈ L x. Without fast states eps is ignored.
//
// An entry is NaN outside its expression's domain. Eval panics if x or w has the wrong length.
func (n *Nonlinear) Eval(eps float64, x, w []float64) (f, h, z []float64) {
	f = evaluate(n.f, n.point(x, w, func(j int) float64 { return n.form(eps, j).column }))
	for i := range f {
		form := n.form(eps, i)
		f[i] = form.row*f[i] + form.diagonal*x[i]
	}
	point := n.point(x, w, func(int) float64 { return 1 })
	if z = evaluate(n.z, point); n.targets != nil {
		var product mat.VecDense
		product.MulVec(n.targets, mat.NewVecDense(len(x), x))
		z = product.RawVector().Data
	}
	return f, evaluate(n.h, point), z
}

// Jacobian returns ∂f/∂x for the f of Eval.
func (n *Nonlinear) Jacobian(eps float64, x, w []float64) *mat.Dense {
	point := n.point(x, w, func(j int) float64 { return n.form(eps, j).column })
	jacobian := mat.NewDense(len(x), len(x), nil)
	for i, e := range n.f {
		row, form := jacobian.RawRowView(i), n.form(eps, i)
		for j, slope := range e.Gradient(point)[:len(x)] {
			row[j] = form.row * slope * n.form(eps, j).column
		}
		row[i] += form.diagonal
	}
	return jacobian
}

// stateForm is how sampling changes a state's equation: it becomes row·f + diagonal·x,
// and f sees the state as column·x.
type stateForm struct{ row, diagonal, column float64 }

func (n *Nonlinear) form(eps float64, state int) stateForm {
	switch ratio := n.ratios[state]; {
	case n.sampling == plant.SlowSampling && ratio != 0:
		return stateForm{row: 1, column: eps * ratio}
	case n.sampling == plant.FastSampling && ratio == 0:
		return stateForm{row: eps, diagonal: 1, column: 1}
	case n.sampling == plant.EulerSampling:
		return stateForm{row: 1, diagonal: eps * ratio, column: 1}
	}
	return stateForm{row: 1, column: 1}
}

func (n *Nonlinear) point(x, w []float64, scale func(state int) float64) []float64 {
	if len(x) != len(n.States) || len(w) != len(n.Noises) {
		panic(mat.ErrShape)
	}
	point := slices.Concat(n.At, w, n.inputs)
	for j := range x {
		point[j] += scale(j) * x[j]
	}
	return point
}

func evaluate(equations []equation, point []float64) []float64 {
	values := make([]float64, len(equations))
	for i, e := range equations {
		values[i] = e.Eval(point) - e.rest
	}
	return values
}

// describePoint writes "x1 = 0, x2 = π", leaving out the zeros of a long state.
func describePoint(states []string, at []expr.Scalar) string {
	const short = 6
	var parts []string
	for j, name := range states {
		if len(states) <= short || !at[j].IsZero() {
			parts = append(parts, fmt.Sprintf("%s = %v", name, at[j]))
		}
	}
	switch {
	case len(parts) == 0:
		return "the origin"
	case len(parts) < len(states):
		parts = append(parts, "the other states 0")
	}
	return strings.Join(parts, ", ")
}
