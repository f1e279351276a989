package synthesis

import (
	"sync"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Scales holds the natural sizes of a problem's signals.
type Scales struct {
	natural float64
	// problem balances the problem itself, which only an LMI or a noisier model needs.
	problem func() *scaledProblem
}

// Scales finds the sizes.
func (p Problem) Scales() (Scales, error) {
	sp, err := whitened(p)
	if err != nil {
		return Scales{}, err
	}
	natural, units := sp.estimateNaturalLevel()
	return Scales{natural, sync.OnceValue(func() *scaledProblem { return sp.balancedFor(natural, units) })}, nil
}

// NaturalLevel estimates the level that the plant's own numbers suggest; a level far below it counts as zero.
func (s Scales) NaturalLevel() float64 { return s.natural }

// Perturbed returns the model with further noise on every state and sensor, of the given size
// relative to their natural ones. Its Riccati equation is regular, and since noise was only added,
// each of its observers does at least as well on the model itself.
func (s Scales) Perturbed(size float64) plant.Model {
	sp, m := s.problem(), s.problem().Model
	rates := sp.activity(sp.c.Rows()).rates()
	amplitude := powerOfTwo(size)
	states := exact.Scale(amplitude, exact.Mul(sp.fromState, scaling(rates, 0.5)))
	readings := exact.Mul(m.C, sp.fromState, scaling(rates, -0.5))
	sensors := exact.Scale(amplitude, scaling(squaredRows(readings), 0.5))
	if sp.noisy == m.C.Rows() {
		sensors = exact.Zeros(m.C.Rows(), 0)
	}
	n, added := states.Rows(), states.Cols()+sensors.Cols()
	extra := exact.BlockDiagonal(states, sensors)
	m.B, m.D = exact.Beside(m.B, exact.RowRange(extra, 0, n)), exact.Beside(m.D, exact.RowRange(extra, n, extra.Rows()))
	m.F, m.W = exact.Beside(m.F, exact.Zeros(m.F.Rows(), added)), exact.BlockDiagonal(m.W, exact.Identity(added))
	return m
}

// Stabilisation returns an H2 problem in which every state is driven and estimated. It has a
// finite level exactly if the model has a stable observer, and its storage proves stability.
func (s Scales) Stabilisation() Problem {
	m := s.Perturbed(limits.StabilisingNoise)
	m.L = exact.Mul(scaling(s.problem().activity(s.problem().c.Rows()).rates(), 0.5), s.problem().toState)
	m.F, m.Direct = exact.Zeros(m.L.Rows(), m.B.Cols()), exact.Zeros(m.L.Rows(), 0)
	return Problem{Model: m, Objective: plant.H2, Split: s.problem().Split}
}
