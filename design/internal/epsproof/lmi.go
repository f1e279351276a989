package epsproof

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/sdp"
)

// numerator is R, the storage on a cell before its singular blocks are divided by their ε.
type numerator = bernstein.Poly[wide.Matrix]

// solve looks for a numerator that is affine in each ε by maximising the conditions' margin.
// It stops as soon as the margin is known to be positive, or negative.
func (co *coordinates) solve(ctx context.Context, solver sdp.Solver) (numerator, bool, error) {
	model := lmi.NewModel()
	blocks := make([][]expression, len(co.classes))
	var guess []lmi.Assignment
	for a, left := range co.classes {
		rows := left.pick.Rows()
		for b, right := range co.classes[:a+1] {
			cols := right.pick.Rows()
			blocks[a] = append(blocks[a], bernstein.New(co.axes, 1, func(corner []int) lmi.Expr {
				name := fmt.Sprint("R", a, b, corner)
				var r lmi.Expr
				if a == b {
					r = model.Symmetric(name, rows)
					model.LessEq(name, lmi.Trace(r), lmi.Number(limits.CellStorageCap*float64(rows)))
				} else {
					r = model.Full(name, rows, cols)
				}
				guess = append(guess, lmi.Assignment{Variable: r, Value: wide.Float(wide.Mul(left.unpick.T(), co.centre, right.unpick))})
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
	start, err := model.Vector(guess...)
	if err != nil {
		return numerator{}, false, nil //nolint:nilerr // A guess past the range of floating point is just a failure.
	}
	violation := 0.0
	for k, condition := range co.conditions(block) {
		order, _ := condition.Dims()
		model.LessEq(fmt.Sprint("coefficient ", k), condition.Add(margin.Times(lmi.Identity(order))), lmi.Zero)
		violation = max(violation, mat.Norm(condition.Value(start), 2))
	}
	model.Minimize(margin.Neg())
	start, _ = model.Vector(append(guess, lmi.Assignment{Variable: margin, Value: mat.NewDense(1, 1, []float64{-2 * violation})})...)
	solution, err := model.Solve(ctx, solver, sdp.Options{Tolerance: limits.CellTolerance, MaxIterations: limits.CellIterations, Start: start, Monitor: func(it sdp.Iteration) bool {
		hopeless := it.DualResidual < limits.CellDualResidual && math.Abs(it.PrimalObjective-it.DualObjective) < it.DualObjective/2
		return hopeless || (it.Feasible && margin.Float(it.X) > limits.CellMargin)
	}})
	if err != nil || solution.X == nil || !(margin.Float(solution.X) > 0) {
		return numerator{}, false, err
	}
	var terms []expression
	for a, left := range co.classes {
		for b, right := range co.classes {
			terms = append(terms, bernstein.Map(block(a, b), func(r lmi.Expr) lmi.Expr {
				return known(wide.Mul(left.pick.T(), wide.FromFloat(r.Value(solution.X)), right.pick))
			}))
		}
	}
	return bernstein.Map(sum(terms...), func(e lmi.Expr) wide.Matrix { return wide.FromFloat(e.Value(nil)) }), true, nil
}

// accepts reports whether the numerator meets the conditions in floating point, which is far
// cheaper to learn than that it fails the exact check.
func (co *coordinates) accepts(r numerator) bool {
	for _, condition := range co.conditions(func(a, b int) expression {
		return bernstein.Map(r, func(m wide.Matrix) lmi.Expr {
			return known(wide.Mul(co.classes[a].unpick.T(), m, co.classes[b].unpick))
		})
	}) {
		if condition.Err() != nil {
			return false
		}
		if _, ok := wide.Cholesky(wide.FromFloat(condition.Neg().Value(nil))); !ok {
			return false
		}
	}
	return true
}
