package sdp

import "example.com/lmiverify/internal/algebra/dense"

// semidefiniteCone is a full block. Its part of a flat vector is an n×n
// symmetric matrix with both triangles stored.
type semidefiniteCone struct {
	n        int
	constant []Element
	delta    []float64
	entries  *entrySet // nil if there are none
	terms    *termSet  // nil if there are none

	next       dense.Matrix // L of the next frame
	frame      dense.Matrix // L⁻¹ of the present one
	dualFactor dense.Matrix // Cholesky factor of the dual, in the frame
	y          dense.Matrix // the dual outside the frame
	a, b       dense.Matrix // scratch
	lanczos    *lanczos
}

func newSemidefiniteCone(b *Block, matrices []MatrixVariable, delta []float64, shared *scratch) *semidefiniteCone {
	n := b.Size
	c := &semidefiniteCone{n: n, constant: b.Constant, delta: delta, lanczos: shared.lanczos}
	for _, m := range []*dense.Matrix{&c.next, &c.frame, &c.dualFactor, &c.y, &c.a, &c.b} {
		*m = dense.New(n, n)
	}
	if len(b.Terms) > 0 {
		c.terms = newTermSet(b, matrices)
	}
	if len(b.Entries) > 0 {
		c.entries = newEntrySet(b, c.terms, shared)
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
		c.terms.addValue(dst, c.terms.factors, x)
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

// congruence sets the lower triangle of dst = op(t)·v·op(t)ᵀ; dst may be v.
func (c *semidefiniteCone) congruence(dst dense.Matrix, op dense.Op, t, v dense.Matrix) {
	dense.Gemm(op, dense.NoTrans, 1, t, v, 0, c.b)
	dense.GemmLower(dense.NoTrans, !op, 1, c.b, t, 0, dst)
}

func (c *semidefiniteCone) reframe(y []float64) {
	dense.Gemm(dense.NoTrans, dense.NoTrans, 1, c.frame, c.next, 0, c.a)
	c.congruence(c.matrix(y), dense.Trans, c.a, c.matrix(y))
	dense.MirrorLower(c.matrix(y))
}

func (c *semidefiniteCone) factorDual(y []float64) bool {
	copy(c.dualFactor.Data, y)
	_, ok := dense.Cholesky(c.dualFactor)
	return ok
}

func (c *semidefiniteCone) enterFrame(y []float64) {
	dense.InvertLower(c.frame, c.next)
	c.congruence(c.y, dense.Trans, c.frame, c.matrix(y))
	dense.MirrorLower(c.y)
	if c.terms != nil {
		c.terms.enterFrame(c.frame, c.matrix(y))
	}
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
	if c.entries != nil {
		c.entries.addLower(dst, x)
		dense.MirrorLower(d)
		c.congruence(d, dense.NoTrans, c.frame, d)
	}
	if c.terms != nil {
		c.terms.addValue(d, c.terms.framed, x)
	}
	dense.MirrorLower(d)
}

func (c *semidefiniteCone) addAdjoint(sum, v []float64) {
	if c.entries != nil {
		c.congruence(c.a, dense.Trans, c.frame, c.matrix(v))
		c.entries.addAdjoint(sum, c.a.Data)
	}
	if c.terms != nil {
		c.terms.addAdjoint(sum, c.terms.framed, c.matrix(v))
	}
}

func (c *semidefiniteCone) addProduct(dst []float64, alpha float64, a, b []float64) {
	dense.Gemm(dense.NoTrans, dense.NoTrans, alpha/2, c.matrix(a), c.matrix(b), 0, c.a)
	dense.Transpose(c.b, c.a)
	// Summing the two halves first keeps dst exactly symmetric.
	dense.Axpy(1, c.b.Data, c.a.Data)
	dense.Axpy(1, c.a.Data, dst)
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
