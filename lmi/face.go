package lmi

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/sdp"
)

// face is what is left of one inequality during facial reduction. Its terms
// are expanded one cell at a time, and only on demand.
type face struct {
	*Constraint
	compiled *sdp.Block
	matrices []sdp.MatrixVariable
	rows     []int // that are left
	entries  map[[2]int][]weight
	// offset is the constant part, and summands the size of what was added up
	// in each of its elements.
	offset, summands matrix
	pivots           []pivotRow
}

// pivotRow is a row that a Schur complement removed, divided by its diagonal.
type pivotRow struct {
	row    int
	ratios []float64
}

func newFace(c *Constraint, p *sdp.Problem) *face {
	b := &p.Blocks[c.block]
	f := &face{
		Constraint: c, compiled: b, matrices: p.Matrices, entries: map[[2]int][]weight{},
		offset: newMatrix(b.Size, b.Size), summands: newMatrix(b.Size, b.Size),
	}
	for i := range b.Size {
		f.rows = append(f.rows, i)
	}
	for _, e := range b.Constant {
		for _, k := range []int{e.Row*b.Size + e.Col, e.Col*b.Size + e.Row} {
			f.offset.data[k], f.summands.data[k] = -e.Value, math.Abs(e.Value)
		}
	}
	for _, e := range b.Entries {
		key := [2]int{e.Row, e.Col}
		f.entries[key] = append(f.entries[key], weight{e.Variable, e.Value})
	}
	return f
}

// cell returns element (i, j).
func (f *face) cell(i, j int) form { return f.partOfCell(i, j, f.compiled.Terms) }

// partOfCell returns element (i, j) with only the given terms.
func (f *face) partOfCell(i, j int, terms []sdp.Term) form {
	sum := append(form{{one, f.offset.at(i, j)}}, f.entries[[2]int{min(i, j), max(i, j)}]...)
	for _, t := range terms {
		v := f.matrices[t.Variable]
		for _, at := range [][2]int{{i, j}, {j, i}} {
			for a, l := range t.Left.RawRowView(at[0]) {
				for b := 0; l != 0 && b < v.Cols; b++ {
					if r := t.Right.At(b, at[1]); r != 0 {
						sum = append(sum, weight{v.Index(a, b), l * r})
					}
				}
			}
		}
	}
	return collect(sum, roundoff)
}

func (f *face) remove(row int) {
	f.rows = slices.DeleteFunc(f.rows, func(i int) bool { return i == row })
}

// complement replaces the inequality by its Schur complement with respect to a
// constant row, given in full, whose diagonal element is positive.
func (f *face) complement(row int, values []float64) {
	f.remove(row)
	ratios := floats.ScaleTo(make([]float64, len(values)), 1/values[row], values)
	ratios[row] = 0
	for _, i := range f.rows {
		for _, j := range f.rows {
			k, change := i*f.offset.cols+j, values[i]*values[j]/values[row]
			f.offset.data[k] -= change
			f.summands.data[k] += math.Abs(change)
			if math.Abs(f.offset.data[k]) <= 16*roundoff*f.summands.data[k] {
				f.offset.data[k] = 0
			}
		}
	}
	f.pivots = append(f.pivots, pivotRow{row, ratios})
}

// liftDual returns the multiplier of the whole inequality, given that of the
// rows that are left.
func (f *face) liftDual(y mat.Symmetric) mat.Symmetric {
	whole := mat.NewSymDense(f.compiled.Size, nil)
	for a, i := range f.rows {
		for b, j := range f.rows[:a+1] {
			whole.SetSym(i, j, y.At(a, b))
		}
	}
	for _, p := range slices.Backward(f.pivots) {
		ratios := mat.NewVecDense(len(p.ratios), p.ratios)
		var column mat.VecDense
		column.MulVec(whole, ratios)
		for i := range p.ratios {
			whole.SetSym(i, p.row, -column.AtVec(i))
		}
		whole.SetSym(p.row, p.row, mat.Dot(ratios, &column))
	}
	return whole
}

// hasZeroDiagonal reports whether nothing contributes to some diagonal element.
// It takes O(n²) operations for each term.
func hasZeroDiagonal(b sdp.Block) bool {
	used := make([]bool, b.Size)
	for _, e := range b.Constant {
		used[e.Row] = used[e.Row] || e.Row == e.Col
	}
	for _, e := range b.Entries {
		used[e.Row] = used[e.Row] || e.Row == e.Col && e.Value != 0
	}
	for _, t := range b.Terms {
		rows, _ := t.Right.Dims()
		for i := range used {
			if used[i] || isZero(t.Left.RawRowView(i)) {
				continue
			}
			for k := range rows {
				used[i] = used[i] || t.Right.At(k, i) != 0
			}
		}
	}
	return slices.Contains(used, false)
}
