package wide

// Embed returns [re −im; im re] for the rows from to to−1 of re and im.
func Embed(re, im Matrix, from, to int) Matrix {
	re, im = common(re, im)
	return re.embed(im, from, to)
}

func (g *grid[T]) embed(imaginary Matrix, from, to int) Matrix {
	im, rows, minusOne := imaginary.(*grid[T]), to-from, g.from(-1)
	mustFit(g.rows == im.rows && g.cols == im.cols)
	e := newGrid(g.arithmetic, 2*rows, 2*g.cols)
	for i := range rows {
		upper, lower := e.row(i), e.row(rows+i)
		copy(upper, g.row(from+i))
		g.axpy(minusOne, im.row(from+i), upper[g.cols:])
		copy(lower, im.row(from+i))
		copy(lower[g.cols:], g.row(from+i))
	}
	return e
}

// Unexplained returns each row of z less its projection on the rows of y, or false if those are dependent.
func Unexplained(z, y Matrix) (Matrix, bool) {
	z, y = common(z, y)
	mustFit(z.Cols() == y.Cols())
	return z.unexplained(y)
}

// unexplained makes the rows of y orthogonal by the modified Gram–Schmidt process.
func (g *grid[T]) unexplained(y Matrix) (Matrix, bool) {
	if y.Rows() == 0 {
		return g, true
	}
	basis, duals := y.(*grid[T]).clone(), newGrid(g.arithmetic, g.cols, y.Rows())
	for k := range basis.rows {
		row := basis.row(k)
		square := g.dot(row, row)
		if !(g.float(square) > 0) {
			return nil, false
		}
		factor := g.div(g.from(-1), square)
		for i := k + 1; i < basis.rows; i++ {
			g.axpy(g.mul(factor, g.dot(row, basis.row(i))), row, basis.row(i))
		}
		for j, v := range row {
			duals.row(j)[k] = g.mul(factor, v)
		}
	}
	shares, rest := g.times(duals).(*grid[T]), g.clone()
	addProduct(g.arithmetic, shares.view(0, 0, g.rows, basis.rows), basis.view(0, 0, basis.rows, g.cols), rest.view(0, 0, g.rows, g.cols))
	return rest, true
}
