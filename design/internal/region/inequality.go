package region

import (
	"cmp"
	"context"
	"errors"
	"math"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/sdp"
)

// errInfeasible means that no storage function serves the slopes that were tried.
var errInfeasible = errors.New("the inequality is infeasible")

// inequality is the LMI of a setting at finitely many values of the slopes.
type inequality struct {
	*setting
	unknowns unknowns
	rays     rayConditions
	// terms lists, for a design, the quantities that are the monomials of the gain.
	terms    []int
	isDesign bool
	// wantsSmallGain has a design spend its slack on the size of the gain.
	wantsSmallGain bool
	solver         sdp.Solver
}

func constant(m wide.Matrix) lmi.Expr {
	if m.Rows() == 0 || m.Cols() == 0 {
		return lmi.Zeros(m.Rows(), m.Cols())
	}
	return lmi.Const(wide.Float(m))
}

// goal is what one solve asks for. It minimises γ², but not below floor. With a floor above the least value, every
// feasible point at that level is optimal, and an interior-point method ends near their centre, where rounding does no harm.
type goal struct {
	floor float64
	// size, if not 0, bounds that of the gain. With findsSize, γ² is held at the floor and the size is minimised.
	size      float64
	findsSize bool
}

// solve returns what the goal minimises, and the parts that reach it.
func (q inequality) solve(ctx context.Context, points [][]float64, g goal) (least float64, parts []*exact.Matrix, err error) {
	model := lmi.NewModel()
	d, level := q.unknowns.declare(model), lmi.Number(g.floor)
	if g.findsSize {
		model.Minimize(q.gainSize(model, d, points))
	} else {
		level = model.Scalar("γ²")
		model.GreaterEq("floor", level, lmi.Number(g.floor))
		model.Minimize(level)
	}
	if g.size > 0 {
		model.LessEq("size", q.gainSize(model, d, points), lmi.Number(g.size))
	}
	q.requirePositive(model, d)
	q.rays.impose(model, d)
	for _, values := range points {
		var forms [][]lmi.Expr
		for _, at := range q.samples {
			forms = append(forms, q.forms(model, d, level, at, values))
		}
		for _, form := range blend(q.blends(), forms, func(sum lmi.Expr, weight float64, term lmi.Expr) lmi.Expr { return sum.Add(term.Scale(weight)) }) {
			model.Less("dissipation", form, lmi.Zero)
		}
	}
	solution, err := model.Solve(ctx, q.solver, sdp.Options{})
	switch {
	case err != nil:
		return 0, nil, err
	case solution.X == nil || !dense.Finite(solution.X...):
		return 0, nil, errInfeasible
	}
	return max(0, solution.Objective), q.unknowns.parts(q.rays.restore(d.numbers(solution.X))), nil
}

// weightedGain returns P·K at some slopes.
func (q inequality) weightedGain(d declared, values []float64) lmi.Expr {
	gain := d.parts[partGain]
	for k, term := range q.terms {
		gain = gain.Add(d.parts[partGain+1+k].Scale(values[term]))
	}
	return gain
}

// gainSize bounds tr(KᵀPK·V) at the points, which is how fast the sensors' noise fills the storage, and so has no units of the states.
// A sensor without noise counts as if it had a unit.
func (q inequality) gainSize(model *lmi.Model, d declared, points [][]float64) lmi.Expr {
	noise := wide.Sandwich(wide.ColRange(q.samples[0].loop(points[0]).Sensed, q.States, q.width()), q.weight)
	weights := make([]float64, noise.Rows())
	for i := range weights {
		weights[i] = cmp.Or(noise.At(i, i), 1)
	}
	if len(q.terms) == 0 {
		points = points[:1]
	}
	square := model.Symmetric("size", len(weights))
	for _, values := range points {
		model.Greater("size", lmi.Lower(lmi.Row{square}, lmi.Row{q.weightedGain(d, values), d.parts[partStorage]}), lmi.Zero)
	}
	return lmi.Trace(lmi.Mul(square, constant(wide.Diagonal(weights))))
}

func (q inequality) requirePositive(model *lmi.Model, d declared) {
	if q.from == nil {
		model.Greater("storage", d.parts[partStorage], lmi.Zero)
		return
	}
	model.Greater("storage", d.parts[partStorage].Scale(exact.ToFloat(q.to)).Add(d.parts[partOverEps]), lmi.Zero)
	model.Greater("stiff storage", lmi.Congruence(d.parts[partOverEps], constant(float(q.stiff()))), lmi.Zero)
}

// forms returns the matrices of slopes.Layout.Forms. In a design, what is quadratic in the gain stands in a Schur complement.
func (q inequality) forms(model *lmi.Model, d declared, level lmi.Expr, at sample, values []float64) []lmi.Expr {
	l, factor := at.loop(values), at.factor()
	p := d.parts[partStorage].Scale(factor).Add(d.parts[partOverEps])
	closed := wide.Sub(l.Open, wide.Mul(l.Gain, l.Sensed))
	// next returns P·σs for some columns of ζ, and rate σs itself, but for a gain that is unknown.
	rate := func(from, to int) lmi.Expr { return constant(wide.ColRange(wide.Mul(q.keep, closed), from, to)) }
	next := func(from, to int) lmi.Expr {
		if !q.isDesign {
			return lmi.Mul(p, rate(from, to))
		}
		return lmi.Mul(p, rate(from, to)).Sub(lmi.Mul(q.weightedGain(d, values), constant(wide.ColRange(l.Sensed, from, to))))
	}
	n, cols := q.States, q.columns()
	first := func(m wide.Matrix) lmi.Expr { return constant(wide.ColRange(m, 0, cols)) }
	now := first(at.floatNow)
	main := lmi.He(lmi.Mul(d.parts[partMultiplier], first(wide.Mul(q.algebraic, closed))).Sub(lmi.Mul(d.parts[partAlgebraic], first(l.Sensed))))
	main = main.Add(lmi.Mul(first(l.Target).T(), first(l.Target)))
	if q.objective != plant.H2 {
		main = main.Sub(level.Times(lmi.Diag(lmi.Zeros(n, n), constant(q.energy))))
	}
	if main = main.Scale(factor); q.shift > 0 {
		main = main.Add(lmi.Congruence(p, now).Scale(q.shift))
	}
	switch {
	case !q.Plant.Discrete:
		main = main.Add(lmi.He(lmi.Mul(now.T(), next(0, cols))))
	case q.isDesign:
		main = lmi.Lower(lmi.Row{main.Sub(lmi.Congruence(p, now))}, lmi.Row{next(0, cols), p.Neg()})
	default:
		main = main.Add(lmi.Congruence(p, rate(0, cols))).Sub(lmi.Congruence(p, now))
	}
	if q.objective != plant.H2 {
		return []lmi.Expr{main}
	}
	spread := lmi.Congruence(p, rate(n, q.width()))
	if q.isDesign {
		spread = model.Symmetric("spread", q.width()-n)
		model.Greater("spread", lmi.Lower(lmi.Row{spread}, lmi.Row{next(n, q.width()), p}), lmi.Zero)
	}
	return []lmi.Expr{main, lmi.Trace(lmi.Mul(spread, constant(q.weight))).Sub(level.Scale(factor))}
}

// centred returns a strict solution whose γ is what aim makes of the least one.
func (q inequality) centred(ctx context.Context, points [][]float64, aim func(least float64) float64) (*candidate, error) {
	least, _, err := q.solve(ctx, points, goal{})
	if err != nil {
		return nil, err
	}
	target := math.Pow(aim(math.Sqrt(least)), 2)
	var goals []goal
	if q.wantsSmallGain {
		size, _, err := q.solve(ctx, points, goal{floor: least + limits.SmallGainShare*(target-least), findsSize: true})
		if err == nil {
			goals = append(goals, goal{floor: target, size: limits.SmallGainRoom * size})
		}
	}
	for _, wider := range limits.WiderSlacks() {
		goals = append(goals, goal{floor: wider * target})
	}
	for _, g := range goals {
		square, parts, err := q.solve(ctx, points, g)
		if errors.Is(err, errInfeasible) {
			continue
		} else if err != nil {
			return nil, err
		}
		if c, ok := newCandidate(q, parts, max(square, g.floor), points[0]); ok && c.holdsAt(points) {
			return c, nil
		}
	}
	return nil, errInfeasible
}
