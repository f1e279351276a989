package exact

import (
	"math"
	"math/big"

	"example.com/lmiverify/internal/algebra/dense"
)

const (
	// Most matrices are decided on the first quickBits of their entries, which fill five digits of a sliced
	// product; none gets more than fullBits.
	quickBits, fullBits = 104, 480
	// bitsPerCongruence is the least by which one congruence shrinks the logarithm of a condition number.
	bitsPerCongruence = 32
	// congruenceBits is the length of the shortest entries of a congruence.
	congruenceBits = 20
	// rootBits is the length of the longest entries of a Cholesky factor, whose rounding errors are as large as its last bit.
	rootBits = 51
)

// PositiveDefinite reports whether it could show a = aᵀ ≻ 0.
//
// It looks for T and L such that TᵀaT − LLᵀ is strictly diagonally dominant with a positive
// diagonal, which implies a ≻ 0. Floating point only proposes them; the products and the
// test are in integers, so a true answer cannot be wrong. A definite matrix is missed
// only if its condition number, after diagonal scaling, is beyond about 1e130, or if that
// is beyond 1e25 and the prime 2⁶² − 57 happens to divide its determinant.
func PositiveDefinite(a *Matrix) bool {
	// No congruence helps a singular matrix, and long ones are costly.
	return IsSymmetric(a) && (becomesDominant(a, quickBits) || hasIndependentColumns(a) && becomesDominant(a, fullBits))
}

// becomesDominant reports whether a sequence of steps, each of which gives a definite matrix only from a definite
// one, makes a dominant. The steps are cuts to the given number of bits, congruences, and last the loss of a square.
func becomesDominant(a *Matrix, bits int) bool {
	for round := 0; hasPositiveDiagonal(a); round++ {
		if isDominant(a) {
			return true
		}
		a = shortenBelow(a, bits)
		rounded := dense.Of(a.Float())
		if l, ok := proposeRoot(rounded); ok && isDominant(Sub(a, Mul(l, l.T()))) {
			return true
		}
		t, ok := proposeCongruence(rounded)
		if !ok || round > bits/bitsPerCongruence {
			break
		}
		a = Congruence(t, a)
	}
	return false
}

// NegativeDefinite reports whether it could show a = aᵀ ≺ 0.
func NegativeDefinite(a *Matrix) bool { return PositiveDefinite(Neg(a)) }

// PositiveSemidefinite reports whether a = aᵀ ⪰ 0, by exact elimination.
func PositiveSemidefinite(a *Matrix) bool {
	if PositiveDefinite(a) {
		return true
	}
	if !IsSymmetric(a) {
		return false
	}
	// A symmetric matrix is congruent to diag(S, 0), where S is its principal part on a row basis.
	basis := IndependentRows(a)
	return PositiveDefinite(PickRows(PickRows(a, basis).T(), basis))
}

func hasPositiveDiagonal(a *Matrix) bool {
	for i := range a.rows {
		if a.at(i, i).Sign() <= 0 {
			return false
		}
	}
	return true
}

// isDominant reports whether 2·aᵢᵢ > Σⱼ|aᵢⱼ| in every row.
func isDominant(a *Matrix) bool {
	var slack, magnitude big.Int
	for i := range a.rows {
		slack.Lsh(a.at(i, i), 1)
		for _, x := range a.num[i].all() {
			slack.Sub(&slack, magnitude.Abs(x))
		}
		if slack.Sign() <= 0 {
			return false
		}
	}
	return true
}

// shortenBelow returns a matrix ⪯ D·a·D whose entries have about the given number of bits, for a
// positive diagonal D that brings the diagonal close to 1. That of a must be positive.
func shortenBelow(a *Matrix, bits int) *Matrix {
	shifts := make([]int, a.rows)
	for i := range shifts {
		shifts[i] = (bits - a.at(i, i).BitLen()) >> 1
	}
	order := big.NewInt(int64(a.rows))
	return a.mapped(new(big.Int).Lsh(one, uint(bits)), func(i, j int, x *big.Int, w *workspace) *big.Int {
		if shift := shifts[i] + shifts[j]; shift >= 0 {
			w.x.Lsh(x, uint(shift))
		} else {
			w.x.Rsh(x, uint(-shift))
		}
		// What is cut off has entries below 1, and so a norm below its order.
		if i == j {
			w.x.Sub(&w.x, order)
		}
		return &w.x
	})
}

// shiftedRoot returns the lower triangular L with LLᵀ = a + sign·δI, where a has a diagonal close to 1 and
// δ exceeds the rounding errors of a row. It fails if that matrix is not definite.
func shiftedRoot(a dense.Matrix, sign float64) (dense.Matrix, bool) {
	n, root := a.Rows, dense.New(a.Rows, a.Rows)
	for i := range n {
		copy(root.Row(i), a.Row(i)[:i+1])
		root.Set(i, i, a.At(i, i)+sign*float64(n)*0x1p-50)
	}
	_, ok := dense.Cholesky(root)
	return root, ok
}

// proposeRoot returns an L that leaves a − LLᵀ close to δI. It fails if float64 cannot tell a from a singular matrix.
func proposeRoot(a dense.Matrix) (*Matrix, bool) {
	root, ok := shiftedRoot(a, -1)
	if !ok {
		return nil, false
	}
	return lowerToBits(root, rootBits), true
}

// proposeCongruence returns about L⁻ᵀ, where LLᵀ = a + δI. It fails if that shows a not to be definite.
func proposeCongruence(a dense.Matrix) (*Matrix, bool) {
	root, ok := shiftedRoot(a, 1)
	if !ok {
		return nil, false
	}
	inverse := dense.New(a.Rows, a.Rows)
	dense.InvertLower(inverse, root)
	return lowerToBits(inverse, congruenceBits).T(), true
}

// lowerToBits returns the lower triangle of a, rounded to so many bits after the point. An entry that
// overflows becomes some other number, which only spoils a proposal.
func lowerToBits(a dense.Matrix, bits int) *Matrix {
	unit := math.Ldexp(1, bits)
	return build(a.Rows, a.Rows, new(big.Int).Lsh(one, uint(bits)), func(i int, w *workspace) {
		for j, v := range a.Row(i)[:i+1] {
			w.put(j, w.x.SetInt64(int64(math.RoundToEven(v*unit))))
		}
	})
}
