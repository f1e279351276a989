// Package testplant makes seeded random plants of every kind, for tests.
package testplant

import (
	"math"
	"math/big"
	"math/rand/v2"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/spectrum"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Source makes plants; equal seeds give equal plants.
type Source struct{ *rand.Rand }

// New returns the source for a seed.
func New(seed uint64) Source { return Source{rand.New(rand.NewPCG(seed, 0))} }

// Matrix returns normally distributed entries of the given size, with three digits.
func (s Source) Matrix(rows, cols int, size float64) *plant.Matrix {
	return exact.Build(rows, cols, func(int, int) *big.Rat { return exact.Decimal(size*s.NormFloat64(), 3) })
}

// weight returns a positive definite matrix.
func (s Source) weight(n int) *plant.Matrix {
	root := s.Matrix(n, n, 0.5)
	return exact.Add(exact.Mul(root, root.T()), exact.Scale(big.NewRat(1, 4), exact.Identity(n)))
}

// Ordinary returns a plant with n states, noisy sensors and correlated noise, which is often unstable.
func (s Source) Ordinary(n int, discrete bool) plant.Plant {
	noises, sensors := 1+s.IntN(3), 1+s.IntN(2)
	return plant.Plant{
		Discrete: discrete, A: s.Matrix(n, n, 1/math.Sqrt(float64(n))), B: s.Matrix(n, noises, 1),
		C: s.Matrix(sensors, n, 1), D: s.Matrix(sensors, noises, 0.3), L: s.Matrix(1+s.IntN(2), n, 1),
		W: s.weight(noises), V: s.weight(sensors),
	}
}

// contraction returns a matrix of norm about 0.6.
func (s Source) contraction(n int) *plant.Matrix {
	a := s.Matrix(n, n, 1)
	return exact.Round(exact.Scale(exact.Decimal(0.6/spectrum.Norm(dense.Of(a.Float())), 2), a), 3)
}

// Stable returns an ordinary plant that is stable.
func (s Source) Stable(n int, discrete bool) plant.Plant {
	p := s.Ordinary(n, discrete)
	if p.A = s.contraction(n); !discrete {
		p.A = exact.Sub(p.A, exact.Identity(n))
	}
	return p
}

// TwoScale returns a stable plant with slow and fast states, in continuous time if sampling is empty.
// Under Euler sampling its fast block is scaled to suit eps.
func (s Source) TwoScale(slow, fast int, eps *big.Rat, sampling plant.Sampling) plant.Plant {
	p := s.Stable(slow+fast, sampling != "")
	p.Slow, p.Fast, p.Sampling = slow, []plant.FastGroup{{States: fast, Eps: eps}}, sampling
	slowPart := exact.BlockDiagonal(exact.Identity(slow), exact.Zeros(fast, fast))
	switch fastPart := exact.Sub(exact.Identity(slow+fast), slowPart); sampling {
	case plant.FastSampling:
		p.A = exact.Sub(p.A, slowPart)
	case plant.EulerSampling:
		p.A = exact.Mul(exact.Add(slowPart, exact.Scale(eps, fastPart)), exact.Sub(p.A, fastPart))
	}
	return p
}

// Descriptor returns an admissible plant with a full E of the given rank. If algebraicTarget is set,
// z depends on the algebraic states, which are then free of noise.
func (s Source) Descriptor(n, rank int, discrete, algebraicTarget bool) plant.Plant {
	p, free := s.Ordinary(n, discrete), n-rank
	p.E = exact.BlockDiagonal(exact.Identity(rank), exact.Zeros(free, free))
	p.A = exact.BlockDiagonal(s.Stable(rank, discrete).A, exact.Identity(free))
	if algebraicTarget {
		p.B = exact.Mul(p.E, p.B)
	} else {
		p.L = exact.Mul(p.L, p.E)
	}
	left, right := s.unimodular(n), s.unimodular(n)
	p.E, p.A, p.B = exact.Mul(left, p.E, right), exact.Mul(left, p.A, right), exact.Mul(left, p.B)
	p.C, p.L = exact.Mul(p.C, right), exact.Mul(p.L, right)
	return p
}

func (s Source) unimodular(n int) *plant.Matrix {
	triangle := func() *plant.Matrix {
		return exact.Add(exact.Identity(n), exact.Build(n, n, func(i, j int) *big.Rat {
			if j <= i {
				return nil
			}
			return big.NewRat(s.Int64N(3)-1, 1)
		}))
	}
	return exact.Mul(triangle().T(), triangle())
}

// InUnits returns the same plant with each state in a unit of its own, spread over the given number of decades.
func (s Source) InUnits(p plant.Plant, decades int) plant.Plant {
	m := p.Model()
	units := make([]*big.Rat, p.A.Rows())
	for i := range units {
		units[i] = exact.PowerOfTen(s.IntN(decades+1) - decades/2)
	}
	t := exact.Diagonal(units)
	inverse, _ := exact.Inverse(t)
	if p.E != nil {
		p.E = exact.Mul(t, p.E, inverse)
	}
	p.A, p.B, p.C, p.L = exact.Mul(t, p.A, inverse), exact.Mul(t, p.B), exact.Mul(p.C, inverse), exact.Mul(m.L, inverse)
	return p
}
