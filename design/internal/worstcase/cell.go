package worstcase

import (
	"cmp"
	"context"
	"math"
	"math/big"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// cellProof is a covariance that proves a level on a cell by floating point, in the cell's basis and unit.
type cellProof struct {
	covariance   floatPoly
	degrees      poly.Powers
	squaredLevel float64
	// digits is the number that must be kept of the covariance's weakest direction.
	digits float64
	// centred says that its variables run from −1 to 1.
	centred bool
}

// level returns the squared level, which is +Inf for the zero value.
func (p cellProof) level() float64 {
	if p.covariance == nil {
		return math.Inf(1)
	}
	return p.squaredLevel
}

// solved is the outcome of a solve on a cell.
type solved struct {
	proof cellProof
	// gains says how much a cut across each axis would help, as far as the solve can tell.
	gains byAxis
	// work is what the solve cost, in the unit of limits.BoxWork.
	work float64
}

// cell is a part of the box, with what was found on it.
type cell struct {
	box   box.Box
	basis basis
	proof cellProof
	// level is what proof shows, and +Inf if there is none. For the objective stability it is otherwise 0.
	level float64
	// highest is the highest level at the cell's corners and centre.
	highest box.Sample
	// axis is the side to cut.
	axis int
	// work is what the solve cost, in the unit of limits.BoxWork.
	work float64
}

// nodes returns the centre of the unit cube, and its corners along the axes that matter.
func (f *Family) nodes() []box.Point {
	nodes := []box.Point{wide.Repeat(0.5, len(f.uncertainty().Parameters))}
	for _, axis := range append(f.axes(false), f.axes(true)...) {
		var halves []box.Point
		for _, t := range nodes {
			halves = append(halves, t.With(axis, 0), t.With(axis, 1))
		}
		nodes = halves
	}
	return append([]box.Point{wide.Repeat(0.5, len(nodes[0]))}, nodes...)
}

// prove looks for a proof on a cell, starting from the basis of its parent. A long solve shows its progress to interim.
func (f *Family) prove(ctx context.Context, whole cleared, b box.Box, start basis, goal float64, interim func(cell)) (cell, error) {
	c := cell{box: b, basis: start, level: math.Inf(1), axis: f.widest(b)}
	l := f.localOn(whole, b, start, goal)
	exposures, highest := l.survey(ctx, f.nodes())
	c.highest = box.Sample{Point: b.At(func(axis int) float64 { return highest.Point[axis] }), Level: highest.Level * l.unit}
	if math.IsInf(highest.Level, 1) {
		return c, ctx.Err()
	}
	l, list, ok := f.posed(ctx, l, exposures, highest.Level)
	if !ok {
		return c, ctx.Err()
	}
	c.basis, c.axis = l.basis, f.steepest(list[0], f.nodes()[0], c.axis)

	aim := (goal / l.unit) * (goal / l.unit)
	if l.objective == plant.Stability {
		// The inequality is homogeneous, so a level of its own shows the margin: the cell is proved below 1.
		unit := poly.Constant(wide.Identity(l.order))
		list[0].constant, list[0].level, aim = unit, unit, 0.5
	}
	s, err := f.solve(ctx, l, list, aim, func(better cellProof) { interim(l.provedBy(c, better)) })
	if c.work = s.work; s.proof.covariance != nil {
		c = l.provedBy(c, s.proof)
	}
	if axis := floats.MaxIdx(s.gains[:]); s.gains[axis] > 0 {
		c.axis = axis
	}
	return c, cmp.Or(err, ctx.Err())
}

func (f *Family) localOn(whole cleared, b box.Box, start basis, unit float64) local {
	return local{discrete: f.problem.Plant.Discrete, objective: f.problem.Objective, order: f.order(), cube: whole.onCell(b), basis: start, unit: unit}
}

// posed fits a cell to its highest level, and returns its inequalities, the first of which is −I at the centre.
func (f *Family) posed(ctx context.Context, l local, exposures []exposure, highest float64) (local, []inequality, bool) {
	centre := f.nodes()[0]
	l, ok := l.fitted(ctx, centre, exposures, limits.ReferenceHeadroom*max(1, highest))
	if !ok {
		return l, nil, false
	}
	list := l.inequalities()
	root, ok := wide.Cholesky(wide.Neg(list[0].at(centre, wide.Identity(l.order))))
	if ok {
		whitener, _, _ := wide.Inverse(root)
		list[0] = list[0].congruent(whitener)
	}
	return l, list, ok
}

// solve looks for a covariance whose squared level, relative to the cell's unit, is below aim or near its least.
func (f *Family) solve(ctx context.Context, l local, list []inequality, aim float64, interim func(cellProof)) (s solved, err error) {
	if f.usesSeries() {
		return solveBySeries(ctx, list, aim), nil
	}
	s.work = math.Pow(float64(list[0].u[0].Coefficient.Rows()), 3)
	if f.isLarge() {
		s.proof = f.solveLarge(ctx, l, list, aim, interim)
	} else {
		s.proof, err = f.solveLMI(ctx, list, aim)
		s.work *= limits.NewtonWork
	}
	s.work *= s.proof.degrees.Count()
	if s.proof.level() > aim && s.proof.covariance != nil {
		s.gains = f.roomGained(list[0], s.proof)
	}
	return s, err
}

func (l local) provedBy(c cell, proof cellProof) cell {
	if c.proof = proof; l.objective != plant.Stability {
		c.level = l.unit * math.Sqrt(proof.squaredLevel)
	} else if proof.squaredLevel < 1 {
		c.level = 0
	}
	return c
}

// survey returns the exposure at each node, and the node with the highest level, which is +Inf if one is not stable.
func (l local) survey(ctx context.Context, nodes []box.Point) (exposures []exposure, highest box.Sample) {
	family := l.pointwise()
	for k, t := range nodes {
		e, stable := family.at(t).exposure(ctx, l.objective)
		if !stable {
			return nil, box.Sample{Point: t, Level: math.Inf(1)}
		}
		if exposures = append(exposures, e); k == 0 || e.level > highest.Level {
			highest = box.Sample{Point: t, Level: e.level}
		}
	}
	return exposures, highest
}

// fitted makes a level the unit, and changes to the basis in which a covariance of that level at the centre is I.
// Its margin is one that every node can afford.
func (l local) fitted(ctx context.Context, centre box.Point, exposures []exposure, level float64) (local, bool) {
	delta, ok := margin(exposures, l.objective, level*level)
	if !ok {
		return l, false
	}
	x, ok := l.pointwise().at(centre).covariance(ctx, l.objective, level*level, delta)
	if !ok {
		return l, false
	}
	root, ok := wide.Cholesky(x)
	if !ok {
		return l, false
	}
	l.unit *= level
	unroot, _, _ := wide.Inverse(root)
	l.margin = wide.Symmetric(wide.Sandwich(unroot, delta))
	l.basis, ok = l.basis.times(root)
	return l, ok
}

// rounded returns the cell as a certificate holds it: in the family's own state, and in decimals.
func (c cell) rounded() certificates.BoxCell {
	root := c.basis.root
	sizes := make([]float64, root.Rows())
	for i := range sizes {
		sizes[i] = wide.Norm(wide.RowRange(root, i, i+1))
	}
	// Rounding each entry relative to the diagonal moves the weakest direction by this much more.
	loss := 2 * math.Log10(wide.Norm(c.basis.unroot.Rescale(nil, sizes)))
	covariance := poly.Map(c.proof.covariance, func(m wide.Matrix) *exact.Matrix {
		value, _ := wide.Exact(wide.Symmetric(wide.Sandwich(root, m)))
		return exact.RoundTo(value, func(i, j int) int {
			return int(math.Floor(math.Log10(sizes[i]*sizes[j]) - loss - cmp.Or(c.proof.digits, limits.CovarianceDigits)))
		})
	})
	parameters := len(c.box)
	if c.proof.centred {
		covariance = poly.OnCube(covariance, exact.Build(parameters, 2, func(_, end int) *big.Rat { return big.NewRat(int64(2*end-1), 1) }))
	}
	return certificates.BoxCell{Ranges: c.box.Matrix(), Covariance: terms(poly.Trim(covariance), parameters), Degrees: c.proof.degrees[:parameters]}
}

func terms(p poly.Matrix, parameters int) (list []certificates.Term) {
	for _, t := range p {
		list = append(list, certificates.Term{Powers: t.Powers[:parameters], Matrix: t.Coefficient})
	}
	return list
}
