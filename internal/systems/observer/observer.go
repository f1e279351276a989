// Package observer runs a nonlinear plant and its observer in floating point, and says what a proof on a region means for such a run.
package observer

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/files/expr"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// Dynamics is E σx = F(x, w, u), y = H(x, w, u), z = Z(x), with ε put in.
// A value is NaN outside its expression's domain. The methods are safe for concurrent use.
type Dynamics struct {
	E       *mat.Dense
	f, h, z []*expr.Function
	noises  int
	// inputs are their values at the point At.
	inputs []float64
}

// Pair is a plant and its observer.
type Pair struct {
	// Model is the observer's copy of the Plant.
	Plant, Model *Dynamics
	// Start is the plant's point At.
	Start          []float64
	gain           [][]*expr.Function
	region, inputs []terms.Side
}

// New returns the pair for a valid plant with equations and a gain. Parameters that are not named keep their nominal values.
func New(p plant.Plant, filter plant.Filter, parameters map[string]float64) (*Pair, error) {
	e, pair := p.Equations, &Pair{}
	for _, r := range e.Region {
		pair.region = append(pair.region, nearest(r))
	}
	for _, u := range e.Inputs {
		pair.inputs = append(pair.inputs, nearest(u.Range))
	}
	var err error
	if pair.Plant, err = newDynamics(p, parameters, false); err != nil {
		return nil, err
	}
	if pair.Model, err = newDynamics(p, nil, filter.Nonlinear != nil && filter.Nonlinear.Reduced); err != nil {
		return nil, err
	}
	if pair.Start, err = Start(e); err != nil {
		return nil, err
	}
	variables := slices.Clone(e.States)
	for k := range e.H {
		variables = append(variables, formula.Measurement(k))
	}
	pair.gain = make([][]*expr.Function, len(e.States))
	for i, row := range Gain(p, filter) {
		if pair.gain[i], err = expr.FromFormulas(row, variables); err != nil {
			return nil, err
		}
	}
	return pair, nil
}

// Start returns the point At.
func Start(e *plant.Equations) ([]float64, error) {
	at, err := expr.FromFormulas(formula.MustParseAll(e.At...), nil)
	return evaluate(at, nil), err
}

// Rests reports whether the plant stays at its point At, but for rounding.
func Rests(p plant.Plant) bool {
	pair, err := New(p, plant.Filter{K: exact.Zeros(p.A.Rows(), p.C.Rows())}, nil)
	if err != nil {
		return false
	}
	const tolerance = 1e-9
	x, slope := pair.Start, pair.Plant.Jacobian(pair.Start, nil, nil)
	for i, rate := range pair.Plant.F(x, nil, nil) {
		if p.Discrete {
			rate -= floats.Dot(pair.Plant.E.RawRowView(i), x)
		}
		if !(math.Abs(rate) <= tolerance*floats.Norm(slope.RawRowView(i), 1)*(1+floats.Norm(x, 1))) {
			return false
		}
	}
	return true
}

// SmallSignalGain returns the filter with, as K, the value of its gain at the plant's point At.
func SmallSignalGain(p plant.Plant, filter plant.Filter) plant.Filter {
	if filter.Nonlinear == nil || filter.Nonlinear.Entries == nil {
		return filter
	}
	_, entries := slopes.AtRest(p.Equations, &filter)
	filter.K = exact.Build(filter.K.Rows(), filter.K.Cols(), func(i, j int) *big.Rat {
		entry, err := expr.FromFormulas(entries[i][j:j+1], nil)
		if err != nil {
			return nil
		}
		return exact.Decimal(finite(evaluate(entry, nil))[0], 0)
	})
	return filter
}

// Curved returns the names on which some slope of the equations by a state or a noise depends.
func Curved(e *plant.Equations) (names []string) {
	for _, t := range slopes.Trees(e) {
		for _, variable := range slices.Concat(e.States, e.Noises) {
			if slope, err := terms.Expand(t.Derivative(variable)); err == nil {
				names = append(names, slope.Names()...)
			}
		}
	}
	return names
}

// Gain returns the entries of K as they enter the equations of Rates.
func Gain(p plant.Plant, filter plant.Filter) [][]*formula.Expr {
	rows, scale := make([][]*formula.Expr, p.A.Rows()), p.RowScale()
	for i := range rows {
		for j := range p.C.Rows() {
			rows[i] = append(rows[i], formula.Binary(formula.OpMul, formula.Number(scale.At(i, i)), slopes.GainEntry(filter, i, j)))
		}
	}
	return rows
}

// Rates returns the right-hand side of E σx = F(x, w), with ε put in as the plant's sampling says.
func Rates(p plant.Plant) []*formula.Expr {
	e, n := p.Equations, p.A.Rows()
	// The model's A is kept + scale·A·seen, where the three are diagonal.
	p.A = exact.Zeros(n, n)
	kept, scale := p.Model().A, p.RowScale()
	p.A = exact.Identity(n)
	seen, _ := exact.Solve(scale, exact.Sub(p.Model().A, kept))
	times := func(m *exact.Matrix, i int, t *formula.Expr) *formula.Expr {
		return formula.Binary(formula.OpMul, formula.Number(m.At(i, i)), t)
	}
	states := map[string]*formula.Expr{}
	for j, name := range e.States {
		states[name] = times(seen, j, formula.Name(name))
	}
	rates := formula.MustParseAll(e.F...)
	for i, f := range rates {
		rates[i] = formula.Binary(formula.OpAdd, times(kept, i, formula.Name(e.States[i])), times(scale, i, f.Substitute(states)))
	}
	return rates
}

// newDynamics returns the equations of a plant, with its fast states at rest if isReduced.
func newDynamics(p plant.Plant, parameters map[string]float64, isReduced bool) (*Dynamics, error) {
	e, values := p.Equations, map[string]*formula.Expr{}
	for _, q := range e.Parameters {
		values[q.Name] = formula.Number(q.Value)
		if x, isNamed := parameters[q.Name]; isNamed && dense.Finite(x) {
			values[q.Name] = formula.Number(exact.Decimal(x, 0))
		}
	}
	trees := append(Rates(p), slopes.Trees(e)[len(e.F):]...)
	left := p.Model().E
	mass := left.Float()
	for i := p.Slow; isReduced && i < len(e.States); i++ {
		if mass.Set(i, i, 0); p.Discrete {
			trees[i] = formula.Binary(formula.OpSub, trees[i], formula.Binary(formula.OpMul, formula.Number(left.At(i, i)), formula.Name(e.States[i])))
		}
	}
	for k, t := range trees {
		trees[k] = t.Substitute(values)
	}
	variables, inputs := slices.Concat(e.States, e.Noises), []float64{}
	for _, u := range e.Inputs {
		variables, inputs = append(variables, u.Name), append(inputs, exact.ToFloat(u.At))
	}
	functions, err := expr.FromFormulas(trees, variables)
	if err != nil {
		return nil, err
	}
	n, outputs := len(e.F), len(e.F)+len(e.H)
	return &Dynamics{mass, functions[:n], functions[n:outputs], functions[outputs:], len(e.Noises), inputs}, nil
}

func evaluate(functions []*expr.Function, point []float64) []float64 {
	values := make([]float64, len(functions))
	for k, f := range functions {
		values[k] = f.Eval(point)
	}
	return values
}

// point joins a state, a noise and an input.
func (d *Dynamics) point(x, w, u []float64) []float64 {
	point := slices.Concat(x, make([]float64, d.noises), d.inputs)
	copy(point[len(x):], w)
	copy(point[len(x)+d.noises:], u)
	return point
}

// F returns E σx. A nil w is no noise, and a nil u is the input at the point At.
func (d *Dynamics) F(x, w, u []float64) []float64 { return evaluate(d.f, d.point(x, w, u)) }

// H returns y without the sensors' own noise v.
func (d *Dynamics) H(x, w, u []float64) []float64 { return evaluate(d.h, d.point(x, w, u)) }

// Z returns the estimated signals.
func (d *Dynamics) Z(x []float64) []float64 { return evaluate(d.z, d.point(x, nil, nil)) }

// Jacobian returns ∂F/∂x.
func (d *Dynamics) Jacobian(x, w, u []float64) *mat.Dense {
	return jacobian(d.f, d.point(x, w, u), len(x))
}

func jacobian(functions []*expr.Function, point []float64, states int) *mat.Dense {
	m := mat.NewDense(len(functions), states, nil)
	for i, f := range functions {
		m.SetRow(i, f.Gradient(point)[:states])
	}
	return m
}

// finite returns the values with 0 for each that is not finite.
func finite(values []float64) []float64 {
	for k, x := range values {
		if !dense.Finite(x) {
			values[k] = 0
		}
	}
	return values
}

func (p *Pair) innovation(estimate, y, u []float64) []float64 {
	return floats.SubTo(make([]float64, len(y)), y, p.Model.H(estimate, nil, u))
}

// Step returns E σx̂ = F(x̂, 0, u) + K(x̂, y)·(y − H(x̂, 0, u)). An entry of K counts as 0 where it has no value.
func (p *Pair) Step(estimate, y, u []float64) []float64 {
	rate, innovation, point := p.Model.F(estimate, nil, u), p.innovation(estimate, y, u), slices.Concat(estimate, y)
	for i, row := range p.gain {
		rate[i] += floats.Dot(finite(evaluate(row, point)), innovation)
	}
	return rate
}

// StepJacobian returns the derivative of Step by x̂.
func (p *Pair) StepJacobian(estimate, y, u []float64) *mat.Dense {
	m, innovation, point := p.Model.Jacobian(estimate, nil, u), p.innovation(estimate, y, u), slices.Concat(estimate, y)
	sensed := jacobian(p.Model.h, p.Model.point(estimate, nil, u), len(estimate))
	for i, row := range p.gain {
		for j, entry := range finite(evaluate(row, point)) {
			floats.AddScaled(m.RawRowView(i), -entry, sensed.RawRowView(j))
			floats.AddScaled(m.RawRowView(i), innovation[j], finite(row[j].Gradient(point))[:len(estimate)])
		}
	}
	return m
}

// Holds reports whether a state lies in the region.
func (p *Pair) Holds(x []float64) bool { return holds(p.region, x) }

// Admits reports whether each known input lies in its range.
func (p *Pair) Admits(u []float64) bool { return holds(p.inputs, u) }

// nearest rounds the ends as a typed number is rounded, so that a run may start on one.
func nearest(r plant.Range) terms.Side {
	s := terms.Side{From: -math.MaxFloat64, To: math.MaxFloat64}
	if r.From != nil {
		s.From = exact.ToFloat(r.From)
	}
	if r.To != nil {
		s.To = exact.ToFloat(r.To)
	}
	return s
}

func holds(sides []terms.Side, x []float64) bool {
	for k, s := range sides {
		if !(s.From <= x[k] && x[k] <= s.To) {
			return false
		}
	}
	return true
}

// FilterOf returns the problem's gain or else the gain 0, in the problem's structure.
func FilterOf(problem plant.Problem) *plant.Filter {
	filter := plant.Filter{K: exact.Zeros(problem.Plant.A.Rows(), problem.Plant.C.Rows())}
	if problem.Filter != nil {
		filter = *problem.Filter
	}
	if problem.Structure == plant.Reduced {
		widened := plant.NonlinearGain{}
		if filter.Nonlinear != nil {
			widened = *filter.Nonlinear
		}
		widened.Reduced, filter.Nonlinear = true, &widened
	}
	return &filter
}
