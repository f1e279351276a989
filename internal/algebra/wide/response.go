package wide

import "math"

// Response evaluates C·(jωI − A)⁻¹·B + D at many ω, each in O(n²) operations a column of B.
type Response struct {
	order int
	// columns is [C D; A B]ᵀ, with A in Hessenberg form.
	columns Matrix
}

// NewResponse prepares the evaluation, at the precision of a.
func NewResponse(a, b, c, d Matrix) Response {
	a, b, c = Hessenberg(a, b, c)
	return Response{a.Rows(), Block(c, d, a, b).T()}
}

// At returns the real and imaginary parts at ω, which may be infinite, or false at a pole.
func (r Response) At(omega float64) (re, im Matrix, ok bool) {
	return r.columns.respond(r.order, omega)
}

type complexOf[T any] struct{ re, im T }

// line is a complex vector.
type line[T any] struct{ re, im []T }

func (l line[T]) at(k int) complexOf[T] { return complexOf[T]{l.re[k], l.im[k]} }

// respond forms the Schur complement of A − jωI by column operations from the last state up,
// which needs one working column only.
func (g *grid[T]) respond(order int, omega float64) (re, im Matrix, ok bool) {
	outputs, inputs := g.cols-order, g.rows-order
	sumRe, sumIm := RowRange(g, order, g.rows).(*grid[T]), newGrid(g.arithmetic, inputs, g.cols)
	load := func(l line[T], state int) line[T] {
		copy(l.re, g.row(state))
		clear(l.im)
		l.im[outputs+state] = g.from(-omega)
		return l
	}
	size := func(z complexOf[T]) float64 { return math.Abs(g.float(z.re)) + math.Abs(g.float(z.im)) }
	work := newGrid(g.arithmetic, 4, g.cols)
	pivot, other := line[T]{work.row(0), work.row(1)}, line[T]{work.row(2), work.row(3)}
	for state := order - 1; state >= 0 && !math.IsInf(omega, 0); state-- {
		k := outputs + state
		if state == order-1 {
			load(pivot, state)
		}
		if state > 0 && size(load(other, state-1).at(k)) > size(pivot.at(k)) {
			pivot, other = other, pivot
		}
		p := pivot.at(k)
		square := g.add(g.mul(p.re, p.re), g.mul(p.im, p.im))
		if g.float(square) == 0 {
			return nil, nil, false
		}
		factor := complexOf[T]{g.neg(g.div(p.re, square)), g.div(p.im, square)}
		g.cancel(other, pivot, k, factor)
		for j := range inputs {
			g.cancel(line[T]{sumRe.row(j), sumIm.row(j)}, pivot, k, factor)
		}
		pivot, other = other, pivot
	}
	return ColRange(sumRe, 0, outputs).T(), ColRange(sumIm, 0, outputs).T(), true
}

// cancel adds target[k]·factor·pivot to the entries of target before k.
func (g *grid[T]) cancel(target, pivot line[T], k int, factor complexOf[T]) {
	t := target.at(k)
	re := g.sub(g.mul(t.re, factor.re), g.mul(t.im, factor.im))
	im := g.add(g.mul(t.re, factor.im), g.mul(t.im, factor.re))
	g.axpy(re, pivot.re[:k], target.re[:k])
	g.axpy(g.neg(im), pivot.im[:k], target.re[:k])
	g.axpy(re, pivot.im[:k], target.im[:k])
	g.axpy(im, pivot.re[:k], target.im[:k])
}
