package epsproof

import (
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/box"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// round returns the numerator in decimals, in the plant's own units.
func (f *Family) round(r numerator) (bernstein.Poly[*plant.Matrix], bool) {
	units := wide.Scale(f.gamma, wide.Diagonal(wide.Reciprocals(f.scale)))
	r = bernstein.Map(r, func(m wide.Matrix) wide.Matrix { return wide.Symmetric(wide.Sandwich(units, m)) })
	sizes := make([]float64, f.states)
	for _, m := range r.Coefficients {
		if !finite(m) {
			return bernstein.Poly[*plant.Matrix]{}, false
		}
		for i := range sizes {
			sizes[i] = max(sizes[i], math.Abs(m.At(i, i)))
		}
	}
	return bernstein.Map(r, func(m wide.Matrix) *plant.Matrix {
		value, _ := wide.Exact(m)
		return exact.RoundTo(value, func(i, j int) int { return int(math.Log10(sizes[i])+math.Log10(sizes[j]))/2 - limits.CellDigits })
	}), !slices.Contains(sizes, 0)
}

// cell puts the blocks of the storage over one divisor, the product of the singular axes' ε.
func (f *Family) cell(b box.Box, r bernstein.Poly[*plant.Matrix]) certificates.Cell {
	divisor := func(without int) bernstein.Poly[*big.Rat] {
		return bernstein.New(f.axes, 1, func(corner []int) *big.Rat {
			value := big.NewRat(1, 1)
			for axis, s := range b {
				if axis != without && slices.Contains(f.singular, axis) {
					value.Mul(value, [2]*big.Rat{s.From, s.To}[corner[axis]])
				}
			}
			return value
		})
	}
	add := func(a, b *plant.Matrix) *plant.Matrix { return exact.Add(a, b) }
	storage := bernstein.New(f.axes, r.Degree+1, func([]int) *plant.Matrix { return exact.Zeros(f.states, f.states) })
	for axis := regular; axis < f.axes; axis++ {
		part := bernstein.Map(r, func(m *plant.Matrix) *plant.Matrix {
			return exact.Build(f.states, f.states, func(i, j int) *big.Rat {
				if f.sharedAxis(i, j) != axis {
					return nil
				}
				return m.At(i, j)
			})
		})
		storage = bernstein.Sum(storage, bernstein.Product(divisor(axis), part, exact.Scale, add), add)
	}
	raised := bernstein.Product(divisor(regular), bernstein.One(f.axes, r.Degree),
		func(x *big.Rat, k int64) *big.Rat { return new(big.Rat).Mul(x, big.NewRat(k, 1)) },
		func(x, y *big.Rat) *big.Rat { return new(big.Rat).Add(x, y) })
	return certificates.Cell{
		Eps: b.Matrix(), Degree: storage.Degree, Storage: storage.Coefficients,
		Divisor: exact.Build(1, len(raised.Coefficients), func(_, k int) *big.Rat { return raised.Coefficients[k] }),
	}
}
