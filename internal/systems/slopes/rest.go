package slopes

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/interval"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// neighbourhood is the half-width of the box around a point on which the equations must be smooth.
// Any would do; this one passes for the point itself, yet float64 can tell it from the point.
const neighbourhood = 0x1p-40

// Point returns the substitution of the point At for the states and the inputs.
func Point(e *plant.Equations) map[string]*formula.Expr {
	values := map[string]*formula.Expr{}
	for k, t := range formula.MustParseAll(e.At...) {
		values[e.States[k]] = t
	}
	for _, u := range e.Inputs {
		values[u.Name] = formula.Number(u.At)
	}
	return values
}

// Drift returns, for each state, an expression that is 0 where the plant rests. Discrete time has
// E x = A₀ x + S f, where A₀ is the model's A for f = 0 and S scales its rows.
func Drift(p plant.Plant) []*formula.Expr {
	e := p.Equations
	drift := formula.MustParseAll(e.F...)
	if !p.Discrete {
		return drift
	}
	p.A = exact.Zeros(p.A.Dims())
	m := p.Model()
	kept, _ := exact.Solve(p.RowScale(), exact.Sub(m.E, m.A))
	for i := range drift {
		for j, name := range e.States {
			drift[i] = formula.Binary(formula.OpSub, drift[i], formula.Binary(formula.OpMul, formula.Number(kept.At(i, j)), formula.Name(name)))
		}
	}
	return drift
}

// checkRest requires that At lies in the region, that the plant rests there for the given parameters,
// and that y and z then have their nominal values.
func checkRest(p plant.Plant, parameters map[string]*formula.Expr) error {
	e := p.Equations
	nominal := merged(Nominal(e), Point(e))
	actual, zeros := merged(nominal, parameters), Drift(p)
	for _, t := range Trees(e)[len(e.F):] {
		zeros = append(zeros, formula.Binary(formula.OpSub, t, t.Substitute(nominal)))
	}
	if p.Sampling == plant.SlowSampling {
		zeros = append(zeros, formula.MustParseAll(e.States[p.Slow:]...)...)
	}
	for _, t := range zeros {
		if s, err := terms.Expand(t.Substitute(actual)); err != nil || len(s) > 0 {
			return fmt.Errorf("%.60s is not exactly 0 there", t)
		}
	}
	_, err := within(e, make([]float64, len(e.States)))
	return err
}

// within returns a box that reaches the given distances from At, or an error unless it lies in the region.
func within(e *plant.Equations, distances []float64) (terms.Box, error) {
	box := terms.Box{}
	for k, t := range formula.MustParseAll(e.At...) {
		s, err := terms.Expand(t)
		if err := cmp.Or(err, terms.NewBounder().Smooth(t, nil)); err != nil {
			return nil, err
		}
		around := terms.SideOf(terms.NewBounder().Range(s, nil).Add(interval.New(-distances[k], distances[k])))
		if box[e.States[k]] = around; !Holds(e.Region[k], around) {
			return nil, fmt.Errorf("%s = %s is not inside the region", e.States[k], t)
		}
	}
	return box, nil
}

// Holds reports whether a range holds a bounded side.
func Holds(r plant.Range, s terms.Side) bool {
	return s.IsBounded() && (r.From == nil || r.From.Cmp(new(big.Rat).SetFloat64(s.From)) <= 0) &&
		(r.To == nil || r.To.Cmp(new(big.Rat).SetFloat64(s.To)) >= 0)
}

// AtRest returns the slopes of f, h and z by the states and the noises at the point At, for the nominal parameters.
// If there is a filter, it also returns the gain there.
func AtRest(e *plant.Equations, filter *plant.Filter) (slopes, gain [][]*formula.Expr) {
	at := merged(Nominal(e), Point(e))
	for _, t := range Trees(e) {
		var row []*formula.Expr
		for _, name := range slices.Concat(e.States, e.Noises) {
			row = append(row, t.Derivative(name).Substitute(at))
		}
		slopes = append(slopes, row)
	}
	if filter == nil {
		return slopes, nil
	}
	at = Point(e)
	for k, t := range formula.MustParseAll(e.H...) {
		at[formula.Measurement(k)] = t.Substitute(merged(Nominal(e), Point(e)))
	}
	gain = make([][]*formula.Expr, len(e.F))
	for i := range gain {
		for j := range e.H {
			gain[i] = append(gain[i], GainEntry(*filter, i, j).Substitute(at))
		}
	}
	return slopes, gain
}

// WithSlopes returns the plant with [A B; C D; L ·] taken from the first columns of a table.
func WithSlopes(p plant.Plant, t *exact.Matrix) plant.Plant {
	n, outputs, noises := p.A.Rows(), p.A.Rows()+p.C.Rows(), p.B.Cols()
	p.A, p.C, p.L = exact.Slice(t, 0, n, 0, n), exact.Slice(t, n, outputs, 0, n), exact.Slice(t, outputs, t.Rows(), 0, n)
	p.B, p.D = exact.Slice(t, 0, n, n, n+noises), exact.Slice(t, n, outputs, n, n+noises)
	return p
}

// Near returns the box of states, noises, inputs, nominal parameters and measurements that reaches the given distances from At.
// It returns an error unless that lies in the region, and the equations and the gain, if there is one, are smooth on it.
func Near(p plant.Plant, filter *plant.Filter, distances []float64) (terms.Box, error) {
	e, bounder := p.Equations, terms.NewBounder()
	box, err := within(e, distances)
	if err != nil {
		return nil, err
	}
	for _, name := range e.Noises {
		box[name] = terms.Side{From: -neighbourhood, To: neighbourhood}
	}
	for _, u := range e.Inputs {
		box[u.Name] = side(plant.Range{From: u.At, To: u.At})
	}
	for _, q := range e.Parameters {
		box[q.Name] = side(plant.Range{From: q.Value, To: q.Value})
	}
	trees := Trees(e)
	for k, t := range formula.MustParseAll(e.H...) {
		s, err := terms.Expand(t)
		if err != nil {
			return nil, err
		}
		box[formula.Measurement(k)] = terms.SideOf(bounder.Range(s, box).Add(interval.New(-neighbourhood, neighbourhood)))
	}
	if filter != nil && filter.Nonlinear != nil {
		if filter.Nonlinear.Reduced {
			return nil, errors.New("a reduced filter is not judged at an equilibrium")
		}
		trees = append(trees, formula.MustParseAll(slices.Concat(filter.Nonlinear.Entries...)...)...)
	}
	return box, allSmooth(bounder, trees, box)
}

// Linearise returns the plant and the filter, which may be nil, with the matrices of AtRest. It returns an
// error unless At is an equilibrium in the interior of the region, and all these numbers are rational.
func Linearise(p plant.Plant, filter *plant.Filter) (plant.Plant, *plant.Filter, error) {
	_, err := Near(p, filter, slices.Repeat([]float64{neighbourhood}, p.A.Rows()))
	if err := cmp.Or(err, checkRest(p, nil)); err != nil {
		return p, nil, err
	}
	slopes, gain := AtRest(p.Equations, filter)
	t, err := rational(slopes)
	if err != nil || filter == nil {
		return WithSlopes(p, t), nil, err
	}
	k, err := rational(gain)
	return WithSlopes(p, t), &plant.Filter{K: k, Nonlinear: filter.Nonlinear}, err
}

// WithOpenCorners returns a constant expression with a new variable in place of each sign whose argument may be 0.
// That is the slope of abs at its corner, which has no one value, so two of them must not cancel.
func WithOpenCorners(t *formula.Expr) *formula.Expr {
	bounder, corners := terms.NewBounder(), 0
	var open func(t *formula.Expr) *formula.Expr
	open = func(t *formula.Expr) *formula.Expr {
		switch {
		case t.Op == formula.OpNumber || t.Op == formula.OpName:
			return t
		case t.Op != formula.OpCall:
			return formula.Binary(t.Op, open(t.Left), open(t.Right))
		case t.Name == "sign" && bounder.Smooth(t, nil) != nil:
			corners++
			return formula.Name(fmt.Sprintf("corner[%d]", corners))
		}
		return formula.Call(t.Name, open(t.Left))
	}
	return open(t)
}

func rational(entries [][]*formula.Expr) (m *exact.Matrix, err error) {
	m = exact.Build(len(entries), len(entries[0]), func(i, j int) *big.Rat {
		s, failure := terms.Expand(WithOpenCorners(entries[i][j]))
		x, isRational := s.Constant()
		if failure != nil || !isRational {
			err = fmt.Errorf("%.60s is not known to be rational", entries[i][j])
		}
		return x
	})
	return m, err
}
