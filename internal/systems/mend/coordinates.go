package mend

import (
	"context"
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/coordinates"
	"example.com/lmiverify/plant"
)

const (
	// maxUnknowns is the most entries of T that are fitted, at a cost of their number cubed.
	maxUnknowns = 1600
	// fitPasses allows one fit to find T, and two to weigh its errors as the changes they cause.
	fitPasses = 3
	// mapDigits of T keep its rounding below the tolerance for as long as float64 could hold the filter at all.
	mapDigits = 22
	// ridge, at the rounding of the normal equations, picks a T where several fit.
	ridge = 1e-29
	// sensorHandicap makes Bf and Df change only where Af and Cf cannot do it.
	sensorHandicap = 1e-6
	// A change of coordinates adds up terms far larger than its results. Those terms are a worst case, so
	// they count by movedShare, and they stretch the tolerance by no more than maxStretch.
	movedShare, maxStretch = 1e-1, 1e3
)

// tracking is the equations by which a filter's state is ξ = T·s while a plant's modes s move freely:
//
//	[Af Bf; Cf Df]·[T; c] = [Ef·T·a; l].
//
// For a given T they fix as many columns of the first matrix as there are modes.
type tracking struct {
	modes
	g, ef *plant.Matrix
	// sizes are those of the terms that made each entry of g.
	sizes *mat.Dense
	// units are the sizes of the filter's states when it is balanced.
	units []float64
}

// copyInOtherCoordinates mends a filter in its own coordinates or, if those are skewed, in better ones.
func copyInOtherCoordinates(ctx context.Context, m modes, p plant.Plant, f plant.Filter) (attempt, error) {
	typed, err := fitCopy(ctx, m, p, f)
	if typed = typed.judged(p, f); err != nil || typed.holds || f.Ef != nil {
		return typed, err
	}
	change := coordinates.For(f.Af, p.Discrete)
	if !change.Moves() {
		return typed, nil
	}
	better, err := fitCopy(ctx, m, p, moved(f, change))
	if better.filter.Af != nil {
		better.filter = moved(better.filter, change.Inverse())
	}
	if better = better.judged(p, f); better.holds || better.share < typed.share {
		return better, err
	}
	return typed, err
}

// moved changes the state of a filter without Ef. Bfu is left as it is, since no fit reads it.
func moved(f plant.Filter, change coordinates.Change) plant.Filter {
	s := change.System(plant.System{A: f.Af, B: f.Bf, C: f.Cf})
	f.Af, f.Bf, f.Cf = s.A, s.B, s.C
	return f
}

// fitCopy finds the T for which the filter has to change least.
func fitCopy(ctx context.Context, m modes, p plant.Plant, f plant.Filter) (attempt, error) {
	full := p.FreeForm(f)
	t := tracking{modes: m.balanced(), g: equations(full), ef: full.Ef, units: balancingUnits(full.Af, full.Bf, full.Cf)}
	sizes, companion := entrySizes(full)
	t.sizes = sizes
	best := fit{share: math.Inf(1)}
	if start, ok := t.fromOutputs(); ok {
		best = t.assess(start)
	}
	if companion && f.Ef == nil && best.share > tolerance {
		best = best.or(t.fromStates(full))
	}
	last := fit{t: exact.Zeros(f.Af.Rows(), m.a.Rows())}
	for pass := 0; pass < fitPasses && best.share > tolerance && last.t.Rows()*last.t.Cols() <= maxUnknowns; pass++ {
		if err := ctx.Err(); err != nil {
			return noAttempt(), err
		}
		next, ok := t.improve(last)
		if !ok {
			break
		}
		last = t.assess(next)
		best = best.or(last)
	}
	if best.columns == nil || best.share > tolerance && best.overall > maxOverall {
		return attempt{share: best.share}, nil
	}
	return t.apply(best, f), nil
}

func balancingUnits(a, b, c *plant.Matrix) []float64 {
	return wide.BalanceSystem(wide.FromExact(wide.Double, a), wide.FromExact(wide.Double, b), wide.FromExact(wide.Double, c))
}

// decimalUnits returns a diagonal matrix of the powers of ten nearest to the balancingUnits, and its inverse.
func decimalUnits(a, b, c *plant.Matrix) (units, inverse *plant.Matrix) {
	var powers, reciprocals []*big.Rat
	for _, unit := range balancingUnits(a, b, c) {
		exponent := int(math.Round(math.Log10(unit)))
		powers, reciprocals = append(powers, exact.PowerOfTen(exponent)), append(reciprocals, exact.PowerOfTen(-exponent))
	}
	return exact.Diagonal(powers), exact.Diagonal(reciprocals)
}

// balanced returns the modes in units that make them of like size.
func (m modes) balanced() modes {
	units, inverse := decimalUnits(m.a, exact.Zeros(m.a.Rows(), 1), exact.Stack(m.c, m.l))
	m.a, m.c, m.l = exact.Mul(inverse, m.a, units), exact.Mul(m.c, units), exact.Mul(m.l, units)
	return m
}

func precise(a *plant.Matrix) wide.Matrix { return wide.FromExact(wide.DoubleDouble, a) }

// fromOutputs solves Cf·T = l − Df·c. Where ẑ shows the whole state, that spares the fit at any order.
func (t tracking) fromOutputs() (*plant.Matrix, bool) {
	order := t.ef.Rows()
	outputs := exact.RowRange(t.g, order, t.g.Rows())
	if outputs.Rows() < order {
		return nil, false
	}
	solution, ok := wide.Solve(precise(exact.ColRange(outputs, 0, order)), precise(exact.Sub(t.l, exact.Mul(exact.ColRange(outputs, order, outputs.Cols()), t.c))))
	if !ok {
		return nil, false
	}
	return t.rounded(solution)
}

// fromStates solves Af·T + Bf·c = T·a, which leaves all the change to the numerators of a controller form, and
// then lets the denominator share it. With poles near z = 1 that T is too ill conditioned for a fit from nothing.
func (t tracking) fromStates(f plant.Filter) fit {
	solution, ok := subspace.Sylvester(f.Af, t.a, exact.Neg(exact.Mul(f.Bf, t.c)))
	if ok {
		solution, ok = t.rounded(precise(solution))
	}
	if !ok {
		return fit{share: math.Inf(1)}
	}
	// T is exact, so even its faintest directions are no noise, and no change need go to Bf.
	found := t.assessIn(solution, skeletonAbove(0, solution.Float(), false).rows)
	if found.columns != nil && found.share > tolerance {
		if next, ok := t.improve(found); ok {
			return found.or(t.assessIn(next, found.columns))
		}
	}
	return found
}

// rounded keeps mapDigits of the largest entry of T, in balanced units.
func (t tracking) rounded(solution wide.Matrix) (*plant.Matrix, bool) {
	value, finite := wide.Exact(solution)
	size := wide.Norm(solution.Rescale(wide.Reciprocals(t.units), nil))
	if !finite || !(size > 0) || math.IsInf(size, 1) {
		return nil, false
	}
	return exact.RoundTo(value, func(i, _ int) int { return int(math.Floor(math.Log10(size)+math.Log10(t.units[i]))) - mapDigits }), true
}

func (t tracking) residual(copied *plant.Matrix) *plant.Matrix {
	return exact.Sub(exact.Mul(t.g, exact.Stack(copied, t.c)), exact.Stack(exact.Mul(t.ef, copied, t.a), t.l))
}

// fit is a T, and the change of the filter that it calls for.
type fit struct {
	t *plant.Matrix
	// columns are those that change, by −residual·inverse; sizes is what each change is held against.
	// They are nil if T is too degenerate to say.
	columns        []int
	inverse, sizes *mat.Dense
	// share is the largest change relative to its size, and overall that relative to the largest entry.
	share, overall float64
}

// or returns the fit that calls for the smaller change.
func (f fit) or(other fit) fit {
	if other.share < f.share {
		return other
	}
	return f
}

// signals returns the size of each row of z = [T; c]. All states count as large as the largest, so that one
// which T leaves at rest, but for rounding, is not taken for a faint copy of the plant.
func (t tracking) signals(z *plant.Matrix) []float64 {
	order := t.ef.Rows()
	floats, signals := absolute(z.Float()), make([]float64, z.Rows())
	for j := range signals {
		signals[j] = slices.Max(floats.RawRowView(j))
	}
	largest := largestShare(floats.Slice(0, order, 0, z.Cols()), func(j, _ int) float64 { return t.units[j] })
	for j := range order {
		signals[j] = largest * t.units[j]
	}
	return signals
}

// assess picks the columns that change, and weighs that change.
func (t tracking) assess(copied *plant.Matrix) fit {
	order, z := copied.Rows(), exact.Stack(copied, t.c)
	scaled, signals := z.Float(), t.signals(z)
	scaled.Apply(func(j, _ int, v float64) float64 {
		if v == 0 || j < order {
			return math.Copysign(share(v, signals[j]), v)
		}
		return sensorHandicap * v / signals[j]
	}, scaled)
	return t.assessIn(copied, findSkeleton(scaled, false).rows)
}

func (t tracking) assessIn(copied *plant.Matrix, columns []int) fit {
	order, z := copied.Rows(), exact.Stack(copied, t.c)
	if len(columns) < z.Cols() {
		return fit{t: copied, share: math.Inf(1)}
	}
	inverse, _, ok := wide.Inverse(precise(exact.PickRows(z, columns)))
	if !ok {
		return fit{t: copied, share: math.Inf(1)}
	}
	// An entry is held against its own size, a typical term of its equation, and the terms that moved it here.
	var terms mat.Dense
	terms.Mul(t.sizes, absolute(z.Float()))
	signals, spread := t.signals(z), t.movedTerms(z, wide.Float(inverse))
	sizes := mat.NewDense(t.g.Rows(), len(columns), nil)
	sizes.Apply(func(i, k int, _ float64) float64 {
		size := t.sizes.At(i, columns[k]) + slices.Max(terms.RawRowView(i))/(math.Sqrt(float64(order))*signals[columns[k]])
		return min(size+movedShare*spread.At(i, k), maxStretch*size)
	}, sizes)
	change := wide.Float(wide.Mul(precise(t.residual(copied)), inverse))
	entry := mat.Max(absolute(t.g.Float()))
	return fit{
		t: copied, columns: columns, inverse: wide.Float(inverse), sizes: sizes,
		share: largestShare(change, sizes.At), overall: largestShare(change, func(int, int) float64 { return entry }),
	}
}

// movedTerms returns the size of the terms that the change −residual·inverse adds up, for z = [T; c].
func (t tracking) movedTerms(z *plant.Matrix, inverse *mat.Dense) *mat.Dense {
	terms := sizeOfProduct(t.g, z)
	var copied, all, spread mat.Dense
	copied.Mul(sizeOfProduct(t.ef, exact.RowRange(z, 0, t.ef.Rows())), absolute(t.a.Float()))
	all.Stack(&copied, absolute(t.l.Float()))
	all.Add(&all, terms)
	spread.Mul(&all, absolute(inverse))
	return &spread
}

// improve returns the T that makes the squares of the relative changes least, as last weighs them.
// Without weights it makes the residual least.
func (t tracking) improve(last fit) (*plant.Matrix, bool) {
	order, k := last.t.Dims()
	g, ef, inverse := exact.ColRange(t.g, 0, order).Float(), exact.Stack(t.ef, exact.Zeros(t.l.Rows(), order)).Float(), wide.Identity(k)
	size := func(i, _ int) float64 { return slices.Max(t.sizes.RawRowView(i)) }
	if last.columns != nil {
		inverse, size = wide.FromFloat(last.inverse), last.sizes.At
	}
	step, ok := leastStep(g, ef, inverse, wide.Mul(precise(t.a), inverse), wide.Mul(precise(t.residual(last.t)), inverse), size)
	if !ok {
		return nil, false
	}
	return t.rounded(wide.Add(precise(last.t), step))
}

// leastStep returns the X that makes the entries of residual + g·X·right − e·X·moved least, each over its size.
func leastStep(g, e *mat.Dense, right, moved, residual wide.Matrix, size func(i, k int) float64) (wide.Matrix, bool) {
	order, k := g.RawMatrix().Cols, residual.Cols()
	weights := make([]float64, residual.Rows()*k)
	for row := range weights {
		if s := size(row/k, row%k); s > 0 {
			weights[row] = 1 / s
		}
	}
	slopes := func(left *mat.Dense, right wide.Matrix) wide.Matrix {
		return wide.To(wide.DoubleDouble, wide.Build(len(weights), order*k, func(row, col int) float64 { return left.At(row/k, col/k) * right.At(col%k, row%k) }))
	}
	jacobian := wide.Sub(slopes(g, right), slopes(e, moved)).Rescale(weights, nil)
	wanted := wide.Build(len(weights), 1, func(row, _ int) float64 { return -residual.At(row/k, row%k) * weights[row] })
	normal, scales := wide.Mul(jacobian.T(), jacobian), make([]float64, order*k)
	for j := range scales {
		scales[j] = share(1, math.Sqrt(normal.At(j, j)+math.SmallestNonzeroFloat32))
	}
	step, ok := wide.Solve(wide.Shift(normal.Rescale(scales, scales), ridge), wide.Mul(jacobian.T(), wanted).Rescale(scales, nil))
	if !ok {
		return nil, false
	}
	rows, step := make([]wide.Matrix, order), step.Rescale(scales, nil)
	for a := range rows {
		rows[a] = wide.RowRange(step, a*k, (a+1)*k).T()
	}
	return wide.Stack(rows...), true
}

// apply makes the change exactly. It keeps Df as it is if it can, and refuses to give the filter a direct
// term that it does not have: that would pass white noise, or make a predictor use y(k).
func (t tracking) apply(best fit, f plant.Filter) attempt {
	order, copied := best.t.Rows(), best.t
	if slices.Max(best.columns) >= order {
		copied = t.meetingOutputs(copied, f.Cf)
	}
	z := exact.Stack(copied, t.c)
	change, ok := exact.Solve(exact.PickRows(z, best.columns).T(), t.residual(copied).T())
	if !ok {
		return noAttempt()
	}
	g := exact.Sub(t.g, exact.Mul(change.T(), exact.PickRows(exact.Identity(z.Rows()), best.columns)))
	if direct := exact.Slice(g, order, g.Rows(), order, g.Cols()); f.Df != nil && !exact.IsZero(f.Df) {
		f.Df = direct
	} else if !exact.IsZero(direct) {
		return noAttempt()
	}
	f.Af, f.Bf, f.Cf = exact.Slice(g, 0, order, 0, order), exact.Slice(g, 0, order, order, g.Cols()), exact.Slice(g, order, g.Rows(), 0, order)
	if copied != best.t {
		best.share = t.assess(copied).share
	}
	return attempt{filter: f, share: best.share}
}

// meetingOutputs returns the nearest T, in balanced units, for which Cf·T + Df·c = l holds exactly, if there is one.
func (t tracking) meetingOutputs(copied, cf *plant.Matrix) *plant.Matrix {
	squares := make([]*big.Rat, len(t.units))
	for k, unit := range t.units {
		squares[k] = exact.Decimal(unit*unit, 1)
	}
	directions := exact.Mul(exact.Diagonal(squares), cf.T())
	step, ok := exact.Solve(exact.Mul(cf, directions), exact.RowRange(t.residual(copied), copied.Rows(), t.g.Rows()))
	if !ok {
		return copied
	}
	return exact.Sub(copied, exact.Mul(directions, step))
}
