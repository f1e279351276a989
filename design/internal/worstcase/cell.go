package worstcase

import (
	"cmp"
	"context"
	"math"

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
	l := local{discrete: f.problem.Plant.Discrete, objective: f.problem.Objective, order: f.order(), cube: whole.onCell(b), basis: start, unit: goal}
	exposures, highest := l.survey(ctx, f.nodes())
	c.highest = box.Sample{Point: b.At(func(axis int) float64 { return highest.Point[axis] }), Level: highest.Level * l.unit}
	if math.IsInf(highest.Level, 1) {
		return c, ctx.Err()
	}
	l, ok := l.fitted(ctx, f.nodes()[0], exposures, limits.ReferenceHeadroom*max(1, highest.Level))
	if !ok {
		return c, ctx.Err()
	}
	list, centre := l.inequalities(), f.nodes()[0]
	root, ok := wide.Cholesky(wide.Neg(list[0].at(centre, wide.Identity(l.order))))
	if !ok {
		return c, nil
	}
	whitener, _, _ := wide.Inverse(root)
	list[0] = list[0].congruent(whitener)
	c.basis, c.axis = l.basis, f.steepest(list[0], centre, c.axis)

	aim := math.Pow(goal/l.unit, 2)
	if l.objective == plant.Stability {
		// The inequality is homogeneous, so a level of its own shows the margin: the cell is proved below 1.
		unit := poly.Constant(wide.Identity(l.order))
		list[0].constant, list[0].level, aim = unit, unit, 0.5
	}
	var proof cellProof
	var err error
	work := math.Pow(float64(whitener.Rows()), 3)
	if f.isLarge() {
		proof, ok = f.solveLarge(ctx, list, aim, func(better cellProof) { interim(l.provedBy(c, better)) })
	} else {
		proof, ok, err = f.solveLMI(ctx, list, aim)
		work *= limits.NewtonWork
	}
	if c.work = work * proof.degrees.Count(); ok {
		c = l.provedBy(c, proof)
	}
	return c, cmp.Or(err, ctx.Err())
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
	l.basis, ok = l.basis.times(root)
	return l, ok
}

// widest returns the axis, of those that may be cut, that has been cut least, or −1 if there is none.
func (f *Family) widest(b box.Box) int {
	whole, widest := Box(f.uncertainty()), -1
	share := func(axis int) float64 { return b[axis].Width() / whole[axis].Width() }
	for _, axis := range f.axes(false) {
		if widest < 0 || share(axis) > share(widest) {
			widest = axis
		}
	}
	return widest
}

// steepest returns the axis, of those that may be cut, along which a whitened inequality changes most.
func (f *Family) steepest(in inequality, centre box.Point, otherwise int) int {
	x, most := wide.Identity(f.order()), 0.0
	for _, axis := range f.axes(false) {
		if change := wide.Norm(wide.Sub(in.at(centre.With(axis, 1), x), in.at(centre.With(axis, 0), x))); change > most {
			most, otherwise = change, axis
		}
	}
	return otherwise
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
			return int(math.Floor(math.Log10(sizes[i]*sizes[j]) - loss - limits.CovarianceDigits))
		})
	})
	parameters := len(c.box)
	return certificates.BoxCell{Ranges: c.box.Matrix(), Covariance: terms(poly.Trim(covariance), parameters), Degrees: c.proof.degrees[:parameters]}
}

func terms(p poly.Matrix, parameters int) (list []certificates.Term) {
	for _, t := range p {
		list = append(list, certificates.Term{Powers: t.Powers[:parameters], Matrix: t.Coefficient})
	}
	return list
}
