// Package box searches and subdivides a box of parameters. It knows nothing of what they mean: the
// caller says what the level is at a point, and how a part of the box is proved.
package box

import (
	"cmp"
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
)

// Side is the values of one parameter from From to To.
type Side struct {
	From, To *big.Rat
	// Unit is the length that counts as 1. Without one the side is logarithmic: it is measured by
	// ratios, and may reach down to 0 but leaves 0 out.
	Unit float64
}

// Box has a side for each axis.
type Box []Side

// Point has a value for each axis.
type Point []float64

// Floats returns the point that is nearest to the exact values.
func Floats(values []*big.Rat) Point {
	p := make(Point, len(values))
	for k, v := range values {
		p[k] = exact.ToFloat(v)
	}
	return p
}

// Decimals returns each value as exact.Decimal does.
func (p Point) Decimals(digits int) []*big.Rat {
	values := make([]*big.Rat, len(p))
	for k, v := range p {
		values[k] = exact.Decimal(v, digits)
	}
	return values
}

// With returns the point with one value replaced.
func (p Point) With(axis int, value float64) Point {
	moved := slices.Clone(p)
	moved[axis] = value
	return moved
}

// Ends returns From and To in floating point.
func (s Side) Ends() (from, to float64) { return exact.ToFloat(s.From), exact.ToFloat(s.To) }

// Open reports whether the side is logarithmic and reaches 0.
func (s Side) Open() bool { return s.Unit == 0 && s.From.Sign() == 0 }

// place returns where a value lies on the side's own scale, and value is its inverse.
func (s Side) place(value float64) float64 {
	if s.Unit == 0 {
		return math.Log(value)
	}
	return value / s.Unit
}

func (s Side) value(place float64) float64 {
	if s.Unit == 0 {
		return math.Exp(place)
	}
	return place * s.Unit
}

// between returns the value that lies the fraction t of the way between two others, on the side's scale.
func (s Side) between(from, to, t float64) float64 {
	switch {
	case t == 1:
		return to
	case s.Unit == 0:
		return from * math.Pow(to/from, t)
	}
	return from + t*(to-from)
}

// Width is the side's length on its own scale, and for an open side that of its cut.
func (s Side) Width() float64 {
	if s.Open() {
		return -math.Log(limits.OpenCut)
	}
	from, to := s.Ends()
	return s.place(to) - s.place(from)
}

// Middle returns a short decimal at which to cut the side.
func (s Side) Middle() *big.Rat {
	const offCentre = 1.0 / 20
	from, to := s.Ends()
	switch {
	case s.Open():
		return exact.Decimal(to*limits.OpenCut, 2)
	case s.Unit == 0:
		return exact.Decimal(math.Sqrt(from)*math.Sqrt(to), Digits(s.Width()*offCentre))
	}
	middle := (from + to) / 2
	return exact.Decimal(middle, Digits((to-from)*offCentre/math.Abs(middle)))
}

// Digits returns the number of significant digits that keeps a relative rounding error below tolerance.
func Digits(tolerance float64) int {
	return int(min(17, max(2, math.Ceil(1-math.Log10(tolerance)))))
}

// Clamp returns the point of the side that is nearest to a value.
func (s Side) Clamp(value *big.Rat) *big.Rat {
	ordered := []*big.Rat{s.From, value, s.To}
	slices.SortFunc(ordered, (*big.Rat).Cmp)
	return ordered[1]
}

// Nearest returns the point of the box that is nearest to p, in the decimals that p's values print as.
func (b Box) Nearest(p Point) []*big.Rat {
	values := p.Decimals(0)
	for k, s := range b {
		values[k] = s.Clamp(values[k])
	}
	return values
}

// Matrix returns a row [from, to] for each side, as a certificate holds a box.
func (b Box) Matrix() *exact.Matrix {
	return exact.Build(len(b), 2, func(i, j int) *big.Rat { return [2]*big.Rat{b[i].From, b[i].To}[j] })
}

// At returns the point that lies the fraction t(axis) of the length along each side.
func (b Box) At(t func(axis int) float64) Point {
	p := make(Point, len(b))
	for k, s := range b {
		from, to := s.Ends()
		p[k] = (1-t(k))*from + t(k)*to
	}
	return p
}

// Corner takes From where an index is 0, and To where it is 1.
func (b Box) Corner(indices []int) Point {
	return b.At(func(axis int) float64 { return float64(indices[axis]) })
}

// Centre returns the mean of the corners.
func (b Box) Centre() Point { return b.At(func(int) float64 { return 0.5 }) }

// Corners returns the corners, the lowest first, with a small value in place of an open end.
func (b Box) Corners() []Point {
	return bernstein.New(len(b), 1, func(indices []int) Point {
		p := b.Corner(indices)
		for k, s := range b {
			if s.Open() {
				p[k] = cmp.Or(p[k], limits.OpenCorner*min(1, exact.ToFloat(s.To)))
			}
		}
		return p
	}).Coefficients
}

// Widest returns the axis of the widest side. Of two open sides it is the longer, so that both shrink in turn.
func (b Box) Widest() int {
	widest := 0
	for k, s := range b {
		if w := b[widest]; s.Width() > w.Width() || (s.Open() && w.Open() && s.To.Cmp(w.To) > 0) {
			widest = k
		}
	}
	return widest
}

// Width is that of the widest side.
func (b Box) Width() float64 { return b[b.Widest()].Width() }

// Halves cuts one side at its Middle, and returns the lower half first.
func (b Box) Halves(axis int) [2]Box {
	lower, upper := slices.Clone(b), slices.Clone(b)
	cut := b[axis].Middle()
	lower[axis].To, upper[axis].From = cut, cut
	return [2]Box{lower, upper}
}

// Surrounds reports whether a point lies strictly inside the box.
func (b Box) Surrounds(p Point) bool {
	for k, s := range b {
		if from, to := s.Ends(); p[k] <= from || p[k] >= to {
			return false
		}
	}
	return true
}

func (b Box) String() string {
	parts := make([]string, len(b))
	for k, s := range b {
		parts[k] = fmt.Sprintf("[%s, %s]", exact.Format(s.From), exact.Format(s.To))
	}
	return strings.Join(parts, " × ")
}
