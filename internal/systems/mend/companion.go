package mend

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// A transfer function's numerator is computed as det(sI − A + B·C) − det(sI − A). Each coefficient is therefore rounded
// like the denominator's beside it, however small it is itself, and one that should be 0 is left as noise.

// entrySizes returns the size of the terms that made each entry of [Af Bf; Cf Df], for a filter with all its matrices.
// They are the entries themselves, unless it is a companion form.
func entrySizes(f plant.Filter) (sizes *mat.Dense, companion bool) {
	sizes = absolute(equations(f).Float())
	if addDenominators(sizes, f.Af.Rows()) {
		return sizes, true
	}
	if dual := mat.DenseCopyOf(sizes.T()); addDenominators(dual, f.Af.Rows()) {
		return mat.DenseCopyOf(dual.T()), true
	}
	return sizes, false
}

// addDenominators reports whether the absolute entries g are those of a controller form: each input enters one row,
// by a power of two, and all other rows only pass a state on. If so, it adds those rows to the numerators in Cf.
func addDenominators(g *mat.Dense, order int) bool {
	rows, cols := g.Dims()
	var fed []int
	for j := order; j < cols; j++ {
		entered := nonzero(mat.Col(nil, j, g)[:order])
		if len(entered) != 1 {
			return false
		}
		if fraction, _ := math.Frexp(g.At(entered[0], j)); 2*fraction != 1 {
			return false
		}
		fed = append(fed, entered[0])
	}
	for i := range order {
		if !slices.Contains(fed, i) && len(nonzero(g.RawRowView(i)[:order])) > 1 {
			return false
		}
	}
	for i := order; i < rows; i++ {
		for j, row := range fed {
			weight := (1 + g.At(i, order+j)) / g.At(row, order+j)
			for k := range order {
				g.Set(i, k, g.At(i, k)+weight*g.At(row, k))
			}
		}
	}
	return true
}

// withoutStraySensors zeroes the response of a companion form to each sensor whose numerators are all noise, as when
// two axes are filtered together and only one is wanted. It reports whether there was any.
func withoutStraySensors(p plant.Plant, f plant.Filter) (plant.Filter, bool) {
	sizes, companion := entrySizes(p.FreeForm(f))
	order, g, found := f.Af.Rows(), f.Bf, false
	kept := make([]*big.Rat, g.Cols())
	for j := range kept {
		column := exact.ColRange(g, j, j+1)
		kept[j] = big.NewRat(1, 1)
		if companion && !exact.IsZero(column) && largestShare(column.Float(), func(i, _ int) float64 { return sizes.At(i, order+j) }) <= tolerance {
			kept[j], found = new(big.Rat), true
		}
	}
	if f.Bf = exact.Mul(f.Bf, exact.Diagonal(kept)); f.Df != nil {
		f.Df = exact.Mul(f.Df, exact.Diagonal(kept))
	}
	return f, found
}

func nonzero(entries []float64) (places []int) {
	for k, entry := range entries {
		if entry != 0 {
			places = append(places, k)
		}
	}
	return places
}
