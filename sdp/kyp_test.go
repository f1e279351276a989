package sdp

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

// kypOrder is large enough for the KYP structure to pay.
const kypOrder = 44

// solveKYP solves a problem of the KYP form, and reports whether it did without the Schur matrix.
func solveKYP(t *testing.T, p *Problem, tolerance float64) (r *Result, structured bool) {
	t.Helper()
	p = p.canonical()
	s := newPath(p, Options{Tolerance: tolerance, MaxIterations: defaultIterations}, equilibrate(p))
	if s.newton.schur() != nil {
		t.Fatal("the structure was not found")
	}
	end, err := s.follow(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s.result(end), s.newton.schur() == nil
}

func wantStructuredOptimum(t *testing.T, p *Problem, optimum float64) {
	t.Helper()
	r, structured := solveKYP(t, p, defaultTolerance)
	wantOptimum(t, r, optimum)
	if !structured {
		t.Error("the Schur matrix was formed")
	}
}

func TestKYPInContinuousTime(t *testing.T) {
	p, optimum := boundedReal(seeded(1), kypOrder, 2)
	wantStructuredOptimum(t, p, optimum)
}

// lags is the bounded real lemma, with P ⪰ 0, of a sum of lags that all have the input and the output 1.
// dynamics gives the terms of its main block from [A B], which is [diag(poles) 1].
func lags(pole func(i int) float64, dynamics func(system *mat.Dense) []Term) *Problem {
	const n = kypOrder
	p, _ := boundedReal(seeded(1), n, 1)
	system, ones := mat.NewDense(n, n+1, nil), mat.NewDense(n, n, nil)
	ones.Apply(func(int, int, float64) float64 { return 1 }, ones)
	for i := range n {
		system.Set(i, i, pole(i))
		system.Set(i, n, 1)
	}
	p.Blocks[0].Constant, p.Blocks[0].Terms = upperElements(ones), dynamics(system)
	return p
}

func scaled(factor float64, a mat.Matrix) *mat.Dense {
	var b mat.Dense
	b.Scale(factor, a)
	return &b
}

func continuous(system *mat.Dense) []Term {
	return []Term{{0, selector(kypOrder+1, kypOrder, -1), system}}
}

func TestKYPInDiscreteTime(t *testing.T) {
	pole := func(i int) float64 { return 0.9 * float64(i) / kypOrder }
	var gain float64
	for i := range kypOrder {
		gain += 1 / (1 - pole(i))
	}
	wantStructuredOptimum(t, lags(pole, func(system *mat.Dense) []Term {
		return []Term{
			{0, scaled(-0.5, system.T()), system},
			{0, selector(kypOrder+1, kypOrder, 1), selector(kypOrder, kypOrder+1, 0.5)},
		}
	}), gain*gain)
}

// The H∞ filter of a heated rod, [AᵀP + PA + LᵀL − gCᵀC, PB; BᵀP, −g] ⪯ 0, has a singular P at the optimum.
func TestKYPWithABoundThatBinds(t *testing.T) {
	const n, sensor, target = kypOrder, 30, 10
	p := lags(func(int) float64 { return -200 }, func(system *mat.Dense) []Term {
		system.Set(0, n, 100)
		for i := 1; i < n; i++ {
			system.Set(i, i-1, 100)
			system.Set(i-1, i, 100)
			system.Set(i, n, 0)
		}
		return continuous(system)
	})
	p.Blocks[0].Constant = []Element{{target, target, 100}}
	p.Blocks[0].Entries = append(p.Blocks[0].Entries, Entry{len(p.Objective) - 1, sensor, sensor, 100})
	wantSameAsWithoutStructure(t, p, true)
}

// One storage matrix for two systems: the first block says nothing of the curvature of the second.
func TestSchurMatrixTakesOverWhereAnotherBlockBinds(t *testing.T) {
	p, _ := boundedReal(seeded(2), kypOrder, 1)
	other, _ := boundedReal(seeded(3), kypOrder, 1)
	p.Blocks = append(p.Blocks, other.Blocks[0])
	wantSameAsWithoutStructure(t, p, false)
}

func wantSameAsWithoutStructure(t *testing.T, p *Problem, wantStructured bool) {
	t.Helper()
	const tolerance = 1e-6
	r, structured := solveKYP(t, p, tolerance)
	if structured != wantStructured {
		t.Errorf("solved without the Schur matrix: %t", structured)
	}
	wantNear(t, "the optimum", r.PrimalObjective, solve(t, withoutStructure(p), Options{}).PrimalObjective, 2*tolerance)
}

// withoutStructure hides the KYP form behind an equality for one more unknown.
func withoutStructure(p *Problem) *Problem {
	q := *p
	q.Objective = append(slices.Clone(p.Objective), 0)
	q.Equalities = []Equality{{Variables: []int{len(p.Objective)}, Coefficients: []float64{1}}}
	return &q
}

// A chain of equal lags has one eigenvector. Its gain is 1, at frequency 0.
func TestSchurMatrixTakesOverWithoutModes(t *testing.T) {
	const n = kypOrder
	p := lags(func(int) float64 { return -1 }, func(system *mat.Dense) []Term {
		for i := 1; i < n; i++ {
			system.Set(i, i-1, 1)
			system.Set(i, n, 0)
		}
		return continuous(system)
	})
	p.Blocks[0].Constant = []Element{{n - 1, n - 1, 1}}
	r, _ := solveKYP(t, p, defaultTolerance)
	wantOptimum(t, r, 1)
}

// A chain of masses and springs, from a force on the first to its velocity. At the start, P ⪰ 0
// would curve far more than the KYP block along its slow modes.
func TestKYPWithLightDamping(t *testing.T) {
	const masses, friction = kypOrder / 2, 0.02
	p := lags(func(int) float64 { return 0 }, func(system *mat.Dense) []Term {
		system.Zero()
		for i := range masses {
			system.Set(i, masses+i, 1)
			system.Set(masses+i, masses+i, -friction)
			for j := max(i-1, 0); j <= min(i+1, masses-1); j++ {
				system.Set(masses+i, j, 3*math.Abs(float64(i-j))-2)
			}
		}
		system.Set(masses, kypOrder, 1)
		return continuous(system)
	})
	p.Blocks[0].Constant = []Element{{masses, masses, 1}}
	if r, structured := solveKYP(t, p, defaultTolerance); r.Status != Optimal || !structured {
		t.Errorf("status %s, without the Schur matrix: %t", r.Status, structured)
	}
}

func TestKYPIterationAllocatesNothing(t *testing.T) {
	p, _ := boundedReal(seeded(1), kypOrder, 2)
	s := midway(t, p)
	allocations := testing.AllocsPerRun(2, func() {
		s.measure()
		s.iterate()
	})
	if allocations != 0 || s.newton.schur() != nil {
		t.Errorf("%v allocations in an iteration", allocations)
	}
}
