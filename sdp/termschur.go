package sdp

import (
	"example.com/lmiverify/internal/algebra/dense"
)

// termSchur assembles the part of the Schur matrix that pairs terms with terms.
//
// In a block, the matrix of one unknown is a short sum F = Σ w·z₁z₂ᵀ over rows
// of the stacked factors. Its products with all unknowns of a term UᵀXV form
//
//	Σ w·[(U S⁻¹ z₁)(V Y z₂)ᵀ + (U Y z₁)(V S⁻¹ z₂)ᵀ],
//
// whose vectors are pieces of rows of the two Gram matrices. So a row of the
// Schur matrix is one matrix product of low rank, for all blocks together.
type termSchur struct {
	matrices  []MatrixVariable
	couplings [][]coupling // by source variable
	places    []place      // by unknown
	workers   []termWorker
	row       func(worker, i int)
	m         dense.Matrix
}

// place locates an unknown in a matrix variable; variable is −1 for a scalar.
type place struct{ variable, i, j int }

// coupling lists the blocks that a variable shares with one at or before it.
type coupling struct {
	target int
	links  []link
}

// link is one such block, with the halves of both variables.
type link struct {
	set            *termSet
	source, target []factorPair
}

type termWorker struct {
	left, right, product []float64
	rank                 int
}

// halves lists the products UᵀXV whose sum is the value of a symmetric
// variable's terms. For a full variable the transposes remain implied.
func (g *termGroup) halves() []factorPair {
	if !g.variable.Symmetric {
		return g.pairs
	}
	var halves []factorPair
	for _, p := range g.pairs {
		if p.left == p.right {
			halves = append(halves, factorPair{p.left, p.left, 2 * p.weight})
		} else {
			halves = append(halves, p, factorPair{p.right, p.left, p.weight})
		}
	}
	return halves
}

func newTermSchur(matrices []MatrixVariable, sets []*termSet, m dense.Matrix) *termSchur {
	s := &termSchur{matrices: matrices, couplings: make([][]coupling, len(matrices)), places: make([]place, m.Rows), m: m}
	for i := range s.places {
		s.places[i].variable = -1
	}
	for k, v := range matrices {
		for i := range v.Rows {
			for j := range v.Cols {
				if j >= i || !v.Symmetric {
					s.places[v.Index(i, j)] = place{k, i, j}
				}
			}
		}
	}
	for _, set := range sets {
		for _, source := range set.groups {
			for _, target := range set.groups {
				if target.variable.Offset <= source.variable.Offset {
					s.connect(source.index, target.index, link{set, source.halves(), target.halves()})
				}
			}
		}
	}
	s.workers, s.row = make([]termWorker, 1), s.setRow
	if m.Rows*m.Rows > parallelCost/4 {
		s.workers = make([]termWorker, dense.Workers())
	}
	for _, couplings := range s.couplings {
		for _, c := range couplings {
			s.reserve(c)
		}
	}
	return s
}

func (s *termSchur) connect(source, target int, l link) {
	for k := range s.couplings[source] {
		if c := &s.couplings[source][k]; c.target == target {
			c.links = append(c.links, l)
			return
		}
	}
	s.couplings[source] = append(s.couplings[source], coupling{target, []link{l}})
}

func (s *termSchur) reserve(c coupling) {
	var rank int
	for _, l := range c.links {
		rank += 4 * len(l.source) * len(l.target)
	}
	v := s.matrices[c.target]
	for w := range s.workers {
		grow(&s.workers[w].left, rank*v.Rows)
		grow(&s.workers[w].right, rank*v.Cols)
		grow(&s.workers[w].product, v.Rows*v.Cols)
	}
}

// assemble overwrites the lower triangle of the Schur matrix.
func (s *termSchur) assemble() {
	dense.Parallel(len(s.workers), s.m.Rows, s.row)
}

func (s *termSchur) setRow(worker, unknown int) {
	row, at := s.m.Row(unknown)[:unknown+1], s.places[unknown]
	clear(row)
	if at.variable < 0 {
		return
	}
	w, symmetric := &s.workers[worker], s.matrices[at.variable].Symmetric
	for _, c := range s.couplings[at.variable] {
		v := s.matrices[c.target]
		rows := v.Rows
		if c.target == at.variable {
			rows = at.i + 1 // later rows lie above the diagonal
		}
		w.rank = 0
		for k := range c.links {
			l := &c.links[k]
			for _, h := range l.source {
				w.gather(l, h.left+at.i, h.right+at.j, h.weight, rows, v.Cols)
				if !symmetric {
					w.gather(l, h.right+at.j, h.left+at.i, h.weight, rows, v.Cols)
				} else if at.i != at.j {
					w.gather(l, h.left+at.j, h.right+at.i, h.weight, rows, v.Cols)
				}
			}
		}
		product := dense.Wrap(rows, v.Cols, w.product)
		dense.Gemm(dense.Trans, dense.NoTrans, 1, dense.Wrap(w.rank, rows, w.left), dense.Wrap(w.rank, v.Cols, w.right), 0, product)
		pack(row[v.Offset:], product, v.Symmetric)
	}
}

// gather appends the outer products that weight·z₁z₂ᵀ gives rise to.
func (w *termWorker) gather(l *link, z1, z2 int, weight float64, rows, cols int) {
	slack1, slack2 := l.set.slackGram.Row(z1), l.set.slackGram.Row(z2)
	dual1, dual2 := l.set.dualGram.Row(z1), l.set.dualGram.Row(z2)
	for _, h := range l.target {
		left, right := w.left[w.rank*rows:][:2*rows], w.right[w.rank*cols:][:2*cols]
		copy(left[:rows], slack1[h.left:])
		copy(left[rows:], dual1[h.left:])
		copy(right[:cols], dual2[h.right:])
		copy(right[cols:], slack2[h.right:])
		if scale := weight * h.weight; scale != 1 {
			for k := range left {
				left[k] *= scale
			}
		}
		w.rank += 2
	}
}

// pack stores a matrix in the order of its unknowns, as far as dst reaches.
func pack(dst []float64, a dense.Matrix, symmetric bool) {
	if !symmetric {
		copy(dst, a.Data[:a.Rows*a.Cols])
		return
	}
	for k := range a.Rows {
		row := a.Row(k)[k:]
		row[0] /= 2 // a diagonal unknown fills one position, not two
		dst = dst[copy(dst, row):]
	}
}
