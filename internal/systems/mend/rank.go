package mend

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// share returns |change/size|, which is 0 for no change and infinite if it has no meaning.
func share(change, size float64) float64 {
	switch ratio := math.Abs(change / size); {
	case change == 0:
		return 0
	case math.IsNaN(ratio):
		return math.Inf(1)
	default:
		return ratio
	}
}

// largestShare returns the largest share of an entry of change in its size.
func largestShare(change mat.Matrix, size func(i, j int) float64) (largest float64) {
	rows, cols := change.Dims()
	for i := range rows {
		for j := range cols {
			largest = max(largest, share(change.At(i, j), size(i, j)))
		}
	}
	return largest
}

// skeleton is the rows and columns of a matrix that give all the others, but for rounding.
type skeleton struct {
	rows, cols []int
	// terms holds, for each entry, the largest term of the sum that cancels there.
	terms *mat.Dense
}

// findSkeleton eliminates on the largest entry that is not mere rounding, until none is left.
// For a covariance it keeps to the positive diagonal. It overwrites a.
func findSkeleton(a *mat.Dense, covariance bool) skeleton {
	return skeletonAbove(tolerance, a, covariance)
}

// skeletonAbove is findSkeleton, for which an entry counts if it exceeds the given share of its terms.
func skeletonAbove(least float64, a *mat.Dense, covariance bool) skeleton {
	rows, _ := a.Dims()
	s := skeleton{terms: absolute(mat.DenseCopyOf(a))}
	for {
		row, col, pivot := -1, -1, 0.0
		for i := range rows {
			for j, v := range a.RawRowView(i) {
				if size := math.Abs(v); size > pivot && size > least*s.terms.At(i, j) && (!covariance || i == j && v > 0) {
					row, col, pivot = i, j, size
				}
			}
		}
		if row < 0 {
			return s
		}
		s.rows, s.cols = append(s.rows, row), append(s.cols, col)
		s.eliminate(a, row, col)
	}
}

func (s skeleton) eliminate(a *mat.Dense, row, col int) {
	top, topTerms := a.RawRowView(row), s.terms.RawRowView(row)
	for i := range a.RawMatrix().Rows {
		entries, terms := a.RawRowView(i), s.terms.RawRowView(i)
		if slices.Contains(s.rows, i) || terms[col] == 0 {
			continue
		}
		factor, spread := entries[col]/top[col], terms[col]/math.Abs(top[col])
		for j := range entries {
			// The conversion forbids a fused multiply-add, whose result would depend on the processor.
			entries[j] -= float64(factor * top[j])
			terms[j] = max(terms[j], spread*math.Abs(top[j]), math.Abs(factor)*topTerms[j])
		}
		entries[col] = 0
	}
	clear(top)
}

// dependence returns the G with which G·a[rows] is the matrix of the skeleton's rank that agrees with a on its rows and columns.
func (s skeleton) dependence(a *plant.Matrix) (*plant.Matrix, bool) {
	columns := exact.PickRows(a.T(), s.cols)
	g, ok := exact.Solve(exact.PickRows(columns.T(), s.rows).T(), columns)
	if !ok {
		return nil, false
	}
	return g.T(), true
}

// lowerRank returns the matrix of least rank that differs from a by rounding, which may be a itself,
// and that rank. For a covariance, the result is also positive semidefinite, or else it is a.
func lowerRank(a *plant.Matrix, covariance bool) (*plant.Matrix, int) {
	scaled, scales := a.Float(), slices.Repeat([]float64{1}, a.Rows())
	if covariance {
		for i := range scales {
			_, exponent := math.Frexp(scaled.At(i, i))
			scales[i] = math.Ldexp(1, -exponent/2)
		}
		scaled.Apply(func(i, j int, v float64) float64 { return v * scales[i] * scales[j] }, scaled)
	}
	s := findSkeleton(scaled, covariance)
	if len(s.rows) == a.Rows() {
		return a, a.Rows()
	}
	if short := tidy(a); exact.Rank(short) == len(s.rows) && (!covariance || exact.PositiveSemidefinite(short)) {
		if exact.Rank(a) == len(s.rows) && (!covariance || exact.PositiveSemidefinite(a)) {
			return a, len(s.rows)
		}
		return short, len(s.rows)
	}
	g, ok := s.dependence(a)
	if !ok {
		return a, a.Rows()
	}
	mended := exact.Mul(g, exact.PickRows(a, s.rows))
	if largestShare(exact.Sub(mended, a).Float(), func(i, j int) float64 { return s.terms.At(i, j) / (scales[i] * scales[j]) }) > 2*tolerance {
		return a, a.Rows()
	}
	return mended, len(s.rows)
}

// intoRange returns b with each column that lies in the range of the singular e, but for rounding, moved into it.
func intoRange(e, b *plant.Matrix) *plant.Matrix {
	s := findSkeleton(e.Float(), false)
	g, ok := s.dependence(e)
	if !ok || len(s.rows) == 0 {
		return b
	}
	kept := exact.PickRows(b, s.rows)
	moved, terms := exact.Mul(g, kept), sizeOfProduct(g, kept)
	columns := make([]*plant.Matrix, b.Cols())
	for j := range columns {
		typed, mended := exact.ColRange(b, j, j+1), exact.ColRange(moved, j, j+1)
		if columns[j] = typed; largestShare(exact.Sub(mended, typed).Float(), func(i, _ int) float64 { return terms.At(i, j) }) <= tolerance {
			columns[j] = mended
		}
	}
	return exact.Beside(columns...)
}

// sizeOfProduct returns |a|·|b|, the size of the terms that a·b adds up.
func sizeOfProduct(a, b *plant.Matrix) *mat.Dense {
	var product mat.Dense
	product.Mul(absolute(a.Float()), absolute(b.Float()))
	return &product
}

func absolute(a *mat.Dense) *mat.Dense {
	a.Apply(func(_, _ int, v float64) float64 { return math.Abs(v) }, a)
	return a
}
