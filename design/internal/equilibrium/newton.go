package equilibrium

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// newton solves the equations of rest. Its variables are the states and then the inputs.
//
// A known input or a free position makes whole lines of equilibria. So it solves for as few variables as it must,
// and gives the others short decimals, which is the form that a proof needs.
type newton struct {
	drift []*expr.Function
	// curved lists the variables on which some slope depends.
	curved []int
	// orders say which variables to solve for first. The inputs, for that reaches every state and keeps the slopes rational;
	// then the states, for an input that comes out irrational cannot stand in a certificate.
	orders [][]int
}

func newNewton(p plant.Plant) (n newton, err error) {
	e, trees := p.Equations, slopes.Drift(p)
	for k, t := range trees {
		trees[k] = t.Substitute(slopes.Nominal(e))
	}
	names, curved := slices.Clone(e.States), observer.Curved(e)
	var inputs, straight, bent []int
	for _, u := range e.Inputs {
		names = append(names, u.Name)
	}
	for k, name := range names {
		isCurved := slices.Contains(curved, name)
		if isCurved {
			n.curved = append(n.curved, k)
		}
		switch {
		case k >= len(e.States):
			inputs = append(inputs, k)
		case isCurved:
			bent = append(bent, k)
		default:
			straight = append(straight, k)
		}
	}
	if n.orders = [][]int{slices.Concat(inputs, straight, bent)}; inputs != nil {
		n.orders = append(n.orders, slices.Concat(straight, bent, inputs))
	}
	n.drift, err = expr.FromFormulas(trees, names)
	return n, err
}

// settle returns a point of rest near the start, solved for the variables that come first in the order.
func (n newton) settle(start []float64, order []int) ([]float64, bool) {
	x := slices.Clone(start)
	if !n.solve(x, n.independent(x, n.orders[0])) {
		return nil, false
	}
	solved := n.independent(x, order)
	for k, value := range x {
		if _, isSimple := simplest(value); !isSimple && !slices.Contains(solved, k) {
			x[k] = exact.ToFloat(exact.Decimal(value, limits.RegionShortDigits))
		}
	}
	return x, n.solve(x, solved)
}

// linearise returns the equations at x, each scaled to a unit slope so that its units do not decide the rank.
func (n newton) linearise(x []float64) (jacobian *mat.Dense, residual *mat.VecDense) {
	jacobian, residual = mat.NewDense(len(n.drift), len(x), nil), mat.NewVecDense(len(n.drift), nil)
	for i, f := range n.drift {
		gradient := f.Gradient(x)
		size := cmp.Or(floats.Norm(gradient, 2), 1)
		jacobian.SetRow(i, floats.ScaleTo(gradient, 1/size, gradient))
		residual.SetVec(i, f.Eval(x)/size)
	}
	return jacobian, residual
}

// independent returns, in the given order, each variable whose column of slopes is no combination of those before it.
func (n newton) independent(x []float64, order []int) (chosen []int) {
	jacobian, _ := n.linearise(x)
	var basis [][]float64
	for _, k := range order {
		column := mat.Col(nil, k, jacobian)
		size := floats.Norm(column, 2)
		for _, b := range basis {
			floats.AddScaled(column, -floats.Dot(b, column), b)
		}
		if left := floats.Norm(column, 2); left > max(limits.SameRest*size, limits.RestTolerance) {
			floats.Scale(1/left, column)
			basis, chosen = append(basis, column), append(chosen, k)
		}
	}
	return chosen
}

// solve moves some variables of x until the plant rests, by Newton steps of least length, and reports whether it does.
func (n newton) solve(x []float64, variables []int) bool {
	for range limits.RestSteps {
		jacobian, residual := n.linearise(x)
		if !dense.Finite(residual.RawVector().Data...) {
			return false
		}
		isSettled := mat.Norm(residual, 2) <= limits.RestTolerance*(1+floats.Norm(x, math.Inf(1)))
		jacobian.Apply(func(_, k int, slope float64) float64 {
			if slices.Contains(variables, k) {
				return slope
			}
			return 0
		}, jacobian)
		svd, ok := spectrum.SVD(jacobian, mat.SVDThin)
		if !ok || svd.Rank(limits.RestTolerance) == 0 {
			return ok && isSettled
		}
		var step mat.VecDense
		svd.SolveVecTo(&step, residual, svd.Rank(limits.RestTolerance))
		for _, k := range variables {
			x[k] -= step.AtVec(k)
		}
		if isSettled {
			return true
		}
	}
	return false
}
