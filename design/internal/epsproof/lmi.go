package epsproof

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/bernstein"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/sdp"
)

// numerator is R, the storage on a cell before its heavy blocks are divided by their ε.
type numerator = bernstein.Poly[*mat.Dense]

const (
	// storageCap bounds the storage relative to the frame's, which keeps the feasible set compact.
	storageCap = 1e4
	// leastMargin is a margin that rounding errors cannot undo.
	leastMargin = 1e-10
)

// solve looks for a numerator that is affine in each ε by maximising the conditions' margin.
// It stops as soon as the margin is known to be positive, or negative.
func (fr *frame) solve(ctx context.Context, solver sdp.Solver) (numerator, bool, error) {
	model := lmi.NewModel()
	blocks := make([][]expression, len(fr.classes))
	for a, left := range fr.classes {
		rows, _ := left.pick.Dims()
		for b, right := range fr.classes[:a+1] {
			cols, _ := right.pick.Dims()
			blocks[a] = append(blocks[a], bernstein.New(fr.axes, 1, func(corner []int) lmi.Expr {
				name := fmt.Sprint("R", a, b, corner)
				if a != b {
					return model.Full(name, rows, cols)
				}
				r := model.Symmetric(name, rows)
				model.LessEq(name, lmi.Trace(r), lmi.Number(storageCap*float64(rows)))
				return r
			}))
		}
	}
	block := func(a, b int) expression {
		if b > a {
			return bernstein.Map(blocks[b][a], lmi.Expr.T)
		}
		return blocks[a][b]
	}
	margin := model.Scalar("margin")
	for k, condition := range fr.conditions(block) {
		order, _ := condition.Dims()
		model.LessEq(fmt.Sprint("coefficient ", k), condition.Add(margin.Times(lmi.Identity(order))), lmi.Zero)
	}
	model.Minimize(margin.Neg())
	solution, err := model.Solve(ctx, solver, sdp.Options{Tolerance: 1e-9, MaxIterations: 60, Monitor: func(it sdp.Iteration) bool {
		return (it.Feasible && margin.Float(it.X) > leastMargin) || (it.DualResidual < 1e-9 && it.DualObjective > 1e-7)
	}})
	if err != nil || solution.X == nil || !(margin.Float(solution.X) > 0) {
		return numerator{}, false, err
	}
	var terms []expression
	for a, left := range fr.classes {
		for b, right := range fr.classes {
			terms = append(terms, bernstein.Map(block(a, b), func(r lmi.Expr) lmi.Expr {
				return lmi.Const(product(left.pick.T(), r.Value(solution.X), right.pick))
			}))
		}
	}
	return bernstein.Map(sum(terms...), func(e lmi.Expr) *mat.Dense { return e.Value(nil) }), true, nil
}

// accepts reports whether the numerator meets the conditions in floating point, which is far
// cheaper to learn than that it fails the exact check.
func (fr *frame) accepts(r numerator) bool {
	// The classes' picks, stacked, are square; the blocks are R in the inverse's coordinates.
	stacked, starts := mat.NewDense(fr.states, fr.states, nil), []int{0}
	for a, c := range fr.classes {
		rows, _ := c.pick.Dims()
		starts = append(starts, starts[a]+rows)
		view(stacked, starts[a], starts[a+1], 0, fr.states).Copy(c.pick)
	}
	undo, ok := inverse(stacked)
	if !ok {
		return false
	}
	whole := bernstein.Map(r, func(m *mat.Dense) *mat.Dense { return product(undo.T(), m, undo) })
	for _, condition := range fr.conditions(func(a, b int) expression {
		return bernstein.Map(whole, func(m *mat.Dense) lmi.Expr {
			return lmi.Const(view(m, starts[a], starts[a+1], starts[b], starts[b+1]))
		})
	}) {
		if condition.Err() != nil {
			return false
		}
		if _, ok := cholesky(condition.Neg().Value(nil)); !ok {
			return false
		}
	}
	return true
}
