package region

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Equilibrium is a point of rest inside the region.
type Equilibrium struct {
	// Problem has the point as its At, and the slopes and the gain there as its matrices.
	plant.Problem
	// IsExact is false if the point or the matrices are irrational, and so have been rounded.
	IsExact bool
}

// Linear returns the problem without its equations.
func (e Equilibrium) Linear() plant.Problem {
	p := e.Problem
	p.Plant.Equations, p.Degree, p.Structure = nil, 0, plant.Aggregate
	if p.Filter != nil {
		p.Filter = &plant.Filter{K: p.Filter.K}
	}
	return p
}

// Equilibria returns those that Newton's method finds from a grid of starts, one for each linearisation. It may miss some.
func Equilibria(ctx context.Context, problem plant.Problem) (found []Equilibrium) {
	e := problem.Plant.Equations
	trees := slopes.Drift(problem.Plant)
	for k, t := range trees {
		trees[k] = t.Substitute(slopes.Nominal(e))
	}
	drift, err := expr.FromFormulas(trees, e.States)
	if err != nil || problem.Filter != nil && isReduced(filterOf(problem)) {
		return nil
	}
	var points [][]float64
	all := starts(e)
	for _, start := range all {
		x, ok := settleAt(drift, start)
		if !ok || ctx.Err() != nil || slices.ContainsFunc(points, func(y []float64) bool { return floats.EqualApprox(x, y, sameEquilibrium) }) {
			continue
		}
		points = append(points, x)
	}
	// Of those with one linearisation, the nearest to At is kept.
	slices.SortStableFunc(points, func(x, y []float64) int {
		return cmp.Compare(floats.Distance(x, all[0], 2), floats.Distance(y, all[0], 2))
	})
	for _, x := range points {
		q, ok := linearised(problem, x)
		if ok && !slices.ContainsFunc(found, func(old Equilibrium) bool { return sameLinearisation(old.Problem, q.Problem) }) {
			found = append(found, q)
		}
	}
	return found
}

func isReduced(f *plant.Filter) bool { return f.Nonlinear != nil && f.Nonlinear.Reduced }

func sameLinearisation(p, q plant.Problem) bool {
	a, b := p.Plant, q.Plant
	return exact.Equal(a.A, b.A) && exact.Equal(a.B, b.B) && exact.Equal(a.C, b.C) && exact.Equal(a.D, b.D) && exact.Equal(a.L, b.L) &&
		(p.Filter == nil || exact.Equal(p.Filter.K, q.Filter.K))
}

// starts returns At, and then points that differ from it in the states on which some slope depends.
func starts(e *plant.Equations) [][]float64 {
	at, err := observer.Start(e)
	if err != nil {
		return nil
	}
	curved, points := curvedStates(e), [][]float64{at}
	random := rand.New(rand.NewPCG(1, 1))
	for range newtonStarts * min(1, len(curved)) {
		point := slices.Clone(at)
		for _, k := range curved {
			choices := []float64{at[k], 0, math.Pi, -math.Pi, math.Pi / 2, 1, -1, 10, -10}
			if r := e.Region[k]; r.From != nil && r.To != nil {
				choices = append(choices[:1], floats.Span(make([]float64, 9), exact.ToFloat(r.From), exact.ToFloat(r.To))...)
				// The ends themselves are not inside.
				choices[1], choices[9] = 0.99*choices[1]+0.01*choices[9], 0.99*choices[9]+0.01*choices[1]
			}
			point[k] = choices[random.IntN(len(choices))]
		}
		points = append(points, point)
	}
	return points
}

// curvedStates returns the indices of the states on which some slope depends.
func curvedStates(e *plant.Equations) (curved []int) {
	var names []string
	for _, t := range slopes.Trees(e) {
		for _, variable := range t.Names() {
			if slope, err := terms.Expand(t.Derivative(variable)); err == nil {
				names = append(names, slope.Names()...)
			}
		}
	}
	for k, name := range e.States {
		if slices.Contains(names, name) {
			curved = append(curved, k)
		}
	}
	return curved
}

// settleAt takes Newton steps of least length, so that it also ends on a line of equilibria, such as a free position makes.
func settleAt(drift []*expr.Function, start []float64) ([]float64, bool) {
	x, n := slices.Clone(start), len(start)
	for range newtonSteps {
		jacobian, residual := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
		for i, f := range drift {
			// Each equation is scaled to a unit slope, so that its units do not decide the rank.
			gradient := f.Gradient(x)
			size := cmp.Or(floats.Norm(gradient, 2), 1)
			jacobian.SetRow(i, floats.ScaleTo(gradient, 1/size, gradient))
			residual.SetVec(i, f.Eval(x)/size)
		}
		svd, ok := spectrum.SVD(jacobian, mat.SVDThin)
		if !ok || !dense.Finite(residual.RawVector().Data...) {
			return nil, false
		}
		isSettled := mat.Norm(residual, 2) <= newtonTolerance*(1+floats.Norm(x, 2))
		if rank := svd.Rank(newtonTolerance); rank > 0 {
			var step mat.VecDense
			svd.SolveVecTo(&step, residual, rank)
			floats.Sub(x, step.RawVector().Data)
		}
		if isSettled {
			return x, true
		}
	}
	return nil, false
}

// linearised returns the problem at a point of rest: exactly if simple numbers near the point will do, and otherwise rounded.
func linearised(problem plant.Problem, x []float64) (Equilibrium, bool) {
	e := *problem.Plant.Equations
	problem.Plant.Equations, e.At = &e, nil
	for k, value := range x {
		if !slopes.Holds(e.Region[k], terms.Side{From: value, To: value}) {
			return Equilibrium{}, false
		}
		simple, _ := simplest(value)
		e.At = append(e.At, simple.String())
	}
	if p, filter, err := slopes.Linearise(problem.Plant, problem.Filter); err == nil {
		problem.Plant, problem.Filter = p, filter
		return Equilibrium{problem, true}, true
	}
	p, filter, err := roundedLinearisation(problem.Plant, problem.Filter)
	problem.Plant, problem.Filter = p, filter
	return Equilibrium{problem, false}, err == nil
}

// simplest returns a multiple of π/2, a fraction with a small denominator or a short decimal if x is one but for rounding, and otherwise x.
func simplest(x float64) (_ *formula.Expr, isSimple bool) {
	near := func(y float64) bool { return math.Abs(x-y) <= newtonTolerance*(1+math.Abs(x)) }
	if quarters := math.Round(2 * x / math.Pi); quarters != 0 && math.Abs(quarters) < simpleDenominator && near(quarters*math.Pi/2) {
		return formula.Binary(formula.OpMul, formula.Number(big.NewRat(int64(quarters), 2)), formula.Name(formula.Pi)), true
	}
	for q := 1.0; q <= simpleDenominator && math.Abs(x) < simpleDenominator; q++ {
		if p := math.Round(x * q); near(p / q) {
			return formula.Number(big.NewRat(int64(p), int64(q))), true
		}
	}
	if short := exact.Decimal(x, levelDigits); near(exact.ToFloat(short)) {
		return formula.Number(short), true
	}
	return formula.Number(exact.Decimal(x, 0)), false
}

// roundedLinearisation is slopes.Linearise in floating point.
func roundedLinearisation(p plant.Plant, filter *plant.Filter) (plant.Plant, *plant.Filter, error) {
	var err error
	bounder := terms.NewBounder()
	table, gain := slopes.AtRest(p.Equations, filter)
	matrix := func(entries [][]*formula.Expr) *exact.Matrix {
		return exact.Build(len(entries), len(entries[0]), func(i, j int) *big.Rat {
			sum, failure := terms.Expand(entries[i][j])
			value := terms.SideOf(bounder.Range(sum, nil))
			if x, isRational := sum.Constant(); failure != nil || isRational || !value.IsBounded() {
				if !value.IsBounded() {
					failure = unproved("a slope is infinite")
				}
				err = cmp.Or(err, failure)
				return x
			}
			return exact.Decimal(value.From/2+value.To/2, storageDigits)
		})
	}
	if p = slopes.WithSlopes(p, matrix(table)); filter != nil {
		filter = &plant.Filter{K: matrix(gain), Nonlinear: filter.Nonlinear}
	}
	return p, filter, err
}
