package lmi

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/sdp"
)

// Thresholds in the search for a margin.
const (
	// leastMargin is the least margin that a solver's tolerances cannot explain.
	leastMargin = 1e-7
	// evaluationError bounds the error in a block relative to its summands.
	evaluationError = 1e-14
)

// addMargin turns the problem into the search for the largest t ≤ 1 such that
// every strict block is at least t·I.
func (st *stage) addMargin() {
	p := st.problem
	t := len(p.Objective)
	p.Objective = append(p.Objective, -1)
	for k, strict := range st.strict {
		for i := 0; strict && i < p.Blocks[k].Size; i++ {
			p.Blocks[k].Entries = append(p.Blocks[k].Entries, sdp.Entry{Variable: t, Row: i, Col: i, Value: -1})
		}
	}
	p.Blocks = append(p.Blocks, sdp.Block{
		Size: 1, Diagonal: true,
		Constant: []sdp.Element{{Value: -1}},
		Entries:  []sdp.Entry{{Variable: t, Value: -1}},
	})
}

// startingMargin returns a margin by which every strict inequality holds at x.
func (m *Model) startingMargin(x []float64) float64 {
	least := 1.0
	for _, c := range m.inequalities() {
		if c.relation != definite {
			continue
		}
		if values, ok := spectrum.Symmetric(c.expr.Value(x)); ok {
			least = min(least, values[0])
		}
	}
	return least - max(math.Abs(least)/2, leastMargin)
}

// evidence is what the iterates show about a model with no objective.
type evidence struct {
	problem   *sdp.Problem
	hasMargin bool
	// witness is the point of largest margin that is inside every block.
	witness []float64
	margin  float64
	// bound is the least upper bound on the margin that a dual point gave.
	bound float64
}

// marginAt returns t, or 1 if nothing is strict.
func (e *evidence) marginAt(x []float64) float64 {
	if e.hasMargin {
		return x[len(x)-1]
	}
	return 1
}

// record takes in one iterate and reports whether the search may end.
func (e *evidence) record(it sdp.Iteration) (enough bool) {
	if t := e.marginAt(it.X); it.Feasible && t > e.margin && isInside(e.problem, it.X) {
		e.witness, e.margin = slices.Clone(it.X), t
	}
	if e.hasMargin && it.DualResidual <= feasibleError && math.Abs(it.PrimalObjective-it.DualObjective) <= feasibleError {
		e.bound = min(e.bound, -it.DualObjective)
	}
	// Half of the best margin will do, and keeps the point away from the boundary.
	return e.witness != nil && e.margin >= min(1, math.Abs(it.DualObjective))/2
}

// isInside reports whether every block is positive definite at x by more than
// rounding error. A Cholesky factor alone can be an accident of rounding when
// the best margin is zero.
func isInside(p *sdp.Problem, x []float64) bool {
	for _, b := range p.Blocks {
		value, size := evaluate(p, b, x, func(v float64) float64 { return v }), evaluate(p, b, x, math.Abs)
		for i := range b.Size {
			// An error E with |E| ≤ δ·size is at most δ·diag(Σⱼ sizeᵢⱼ·√(valueᵢᵢ/valueⱼⱼ)).
			var reach float64
			for j, s := range size.row(i) {
				reach += s * math.Sqrt(value.at(i, i)/value.at(j, j))
			}
			size.data[i*b.Size+i] = reach
		}
		for i := range b.Size {
			value.data[i*b.Size+i] -= evaluationError * size.at(i, i)
		}
		if !finite(value.data...) || !new(mat.Cholesky).Factorize(mat.NewSymDense(b.Size, value.data)) {
			return false
		}
	}
	return true
}

// evaluate returns a block at x, with f applied to every number that goes in.
func evaluate(p *sdp.Problem, b sdp.Block, x []float64, f func(float64) float64) matrix {
	half := newMatrix(b.Size, b.Size)
	add := func(i, j int, v float64) {
		if i == j {
			v /= 2
		}
		half.data[i*b.Size+j] += f(v)
	}
	for _, e := range b.Constant {
		add(e.Row, e.Col, -e.Value)
	}
	for _, e := range b.Entries {
		add(e.Row, e.Col, e.Value*x[e.Variable])
	}
	for _, t := range b.Terms {
		v := p.Matrices[t.Variable]
		left := buildMatrix(b.Size, v.Rows, func(i, j int) float64 { return f(t.Left.At(i, j)) })
		middle := buildMatrix(v.Rows, v.Cols, func(i, j int) float64 { return f(x[v.Index(i, j)]) })
		right := buildMatrix(v.Cols, b.Size, func(i, j int) float64 { return f(t.Right.At(i, j)) })
		half.addAt(0, 0, 1, left.mul(middle).mul(right))
	}
	half.addAt(0, 0, 1, half.transpose())
	return half
}
