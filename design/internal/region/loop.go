package region

import (
	"math/big"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/slopes"
	"example.com/lmiverify/plant"
)

// loop is the error system for one value of the slopes, before the gain closes it. With ζ = [e; d]:
//
//	E σe = (Open − Gain·Sensed) ζ,   z − ẑ = Target ζ.
type loop[M any] struct{ Open, Sensed, Target, Gain M }

func mapLoop[M, N any](l loop[M], f func(M) N) loop[N] {
	return loop[N]{f(l.Open), f(l.Sensed), f(l.Target), f(l.Gain)}
}

func combineLoops[M any](a, b loop[M], f func(a, b M) M) loop[M] {
	return loop[M]{f(a.Open, b.Open), f(a.Sensed, b.Sensed), f(a.Target, b.Target), f(a.Gain, b.Gain)}
}

// sample is the family at one ε. Its loop is affine in the quantities: base + Σ valueₖ·stepₖ.
type sample struct {
	// eps is nil for the plant's own.
	eps *big.Rat
	// now picks the state of the storage function from ζ.
	now        *exact.Matrix
	exactSteps []loop[*exact.Matrix]
	floatNow   wide.Matrix
	base       loop[*mat.Dense]
	steps      []loop[*mat.Dense]
}

// setting is what one search is about. For the objective stability it is an H∞ problem with a noise
// on every equation and sensor and every state as target, which has a level exactly if there is a storage function.
type setting struct {
	slopes.Layout
	objective plant.Objective
	// from and to are a range of ε, or nil. samples has one entry, or four for a range.
	from, to *big.Rat
	samples  []sample
	// shift is a decay rate that the main inequality demands as well.
	shift float64
	// keep picks the differential equations and algebraic the others.
	keep, algebraic wide.Matrix
	// weight is W, and energy its inverse.
	weight, energy wide.Matrix
}

func float(m *exact.Matrix) wide.Matrix { return wide.FromExact(wide.Double, m) }

func newSetting(layout slopes.Layout, objective plant.Objective, from, to *big.Rat) *setting {
	s := &setting{Layout: layout, objective: objective, from: from, to: to}
	s.keep, s.algebraic = float(s.exactKeep()), float(layout.Algebraic)
	epsilons := []*big.Rat{nil}
	if from != nil {
		thirds := slopes.Thirds(from, to)
		epsilons = thirds[:]
	}
	for _, eps := range epsilons {
		model, base := s.exactLoop(s.Base, eps)
		weight := model.W
		energy, _ := exact.Inverse(weight)
		s.weight, s.energy = float(weight), float(energy)
		at := sample{eps: eps, base: mapLoop(base, (*exact.Matrix).Float), now: exact.PickRows(exact.Beside(model.E, exact.Zeros(model.B.Dims())), s.Rows)}
		at.floatNow = float(at.now)
		for _, q := range s.Quantities {
			_, moved := s.exactLoop(exact.Add(s.Base, q.Direction), eps)
			step := combineLoops(moved, base, exact.Sub)
			at.exactSteps, at.steps = append(at.exactSteps, step), append(at.steps, mapLoop(step, (*exact.Matrix).Float))
		}
		s.samples = append(s.samples, at)
	}
	return s
}

func (s *setting) exactKeep() *exact.Matrix { return exact.PickRows(exact.Identity(s.States), s.Rows) }

func (s *setting) exactLoop(table *exact.Matrix, eps *big.Rat) (plant.Model, loop[*exact.Matrix]) {
	m, gain := s.Loop(table, eps)
	if n, sensors := m.A.Rows(), m.C.Rows(); s.objective == plant.Stability {
		m.B, m.D = exact.Beside(s.equationNoise(eps), exact.Zeros(n, sensors)), exact.Beside(exact.Zeros(sensors, n), exact.Identity(sensors))
		m.L, m.W = exact.Identity(n), exact.Identity(n+sensors)
	}
	return m, loop[*exact.Matrix]{exact.Beside(m.A, m.B), exact.Beside(m.C, m.D), exact.Beside(m.L, exact.Zeros(m.L.Rows(), m.B.Cols())), gain}
}

// equationNoise scales a noise on each equation as ε scales the plant's own.
func (s *setting) equationNoise(eps *big.Rat) *exact.Matrix {
	scale := exact.RowRange(s.Placement(eps), s.States-s.Plant.A.Rows(), s.States)
	if s.Joint {
		return exact.BlockDiagonal(scale, scale)
	}
	return scale
}

// width returns the length of ζ.
func (s *setting) width() int { return s.States + s.weight.Rows() }

// columns returns how much of ζ the main inequality is about: for H2, the state alone.
func (s *setting) columns() int {
	if s.objective == plant.H2 {
		return s.States
	}
	return s.width()
}

// factor returns what the terms other than the storage are multiplied by: ε on a range, and otherwise 1.
func (at sample) factor() float64 {
	if at.eps == nil {
		return 1
	}
	return exact.ToFloat(at.eps)
}

func (at sample) loop(values []float64) loop[wide.Matrix] {
	l := mapLoop(at.base, func(m *mat.Dense) *mat.Dense { return mat.DenseCopyOf(m) })
	for k, step := range at.steps {
		combineLoops(l, step, func(sum, term *mat.Dense) *mat.Dense {
			floats.AddScaled(sum.RawMatrix().Data, values[k], term.RawMatrix().Data)
			return sum
		})
	}
	return mapLoop(l, func(m *mat.Dense) wide.Matrix { return wide.FromFloat(m) })
}

// blends returns the weights that turn the samples' forms into the forms to check. At ε = 0 the first is 0 by construction.
func (s *setting) blends() [][]float64 {
	if s.from == nil {
		return [][]float64{{1}}
	}
	var blends [][]float64
	for _, weights := range slopes.CubicWeights[1-s.from.Sign():] {
		blends = append(blends, []float64{float64(weights[0]), float64(weights[1]), float64(weights[2]), float64(weights[3])})
	}
	return blends
}

// blend returns, for each of the blends, the weighted sum of each of the samples' forms.
func blend[M any](blends [][]float64, forms [][]M, addScaled func(sum M, weight float64, term M) M) (blended []M) {
	if len(forms) == 1 {
		return forms[0]
	}
	for _, weights := range blends {
		for i, first := range forms[0] {
			sum := addScaled(first, weights[0]-1, first)
			for k := 1; k < len(forms); k++ {
				sum = addScaled(sum, weights[k], forms[k][i])
			}
			blended = append(blended, sum)
		}
	}
	return blended
}
