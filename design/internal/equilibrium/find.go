// Package equilibrium judges a claim about a nonlinear plant at its points of rest. Small signals there obey the
// linearisation, so a claim that it breaks is false, and its level bounds the nonlinear one from below.
package equilibrium

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/big"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/observer"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Point is a point of rest inside the region, under constant inputs.
type Point struct {
	// Problem has the point as its At, and the slopes and the gain there as its matrices.
	plant.Problem
	// IsExact is false if the point or the matrices are irrational, and so have been rounded.
	IsExact bool
	// isCorner is set where abs has no one slope, so that the matrices are no linearisation and only a proof counts.
	isCorner bool
}

// Linear returns the problem without its equations.
func (e Point) Linear() plant.Problem {
	p := e.Problem
	p.Plant.Equations, p.Degree, p.Structure = nil, 0, plant.Aggregate
	if p.Filter != nil {
		p.Filter = &plant.Filter{K: p.Filter.K}
	}
	return p
}

// isStable reports whether the plant itself stays near the point.
func (e Point) isStable() bool {
	m := e.Plant.Model()
	s, err := m.Error(exact.Zeros(m.A.Rows(), m.C.Rows()), nil).Ordinary()
	if err != nil {
		return false
	}
	modes, ok := wide.ComplexEigenvalues(wide.FromExact(wide.Double, s.A))
	return ok && !slices.ContainsFunc(modes, func(mode complex128) bool { return m.Discrete && cmplx.Abs(mode) > 1 || !m.Discrete && real(mode) > 0 })
}

// Find returns the points that Newton's method reaches from a grid of starts, one for each linearisation and
// the nearest to At first. It may miss some.
func Find(ctx context.Context, problem plant.Problem) (found []Point) {
	solver, err := newNewton(problem.Plant)
	if f := problem.Filter; err != nil || f != nil && (problem.Structure == plant.Reduced || f.Nonlinear != nil && f.Nonlinear.Reduced) {
		return nil
	}
	var points [][]float64
	all := solver.starts(problem.Plant.Equations)
	for _, start := range all {
		for _, order := range solver.orders {
			x, ok := solver.settle(start, order)
			if ok && ctx.Err() == nil && !slices.ContainsFunc(points, func(y []float64) bool { return floats.EqualApprox(x, y, limits.SameRest) }) {
				points = append(points, x)
			}
		}
	}
	// Of those with one linearisation, the nearest to At is kept.
	slices.SortStableFunc(points, func(x, y []float64) int {
		at := all[0][:problem.Plant.A.Rows()]
		return cmp.Compare(floats.Distance(x[:len(at)], at, 2), floats.Distance(y[:len(at)], at, 2))
	})
	for _, x := range points {
		q, ok := linearised(problem, x)
		if ok && !slices.ContainsFunc(found, func(old Point) bool { return sameLinearisation(old.Problem, q.Problem) }) {
			found = append(found, q)
		}
	}
	return found
}

func sameLinearisation(p, q plant.Problem) bool {
	a, b := p.Plant, q.Plant
	return exact.Equal(a.A, b.A) && exact.Equal(a.B, b.B) && exact.Equal(a.C, b.C) && exact.Equal(a.D, b.D) && exact.Equal(a.L, b.L) &&
		(p.Filter == nil || exact.Equal(p.Filter.K, q.Filter.K))
}

// starts returns At, and then points that differ from it in the variables on which some slope depends.
func (n newton) starts(e *plant.Equations) [][]float64 {
	at, err := observer.Start(e)
	if err != nil {
		return nil
	}
	ranges := slices.Clone(e.Region)
	for _, u := range e.Inputs {
		at, ranges = append(at, exact.ToFloat(u.At)), append(ranges, u.Range)
	}
	points, random := [][]float64{at}, rand.New(rand.NewPCG(1, 1))
	for range limits.RestStarts * min(1, len(n.curved)) {
		point := slices.Clone(at)
		for _, k := range n.curved {
			choices := []float64{at[k], 0, math.Pi, -math.Pi, math.Pi / 2, 1, -1, 10, -10}
			if r := ranges[k]; r.From != nil && r.To != nil {
				choices = append(choices[:1], floats.Span(make([]float64, 9), exact.ToFloat(r.From), exact.ToFloat(r.To))...)
				// A state's ends are not inside, but an input may sit on its own.
				if k < len(e.States) {
					choices[1], choices[9] = 0.99*choices[1]+0.01*choices[9], 0.99*choices[9]+0.01*choices[1]
				}
			}
			point[k] = choices[random.IntN(len(choices))]
		}
		if !slices.ContainsFunc(points, func(old []float64) bool { return slices.Equal(old, point) }) {
			points = append(points, point)
		}
	}
	return points
}

// linearised returns the problem at a point of rest, which lists the states and then the inputs: exactly if simple
// numbers near the point will do, and otherwise rounded. On the region's edge small signals leave it, so such a point says nothing.
func linearised(problem plant.Problem, x []float64) (Point, bool) {
	e := *problem.Plant.Equations
	problem.Plant.Equations, e.At, e.Inputs = &e, nil, slices.Clone(e.Inputs)
	for k, value := range x[:len(e.States)] {
		reach := limits.RestRadius * (1 + math.Abs(value))
		if !slopes.Holds(e.Region[k], terms.Side{From: value - reach, To: value + reach}) {
			return Point{}, false
		}
		simple, _ := simplest(value)
		e.At = append(e.At, simple.String())
	}
	for k, value := range x[len(e.States):] {
		simple, isSimple := simplest(value)
		u, err := simple.Rat(nil)
		if e.Inputs[k].At = u; err != nil || !isSimple {
			return Point{}, false
		}
	}
	if problem.Validate() != nil {
		return Point{}, false
	}
	if p, filter, err := slopes.Linearise(problem.Plant, problem.Filter); err == nil {
		problem.Plant, problem.Filter = p, filter
		return Point{Problem: problem, IsExact: true}, true
	}
	_, rough := slopes.Near(problem.Plant, problem.Filter, make([]float64, len(e.States)))
	p, filter, err := roundedLinearisation(problem.Plant, problem.Filter)
	problem.Plant, problem.Filter = p, filter
	return Point{Problem: problem, isCorner: hasCorner(&e)}, cmp.Or(rough, err) == nil
}

func hasCorner(e *plant.Equations) bool {
	table, _ := slopes.AtRest(e, nil)
	return slices.ContainsFunc(slices.Concat(table...), func(slope *formula.Expr) bool {
		sum, err := terms.Expand(slopes.WithOpenCorners(slope))
		return err == nil && len(sum.Names()) > 0
	})
}

// simplest returns a multiple of π/2, a fraction with a small denominator or a short decimal if x is one but for rounding, and otherwise x.
func simplest(x float64) (_ *formula.Expr, isSimple bool) {
	near := func(y float64) bool { return math.Abs(x-y) <= limits.RestTolerance*(1+math.Abs(x)) }
	if quarters := math.Round(2 * x / math.Pi); quarters != 0 && math.Abs(quarters) < limits.RestDenominator && near(quarters*math.Pi/2) {
		return formula.Binary(formula.OpMul, formula.Number(big.NewRat(int64(quarters), 2)), formula.Name(formula.Pi)), true
	}
	for q := 1.0; q <= limits.RestDenominator && math.Abs(x) < limits.RestDenominator; q++ {
		if p := math.Round(x * q); near(p / q) {
			return formula.Number(big.NewRat(int64(p), int64(q))), true
		}
	}
	if short := exact.Decimal(x, limits.RegionLevelDigits); math.Abs(x-exact.ToFloat(short)) <= limits.RestTolerance*math.Abs(x) {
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
					failure = errors.New("a slope is infinite")
				}
				err = cmp.Or(err, failure)
				return x
			}
			return exact.Decimal(value.From/2+value.To/2, limits.RegionStorageDigits)
		})
	}
	if p = slopes.WithSlopes(p, matrix(table)); filter != nil {
		filter = &plant.Filter{K: matrix(gain), Nonlinear: filter.Nonlinear}
	}
	return p, filter, err
}
