package sdp

import (
	"math"
	"slices"

	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/mat"
)

// factorPair stands for weight·UᵀXV, where U and V are the runs of rows of a
// termSet's factors that start at left and right.
type factorPair struct {
	left, right int
	weight      float64
}

// termGroup holds the terms of one matrix variable in one block.
type termGroup struct {
	index    int // in Problem.Matrices
	variable MatrixVariable
	pairs    []factorPair // each is added with its transpose
}

// termSet holds the terms of a block.
type termSet struct {
	groups  []termGroup
	factors dense.Matrix // every Leftᵀ and Right, stacked: Z
	framed  dense.Matrix // Z·L⁻ᵀ
	// slackGram and dualGram are Z·S⁻¹·Zᵀ and Z·Y·Zᵀ.
	slackGram, dualGram dense.Matrix
	wide                dense.Matrix // scratch of the shape of Z
	square, value       []float64    // scratch for the block and for a variable
}

func newTermSet(b *Block, matrices []MatrixVariable) *termSet {
	s := new(termSet)
	var stacked []float64
	stack := func(rows []float64) int {
		first := len(stacked) / b.Size
		stacked = append(stacked, rows...)
		return first
	}
	for _, t := range b.Terms {
		v := matrices[t.Variable]
		left, right := mat.DenseCopyOf(t.Left.T()).RawMatrix().Data, mat.DenseCopyOf(t.Right).RawMatrix().Data
		pair := factorPair{left: stack(left), weight: 1}
		// A congruence needs a quarter of the Schur products of a general term.
		if ratio, ok := proportional(right, left); ok && v.Symmetric {
			pair.right, pair.weight = pair.left, ratio
		} else {
			pair.right = stack(right)
		}
		g := slices.IndexFunc(s.groups, func(g termGroup) bool { return g.index == t.Variable })
		if g < 0 {
			g, s.groups = len(s.groups), append(s.groups, termGroup{index: t.Variable, variable: v})
		}
		s.groups[g].pairs = append(s.groups[g].pairs, pair)
		grow(&s.value, v.Rows*v.Cols)
	}
	n, width := b.Size, len(stacked)/b.Size
	s.factors, s.framed, s.wide = dense.Wrap(width, n, stacked), dense.New(width, n), dense.New(width, n)
	s.slackGram, s.dualGram = dense.New(width, width), dense.New(width, width)
	s.square = make([]float64, n*n)
	return s
}

// proportional reports whether a = ratio·b to rounding error.
func proportional(a, b []float64) (ratio float64, ok bool) {
	first := slices.IndexFunc(b, func(y float64) bool { return y != 0 })
	if len(a) != len(b) || first < 0 {
		return 0, false
	}
	ratio = a[first] / b[first]
	return ratio, slices.EqualFunc(a, b, func(x, y float64) bool { return math.Abs(x-ratio*y) <= 2*roundoff*math.Abs(x) })
}

func (s *termSet) enterFrame(frame, y dense.Matrix) {
	dense.Gemm(dense.NoTrans, dense.Trans, 1, s.factors, frame, 0, s.framed)
	dense.Syrk(dense.NoTrans, 1, s.framed, 0, s.slackGram)
	dense.MirrorLower(s.slackGram)
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, s.framed, y, 0, s.wide)
	dense.GemmLower(dense.NoTrans, dense.Trans, 1, s.wide, s.framed, 0, s.dualGram)
	dense.MirrorLower(s.dualGram)
}

// unpack returns the matrix that v names in x.
func (s *termSet) unpack(v MatrixVariable, x []float64) dense.Matrix {
	if !v.Symmetric {
		return dense.Wrap(v.Rows, v.Cols, x[v.Offset:])
	}
	value, at := dense.Wrap(v.Rows, v.Cols, s.value), v.Offset
	for i := range v.Rows {
		for j := i; j < v.Cols; j++ {
			s.value[i*v.Cols+j], s.value[j*v.Cols+i] = x[at], x[at]
			at++
		}
	}
	return value
}

// addValue adds the terms at x to the lower triangle of dst. z is
// s.factors or s.framed.
func (s *termSet) addValue(dst, z dense.Matrix, x []float64) {
	n := z.Cols
	sum, beta := dense.Wrap(n, n, s.square), 0.0
	for _, g := range s.groups {
		v := g.variable
		value, half := s.unpack(v, x), s.wide.View(0, 0, v.Rows, n)
		for _, p := range g.pairs {
			dense.Gemm(dense.NoTrans, dense.NoTrans, p.weight, value, z.View(p.right, 0, v.Cols, n), 0, half)
			dense.Gemm(dense.Trans, dense.NoTrans, 1, z.View(p.left, 0, v.Rows, n), half, beta, sum)
			beta = 1
		}
	}
	for i := range n {
		row := dst.Row(i)[:i+1]
		for j := range row {
			row[j] += s.square[i*n+j] + s.square[j*n+i]
		}
	}
}

// gradient returns Fᵢ•t for the unknowns of one group, in their order in x.
func (s *termSet) gradient(g *termGroup, z, t dense.Matrix) []float64 {
	v, n := g.variable, z.Cols
	sum, half, beta := dense.Wrap(v.Rows, v.Cols, s.value), s.wide.View(0, 0, v.Rows, n), 0.0
	for _, p := range g.pairs {
		dense.Gemm(dense.NoTrans, dense.NoTrans, 2*p.weight, z.View(p.left, 0, v.Rows, n), t, 0, half)
		dense.Gemm(dense.NoTrans, dense.Trans, 1, half, z.View(p.right, 0, v.Cols, n), beta, sum)
		beta = 1
	}
	if v.Symmetric {
		for i := range v.Rows {
			for j := i + 1; j < v.Cols; j++ {
				s.value[i*v.Cols+j] += s.value[j*v.Cols+i]
			}
		}
		for i := range v.Rows {
			copy(s.value[v.Index(i, i)-v.Offset:], sum.Row(i)[i:])
		}
	}
	return s.value[:v.Len()]
}

// addAdjoint adds Fᵢ•t to each sum[i]. z is s.factors or s.framed.
func (s *termSet) addAdjoint(sum []float64, z, t dense.Matrix) {
	for k := range s.groups {
		g := &s.groups[k]
		dense.Axpy(1, s.gradient(g, z, t), sum[g.variable.Offset:][:g.variable.Len()])
	}
}

// addCrossSchur adds the products of the terms with the entries of unknown i,
// given t, the symmetric part of S⁻¹FᵢY.
func (s *termSet) addCrossSchur(m *dense.Matrix, i int, t dense.Matrix) {
	for k := range s.groups {
		g := &s.groups[k]
		for at, value := range s.gradient(g, s.factors, t) {
			j := g.variable.Offset + at
			if i == j {
				value *= 2 // entries·terms and terms·entries fall on one element
			}
			addSymmetric(m, i, j, value)
		}
	}
}
