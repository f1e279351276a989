package subspace

import (
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
)

// shortPrime is so small that a dot product of residues, of the longest length allowed, is exact in float64.
// A rank modulo it is too low about once in a million times.
const shortPrime = 1<<20 - 3

// shortSpan is a span modulo shortPrime, on the vector kernels. It tells ranks, and gives no basis.
type shortSpan struct {
	rows   [][]float64
	pivots []int
}

func shortResidues(a *exact.Matrix) dense.Matrix {
	m := dense.New(a.Dims())
	for i, row := range exact.Residues(a, shortPrime) {
		for j, v := range row {
			m.Set(i, j, float64(v))
		}
	}
	return m
}

func shortMod(v float64) float64 { return float64(int64(v) % shortPrime) }

func shortModAll(values []float64) {
	for k, v := range values {
		values[k] = shortMod(v)
	}
}

// add reduces v and, unless nothing is left, keeps it as a new row.
func (s *shortSpan) add(v []float64) bool {
	for k, row := range s.rows {
		dense.Axpy(-shortMod(v[s.pivots[k]]), row, v)
	}
	shortModAll(v)
	pivot := slices.IndexFunc(v, func(x float64) bool { return x != 0 })
	if pivot < 0 {
		return false
	}
	inverse := new(big.Int).ModInverse(big.NewInt(int64(v[pivot])), big.NewInt(shortPrime))
	floats.Scale(float64(inverse.Int64()), v)
	shortModAll(v)
	s.rows, s.pivots = append(s.rows, v), append(s.pivots, pivot)
	return true
}

// reachesAll reports whether b, a·b, a²·b, … span everything modulo shortPrime, which implies that they do.
func reachesAll(a, b *exact.Matrix) bool {
	var span shortSpan
	n, transition, starts := a.Rows(), shortResidues(a), shortResidues(b.T())
	for i := 0; i < starts.Rows && len(span.rows) < n; i++ {
		for v := starts.Row(i); len(span.rows) < n && span.add(v); shortModAll(v) {
			image := make([]float64, n)
			dense.Gemv(dense.NoTrans, 1, transition, v, 0, image)
			v = image
		}
	}
	return len(span.rows) == n
}

// ZeroModes returns the multiplicity of the eigenvalue 0 of a. It is too high if shortPrime happens to
// divide the product of the others.
func ZeroModes(a *exact.Matrix) int {
	n, power := a.Rows(), shortResidues(a)
	for rank := n; ; {
		var span shortSpan
		for i := range n {
			span.add(slices.Clone(power.Row(i)))
		}
		if len(span.rows) == rank {
			return n - rank
		}
		square := dense.New(n, n)
		dense.Gemm(dense.NoTrans, dense.NoTrans, 1, power, power, 0, square)
		shortModAll(square.Data)
		rank, power = len(span.rows), square
	}
}
