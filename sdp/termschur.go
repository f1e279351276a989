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
	products  [][]float64  // scratch for each worker
	row       func(worker, i int)
	m         dense.Matrix
}

// place locates an unknown in a matrix variable; variable is −1 for a scalar.
type place struct{ variable, i, j int }

// coupling lists the blocks that a variable shares with one at or before it.
type coupling struct {
	target int
	links  []link
	// The source's element (i, j) has the product direct.left[i]ᵀ·direct.right[j] + turned.left[j]ᵀ·turned.right[i].
	// For a symmetric source the two are the same.
	direct, turned gramPieces
}

// link is one such block, with the halves of both variables.
type link struct {
	set            *termSet
	source, target []factorPair
}

// gramPieces holds, for each row or column of the source, the vectors of all blocks one below the other.
type gramPieces struct{ left, right []dense.Matrix }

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
	s.products, s.row = make([][]float64, 1), s.setRow
	var work int
	for source, couplings := range s.couplings {
		for k := range couplings {
			work += couplings[k].reserve(matrices[source], matrices[couplings[k].target])
		}
	}
	if work > parallelCost {
		s.products = make([][]float64, dense.Workers())
	}
	for w := range s.products {
		for _, v := range matrices {
			grow(&s.products[w], v.Rows*v.Cols)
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
	s.couplings[source] = append(s.couplings[source], coupling{target: target, links: []link{l}})
}

// reserve makes room for the pieces, and returns the nanoseconds that the products take, roughly.
func (c *coupling) reserve(source, target MatrixVariable) int {
	var rank int
	for _, l := range c.links {
		rank += 2 * len(l.source) * len(l.target)
	}
	pieces := func(count, width int) []dense.Matrix {
		list, all := make([]dense.Matrix, count), dense.New(count*rank, width)
		for i := range list {
			list[i] = rowsOf(&all, i*rank, rank)
		}
		return list
	}
	c.direct = gramPieces{pieces(source.Rows, target.Rows), pieces(source.Cols, target.Cols)}
	if c.turned = c.direct; !source.Symmetric {
		c.turned = gramPieces{pieces(source.Cols, target.Rows), pieces(source.Rows, target.Cols)}
	}
	return source.Len() * target.Len() * (8 + rank) / 8
}

// gather copies the pieces out of the Gram matrices.
func (c *coupling) gather(symmetric bool) {
	var rank int
	for k := range c.links {
		l := &c.links[k]
		for _, h := range l.source {
			for _, target := range l.target {
				c.direct.set(rank, l.set, h, target)
				if !symmetric {
					c.turned.set(rank, l.set, factorPair{h.right, h.left, h.weight}, target)
				}
				rank += 2
			}
		}
	}
}

// set fills two rows of every piece: one takes S⁻¹ on the left and Y on the right, and the other the reverse.
func (p gramPieces) set(row int, set *termSet, source, target factorPair) {
	weight, width := source.weight*target.weight, set.slackGram.Stride
	for i := range p.left {
		cols, from := p.left[i].Cols, (source.left+i)*width+target.left
		slack, dual, to := set.slackGram.Data[from:][:cols], set.dualGram.Data[from:][:cols], p.left[i].Data[row*cols:][:2*cols]
		for k := range slack {
			to[k], to[cols+k] = weight*slack[k], weight*dual[k]
		}
	}
	for j := range p.right {
		cols, from := p.right[j].Cols, (source.right+j)*width+target.right
		to := p.right[j].Data[row*cols:][:2*cols]
		copy(to[:cols], set.dualGram.Data[from:])
		copy(to[cols:], set.slackGram.Data[from:])
	}
}

// assemble overwrites the lower triangle of the Schur matrix.
func (s *termSchur) assemble() {
	for source, couplings := range s.couplings {
		for k := range couplings {
			couplings[k].gather(s.matrices[source].Symmetric)
		}
	}
	dense.Parallel(len(s.products), s.m.Rows, s.row)
}

func (s *termSchur) setRow(worker, unknown int) {
	row, at := s.m.Row(unknown)[:unknown+1], s.places[unknown]
	clear(row)
	if at.variable < 0 {
		return
	}
	for k := range s.couplings[at.variable] {
		c := &s.couplings[at.variable][k]
		v := &s.matrices[c.target]
		product := dense.Wrap(v.Rows, v.Cols, s.products[worker])
		if c.target == at.variable {
			product.Rows = at.i + 1 // later rows lie above the diagonal
		}
		c.direct.multiply(at.i, at.j, 0, product)
		if at.i != at.j || !s.matrices[at.variable].Symmetric {
			c.turned.multiply(at.j, at.i, 1, product)
		}
		pack(row[v.Offset:], product, v.Symmetric)
	}
}

// multiply sets product to beta times itself, plus as many rows of left[i]ᵀ·right[j] as it has.
func (p gramPieces) multiply(i, j int, beta float64, product dense.Matrix) {
	left := p.left[i]
	left.Cols = product.Rows
	dense.Gemm(dense.Trans, dense.NoTrans, 1, left, p.right[j], beta, product)
}

// pack stores a matrix in the order of its unknowns, as far as dst reaches.
func pack(dst []float64, a dense.Matrix, symmetric bool) {
	if !symmetric {
		copy(dst, a.Data[:a.Rows*a.Cols])
		return
	}
	packSymmetric(dst, a, 0.5) // a diagonal unknown fills one position, not two
}
