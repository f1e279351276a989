package epsproof

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/sdp"
)

// numerator is R, the storage on a cell before its heavy blocks are divided by their ε.
type numerator = bernstein.Poly[*mat.Dense]

const (
	// storageCap bounds the storage relative to the frame's, which keeps the feasible set compact.
	storageCap = 1e4
	// leastMargin is a margin that rounding errors cannot undo.
	leastMargin = 1e-12
)

// solve looks for a numerator that is affine in each ε by maximising the conditions' margin.
// It stops as soon as the margin is known to be positive, or negative.
func (fr *frame) solve(ctx context.Context, solver sdp.Solver) (numerator, bool, error) {
	model := lmi.NewModel()
	blocks := make([][]expression, len(fr.classes))
	var guess []lmi.Assignment
	for a, left := range fr.classes {
		rows, _ := left.pick.Dims()
		for b, right := range fr.classes[:a+1] {
			cols, _ := right.pick.Dims()
			blocks[a] = append(blocks[a], bernstein.New(fr.axes, 1, func(corner []int) lmi.Expr {
				name := fmt.Sprint("R", a, b, corner)
				var r lmi.Expr
				if a == b {
					r = model.Symmetric(name, rows)
					model.LessEq(name, lmi.Trace(r), lmi.Number(storageCap*float64(rows)))
				} else {
					r = model.Full(name, rows, cols)
				}
				guess = append(guess, lmi.Assignment{Variable: r, Value: product(left.unpick.T(), fr.centre, right.unpick)})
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
	for k, condition := range fr.conditions(block) {
		order, _ := condition.Dims()
		model.LessEq(fmt.Sprint("coefficient ", k), condition.Add(margin.Times(lmi.Identity(order))), lmi.Zero)
		violation = max(violation, mat.Norm(condition.Value(start), 2))
	}
	model.Minimize(margin.Neg())
	start, _ = model.Vector(append(guess, lmi.Assignment{Variable: margin, Value: scaled(-2*violation, identity(1))})...)
	solution, err := model.Solve(ctx, solver, sdp.Options{Tolerance: 1e-9, MaxIterations: 60, Start: start, Monitor: func(it sdp.Iteration) bool {
		hopeless := it.DualResidual < 1e-4 && math.Abs(it.PrimalObjective-it.DualObjective) < it.DualObjective/2
		return hopeless || (it.Feasible && margin.Float(it.X) > leastMargin)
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
	for _, condition := range fr.conditions(func(a, b int) expression {
		return bernstein.Map(r, func(m *mat.Dense) lmi.Expr {
			return lmi.Const(product(fr.classes[a].unpick.T(), m, fr.classes[b].unpick))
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
