// Package scales finds the time scales of a plant: its modes, the gaps between them, and the states that make up each group.
package scales

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/big"
	"math/cmplx"
	"slices"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

const (
	// LeastGap is the ratio of speeds that parts two groups. Below it, treating the faster as instant is a poor approximation.
	LeastGap = 5
	// clearShare is the part of a group's motion that its own states must carry to stand for it as they are.
	clearShare = 0.9
	// resolved is how many rounding errors of the fastest mode the slowest must exceed.
	resolved = 1e10
	// maxPrecision resolves every ratio of speeds that float64 can write.
	maxPrecision wide.Precision = 4096
)

// Group is a set of modes of like speed.
type Group struct {
	// Modes are the poles, in the s or z plane, from the slowest.
	Modes []complex128
	// Slowest and Fastest bound their speed: |s|, or in discrete time |z − 1|.
	Slowest, Fastest float64
	// Gap is Slowest over the group before's Fastest, which is +Inf after integrators alone. Eps is a round number
	// near its ratio to the first group. Both are zero values in the first group.
	Gap float64
	Eps *big.Rat
	// States are the plant's states that take most part in these modes, one for each, in rising order.
	States []int
	// Share is the part of these modes that those states carry: 1 if all, whatever the units.
	Share float64
}

// Mixed reports whether the group's motion is spread over other states too.
func (g Group) Mixed() bool { return math.Abs(g.Share-1) > 1-clearShare }

// Scales are the time scales of a plant.
type Scales struct {
	// Groups run from slow to fast. There is one if the plant has no gap, and none if it has no motion.
	Groups []Group
	// Algebraic are the states of a descriptor plant that follow the others at once.
	Algebraic []int

	// slower[k] projects onto the modes of the groups up to k, along the others.
	slower []wide.Matrix
}

// Find returns the time scales of a valid plant. In discrete time it parts the modes at the widest gap only,
// since a case has only one ε there.
func Find(ctx context.Context, p plant.Plant) (Scales, error) {
	rates, states, err := ratesOf(withoutWeights(p).Model())
	if err != nil {
		return Scales{}, err
	}
	var s Scales
	for i := range p.A.Rows() {
		if !slices.Contains(states, i) {
			s.Algebraic = append(s.Algebraic, i)
		}
	}
	if len(states) == 0 {
		return s, nil
	}
	modes, a, err := modesOf(ctx, rates)
	if err != nil {
		return Scales{}, err
	}
	s.Groups = group(modes, p.Discrete)
	for k := 1; k < len(s.Groups); k++ {
		before, after := s.Groups[k-1].Fastest, s.Groups[k].Slowest
		projector, err := slowProjector(ctx, a, max(math.Sqrt(before)*math.Sqrt(after), after/LeastGap))
		if err != nil {
			return Scales{}, err
		}
		s.slower = append(s.slower, projector)
	}
	return s.withStates(states), nil
}

// withoutWeights spares the noise from being mended, since it plays no part in the time scales.
func withoutWeights(p plant.Plant) plant.Plant {
	p.W, p.V, p.N = nil, nil, nil
	return p
}

// ratesOf returns the matrix that maps the listed states to their rates, or in discrete time to their changes.
func ratesOf(m plant.Model) (rates *exact.Matrix, states []int, err error) {
	n := m.A.Rows()
	s, err := plant.System{E: m.E, A: m.A, B: m.B, C: exact.Identity(n), D: exact.Zeros(m.B.Dims())}.Ordinary()
	if err != nil {
		return nil, nil, &plant.KeyError{Key: "plant.E", Cause: "the plant is irregular or has impulses, so its states cannot be parted by speed"}
	}
	// The states that E differentiates come first, so that the algebraic ones are those left over.
	order := exact.IndependentRows(m.E.T())
	for i := range n {
		if !slices.Contains(order, i) {
			order = append(order, i)
		}
	}
	for _, k := range exact.IndependentRows(exact.PickRows(s.C, order)) {
		states = append(states, order[k])
	}
	pick := exact.PickRows(s.C, states)
	unpick, _ := exact.Inverse(pick) // Its rows are independent.
	if rates = exact.Mul(pick, s.A, unpick); m.Discrete {
		rates = exact.Sub(rates, exact.Identity(len(states)))
	}
	return rates, states, nil
}

// modesOf returns the eigenvalues by rising size, and the matrix at a precision that resolves them all.
func modesOf(ctx context.Context, rates *exact.Matrix) ([]complex128, wide.Matrix, error) {
	// Rounding scatters a chain of integrators into what would look like a slow group, so they are counted exactly.
	integrators := subspace.Integrators(rates).Cols()
	for precision := wide.DoubleDouble; precision <= maxPrecision && ctx.Err() == nil; precision *= 2 {
		a := wide.FromExact(precision, rates)
		modes, ok := wide.ComplexEigenvalues(a)
		if !ok {
			continue
		}
		slices.SortFunc(modes, func(x, y complex128) int {
			return cmp.Or(cmp.Compare(cmplx.Abs(x), cmplx.Abs(y)), cmp.Compare(imag(y), imag(x)))
		})
		clear(modes[:integrators])
		if integrators == len(modes) || cmplx.Abs(modes[integrators]) > resolved*precision.Epsilon()*cmplx.Abs(modes[len(modes)-1]) {
			return modes, a, nil
		}
	}
	return nil, nil, cmp.Or(ctx.Err(), errors.New("the plant's modes could not be computed"))
}

// group cuts the sorted modes at their gaps. Integrators join the slowest modes, unless that would leave one group.
func group(modes []complex128, discrete bool) []Group {
	gap := func(k int) float64 { return cmplx.Abs(modes[k]) / cmplx.Abs(modes[k-1]) }
	var cuts []int
	for k := 1; k < len(modes); k++ {
		if gap(k) >= LeastGap {
			cuts = append(cuts, k)
		}
	}
	if len(cuts) > 1 && modes[cuts[0]-1] == 0 {
		cuts = cuts[1:]
	}
	if discrete && len(cuts) > 1 {
		cuts = []int{slices.MaxFunc(cuts, func(j, k int) int { return cmp.Compare(gap(j), gap(k)) })}
	}
	var groups []Group
	from := 0
	for _, to := range append(cuts, len(modes)) {
		g := Group{Modes: slices.Clone(modes[from:to]), Slowest: cmplx.Abs(modes[from]), Fastest: cmplx.Abs(modes[to-1])}
		for k := 0; discrete && k < len(g.Modes); k++ {
			g.Modes[k]++
		}
		if from > 0 {
			// Integrators have no speed, so the unit of time stands in for it.
			g.Gap, g.Eps = gap(from), roundNumber(min(cmp.Or(groups[0].Fastest, 1)/g.Slowest, 1.0/LeastGap))
		}
		groups, from = append(groups, g), to
	}
	return groups
}

// roundNumber returns 1, 2 or 5 times a power of ten, by which decimals can be multiplied and divided and stay short.
func roundNumber(x float64) *big.Rat {
	third := int(math.Round(3 * math.Log10(x)))
	step := (third%3 + 3) % 3
	return new(big.Rat).Mul(big.NewRat([]int64{1, 2, 5}[step], 1), exact.PowerOfTen((third-step)/3))
}
