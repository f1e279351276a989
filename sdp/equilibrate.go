package sdp

import (
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
)

// units are the natural sizes of a problem's rows and unknowns.
//
// The Newton direction does not change when rows of blocks or single unknowns
// are rescaled, so the data are left as they are, terms included. Units enter
// only where that invariance ends: in the starting point and in norms.
type units struct {
	// rows[k][a] is the size of element (a, a) of the slack of block k.
	rows [][]float64
	// unknowns[i] is the size of xᵢ, and objective that of cᵀx.
	unknowns  []float64
	objective float64
}

const (
	maxSweeps = 500
	// balanced is the largest factor by which a last sweep changes a scale.
	balanced = 1.05
)

// scales are squared multipliers of the data, or sums laid out like them. The
// objective counts as one more row and F₀ as one more unknown.
type scales struct {
	rows, unknowns []float64
}

// equilibrate scales every row and unknown until the root mean square of its
// nonzeros is 1. Those scales minimise Σ (t² − log t²) over the scaled nonzeros
// t, which is convex in their logarithms: the scaled problem is unique, and so
// does not depend on the units that the problem came in.
func equilibrate(p *Problem) units {
	squares := newMagnitudes(p, func(v float64) float64 { return v * v })
	pattern := newMagnitudes(p, func(v float64) float64 {
		if v*v == 0 {
			return 0
		}
		return 1
	})
	scale, count, sum := squares.ones(), squares.ones(), squares.ones()
	pattern.sum(count, scale)
	for range maxSweeps {
		squares.sum(sum, scale)
		change := rescale(scale.unknowns, count.unknowns, sum.unknowns, false)
		squares.sum(sum, scale)
		if max(change, rescale(scale.rows, count.rows, sum.rows, true)) < balanced {
			break
		}
	}
	m := len(p.Objective)
	constant := math.Sqrt(scale.unknowns[m])
	u := units{unknowns: scale.unknowns[:m]}
	for i, v := range u.unknowns {
		u.unknowns[i] = math.Sqrt(v) / constant
	}
	rows := scale.rows
	for a, v := range rows {
		rows[a] = 1 / (v * constant)
	}
	for _, b := range p.Blocks {
		u.rows, rows = append(u.rows, rows[:b.Size]), rows[b.Size:]
	}
	u.objective = rows[0]
	return u
}

// plainUnits takes the problem's units as they come.
func plainUnits(p *Problem) units {
	u := units{unknowns: slices.Repeat([]float64{1}, len(p.Objective)), objective: 1}
	for _, b := range p.Blocks {
		u.rows = append(u.rows, slices.Repeat([]float64{1}, b.Size))
	}
	return u
}

// rescale moves each sum to its count and returns the largest factor used. A
// row's scale acts from both sides, so it takes the root.
func rescale(scale, count, sum []float64, root bool) float64 {
	const widest = 1e120 // keeps products of scales finite
	change := 1.0
	for i := range scale {
		factor := count[i] / sum[i]
		if root {
			factor = math.Sqrt(factor)
		}
		if positive(factor) {
			scale[i] = min(max(scale[i]*factor, 1/widest), widest)
			change = max(change, factor, 1/factor)
		}
	}
	return change
}

// magnitudes is a problem with a function applied to every number, and its
// rows numbered through all blocks.
type magnitudes struct {
	rows, unknowns int
	entries        []Entry
	terms          []termMagnitudes
}

type termMagnitudes struct {
	variable    MatrixVariable
	firstRow    int
	left, right dense.Matrix
	// The scaled sums of the columns of left and the rows of right, and what
	// multiplies each of them.
	leftSum, rightSum, leftWeight, rightWeight []float64
	rowSum                                     []float64
}

func newMagnitudes(p *Problem, f func(float64) float64) *magnitudes {
	m := len(p.Objective)
	count := m
	for _, b := range p.Blocks {
		count += len(b.Entries) + len(b.Constant)
	}
	g := &magnitudes{unknowns: m + 1, entries: make([]Entry, 0, count)}
	add := func(unknown, row, col int, value float64) {
		g.entries = append(g.entries, Entry{unknown, g.rows + row, g.rows + col, f(value) * multiplicity(row, col) / 2})
	}
	mapped := func(a dense.Matrix) dense.Matrix {
		b := dense.New(a.Rows, a.Cols)
		for i := range a.Rows {
			for j, v := range a.Row(i) {
				b.Set(i, j, f(v))
			}
		}
		return b
	}
	for _, b := range p.Blocks {
		for _, e := range b.Entries {
			add(e.Variable, e.Row, e.Col, e.Value)
		}
		for _, e := range b.Constant {
			add(m, e.Row, e.Col, e.Value)
		}
		for _, t := range b.Terms {
			v := p.Matrices[t.Variable]
			g.terms = append(g.terms, termMagnitudes{
				variable: v, firstRow: g.rows, left: mapped(dense.Of(t.Left)), right: mapped(dense.Of(t.Right)),
				leftSum: make([]float64, v.Rows), leftWeight: make([]float64, v.Rows),
				rightSum: make([]float64, v.Cols), rightWeight: make([]float64, v.Cols), rowSum: make([]float64, b.Size),
			})
		}
		g.rows += b.Size
	}
	for i, c := range p.Objective {
		if c != 0 {
			add(i, 0, 0, c)
		}
	}
	g.rows++
	return g
}

func (g *magnitudes) ones() scales {
	v := make([]float64, g.rows+g.unknowns)
	for i := range v {
		v[i] = 1
	}
	return scales{v[:g.rows], v[g.rows:]}
}

// sum adds up the scaled magnitudes of each row and each unknown.
func (g *magnitudes) sum(dst, scale scales) {
	clear(dst.rows)
	clear(dst.unknowns)
	for _, e := range g.entries {
		t := e.Value * scale.unknowns[e.Variable] * scale.rows[e.Row] * scale.rows[e.Col]
		dst.unknowns[e.Variable] += 2 * t
		dst.rows[e.Row] += t
		dst.rows[e.Col] += t
	}
	for k := range g.terms {
		g.terms[k].add(dst, scale)
	}
}

// add treats every product Left[a][i]·Right[j][b] as an entry of its own.
func (t *termMagnitudes) add(dst, scale scales) {
	rows := scale.rows[t.firstRow:][:len(t.rowSum)]
	dense.Gemv(dense.Trans, 1, t.left, rows, 0, t.leftSum)
	dense.Gemv(dense.NoTrans, 1, t.right, rows, 0, t.rightSum)
	clear(t.leftWeight)
	clear(t.rightWeight)
	for i, l := range t.leftSum {
		for j, r := range t.rightSum {
			unknown := t.variable.Index(i, j)
			s := scale.unknowns[unknown]
			dst.unknowns[unknown] += 2 * s * l * r
			t.leftWeight[i] += s * r
			t.rightWeight[j] += s * l
		}
	}
	dense.Gemv(dense.NoTrans, 1, t.left, t.leftWeight, 0, t.rowSum)
	dense.Gemv(dense.Trans, 1, t.right, t.rightWeight, 1, t.rowSum)
	for a, s := range t.rowSum {
		dst.rows[t.firstRow+a] += s * rows[a]
	}
}
