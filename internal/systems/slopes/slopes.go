// Package slopes turns a nonlinear plant and its observer into a family of linear error systems.
//
// Since f(x) − f(x̂) is the mean of the Jacobian along the segment from x̂ to x, times x − x̂, the error
// obeys a linear system whose matrices stay within the ranges of the slopes. The package is part of the
// trusted base, and follows docs/certificate-region.md. It takes valid problems only.
package slopes

import (
	"errors"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/formula"
	"example.com/lmiverify/internal/algebra/terms"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Tags make copies of the variables. Without a tag, a state is the true one. A known input has no copies.
const (
	Estimate = "[estimate]" // x̂
	Between  = "[between]"  // a point between x̂ and x
	FromRest = "[plant]"    // a point between the equilibrium and x
	Change   = "[change]"   // a parameter less its nominal value
)

// Family is the table of slopes, Base + Σ quantity·Direction. It has a row for each of f, h and z, and
// blocks of columns: the slopes by the state between x̂ and x; those by the noise; for a Joint family the
// slopes by the state from the equilibrium to x, and how far the filter's fall short of them; and the gain.
type Family struct {
	Plant plant.Plant
	// Joint is set if the filter is no exact copy of the plant, so that the error depends on x itself.
	Joint, Reduced bool
	// IsByEntry is set for a result of ByEntry.
	IsByEntry  bool
	Base       *exact.Matrix
	Quantities []Quantity
	// Box holds the range of each variable that has one.
	Box terms.Box
	// trees are f, h and z, and gain the entries of K, as they were given.
	trees, gain []*formula.Expr
}

// Quantity is a function of the variables on which the table depends in one direction.
type Quantity struct {
	terms.Sum
	Direction *exact.Matrix
	// OfGain is set for a term of the gain.
	OfGain bool
}

// ErrRestless is wrapped by the error of New for a joint family without a point of rest.
var ErrRestless = errors.New("the filter is no exact copy of the plant, so both must rest at the point at, whatever the parameters")

// New returns the family of a plant with equations and a gain, or says why it has none.
func New(p plant.Plant, filter plant.Filter) (*Family, error) {
	f := &Family{Plant: p, Reduced: filter.Nonlinear != nil && filter.Nonlinear.Reduced, Box: regionBox(p.Equations), trees: Trees(p.Equations)}
	blocks, err := f.differentiate()
	if err != nil {
		return nil, err
	}
	gain, err := table(p.A.Rows(), p.C.Rows(), func(i, j int) *formula.Expr {
		f.gain = append(f.gain, GainEntry(filter, i, j))
		return GainEntry(filter, i, j).Substitute(Tagged(p.Equations.States, Estimate))
	})
	if err != nil {
		return nil, err
	}
	// The gain multiplies the slopes of h, so the two must share no quantity, not even a constant such as π.
	rows, offset := len(blocks), len(blocks[0])
	f.Base = exact.Zeros(rows, offset+p.C.Rows())
	f.collect(blocks, 0, false)
	f.collect(gain, offset, true)
	return f, f.checkSampling()
}

// GainEntry returns an entry of a gain as an expression.
func GainEntry(filter plant.Filter, i, j int) *formula.Expr {
	if filter.Nonlinear == nil || filter.Nonlinear.Entries == nil {
		return formula.Number(filter.K.At(i, j))
	}
	return formula.MustParse(filter.Nonlinear.Entries[i][j])
}

// Trees returns f, h and z, one after the other.
func Trees(e *plant.Equations) []*formula.Expr {
	return formula.MustParseAll(slices.Concat(e.F, e.H, e.Z)...)
}

// Nominal returns the substitution that takes the noise away and gives each parameter its nominal value.
func Nominal(e *plant.Equations) map[string]*formula.Expr {
	values := map[string]*formula.Expr{}
	for _, name := range e.Noises {
		values[name] = formula.Int(0)
	}
	for _, q := range e.Parameters {
		values[q.Name] = formula.Number(q.Value)
	}
	return values
}

// changed returns the substitution that writes each parameter as its nominal value plus its change.
func changed(e *plant.Equations) map[string]*formula.Expr {
	values := map[string]*formula.Expr{}
	for _, q := range e.Parameters {
		values[q.Name] = formula.Binary(formula.OpAdd, formula.Number(q.Value), formula.Name(q.Name+Change))
	}
	return values
}

// Tagged returns the substitution of the copies with a tag for the names.
func Tagged(names []string, tag string) map[string]*formula.Expr {
	values := map[string]*formula.Expr{}
	for _, name := range names {
		values[name] = formula.Name(name + tag)
	}
	return values
}

// merged returns one substitution, in which later ones overrule earlier ones.
func merged(substitutions ...map[string]*formula.Expr) map[string]*formula.Expr {
	values := map[string]*formula.Expr{}
	for _, s := range substitutions {
		maps.Copy(values, s)
	}
	return values
}

// differentiate returns the table without the gain, and sets Joint. It goes from (x̂, 0) to (x, 0), and from there to (x, w).
func (f *Family) differentiate() ([][]terms.Sum, error) {
	e := f.Plant.Equations
	trees, nominal, actual := f.trees, Nominal(e), changed(e)
	mismatch := func(t *formula.Expr, states map[string]*formula.Expr) *formula.Expr {
		return formula.Binary(formula.OpSub, t.Substitute(merged(nominal, actual, states)), t.Substitute(merged(nominal, states)))
	}
	gaps, err := table(len(trees), 1, func(i, _ int) *formula.Expr { return mismatch(trees[i], nil) })
	if err != nil {
		return nil, err
	}
	n, noises := len(e.States), len(e.Noises)
	columns := n + noises
	if f.Joint = f.Reduced || slices.ContainsFunc(gaps, func(gap []terms.Sum) bool { return len(gap[0]) > 0 }); f.Joint {
		if err := checkRest(f.Plant, actual); err != nil {
			return nil, fmt.Errorf("%w: %w", ErrRestless, err)
		}
		columns += 2 * n
	}
	between, fromRest := merged(nominal, Tagged(e.States, Between)), Tagged(e.States, FromRest)
	return table(len(trees), columns, func(i, j int) *formula.Expr {
		switch {
		case j < n:
			return trees[i].Derivative(e.States[j]).Substitute(between)
		case j < n+noises:
			return trees[i].Derivative(e.Noises[j-n]).Substitute(actual)
		case j < 2*n+noises:
			return trees[i].Derivative(e.States[j-n-noises]).Substitute(merged(nominal, actual, fromRest))
		}
		return mismatch(trees[i].Derivative(e.States[j-2*n-noises]), fromRest)
	})
}

func table(rows, cols int, entry func(i, j int) *formula.Expr) ([][]terms.Sum, error) {
	sums := make([][]terms.Sum, rows)
	for i := range sums {
		sums[i] = make([]terms.Sum, cols)
		for j := range sums[i] {
			var err error
			if sums[i][j], err = terms.Expand(entry(i, j)); err != nil {
				return nil, fmt.Errorf("the expression %.60s: %w", entry(i, j), err)
			}
		}
	}
	return sums, nil
}

// collect adds a block of the table, from the given column on. Monomials whose matrices of
// coefficients are multiples of each other add up to one quantity.
func (f *Family) collect(block [][]terms.Sum, offset int, ofGain bool) {
	// first holds each monomial with the coefficient that it has where it first appears.
	first := terms.Sum{}
	for _, s := range slices.Backward(slices.Concat(block...)) {
		maps.Copy(first, s)
	}
	for _, text := range first.Monomials() {
		m := exact.Build(f.Base.Rows(), f.Base.Cols(), func(i, j int) *big.Rat {
			if i >= len(block) || j < offset || j-offset >= len(block[i]) {
				return nil
			}
			return block[i][j-offset][text].Coefficient
		})
		if text == "" {
			f.Base = exact.Add(f.Base, m)
			continue
		}
		q := Quantity{terms.Sum{text: first[text]}, exact.Scale(new(big.Rat).Inv(first[text].Coefficient), m), ofGain}
		if k := slices.IndexFunc(f.Quantities, func(old Quantity) bool { return exact.Equal(old.Direction, q.Direction) }); k >= 0 {
			f.Quantities[k].Sum = f.Quantities[k].Plus(q.Sum)
		} else {
			f.Quantities = append(f.Quantities, q)
		}
	}
}

// ByEntry returns the same table with a quantity for each entry that varies, and one for those that are multiples of each other.
// That forgets which terms the entries share, but may need far fewer corners.
func (f *Family) ByEntry() *Family {
	g, cols := *f, f.Base.Cols()
	g.Quantities = nil
	for k := range f.Base.Rows() * cols {
		sum, ofGain := terms.Sum{}, k%cols >= cols-f.Plant.C.Rows()
		for _, q := range f.Quantities {
			sum = sum.Plus(q.Scale(q.Direction.At(k/cols, k%cols)))
		}
		if len(sum) == 0 {
			continue
		}
		lead := sum[sum.Monomials()[0]].Coefficient
		q := Quantity{sum.Scale(new(big.Rat).Inv(lead)), exact.Build(f.Base.Rows(), cols, func(i, j int) *big.Rat {
			if i*cols+j != k {
				return nil
			}
			return lead
		}), ofGain}
		if same := slices.IndexFunc(g.Quantities, func(old Quantity) bool { return old.OfGain == ofGain && old.String() == q.String() }); same >= 0 {
			g.Quantities[same].Direction = exact.Add(g.Quantities[same].Direction, q.Direction)
		} else {
			g.Quantities = append(g.Quantities, q)
		}
	}
	g.IsByEntry = true
	return &g
}

// checkSampling refuses slow sampling where it would move the point at which a slope of f is taken.
func (f *Family) checkSampling() error {
	if f.Plant.Sampling != plant.SlowSampling {
		return nil
	}
	e := f.Plant.Equations
	for _, t := range formula.MustParseAll(e.F...) {
		for _, fast := range e.States[f.Plant.Slow:] {
			// The slope alone would miss a step, as that of sign.
			slope := t.Derivative(fast)
			rest, err := terms.Expand(formula.Binary(formula.OpSub, t, formula.Binary(formula.OpMul, slope, formula.Name(fast))))
			if err != nil || len(slope.Names()) > 0 || slices.Contains(rest.Names(), fast) {
				return fmt.Errorf("under slow sampling %s may enter f only times a constant, and it does not in %.60s", fast, t)
			}
		}
	}
	return nil
}

// CheckWhiteNoise requires the noise to enter the error linearly, without which it has no mean square to bound.
func (f *Family) CheckWhiteNoise() error {
	for _, q := range f.Quantities {
		for _, name := range q.Names() {
			if slices.Contains(f.Plant.Equations.Noises, name) || q.OfGain && !strings.HasSuffix(name, Estimate) {
				return fmt.Errorf("white noise must enter linearly, and the term %s depends on %s", q, name)
			}
		}
	}
	return nil
}

// Loop returns the linear model for a value of the table, at the given ε or for nil the plant's own, and
// the gain that closes it. The state is x − x̂, after the deviation of x from the equilibrium if the family is Joint.
func (f *Family) Loop(t *exact.Matrix, eps *big.Rat) (plant.Model, *exact.Matrix) {
	p := f.Plant
	if eps != nil {
		p = p.WithEps(eps)
	}
	n, noises, sensors := p.A.Rows(), p.B.Cols(), p.C.Rows()
	m, gain := WithSlopes(p, t).Model(), exact.Slice(t, 0, n, t.Cols()-sensors, t.Cols())
	if !f.Joint {
		return m, exact.Mul(f.Placement(eps), gain)
	}
	model := func(states *exact.Matrix) plant.Model {
		return WithSlopes(p, exact.Beside(states, exact.ColRange(t, n, n+noises))).Model()
	}
	states := exact.ColRange(t, n+noises, 2*n+noises)
	actual, assumed := model(states), model(exact.Sub(states, exact.ColRange(t, 2*n+noises, 3*n+noises)))
	moving := exact.Identity(n)
	if f.Reduced {
		moving = exact.BlockDiagonal(exact.Identity(p.Slow), exact.Zeros(n-p.Slow, n-p.Slow))
	}
	if m.Discrete {
		// A state that is at rest in discrete time obeys 0 = (A − E)·x, where in continuous time it obeys 0 = A·x.
		resting := exact.Sub(m.E, exact.Mul(moving, m.E))
		m.A, assumed.A = exact.Sub(m.A, resting), exact.Sub(assumed.A, resting)
	}
	m.E, m.B = exact.BlockDiagonal(m.E, exact.Mul(moving, m.E)), exact.Stack(m.B, exact.Mul(moving, m.B))
	m.A = exact.Block(actual.A, exact.Zeros(n, n), exact.Sub(exact.Mul(moving, actual.A), assumed.A), m.A)
	m.C, m.L = exact.Beside(exact.Sub(actual.C, assumed.C), m.C), exact.Beside(exact.Sub(actual.L, assumed.L), m.L)
	return m, exact.Mul(f.Placement(eps), gain)
}

// Placement returns the matrix through which a typed gain enters the model of Loop.
func (f *Family) Placement(eps *big.Rat) *exact.Matrix {
	p := f.Plant
	if eps != nil {
		p = p.WithEps(eps)
	}
	if f.Joint {
		return exact.Stack(exact.Zeros(p.A.Dims()), p.RowScale())
	}
	return p.RowScale()
}

// System returns the error system for a value of the table.
func (f *Family) System(t *exact.Matrix, eps *big.Rat) plant.System {
	m, gain := f.Loop(t, eps)
	return m.Error(gain, nil)
}
