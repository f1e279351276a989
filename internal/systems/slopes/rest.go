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

// Point returns the substitution of the point At for the states.
func Point(e *plant.Equations) map[string]*formula.Expr {
	values := map[string]*formula.Expr{}
	for k, t := range formula.MustParseAll(e.At...) {
		values[e.States[k]] = t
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
	_, err := within(e, 0)
	return err
}

// within returns a box that reaches the given distance from At, or an error unless it lies in the region.
func within(e *plant.Equations, distance float64) (terms.Box, error) {
	box := terms.Box{}
	for k, t := range formula.MustParseAll(e.At...) {
		s, err := terms.Expand(t)
		if err := cmp.Or(err, terms.NewBounder().Smooth(t, nil)); err != nil {
			return nil, err
		}
		around := terms.SideOf(terms.NewBounder().Range(s, nil).Add(interval.New(-distance, distance)))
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

// Linearise returns the plant with A, B, C, D and L replaced by the slopes at At, for the nominal parameters,
// and the filter, which may be nil, with K replaced by the gain's value there. It returns an error unless
// At is an equilibrium in the interior of the region, and all these numbers are rational.
func Linearise(p plant.Plant, filter *plant.Filter) (plant.Plant, *plant.Filter, error) {
	e := p.Equations
	box, err := within(e, neighbourhood)
	if err := cmp.Or(err, checkRest(p, nil)); err != nil {
		return p, nil, err
	}
	trees, variables, at := Trees(e), slices.Concat(e.States, e.Noises), merged(Nominal(e), Point(e))
	for _, name := range e.Noises {
		box[name] = terms.Side{From: -neighbourhood, To: neighbourhood}
	}
	for _, q := range e.Parameters {
		box[q.Name] = side(plant.Range{From: q.Value, To: q.Value})
	}
	t, err := rational(len(trees), len(variables), func(i, j int) *formula.Expr { return trees[i].Derivative(variables[j]).Substitute(at) })
	if err := cmp.Or(Smooth(terms.NewBounder(), trees, box), err); err != nil {
		return p, nil, err
	}
	n, outputs := len(e.F), len(e.F)+len(e.H)
	p.A, p.C, p.L = exact.Slice(t, 0, n, 0, n), exact.Slice(t, n, outputs, 0, n), exact.Slice(t, outputs, t.Rows(), 0, n)
	p.B, p.D = exact.Slice(t, 0, n, n, t.Cols()), exact.Slice(t, n, outputs, n, t.Cols())
	if filter == nil {
		return p, nil, nil
	}
	if filter.Nonlinear != nil && filter.Nonlinear.Reduced {
		return p, nil, errors.New("a reduced filter has no gain on the whole linearisation")
	}
	linear := *filter
	linear.K, err = restingGain(e, *filter, box)
	return p, &linear, err
}

// restingGain returns the value of a gain that is continuous at the equilibrium.
func restingGain(e *plant.Equations, filter plant.Filter, box terms.Box) (*exact.Matrix, error) {
	measured := map[string]*formula.Expr{}
	for k, t := range formula.MustParseAll(e.H...) {
		measured[formula.Measurement(k)] = t.Substitute(Nominal(e))
	}
	var rough error
	k, err := rational(len(e.F), len(e.H), func(i, j int) *formula.Expr {
		entry := GainEntry(filter, i, j)
		rough = cmp.Or(rough, terms.NewBounder().Smooth(entry, withMeasurements(box, measured)))
		return entry.Substitute(measured).Substitute(Point(e))
	})
	return k, cmp.Or(rough, err)
}

func withMeasurements(box terms.Box, measured map[string]*formula.Expr) terms.Box {
	for name, t := range measured {
		if s, err := terms.Expand(t); err == nil {
			box[name] = terms.SideOf(terms.NewBounder().Range(s, box).Add(interval.New(-neighbourhood, neighbourhood)))
		}
	}
	return box
}

func rational(rows, cols int, entry func(i, j int) *formula.Expr) (*exact.Matrix, error) {
	sums, err := table(rows, cols, entry)
	if err != nil {
		return nil, err
	}
	return exact.Build(rows, cols, func(i, j int) *big.Rat {
		x, isRational := sums[i][j].Constant()
		if !isRational {
			err = fmt.Errorf("%.60s is not known to be rational", sums[i][j])
		}
		return x
	}), err
}
