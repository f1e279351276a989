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

// factorStack is a matrix Z whose rows are those of a block's distinct factors. Its transpose is
// kept too, since small products would spend much of their time forming it.
type factorStack struct{ rows, columns dense.Matrix }

// termSet holds the terms of a block.
type termSet struct {
	groups  []termGroup
	factors factorStack // every Leftᵀ, and then every Right: Z
	framed  factorStack // Z·L⁻ᵀ
	lefts   int         // the rows of Z that come from a Left
	// slackGram and dualGram are Z·S⁻¹·Zᵀ and Z·Y·Zᵀ.
	slackGram, dualGram dense.Matrix
	wide                dense.Matrix // scratch of the shape of Z
	square, work, value []float64    // scratch for the block, twice, and for a variable
}

// stacker collects factors, and keeps only one of any that are multiples of each other. Terms often
// share a factor, and a congruence needs a quarter of the Schur products of a general term.
type stacker struct {
	size    int
	stacked []float64
	ends    []int
}

// place returns the first row of a stacked factor, and the ratio of the given one to it.
func (s *stacker) place(factor mat.Matrix) (row int, ratio float64) {
	data, from := mat.DenseCopyOf(factor).RawMatrix().Data, 0
	for _, to := range s.ends {
		if ratio, ok := proportional(data, s.stacked[from:to]); ok {
			return from / s.size, ratio
		}
		from = to
	}
	s.stacked = append(s.stacked, data...)
	s.ends = append(s.ends, len(s.stacked))
	return from / s.size, 1
}

func newTermSet(b *Block, matrices []MatrixVariable) *termSet {
	n, s := b.Size, new(termSet)
	stack, pairs := stacker{size: n}, make([]factorPair, len(b.Terms))
	for k, t := range b.Terms {
		pairs[k].left, pairs[k].weight = stack.place(t.Left.T())
	}
	s.lefts = len(stack.stacked) / n
	for k, t := range b.Terms {
		v := matrices[t.Variable]
		right, ratio := stack.place(t.Right)
		g := slices.IndexFunc(s.groups, func(g termGroup) bool { return g.index == t.Variable })
		if g < 0 {
			g, s.groups = len(s.groups), append(s.groups, termGroup{index: t.Variable, variable: v})
		}
		s.groups[g].pairs = append(s.groups[g].pairs, factorPair{pairs[k].left, right, pairs[k].weight * ratio})
		grow(&s.value, v.Rows*v.Cols)
	}
	width := len(stack.stacked) / n
	s.factors = factorStack{dense.Wrap(width, n, stack.stacked), dense.New(n, width)}
	dense.Transpose(s.factors.columns, s.factors.rows)
	s.framed, s.wide = factorStack{dense.New(width, n), dense.New(n, width)}, dense.New(width, n)
	s.slackGram, s.dualGram = dense.New(width, width), dense.New(width, width)
	s.square, s.work = make([]float64, n*n), make([]float64, n*n)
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

func (s *termSet) enterFrame(frame dense.Matrix) {
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, frame, s.factors.columns, 0, s.framed.columns)
	dense.Transpose(s.framed.rows, s.framed.columns)
}

// formGrams takes the dual in the frame.
func (s *termSet) formGrams(y dense.Matrix) {
	dense.GemmLower(dense.NoTrans, dense.NoTrans, 1, s.framed.rows, s.framed.columns, 0, s.slackGram)
	dense.MirrorLower(s.slackGram)
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, s.framed.rows, y, 0, s.wide)
	dense.GemmLower(dense.NoTrans, dense.NoTrans, 1, s.wide, s.framed.columns, 0, s.dualGram)
	dense.MirrorLower(s.dualGram)
}

// unpack returns the matrix that v names in x.
func (s *termSet) unpack(v MatrixVariable, x []float64) dense.Matrix {
	if !v.Symmetric {
		return dense.Wrap(v.Rows, v.Cols, x[v.Offset:])
	}
	value := dense.Wrap(v.Rows, v.Cols, s.value)
	unpackSymmetric(value, x[v.Offset:], 1)
	return value
}

// unpackSymmetric fills a from its upper triangle in x, whose elements off the diagonal it scales.
func unpackSymmetric(a dense.Matrix, x []float64, offDiagonal float64) {
	for i := range a.Rows {
		row := x[:a.Rows-i]
		for j, v := range row {
			a.Data[i*a.Stride+i+j], a.Data[(i+j)*a.Stride+i] = offDiagonal*v, offDiagonal*v
		}
		a.Set(i, i, row[0])
		x = x[len(row):]
	}
}

// packSymmetric stores the upper triangle of a, as far as x reaches, and scales its diagonal.
func packSymmetric(x []float64, a dense.Matrix, diagonal float64) {
	for i := range a.Rows {
		row := a.Row(i)[i:]
		row[0] *= diagonal
		x = x[copy(x, row):]
	}
}

// addValue adds the terms at x to dst. z is s.factors or s.framed.
func (s *termSet) addValue(dst dense.Matrix, z *factorStack, x []float64) {
	n := dst.Rows
	halves, sum := dense.Wrap(s.lefts, n, s.wide.Data), dense.Wrap(n, n, s.square)
	clear(halves.Data)
	for k := range s.groups {
		g := &s.groups[k]
		value := s.unpack(g.variable, x)
		for _, p := range g.pairs {
			dense.Gemm(dense.NoTrans, dense.NoTrans, p.weight, value, rowsOf(&z.rows, p.right, value.Cols), 1, rowsOf(&halves, p.left, value.Rows))
		}
	}
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, z.columns.View(0, 0, n, s.lefts), halves, 0, sum)
	addWithTranspose(dst.Data, sum, s.work)
}

// rowsOf is a view of count rows of a matrix without gaps.
func rowsOf(a *dense.Matrix, first, count int) dense.Matrix {
	return dense.Wrap(count, a.Cols, a.Data[first*a.Cols:])
}

// multiplyLefts is the first half of every group's gradient at t.
func (s *termSet) multiplyLefts(z *factorStack, t dense.Matrix) {
	dense.Gemm(dense.NoTrans, dense.NoTrans, 2, rowsOf(&z.rows, 0, s.lefts), t, 0, rowsOf(&s.wide, 0, s.lefts))
}

// gradient returns Fᵢ•t for the unknowns of one group, in their order in x, after multiplyLefts.
func (s *termSet) gradient(g *termGroup, z *factorStack) []float64 {
	v := &g.variable
	sum, beta := dense.Wrap(v.Rows, v.Cols, s.value), 0.0
	for _, p := range g.pairs {
		dense.Gemm(dense.NoTrans, dense.NoTrans, p.weight, rowsOf(&s.wide, p.left, v.Rows), z.columns.View(0, p.right, s.wide.Cols, v.Cols), beta, sum)
		beta = 1
	}
	if v.Symmetric {
		n := v.Rows
		for i := range n {
			for j := i + 1; j < n; j++ {
				s.value[i*n+j] += s.value[j*n+i]
			}
		}
		packSymmetric(s.value, sum, 1)
	}
	return s.value[:v.Len()]
}

// addAdjoint adds Fᵢ•t to each sum[i]. z is s.factors or s.framed.
func (s *termSet) addAdjoint(sum []float64, z *factorStack, t dense.Matrix) {
	s.multiplyLefts(z, t)
	for k := range s.groups {
		g := &s.groups[k]
		gradient := s.gradient(g, z)
		dense.Axpy(1, gradient, sum[g.variable.Offset:][:len(gradient)])
	}
}

// addCrossSchur adds the products of the terms with the entries of unknown i,
// given t, the symmetric part of S⁻¹FᵢY.
func (s *termSet) addCrossSchur(m *dense.Matrix, i int, t dense.Matrix) {
	s.multiplyLefts(&s.factors, t)
	for k := range s.groups {
		g := &s.groups[k]
		for at, value := range s.gradient(g, &s.factors) {
			j := g.variable.Offset + at
			if i == j {
				value *= 2 // entries·terms and terms·entries fall on one element
			}
			addSymmetric(m, i, j, value)
		}
	}
}
