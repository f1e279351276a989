package mend

import (
	"fmt"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// covariances mends each covariance of the plant that is wanted. The plant need not be valid.
func covariances(p plant.Plant, wanted func(*plant.Matrix) bool) (plant.Plant, []string) {
	var changes []string
	mended := func(name string, typed *plant.Matrix) *plant.Matrix {
		if typed == nil || typed.Rows() == 0 || typed.Rows() != typed.Cols() || !wanted(typed) {
			return typed
		}
		m, achieved := covariance(typed)
		if achieved != "" {
			changes = append(changes, describe(name+" was "+achieved+" but for rounding, and was made so", typed, m))
		}
		return m
	}
	p.P0 = mended("P0", p.P0)
	if !hasJointWeight(p) {
		p.W, p.V = mended("W", p.W), mended("V", p.V)
		return p, changes
	}
	typed, noises := p.Weight(), p.N.Rows()
	if all := mended("[W N; Nᵀ V]", typed); all != typed {
		end := all.Rows()
		p.W, p.N, p.V = exact.Slice(all, 0, noises, 0, noises), exact.Slice(all, 0, noises, noises, end), exact.Slice(all, noises, end, noises, end)
	}
	return p, changes
}

func hasJointWeight(p plant.Plant) bool {
	isSquare := func(m *plant.Matrix, order int) bool { return m.Rows() == order && m.Cols() == order }
	return p.N != nil && p.V != nil && p.B != nil && p.N.Rows() == p.B.Cols() && isSquare(p.V, p.N.Cols()) && (p.W == nil || isSquare(p.W, p.N.Rows()))
}

// covariance returns the mended matrix and what it has become, or the typed one and nothing.
func covariance(typed *plant.Matrix) (*plant.Matrix, string) {
	symmetric, achieved := typed, ""
	if !exact.IsSymmetric(typed) {
		entries := typed.Float()
		size := func(i, j int) float64 {
			return max(math.Abs(entries.At(i, j)), math.Sqrt(math.Abs(entries.At(i, i)))*math.Sqrt(math.Abs(entries.At(j, j))))
		}
		if largestShare(exact.Sub(typed, typed.T()).Float(), size) > 2*tolerance {
			return typed, ""
		}
		symmetric, achieved = exact.Scale(big.NewRat(1, 2), exact.He(tidy(typed))), "symmetric"
	}
	switch mended, rank := lowerRank(symmetric, true); {
	case exact.Equal(mended, symmetric):
		return symmetric, achieved
	case achieved == "":
		return mended, fmt.Sprintf("of rank %d", rank)
	default:
		return mended, fmt.Sprintf("symmetric and of rank %d", rank)
	}
}

// skewedPencil is the cancellation in sE − A from which the same in E says nothing of its rank.
const skewedPencil = 1e-10

// isSkewed reports whether sE − A is nearly singular at every s, as in coordinates whose axes are nearly
// parallel. Lowering the rank of such an E would not take away modes near infinity, but change them all.
func isSkewed(e, a *plant.Matrix) bool {
	lead, rest := e.Float(), a.Float()
	unit := share(mat.Norm(rest, 1), mat.Norm(lead, 1))
	// These multiples are far apart, and no typed plant has its modes at them.
	for _, s := range []float64{math.Pi, math.E * 1e-4, math.Sqrt2 * 1e-8} {
		var pencil mat.Dense
		pencil.Apply(func(i, j int, v float64) float64 { return float64(s*unit*v) - rest.At(i, j) }, lead)
		if len(skeletonAbove(skewedPencil, &pencil, false).rows) == e.Rows() {
			return false
		}
	}
	return !exact.IsZero(a) && !exact.IsZero(e)
}

// descriptors restores the ranks of E and Ef. What entered no algebraic equation, or saw no algebraic
// state, must then still do neither, or rounding would pass white noise straight to the error.
func descriptors(p plant.Problem) (plant.Problem, []string) {
	var changes []string
	singular := func(name string, e, a *plant.Matrix) (*plant.Matrix, bool) {
		if e == nil || isSkewed(e, a) {
			return e, false
		}
		mended, rank := lowerRank(e, false)
		if !exact.Equal(mended, e) {
			changes = append(changes, describe(fmt.Sprintf("%s was of rank %d but for rounding, and was made so", name, rank), e, mended))
		}
		return mended, rank < e.Rows()
	}
	fitted := func(achieved string, typed *plant.Matrix, fit func(*plant.Matrix) *plant.Matrix) *plant.Matrix {
		if typed == nil {
			return nil
		}
		mended := fit(typed)
		if !exact.Equal(mended, typed) {
			changes = append(changes, describe(achieved+" by rounding alone, and now does not", typed, mended))
		}
		return mended
	}
	input := func(name string, e, b *plant.Matrix) *plant.Matrix {
		return fitted("A column of "+name+" entered the algebraic equations", b, func(b *plant.Matrix) *plant.Matrix { return intoRange(e, b) })
	}
	output := func(name string, e, c *plant.Matrix) *plant.Matrix {
		return fitted("A row of "+name+" saw the algebraic states", c, func(c *plant.Matrix) *plant.Matrix { return intoRange(e.T(), c.T()).T() })
	}
	q, isSingular := p.Plant, false
	if q.E, isSingular = singular("E", q.E, q.A); isSingular {
		q.B, q.Bu = input("B", q.E, q.B), input("Bu", q.E, q.Bu)
		q.C, q.L = output("C", q.E, q.C), output("L", q.E, q.L)
	}
	if p.Plant = q; p.Filter == nil {
		return p, changes
	}
	f := *p.Filter
	if isSingular {
		f.K = input("K", q.E, f.K)
	}
	if f.Ef, isSingular = singular("Ef", f.Ef, f.Af); isSingular {
		f.Bf, f.Cf = input("Bf", f.Ef, f.Bf), output("Cf", f.Ef, f.Cf)
	}
	p.Filter = &f
	return p, changes
}
