package worstcase

import (
	"context"
	"math"
	"slices"

	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/dense"
	poly "example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/work/memory"
)

// largeCell is a cell's LMI with too many unknowns to form its Newton matrix: 13,000 for an error of 40 states
// and 4 parameters. It is solved by the usual primal-dual method, but each step by conjugate gradients. Their
// errors fall on the multipliers alone, so an iterate that is feasible is a proof however rough the steps were.
//
// A vector of unknowns is the covariance at each corner, followed by the squared level.
type largeCell struct {
	order     int
	operators []operator
	// monomials are the covariance's, and expand takes its values at the corners to their coefficients.
	monomials []poly.Powers
	expand    dense.Matrix
	// points are the corners, in the order of the monomials.
	points []box.Point
	// atCorners holds the first inequality's U and V at each corner, and shares how much of a corner's
	// covariance is in each of its coefficients.
	atCorners [2]stack
	shares    dense.Matrix
}

// blocks has a stack for each operator.
type blocks []stack

func (b blocks) each(visit func(i, k int)) {
	for i, s := range b {
		for k := range s.Rows {
			visit(i, k)
		}
	}
}

// plus returns b + factor·c.
func (b blocks) plus(factor float64, c blocks) blocks {
	sum := slices.Clone(b)
	for i := range sum {
		sum[i].Data = slices.Clone(sum[i].Data)
		dense.Axpy(factor, c[i].Data, sum[i].Data)
	}
	return sum
}

func (b blocks) dot(c blocks) (sum float64) {
	for i := range b {
		sum += dense.Dot(b[i].Data, c[i].Data)
	}
	return sum
}

// identity returns value·I in the shape of b.
func (b blocks) identity(value float64) (scaled blocks) {
	for _, s := range b {
		scaled = append(scaled, newStack(s.Rows, s.rows, s.cols))
	}
	scaled.each(func(i, k int) {
		for j := range scaled[i].rows {
			scaled[i].at(k).Set(j, j, value)
		}
	})
	return scaled
}

func (b blocks) times(c blocks) blocks {
	product := b.identity(0)
	b.each(func(i, k int) {
		dense.Gemm(dense.NoTrans, dense.NoTrans, 1, b[i].at(k), c[i].at(k), 0, product[i].at(k))
	})
	return product
}

// factors returns the Cholesky factors, or false unless every block is positive definite.
func (b blocks) factors() (blocks, bool) {
	roots, ok := b.plus(0, b), true
	roots.each(func(i, k int) {
		if ok {
			_, ok = dense.Cholesky(roots[i].at(k))
		}
	})
	return roots, ok
}

// inverse requires positive definite blocks.
func (b blocks) inverse() blocks {
	roots, _ := b.factors()
	inverse := b.identity(0)
	b.each(func(i, k int) {
		unroot := dense.New(b[i].rows, b[i].cols)
		dense.InvertLower(unroot, roots[i].at(k))
		dense.Gemm(dense.Trans, dense.NoTrans, 1, unroot, unroot, 0, inverse[i].at(k))
	})
	return inverse
}

// step returns a length of at most 1 along a direction that keeps the blocks well inside the cone.
func (b blocks) step(direction blocks) float64 {
	length := 1.0
	for ; length > limits.ShortestStep; length *= limits.StepShrink {
		if _, ok := b.plus(length/limits.StepShare, direction).factors(); ok {
			break
		}
	}
	return length
}

func (f *Family) newLargeCell(list []inequality) (c largeCell, degrees poly.Powers, ok bool) {
	c = largeCell{order: f.order(), monomials: []poly.Powers{{}}}
	var linear poly.Powers
	for _, axis := range f.axes(false) {
		linear[axis] = 1
		for _, powers := range c.monomials {
			powers[axis] = 1
			c.monomials = append(c.monomials, powers)
		}
	}
	values := toBernstein(c.monomials, linear)
	c.expand = dense.New(values.Rows, values.Cols)
	dense.InvertLower(c.expand, values)
	degrees = raised(list[0].degrees(linear, poly.Powers{}), f.axes(true))
	for _, in := range list {
		o, ok := newOperator(in, c.monomials, in.degrees(linear, degrees))
		if c.operators = append(c.operators, o); !ok {
			return c, degrees, false
		}
	}
	for _, powers := range c.monomials {
		t := f.nodes()[0]
		for _, axis := range f.axes(false) {
			t[axis] = float64(powers[axis])
		}
		c.points = append(c.points, t)
	}
	for side, p := range []floatPoly{list[0].u, list[0].v} {
		var corners floatPoly
		for _, t := range c.points {
			corners = append(corners, poly.Term[wide.Matrix]{Coefficient: evaluate(p, t)})
		}
		c.atCorners[side] = stackOf(corners)
	}
	c.shares = dense.New(int(degrees.Count()), len(c.monomials))
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, toBernstein(c.monomials, degrees), c.expand, 0, c.shares)
	return c, degrees, true
}

func (c largeCell) corners(x []float64) stack {
	return stack{dense.Wrap(len(c.monomials), c.order*c.order, x), c.order, c.order}
}

// change returns how a change of the unknowns moves the blocks.
func (c largeCell) change(dx []float64) (moved blocks) {
	x := c.corners(dx).combined(dense.NoTrans, c.expand)
	for _, o := range c.operators {
		s := o.apply(x)
		for k, level := range o.level.Data {
			s.Data[k] = dx[len(dx)-1]*level - s.Data[k]
		}
		moved = append(moved, s)
	}
	return moved
}

// adjoint is that of change.
func (c largeCell) adjoint(z blocks) []float64 {
	x, level := newStack(len(c.monomials), c.order, c.order), 0.0
	for i, o := range c.operators {
		o.addAdjoint(z[i], x)
		level += dense.Dot(z[i].Data, o.level.Data)
	}
	x.symmetrise(-1)
	return append(x.combined(dense.Trans, c.expand).Data, level)
}

// iterate has the slack S, which is what the unknowns x make of the blocks plus shift·I, and the multipliers Z.
type iterate struct {
	x                  []float64
	shift              float64
	slack, multipliers blocks
}

// covariances returns that of each point by itself, for the cell's unit level and margin. Where there is none it is I, the centre's.
func (l local) covariances(ctx context.Context, points []box.Point) stack {
	var all floatPoly
	for family, k := l.pointwise(), 0; k < len(points); k++ {
		x, ok := family.at(points[k]).covariance(ctx, l.objective, 1, l.margin)
		if !ok {
			x = wide.Identity(l.order)
		}
		all = append(all, poly.Term[wide.Matrix]{Coefficient: x})
	}
	return stackOf(all)
}

// start has the given covariances, and the least shift that makes up for them twice over.
func (c largeCell) start(first stack) (it iterate, ok bool) {
	it.x = append(first.Data, 1)
	exact := c.change(it.x)
	for i, o := range c.operators {
		dense.Axpy(-1, o.constant.Data, exact[i].Data)
	}
	for it.shift = 1; it.shift < limits.HopelessShift; it.shift *= 2 {
		if _, ok = exact.plus(1, exact.identity(it.shift/2)).factors(); ok {
			break
		}
	}
	it.slack = exact.plus(1, exact.identity(it.shift))
	inverse := it.slack.inverse()
	it.multipliers = inverse.identity(0).plus(limits.FirstMultiplier/c.adjoint(inverse)[len(it.x)-1], inverse)
	return it, ok
}

// advance takes one step toward the point of the central path with the given share of the present gap.
// It returns the shorter of the two step lengths.
func (c largeCell) advance(ctx context.Context, it iterate, share float64, care int) (iterate, float64) {
	inverse := it.slack.inverse()
	z, count := it.multipliers, it.slack.identity(1).dot(it.slack.identity(1))
	target := z.identity(0).plus(share*z.dot(it.slack)/count, inverse)
	rhs := c.adjoint(target.plus(it.shift, z.times(inverse)))
	rhs[len(rhs)-1]--
	// A slight price on the covariance's size keeps it bounded where the error does not see it.
	price := z.dot(it.slack) / float64(len(c.monomials)*c.order) / limits.CellStorageCap
	dense.Axpy(-price, blocks{c.corners(rhs)}.identity(1)[0].Data, rhs[:len(rhs)-1])

	newton := func(dx []float64) []float64 { return c.adjoint(z.times(c.change(dx)).times(inverse)) }
	dx := conjugateGradients(ctx, newton, c.preconditioner(z, inverse), rhs, care)
	dSlack := c.change(dx).plus(-1, z.identity(it.shift))
	dZ := target.plus(-1, z).plus(-1, z.times(dSlack).times(inverse))
	for _, s := range dZ {
		s.symmetrise(0.5)
	}
	primal, dual := it.slack.step(dSlack), z.step(dZ)
	next := iterate{slices.Clone(it.x), it.shift * (1 - primal), it.slack.plus(primal, dSlack), z.plus(dual, dZ)}
	dense.Axpy(primal, dx, next.x)
	return next, min(primal, dual)
}

// requireMemory refuses an error whose preconditioners, for two cells at once, would not fit.
func (f *Family) requireMemory() error {
	const bytes = 2 * 8
	if f.usesSeries() {
		return nil
	}
	return memory.Check(bytes * int64(f.covarianceUnknowns(1)) * int64(f.covarianceUnknowns(1<<len(f.axes(false)))))
}

// solveLarge is solveLMI for a largeCell. It takes long, so it hands each better proof to interim as it is found.
func (f *Family) solveLarge(ctx context.Context, l local, list []inequality, aim float64, interim func(cellProof)) (found cellProof) {
	c, degrees, usable := f.newLargeCell(list)
	if found.degrees = degrees; !usable {
		return found
	}
	first, usable := c.start(l.covariances(ctx, c.points))
	for it, k, length, care := first, 0, 0.5, 0; usable && k < limits.LargeCellIterations && ctx.Err() == nil; k++ {
		it, length = c.advance(ctx, it, max(limits.LeastCentring, (1-length)*(1-length)), care)
		g, gap := it.x[len(it.x)-1], it.slack.dot(it.multipliers)
		_, feasible := it.slack.plus(-1, it.slack.identity(it.shift)).factors()
		if feasible && g < found.level() {
			found.covariance, found.squaredLevel = c.covariance(it.x), g
			interim(found)
		}
		hopeless := g-gap > aim && gap < f.closeEnough()*g
		stalled := care == limits.GradientCare && length <= limits.ShortestStep
		usable = !(feasible && (g <= aim || hopeless)) && g < limits.HopelessLevel && !stalled
		if length < limits.RoughStep && care < limits.GradientCare {
			// Rough steps that have left the path before any feasible point jam, however fine the later ones are.
			if care++; !feasible {
				it, k, length = first, 0, 0.5
			}
		}
	}
	return found
}

func (c largeCell) covariance(x []float64) (p floatPoly) {
	s := c.corners(x).combined(dense.NoTrans, c.expand)
	for k, powers := range c.monomials {
		p = append(p, poly.Term[wide.Matrix]{Powers: powers, Coefficient: wide.Build(c.order, c.order, s.at(k).At)})
	}
	return poly.Collect(p, addFloats)
}

// conjugateGradients solves roughly for a positive definite operator, given a map near its inverse.
// Each degree of care asks for one more digit.
func conjugateGradients(ctx context.Context, apply, precondition func([]float64) []float64, rhs []float64, care int) []float64 {
	x, residual := make([]float64, len(rhs)), slices.Clone(rhs)
	direction := precondition(residual)
	size, gained := dense.Dot(residual, direction), 0.0
	for k := 0; k < limits.GradientSteps<<care && ctx.Err() == nil; k++ {
		image := apply(direction)
		length := size / dense.Dot(direction, image)
		if !(length > 0) || math.IsInf(length, 0) {
			break
		}
		dense.Axpy(length, direction, x)
		dense.Axpy(-length, image, residual)
		// The squared energy norm of x grows by length·size. Once that is little of it, so is the error.
		if gained += length * size; float64(k+1)*length*size < limits.GradientTolerance*math.Pow10(-care)*gained {
			break
		}
		next, before := precondition(residual), size
		size = dense.Dot(residual, next)
		dense.Axpy(size/before, direction, next)
		direction = next
	}
	return x
}
