package subspace

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

// Kernel is the null space of a rational matrix, known approximately, from which single vectors can
// be had exactly. That takes O(n³) short operations, where exact elimination takes as many long ones.
type Kernel struct {
	// The equations are square·x + rest·free = 0, and order puts [x; free] back in the columns' order.
	square, rest *exact.Matrix
	order        []int
	inverse      wide.Matrix
}

// NewKernel factors a. It fails if a is too ill-conditioned.
func NewKernel(a *exact.Matrix) (*Kernel, bool) {
	span := newSpan(mersenneExponents[0])
	var rows, free []int
	for i, row := range span.residues(a) {
		if span.add(row) {
			rows = append(rows, i)
		}
	}
	k := &Kernel{order: make([]int, a.Cols())}
	for j := range k.order {
		if k.order[j] = slices.Index(span.pivots, j); k.order[j] < 0 {
			k.order[j], free = len(rows)+len(free), append(free, j)
		}
	}
	columns := exact.PickRows(a, rows).T()
	k.square, k.rest = exact.PickRows(columns, span.pivots).T(), exact.PickRows(columns, free).T()
	for _, p := range []wide.Precision{wide.DoubleDouble, wide.Octuple} {
		square := wide.FromExact(p, k.square)
		sizes := make([]float64, len(rows))
		for i := range sizes {
			sizes[i] = 1 / wide.Norm(wide.RowRange(square, i, i+1))
		}
		square = square.Rescale(sizes, nil)
		if inverse, _, ok := wide.Inverse(square); ok && wide.Norm(wide.Shift(wide.Mul(square, inverse), -1)) < 1e-15 {
			k.inverse = inverse.Rescale(nil, sizes)
			return k, true
		}
	}
	return nil, false
}

// Basis returns approximately the Vector of each unit coefficient, as columns.
func (k *Kernel) Basis() wide.Matrix {
	stacked := wide.Stack(wide.Neg(wide.Mul(k.inverse, wide.FromExact(k.inverse.Precision(), k.rest))), wide.Identity(k.rest.Cols()))
	rows := make([]wide.Matrix, len(k.order))
	for j, i := range k.order {
		rows[j] = wide.RowRange(stacked, i, i+1)
	}
	return wide.Stack(rows...)
}

// maxVectorBits bounds the accuracy to which Vector goes, which is twice the length of its entries.
const maxVectorBits = 1 << 15

// Vector returns the exact null vector with the given column of coefficients, or false if it is too
// long. It refines on exact residuals until the digits reveal the fractions.
func (k *Kernel) Vector(ctx context.Context, coefficients *exact.Matrix) (*exact.Matrix, bool) {
	b := exact.Neg(exact.Mul(k.rest, coefficients))
	// The true residual is residual/2^shift, which would underflow.
	x, residual, shift := exact.Zeros(b.Dims()), b, 0
	for steps, next := 0, 0; shift < maxVectorBits && steps < maxVectorBits/32 && ctx.Err() == nil; steps++ {
		step := wide.Mul(k.inverse, wide.FromExact(k.inverse.Precision(), residual))
		size := wide.Norm(step)
		_, exponent := math.Frexp(size)
		if size == 0 || shift >= next {
			if guess := fractions(x, shift-exponent-2); exact.Equal(exact.Mul(k.square, guess), b) {
				return exact.PickRows(exact.Stack(guess, coefficients), k.order), true
			}
			next = shift*3/2 + 64
		}
		correction, ok := wide.Exact(wide.Flush(step, size*math.Pow(step.Precision().Epsilon(), 2)))
		if !ok {
			break
		}
		x = exact.Add(x, exact.Scale(exact.PowerOfTwo(-shift), correction))
		residual = exact.Sub(residual, exact.Mul(k.square, correction))
		if exact.IsZero(residual) {
			return exact.PickRows(exact.Stack(x, coefficients), k.order), true
		}
		residual, shift = exact.Scale(exact.PowerOfTwo(-exponent), residual), shift-exponent
	}
	return nil, false
}

// fractions guesses the fractions of one short denominator that the column x gives to within 2^−bits.
func fractions(x *exact.Matrix, bits int) *exact.Matrix {
	if bits < 1 {
		return x
	}
	unit := new(big.Int).Lsh(big.NewInt(1), uint(bits))
	scaled, denominator := make([]big.Int, x.Rows()), big.NewInt(1)
	for i := range scaled {
		entry := x.At(i, 0)
		scaled[i].Quo(scaled[i].Mul(entry.Num(), unit), entry.Denom())
		residue := new(big.Int).Mul(&scaled[i], denominator)
		_, factor := shortMultiple(residue.Mod(residue, unit), unit)
		if denominator.Mul(denominator, factor.Abs(factor)); 2*denominator.BitLen() > bits {
			return x
		}
	}
	half := new(big.Int).Rsh(unit, 1)
	numerators := exact.Build(len(scaled), 1, func(i, _ int) *big.Rat {
		v := &scaled[i]
		return new(big.Rat).SetInt(v.Rsh(v.Add(v.Mul(v, denominator), half), uint(bits)))
	})
	return exact.Scale(new(big.Rat).SetFrac(big.NewInt(1), denominator), numerators)
}
