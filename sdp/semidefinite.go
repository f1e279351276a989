package sdp

import (
	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
)

// semidefiniteCone is a full block. Its part of a flat vector is an n×n
// symmetric matrix with both triangles stored.
type semidefiniteCone struct {
	n        int
	constant []Element
	delta    []float64
	entries  *entrySet // nil if there are none
	terms    *termSet  // nil if there are none
	// framedEntries has a row for the matrix of each unknown with entries, in the frame, if they are few.
	framedEntries dense.Matrix

	next        dense.Matrix // L of the next frame
	slackFactor dense.Matrix // L of the present one
	frame       dense.Matrix // its inverse
	dualFactor  dense.Matrix // Cholesky factor of the dual, in the frame
	y           dense.Matrix // the dual outside the frame
	a, b        dense.Matrix // scratch
	lanczos     *lanczos
}

// fewCoefficients is the most matrices that are cheaper to bring into the frame once each
// than to bring their sum there for every direction. Beside terms there is seldom more than γ².
const fewCoefficients = 4

func newSemidefiniteCone(b *Block, matrices []MatrixVariable, delta []float64, shared *scratch) *semidefiniteCone {
	n := b.Size
	c := &semidefiniteCone{n: n, constant: b.Constant, delta: delta, lanczos: shared.lanczos}
	for _, m := range []*dense.Matrix{&c.next, &c.slackFactor, &c.frame, &c.dualFactor, &c.y, &c.a, &c.b} {
		*m = dense.New(n, n)
	}
	if len(b.Terms) > 0 {
		c.terms = newTermSet(b, matrices)
	}
	if len(b.Entries) > 0 {
		c.entries = newEntrySet(b, c.terms, shared)
		if count := len(c.entries.coefficients); count <= fewCoefficients {
			c.framedEntries = dense.New(count, n*n)
		}
	}
	return c
}

func (c *semidefiniteCone) size() int { return c.n * c.n }

func (c *semidefiniteCone) matrix(v []float64) dense.Matrix { return dense.Wrap(c.n, c.n, v) }

func (c *semidefiniteCone) trace(v []float64) float64 {
	var sum float64
	for i := 0; i < len(v); i += c.n + 1 {
		sum += v[i]
	}
	return sum
}

func (c *semidefiniteCone) addIdentity(alpha float64, v []float64) {
	for i := 0; i < len(v); i += c.n + 1 {
		v[i] += alpha
	}
}

// choleskyOfSlack leaves the factor of the slack in the lower triangle of dst.
func (c *semidefiniteCone) choleskyOfSlack(dst dense.Matrix, x []float64, theta float64) bool {
	clear(dst.Data)
	if c.terms != nil {
		c.terms.addValue(dst, &c.terms.factors, x)
	}
	if c.entries != nil {
		c.entries.addLower(dst.Data, x)
	}
	for _, e := range c.constant {
		dst.Data[e.Col*c.n+e.Row] -= e.Value
	}
	for i, d := range c.delta {
		dst.Data[i*c.n+i] += theta * d
	}
	_, ok := dense.Cholesky(dst)
	return ok
}

func (c *semidefiniteCone) interior(x []float64, theta float64) bool {
	return c.choleskyOfSlack(c.a, x, theta)
}

func (c *semidefiniteCone) factorSlack(x []float64, theta float64) bool {
	ok := c.choleskyOfSlack(c.next, x, theta)
	dense.ZeroUpper(c.next)
	return ok
}

// congruence sets dst = op(t)·v·op(t)ᵀ; dst may be v.
func (c *semidefiniteCone) congruence(dst dense.Matrix, op dense.Op, t, v dense.Matrix) {
	dense.Congruence(dst, op, t, v, c.b.Data)
}

func (c *semidefiniteCone) reframe(y []float64) {
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, c.frame, c.next, 0, c.a)
	c.congruence(c.matrix(y), dense.Trans, c.a, c.matrix(y))
}

func (c *semidefiniteCone) factorDual(y []float64) bool {
	copy(c.dualFactor.Data, y)
	_, ok := dense.Cholesky(c.dualFactor)
	return ok
}

func (c *semidefiniteCone) enterFrame(y []float64) {
	copy(c.slackFactor.Data, c.next.Data)
	dense.InvertLower(c.frame, c.slackFactor)
	c.congruence(c.y, dense.Trans, c.frame, c.matrix(y))
	if c.terms != nil {
		c.terms.enterFrame(c.frame)
	}
	for k := range c.framedEntries.Rows {
		framed := c.matrix(c.framedEntries.Row(k))
		clear(framed.Data)
		c.entries.addCoefficient(framed.Data, &c.entries.coefficients[k], 1)
		c.intoFrame(framed)
	}
}

// intoFrame rewrites a primal matrix, of which only the lower triangle is given.
func (c *semidefiniteCone) intoFrame(a dense.Matrix) {
	dense.MirrorLower(a)
	c.congruence(a, dense.NoTrans, c.frame, a)
}

func (c *semidefiniteCone) dual() []float64 { return c.y.Data }

func (c *semidefiniteCone) constantProduct() float64 {
	var sum float64
	for _, e := range c.constant {
		sum += multiplicity(e.Row, e.Col) * e.Value * c.y.At(e.Row, e.Col)
	}
	return sum
}

func (c *semidefiniteCone) shiftProduct() float64 {
	var sum float64
	for i, d := range c.delta {
		sum += d * c.y.At(i, i)
	}
	return sum
}

func (c *semidefiniteCone) widenShift(factor float64) { floats.Scale(factor, c.delta) }

func (c *semidefiniteCone) shift(dst []float64, alpha float64) {
	for i := range c.n {
		from, to := c.frame.Row(i), c.a.Row(i)
		for j, d := range c.delta {
			to[j] = from[j] * d
		}
	}
	dense.GemmLower(dense.NoTrans, dense.Trans, alpha, c.a, c.frame, 0, c.matrix(dst))
	dense.MirrorLower(c.matrix(dst))
}

func (c *semidefiniteCone) apply(dst, x []float64) {
	d := c.matrix(dst)
	clear(dst)
	for k := range c.framedEntries.Rows {
		dense.Axpy(x[c.entries.coefficients[k].unknown], c.framedEntries.Row(k), dst)
	}
	if c.entries != nil && c.framedEntries.Rows == 0 {
		c.entries.addLower(dst, x)
		c.intoFrame(d)
	}
	if c.terms != nil {
		c.terms.addValue(d, &c.terms.framed, x)
	}
}

func (c *semidefiniteCone) addAdjoint(sum, v []float64) {
	for k := range c.framedEntries.Rows {
		sum[c.entries.coefficients[k].unknown] += dense.Dot(c.framedEntries.Row(k), v)
	}
	if c.entries != nil && c.framedEntries.Rows == 0 {
		c.congruence(c.a, dense.Trans, c.frame, c.matrix(v))
		c.entries.addAdjoint(sum, c.a.Data)
	}
	if c.terms != nil {
		c.terms.addAdjoint(sum, &c.terms.framed, c.matrix(v))
	}
}

func (c *semidefiniteCone) addProduct(dst []float64, alpha float64, a, b []float64) {
	dense.Gemm(dense.NoTrans, dense.NoTrans, alpha/2, c.matrix(a), c.matrix(b), 0, c.a)
	addWithTranspose(dst, c.a, c.b.Data)
}

func (c *semidefiniteCone) addSchur(m dense.Matrix) {
	if c.entries == nil {
		return
	}
	dense.Syrk(dense.Trans, 1, c.frame, 0, c.a)
	dense.MirrorLower(c.a)
	c.entries.addSchur(m, c.a, c.y)
}

// Up to this order a Cholesky factorisation is much cheaper than an
// eigenvalue, and most blocks do not limit the step.
const trialCholeskyOrder = 32

func (c *semidefiniteCone) primalStep(ds []float64, limit float64) float64 {
	if c.n <= trialCholeskyOrder {
		copy(c.a.Data, ds)
		c.addIdentity(1/limit, c.a.Data)
		if _, ok := dense.Cholesky(c.a); ok {
			return limit
		}
	}
	return c.lanczos.step(c.matrix(ds), nil, limit)
}

func (c *semidefiniteCone) dualStep(y, dy []float64, limit float64) float64 {
	if c.n <= trialCholeskyOrder {
		copy(c.a.Data, y)
		dense.Axpy(limit, dy, c.a.Data)
		if _, ok := dense.Cholesky(c.a); ok {
			return limit
		}
	}
	return c.lanczos.step(c.matrix(dy), &c.dualFactor, limit)
}

// addWithTranspose adds a + aᵀ to dst, which stays exactly symmetric. work is scratch of that size.
func addWithTranspose(dst []float64, a dense.Matrix, work []float64) {
	sum := dense.Wrap(a.Rows, a.Cols, work)
	dense.Transpose(sum, a)
	dense.Axpy(1, a.Data, sum.Data)
	dense.Axpy(1, sum.Data, dst)
}
