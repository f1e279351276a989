package worstcase

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/sdp"
)

// covarianceUnknowns returns the number of unknowns in so many covariances.
func (f *Family) covarianceUnknowns(count int) int { return count * f.order() * (f.order() + 1) / 2 }

// isLarge reports that a cell's LMI is solved sooner without its Newton matrix.
func (f *Family) isLarge() bool {
	return f.covarianceUnknowns(1<<len(f.axes(false))) > limits.VertexUnknowns
}

// closeEnough is the relative gap at which a cell that misses its aim has a good enough bound.
func (f *Family) closeEnough() float64 {
	if len(f.axes(true)) > 0 {
		return limits.BoxSlack / 2
	}
	return limits.BoxSolveGap
}

// unknownCovariance returns a covariance of degree 1 along the constant parameters, as its values at the corners.
func (f *Family) unknownCovariance(model *lmi.Model) (corners bernstein[lmi.Expr]) {
	axes := f.axes(false)
	for corner := range 1 << len(axes) {
		t := poly.Term[lmi.Expr]{Coefficient: model.Symmetric(fmt.Sprint("X", corner), f.order())}
		for k, axis := range axes {
			t.Powers[axis] = corner >> k & 1
		}
		corners = append(corners, t)
	}
	return poly.Collect(corners, lmi.Expr.Add)
}

// solveLMI lowers the squared level of a cell, relative to its unit, until it is below aim or near its least.
// The inequalities are in a basis in which the covariance is near I.
func (f *Family) solveLMI(ctx context.Context, list []inequality, aim float64) (found cellProof, err error) {
	// The corners are stable, so the inequalities there make the covariance positive.
	model, n := lmi.NewModel(), f.order()
	corners := f.unknownCovariance(model)
	squared := model.Scalar("g")
	start := []lmi.Assignment{{Variable: squared, Value: mat.NewDense(1, 1, []float64{1})}}
	for k, x := range corners {
		model.LessEq(fmt.Sprint("size ", k), lmi.Trace(x.Coefficient), lmi.Number(limits.CellStorageCap*float64(n)))
		start = append(start, lmi.Assignment{Variable: x.Coefficient, Value: wide.Float(wide.Identity(n))})
	}
	found.degrees = raised(list[0].degrees(corners.Degrees(poly.Powers{}), poly.Powers{}), f.axes(true))
	for j, in := range list {
		all, ok := coefficients(unknowns, in, corners, found.degrees)
		if !ok {
			return found, nil
		}
		for k, c := range all {
			left := lmi.He(c.half).Add(unknowns.known(c.constant)).Sub(squared.Times(unknowns.known(c.level)))
			if in.trace {
				left = lmi.Trace(left)
			}
			model.LessEq(fmt.Sprint("coefficient ", j, k), left.Scale(1/c.weight), lmi.Zero)
		}
	}
	model.GreaterEq("level", squared, lmi.Number(0))
	model.Minimize(squared)
	first, err := model.Vector(start...)
	if err != nil {
		return found, err
	}
	best, err := f.descend(ctx, model, first, squared, aim)
	if best == nil {
		return found, err
	}
	found.squaredLevel = squared.Float(best)
	found.covariance = fromCorners(poly.Map(corners, func(x lmi.Expr) wide.Matrix { return wide.FromFloat(x.Value(best)) }))
	return found, err
}

// descend returns the last strictly feasible iterate, or nil.
func (f *Family) descend(ctx context.Context, model *lmi.Model, start []float64, squared lmi.Expr, aim float64) (best []float64, err error) {
	options := sdp.Options{Tolerance: limits.CellTolerance, MaxIterations: limits.CellIterations, Start: start, Monitor: func(it sdp.Iteration) bool {
		g, least := squared.Float(it.X), math.Inf(-1)
		if it.DualResidual < limits.CellDualResidual {
			least = it.DualObjective
		}
		if it.Feasible {
			best = slices.Clone(it.X)
		}
		return least > limits.HopelessLevel || it.Feasible && (g <= aim || least > aim && g-least < f.closeEnough()*g)
	}}
	_, err = model.Solve(ctx, nil, options)
	return best, err
}

// fromCorners returns the polynomial of degree 1 in each variable that has the given values at the corners.
func fromCorners(corners bernstein[wide.Matrix]) floatPoly {
	degrees := corners.Degrees(poly.Powers{})
	p := corners
	for axis, degree := range degrees {
		terms := slices.Clone(p)
		for _, t := range p {
			if degree == 1 && t.Powers[axis] == 0 {
				t.Powers[axis], t.Coefficient = 1, wide.Neg(t.Coefficient)
				terms = append(terms, t)
			}
		}
		p = poly.Collect(terms, addFloats)
	}
	return p
}
