package wide

import "math"

// reflector is I + left·rightᵀ, with right[0] = 1. One of order 2 has zeros for its last entries.
type reflector[T any] struct{ left, right [3]T }

// reflection returns the reflector that maps v onto its first axis, or false if v is zero. It scales v.
func (g *grid[T]) reflection(v []T) (r reflector[T], ok bool) {
	// leastSize has a reciprocal.
	const leastSize = 1e-300
	size := 0.0
	for _, entry := range v {
		size += math.Abs(g.float(entry))
	}
	if !(size > leastSize) {
		return r, false
	}
	var square T
	for i := range v {
		v[i] = g.mul(v[i], g.from(1/size))
		square = g.add(square, g.mul(v[i], v[i]))
	}
	norm := g.signedRoot(square, v[0])
	v[0] = g.add(v[0], norm)
	left, right := g.div(g.from(-1), norm), g.div(g.from(1), v[0])
	for i, entry := range v {
		r.left[i], r.right[i] = g.mul(entry, left), g.mul(entry, right)
	}
	return r, true
}

// reflectRows multiplies a block of two or three rows by the reflector.
func (g *grid[T]) reflectRows(r reflector[T], block view[T], work []T) {
	sum := work[:copy(work, block.row(0))]
	for i := 1; i < block.Rows; i++ {
		g.axpy(r.right[i], block.row(i), sum)
	}
	for i := range block.Rows {
		g.axpy(r.left[i], sum, block.row(i))
	}
}

// reflectColumns multiplies a block of two or three columns by the reflector, from the right.
func (g *grid[T]) reflectColumns(r reflector[T], block view[T], work *grid[T]) {
	// This loop is most of an eigenvalue problem in float64, where copying costs more than the arithmetic.
	if data, ok := any(block.Data).([]float64); ok && block.Cols == 3 {
		r := any(r).(reflector[float64])
		for i := range block.Rows {
			row := data[i*block.Stride:][:3]
			sum := row[0] + r.right[1]*row[1] + r.right[2]*row[2]
			row[0], row[1], row[2] = row[0]+r.left[0]*sum, row[1]+r.left[1]*sum, row[2]+r.left[2]*sum
		}
		return
	}
	lines := work.view(0, 0, block.Cols, block.Rows)
	transpose(lines, block)
	g.reflectRows(r, lines, work.row(3))
	transpose(block, lines)
}
