package epsproof

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Side is the ε from From to To, without 0.
type Side struct{ From, To *big.Rat }

// Box has a side for each axis.
type Box []Side

const (
	// openRatio is where a side that reaches 0 is cut, relative to its upper end.
	openRatio = 1.0 / 16
	// openDepth is how far, relative to its upper end, a side that reaches 0 is sampled.
	openDepth = 1e-8
)

func (s Side) ends() (from, to float64) { return exact.ToFloat(s.From), exact.ToFloat(s.To) }

func (s Side) open() bool { return s.From.Sign() == 0 }

// width is the logarithm of the ratio of the ends, and for an open side that of its cut.
func (s Side) width() float64 {
	if s.open() {
		return -math.Log(openRatio)
	}
	from, to := s.ends()
	return math.Log(to / from)
}

// Middle returns a short decimal at which to cut the side.
func (s Side) Middle() *big.Rat {
	from, to := s.ends()
	if s.open() {
		return exact.Decimal(to*openRatio, 2)
	}
	return exact.Decimal(math.Sqrt(from)*math.Sqrt(to), digitsFor(s.width()/20))
}

// digitsFor returns the number of significant digits that keeps a relative rounding error below tolerance.
func digitsFor(tolerance float64) int {
	return int(min(17, max(2, math.Ceil(1-math.Log10(tolerance)))))
}

// Matrix returns the box as a certificate holds it.
func (b Box) Matrix() *plant.Matrix {
	return exact.Build(len(b), 2, func(i, j int) *big.Rat { return [2]*big.Rat{b[i].From, b[i].To}[j] })
}

// at returns the point that lies the fraction t(axis) along each side.
func (b Box) at(t func(axis int) float64) []float64 {
	eps := make([]float64, len(b))
	for k, s := range b {
		from, to := s.ends()
		eps[k] = (1-t(k))*from + t(k)*to
	}
	return eps
}

func (b Box) corner(indices []int) []float64 {
	return b.at(func(axis int) float64 { return float64(indices[axis]) })
}

func (b Box) centre() []float64 { return b.at(func(int) float64 { return 0.5 }) }

// halves cuts the widest side, and returns the lower half first.
func (b Box) halves() [2]Box {
	widest := 0
	for k, s := range b {
		// Of two open sides, the longer is cut, so that both shrink in turn.
		if w := b[widest]; s.width() > w.width() || (s.open() && w.open() && s.To.Cmp(w.To) > 0) {
			widest = k
		}
	}
	lower, upper := slices.Clone(b), slices.Clone(b)
	cut := b[widest].Middle()
	lower[widest].To, upper[widest].From = cut, cut
	return [2]Box{lower, upper}
}

func (b Box) String() string {
	parts := make([]string, len(b))
	for k, s := range b {
		parts[k] = fmt.Sprintf("[%s, %s]", exact.Format(s.From), exact.Format(s.To))
	}
	return strings.Join(parts, " × ")
}

// width is that of the widest side.
func (b Box) width() float64 {
	width := 0.0
	for _, s := range b {
		width = max(width, s.width())
	}
	return width
}

// Clamp returns the point of the side that is nearest to a positive ε.
func (s Side) Clamp(eps *big.Rat) *big.Rat {
	ordered := []*big.Rat{s.From, eps, s.To}
	slices.SortFunc(ordered, (*big.Rat).Cmp)
	return ordered[1]
}

// Corners returns the corners of the box, the lowest first, with a small ε in place of 0.
func (b Box) Corners() [][]float64 {
	const small = 1e-4
	return bernstein.New(len(b), 1, func(corner []int) []float64 {
		eps := b.corner(corner)
		for k, s := range b {
			eps[k] = cmp.Or(eps[k], small*min(1, exact.ToFloat(s.To)))
		}
		return eps
	}).Coefficients
}

// Surrounds reports whether a point lies strictly inside the box.
func (b Box) Surrounds(eps []float64) bool {
	for k, s := range b {
		if from, to := s.ends(); eps[k] <= from || eps[k] >= to {
			return false
		}
	}
	return true
}
