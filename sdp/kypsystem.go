package sdp

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/sdp/internal/kyp"
)

// looseStart puts the start so much further inside the other blocks. Otherwise X ≻ 0 curves
// more than the KYP block along the slow modes, though it does not later on the path.
const looseStart = 100

// kypSystem preconditions by the Newton equations of the KYP block, and of X ⪰ X₀ where that is nearly
// singular, which package kyp solves without the Schur matrix. That serves as long as the rest curves less.
// When conjugate gradients show that it does not, the Schur matrix takes over for good.
type kypSystem struct {
	*gradients
	kypShape
	problem *Problem
	solver  *kyp.Solver
	modal   bool // the block has a modal form, and so a solver
	// main is the KYP block, and lower that of X ⪰ X₀, which may be empty.
	main, lower scaledBlock
	matrix      dense.Matrix
	extraValues []float64
	// spent counts the steps since the last factorisation.
	spent int

	general *schurSystem // nil until it has taken over
}

func newKYPSystem(p *Problem, shape kypShape, g *gradients) *kypSystem {
	n := shape.variable.Rows
	k := &kypSystem{
		gradients: g, kypShape: shape, problem: p, main: newScaledBlock(g.cones[shape.block]),
		matrix: dense.New(n, n), extraValues: make([]float64, len(shape.extras)),
	}
	if shape.weight > 0 {
		k.lower = newScaledBlock(g.cones[shape.bound])
	}
	k.solver, k.modal = kyp.New(shape.u, shape.v, len(shape.extras))
	for i, c := range g.cones {
		if k.modal && i != shape.block {
			c.widenShift(looseStart)
		}
	}
	return k
}

func (k *kypSystem) reset() {
	if k.general != nil {
		k.general.reset()
	}
}

func (k *kypSystem) schur() *schurSystem { return k.general }

// handOver reports whether the Schur matrix fits in memory and could be factored.
func (k *kypSystem) handOver(y []float64) bool {
	if memory.Check(k.problem.Memory()) != nil {
		return false
	}
	k.general = newSchurSystem(k.problem, k.gradients)
	return k.general.factor(y)
}

func (k *kypSystem) factor(y []float64) bool {
	if k.general != nil {
		return k.general.factor(y)
	}
	k.known, k.spent = 0, 0
	return k.modal && k.factorBlocks(y) || k.handOver(y)
}

func (k *kypSystem) factorBlocks(y []float64) bool {
	if !k.main.scale(y) {
		return false
	}
	x := k.search.x
	clear(x)
	for row, i := range k.extras {
		x[i] = 1
		k.main.scaledValue(k.solver.Extras.Row(row), x)
		x[i] = 0
	}
	if !k.solver.Factor(k.main.inverse) {
		return false
	}
	if k.weight == 0 {
		return true
	}
	if !k.lower.scale(y) {
		return false
	}
	dense.Gemm(dense.Trans, dense.NoTrans, math.Sqrt(k.weight), k.lower.root, k.lower.full.frame, 0, k.matrix)
	floats.Scale(1/math.Sqrt(k.weight), k.lower.inverse.Data)
	return k.solver.Bind(k.matrix, k.lower.inverse)
}

func (k *kypSystem) precondition(dst, v []float64) {
	if k.general != nil {
		k.general.precondition(dst, v)
		return
	}
	// An unknown off the diagonal stands for two elements.
	unpackSymmetric(k.matrix, v[k.variable.Offset:], 0.5)
	for row, i := range k.extras {
		k.extraValues[row] = v[i]
	}
	k.solver.Solve(k.main.dual, k.lower.dual, k.matrix, k.extraValues)
	packSymmetric(dst[k.variable.Offset:], k.matrix, 1)
	for row, i := range k.extras {
		dst[i] = k.extraValues[row]
	}
}

func (k *kypSystem) solve(d *direction, y, r []float64, want accuracy) float64 {
	if k.general != nil {
		return k.general.solve(d, y, r, want)
	}
	excess := k.descend(d, y, r, want)
	if excess > tolerableExcess && want.effort > littleEffort && k.handOver(y) {
		return k.solve(d, y, r, want)
	}
	return excess
}

// descend takes steps until the defect can be moved out of the third equation and into the second.
// The dual then becomes as feasible as with an exact solve, and is only a little less well centred.
func (k *kypSystem) descend(d *direction, y, r []float64, want accuracy) float64 {
	k.measure(d, r)
	if k.known > 0 {
		// Use up the remembered steps first, so that new ones are orthogonal to them.
		clear(k.search.x)
		k.step(d, y, false)
	}
	limit := leastStepLimit
	if want.effort > littleEffort {
		limit = max(limit, k.affordableSteps)
	}
	for ; k.spent < limit; k.spent++ {
		k.precondition(k.search.x, k.defect)
		if k.main.slip() <= want.centring && k.lower.slip() <= want.centring {
			k.main.settle(d.y)
			k.lower.settle(d.y)
			k.measure(d, r)
			return k.excess(want)
		}
		if !k.step(d, y, true) {
			break
		}
	}
	return math.Inf(1)
}
