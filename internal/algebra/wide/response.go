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

// blockedInputs is the number of inputs from which pivots are applied in blocks, as matrix products.
const blockedInputs = 16

// respond forms the Schur complement of A − jωI by column operations from the last state up,
// which needs one working column only.
func (g *grid[T]) respond(order int, omega float64) (re, im Matrix, ok bool) {
	outputs, inputs := g.cols-order, g.rows-order
	if inputs >= blockedInputs {
		return g.respondInBlocks(order, omega)
	}
	sumRe, sumIm := RowRange(g, order, g.rows).(*grid[T]), newGrid(g.arithmetic, inputs, g.cols)
	ok = g.pivots(order, omega, func(pivot line[T], k int, factor complexOf[T]) {
		for j := range inputs {
			g.cancel(line[T]{sumRe.row(j), sumIm.row(j)}, pivot, k, factor)
		}
	})
	return ColRange(sumRe, 0, outputs).T(), ColRange(sumIm, 0, outputs).T(), ok
}

// respondInBlocks is respond with a row [real parts, imaginary parts] of sums for each output and state.
func (g *grid[T]) respondInBlocks(order int, omega float64) (re, im Matrix, ok bool) {
	outputs, inputs := g.cols-order, g.rows-order
	sums := newGrid(g.arithmetic, g.cols, 2*inputs)
	transpose(sums.view(0, 0, g.cols, inputs), g.view(order, 0, inputs, g.cols))
	// Each pivot of a block leaves two columns, its real and imaginary parts, and two rows, its multiples m and j·m.
	columns, multiples := newGrid(g.arithmetic, g.cols, 2*panelWidth), newGrid(g.arithmetic, 2*panelWidth, 2*inputs)
	held := 0
	ok = g.pivots(order, omega, func(pivot line[T], k int, factor complexOf[T]) {
		sum, m, turned := sums.row(k), multiples.row(held), multiples.row(held+1)
		for h, entry := range columns.row(k)[:held] {
			g.axpy(entry, multiples.row(h), sum)
		}
		for j := range inputs {
			product := g.complexProduct(complexOf[T]{sum[j], sum[inputs+j]}, factor)
			m[j], m[inputs+j], turned[j], turned[inputs+j] = product.re, product.im, g.neg(product.im), product.re
		}
		for i := range k {
			columns.data[i*columns.cols+held], columns.data[i*columns.cols+held+1] = pivot.re[i], pivot.im[i]
		}
		if held += 2; held == columns.cols || k == outputs {
			addProduct(g.arithmetic, columns.view(0, 0, k, held), multiples.view(0, 0, held, sums.cols), sums.view(0, 0, k, sums.cols))
			held = 0
		}
	})
	return sums.Slice(0, outputs, 0, inputs), sums.Slice(0, outputs, inputs, 2*inputs), ok
}

// pivots shows use each pivot column of A − jωI, the index k of its last entry, and minus the reciprocal of that.
// It fails at a pole.
func (g *grid[T]) pivots(order int, omega float64, use func(pivot line[T], k int, factor complexOf[T])) bool {
	outputs := g.cols - order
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
			return false
		}
		factor := complexOf[T]{g.neg(g.div(p.re, square)), g.div(p.im, square)}
		g.cancel(other, pivot, k, factor)
		use(pivot, k, factor)
		pivot, other = other, pivot
	}
	return true
}

func (g *grid[T]) complexProduct(a, b complexOf[T]) complexOf[T] {
	return complexOf[T]{g.sub(g.mul(a.re, b.re), g.mul(a.im, b.im)), g.add(g.mul(a.re, b.im), g.mul(a.im, b.re))}
}

// cancel adds target[k]·factor·pivot to the entries of target before k.
func (g *grid[T]) cancel(target, pivot line[T], k int, factor complexOf[T]) {
	m := g.complexProduct(target.at(k), factor)
	g.axpy(m.re, pivot.re[:k], target.re[:k])
	g.axpy(g.neg(m.im), pivot.im[:k], target.re[:k])
	g.axpy(m.re, pivot.im[:k], target.im[:k])
	g.axpy(m.im, pivot.re[:k], target.im[:k])
}
