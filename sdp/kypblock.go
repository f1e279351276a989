package sdp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
)

// scaledBlock is a full block in the scaled space of package kyp. The zero value is an empty block.
//
// That package needs w·ds·w in the place of sym(y·ds). It gets w = (y + μI)/2√μ, for y's mean
// eigenvalue μ: the two agree wherever one of two eigenvalues is μ, and near the central path most are.
type scaledBlock struct {
	placedCone
	full *semidefiniteCone
	// With w = root·rootᵀ and the slack LLᵀ, the scaling is rootᵀ·L⁻¹.
	root, inverse dense.Matrix
	// dual is the change of the dual that goes with the last preconditioned vector, and inFrame is the same in the frame.
	dual, inFrame dense.Matrix
}

func newScaledBlock(c placedCone) scaledBlock {
	full := c.cone.(*semidefiniteCone)
	n := full.n
	return scaledBlock{c, full, dense.New(n, n), dense.New(n, n), dense.New(n, n), dense.New(n, n)}
}

// scale sets root and the scaling's inverse from the dual of all cones.
func (b *scaledBlock) scale(y []float64) bool {
	mu := b.trace(b.of(y)) / float64(b.full.n)
	floats.ScaleTo(b.root.Data, 0.5/math.Sqrt(mu), b.of(y))
	b.addIdentity(0.5*math.Sqrt(mu), b.root.Data)
	if _, ok := dense.Cholesky(b.root); !ok {
		return false
	}
	dense.ZeroUpper(b.root)
	dense.Copy(b.inverse, b.full.slackFactor)
	dense.SolveRight(dense.Trans, b.root, b.inverse)
	return true
}

// scaledValue sets dst to Σ xᵢFᵢ in the scaled space.
func (b *scaledBlock) scaledValue(dst, x []float64) {
	b.apply(dst, x)
	b.full.congruence(b.full.matrix(dst), dense.Trans, b.root, b.full.matrix(dst))
}

// slip brings dual into the frame, and returns the root mean square of its eigenvalues there.
func (b *scaledBlock) slip() float64 {
	if b.full == nil {
		return 0
	}
	b.full.congruence(b.inFrame, dense.NoTrans, b.root, b.dual)
	return math.Sqrt(dense.Dot(b.inFrame.Data, b.inFrame.Data) / float64(b.full.n))
}

// settle takes the slip off dy, which is of all cones.
func (b *scaledBlock) settle(dy []float64) { floats.Sub(b.of(dy), b.inFrame.Data) }
