package region

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// candidate is a solution of an inequality, to be tried at other slopes.
type candidate struct {
	inequality
	parts []*exact.Matrix
	gamma *big.Rat

	storage, overEps, multiplier, supply wide.Matrix
	square                               float64
	// gains holds, for a design, the gain's constant term and then its coefficient of each monomial, as they enter the loop.
	gains []wide.Matrix
	// units scale each form to a diagonal of −1 at one point, so that violations can be compared.
	units [][]float64
}

// newCandidate returns false if the parts give no gain, or are far from a solution at the reference point.
func newCandidate(q inequality, parts []*exact.Matrix, square float64, reference []float64) (*candidate, bool) {
	c := &candidate{inequality: q, parts: parts, storage: float(parts[partStorage]), overEps: float(parts[partOverEps]), multiplier: float(parts[partMultiplier])}
	c.gamma = exact.RoundUp(exact.Decimal(math.Sqrt(square), 0), limits.RegionLevelDigits)
	c.square = exact.ToFloat(exact.Square(c.gamma))
	noises := q.width() - q.States
	c.supply = wide.Block(wide.Zeros(wide.Double, q.States, q.States), wide.Zeros(wide.Double, q.States, noises), wide.Zeros(wide.Double, noises, q.States), wide.Scale(-c.square, q.energy))
	least := parts[partStorage]
	if q.from != nil {
		least = exact.Add(exact.Scale(q.to, least), parts[partOverEps])
	}
	if c.gamma.Sign() == 0 || !exact.PositiveDefinite(least) {
		return nil, false
	}
	for k := partGain; k < len(parts); k++ {
		gain, ok := q.gain(parts, k)
		if !ok {
			return nil, false
		}
		c.gains = append(c.gains, float(gain))
	}
	for _, form := range c.forms(reference) {
		units := make([]float64, form.Rows())
		for i := range units {
			if !(form.At(i, i) < 0) {
				return nil, false
			}
			units[i] = 1 / math.Sqrt(-form.At(i, i))
		}
		c.units = append(c.units, units)
	}
	return c, true
}

// gain undoes the change of unknowns for one term of the gain, and returns it as it enters the loop.
func (q inequality) gain(parts []*exact.Matrix, part int) (*exact.Matrix, bool) {
	equations := exact.Stack(q.exactKeep(), q.Algebraic)
	if !q.hasAlgebraicGain() {
		differential, ok := exact.Solve(parts[partStorage], parts[part])
		if !ok {
			return nil, false
		}
		return exact.Solve(equations, exact.Stack(differential, exact.Zeros(q.Algebraic.Rows(), differential.Cols())))
	}
	now := exact.ColRange(q.samples[0].now, 0, q.States).T()
	product := exact.Mul(now, parts[part])
	if part == partGain {
		product = exact.Add(product, exact.RowRange(parts[partAlgebraic], 0, q.States))
	}
	return exact.Solve(exact.Mul(exact.Beside(exact.Mul(now, parts[partStorage]), exact.RowRange(parts[partMultiplier], 0, q.States)), equations), product)
}

// closed returns E σe as a map of ζ.
func (c *candidate) closed(l loop[wide.Matrix], values []float64) wide.Matrix {
	gain := l.Gain
	if c.isDesign {
		gain = c.gains[0]
		for k, term := range c.terms {
			gain = wide.AddScaled(gain, values[term], c.gains[1+k])
		}
	}
	return wide.Sub(l.Open, wide.Mul(gain, l.Sensed))
}

// change returns σV, with the multiplier's term, as a form in the first columns of ζ.
func (c *candidate) change(at sample, closed wide.Matrix, cols int) wide.Matrix {
	closed = wide.ColRange(closed, 0, cols)
	p, now, next := c.at(at), wide.ColRange(at.floatNow, 0, cols), wide.Mul(c.keep, closed)
	var change wide.Matrix
	if c.Plant.Discrete {
		change = wide.Sub(wide.Sandwich(next.T(), p), wide.Sandwich(now.T(), p))
	} else {
		change = wide.He(wide.Mul(now.T(), p, next))
	}
	if c.algebraic.Rows() == 0 {
		return change
	}
	return wide.AddScaled(change, at.factor(), wide.He(wide.Mul(wide.RowRange(c.multiplier, 0, cols), c.algebraic, closed)))
}

// at returns the storage matrix, times the sample's factor.
func (c *candidate) at(at sample) wide.Matrix {
	return wide.AddScaled(c.overEps, at.factor(), c.storage)
}

// forms is slopes.Layout.Forms in floating point.
func (c *candidate) forms(values []float64) []wide.Matrix {
	forms := make([][]wide.Matrix, len(c.samples))
	for k, at := range c.samples {
		l, cols := at.loop(values), c.columns()
		closed, target := c.closed(l, values), wide.ColRange(l.Target, 0, cols)
		supply := wide.Add(wide.Mul(target.T(), target), c.supply.Slice(0, cols, 0, cols))
		if c.shift > 0 {
			supply = wide.AddScaled(supply, c.shift, wide.Sandwich(at.floatNow.T(), c.storage))
		}
		forms[k] = []wide.Matrix{wide.AddScaled(c.change(at, closed, cols), at.factor(), supply)}
		if c.objective == plant.H2 {
			noise := wide.Mul(c.keep, wide.ColRange(closed, c.States, c.width()))
			variance := mat.Trace(wide.Float(wide.Mul(c.at(at), wide.Sandwich(noise, c.weight))))
			forms[k] = append(forms[k], wide.Diagonal([]float64{variance - at.factor()*c.square}))
		}
	}
	return blend(c.blends(), forms, wide.AddScaled)
}

// violation returns by how much the inequalities fail at some slopes, or 0 if they hold.
func (c *candidate) violation(values []float64) (worst float64) {
	for k, form := range c.forms(values) {
		scaled := wide.Shift(form.Rescale(c.units[k], c.units[k]), limits.FormMargin)
		if _, holds := wide.Cholesky(wide.Neg(scaled)); !holds {
			worst = max(worst, limits.FormMargin, spectrum.Largest(wide.Float(scaled)))
		}
	}
	return worst
}

func (c *candidate) holdsAt(points [][]float64) bool {
	return !slices.ContainsFunc(points, func(values []float64) bool { return c.violation(values) > 0 })
}
