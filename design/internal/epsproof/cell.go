package epsproof

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/internal/algebra/bernstein"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// storageDigits keeps all that floating point knows.
const storageDigits = 16

// round returns the numerator in decimals, in the plant's own units.
func (f *Family) round(r numerator) (bernstein.Poly[*plant.Matrix], bool) {
	units := diagonal(f.states, func(i int) float64 { return f.gamma / f.scale[i] })
	r = bernstein.Map(r, func(m *mat.Dense) *mat.Dense { return product(units, symmetric(m), units) })
	sizes := make([]float64, f.states)
	for _, m := range r.Coefficients {
		if !finite(m) {
			return bernstein.Poly[*plant.Matrix]{}, false
		}
		for i := range sizes {
			sizes[i] = max(sizes[i], math.Abs(m.At(i, i)))
		}
	}
	return bernstein.Map(r, func(m *mat.Dense) *plant.Matrix {
		value, _ := exact.FromFloat(tabulate(f.states, f.states, func(i, j int) float64 { return m.At(min(i, j), max(i, j)) }))
		return exact.RoundTo(value, func(i, j int) int { return int(math.Log10(sizes[i])+math.Log10(sizes[j]))/2 - storageDigits })
	}), !slices.Contains(sizes, 0)
}

// cell puts the blocks of the storage over one divisor, the product of the heavy axes' ε.
func (f *Family) cell(box Box, r bernstein.Poly[*plant.Matrix]) certificates.Cell {
	divisor := func(without int) bernstein.Poly[*big.Rat] {
		return bernstein.New(f.axes, 1, func(corner []int) *big.Rat {
			value := big.NewRat(1, 1)
			for axis, s := range box {
				if axis != without && slices.Contains(f.heavy, axis) {
					value.Mul(value, [2]*big.Rat{s.From, s.To}[corner[axis]])
				}
			}
			return value
		})
	}
	add := func(a, b *plant.Matrix) *plant.Matrix { return exact.Add(a, b) }
	storage := bernstein.New(f.axes, r.Degree+1, func([]int) *plant.Matrix { return exact.Zeros(f.states, f.states) })
	for axis := light; axis < f.axes; axis++ {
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
	raised := bernstein.Product(divisor(light), bernstein.One(f.axes, r.Degree),
		func(x *big.Rat, k int64) *big.Rat { return new(big.Rat).Mul(x, big.NewRat(k, 1)) },
		func(x, y *big.Rat) *big.Rat { return new(big.Rat).Add(x, y) })
	return certificates.Cell{
		Eps: box.Matrix(), Degree: storage.Degree, Storage: storage.Coefficients,
		Divisor: exact.Build(1, len(raised.Coefficients), func(_, k int) *big.Rat { return raised.Coefficients[k] }),
	}
}
