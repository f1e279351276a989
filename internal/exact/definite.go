package exact

import (
	"math"
	"math/big"
)

// maxCongruences bounds the search; each one removes about twelve decades of ill conditioning.
const maxCongruences = 12

// PositiveDefinite reports whether it could show a = aᵀ ≻ 0.
//
// It looks for a T such that TᵀaT is strictly diagonally dominant with a positive
// diagonal, which implies a ≻ 0. Floating point only proposes T; the product and the
// test are in integers, so a true answer cannot be wrong. A definite matrix is missed
// only if its condition number, after diagonal scaling, is beyond about 1e130, or if
// it is not dominant and the prime 2³¹ − 1 happens to divide its determinant.
func PositiveDefinite(a *Matrix) bool {
	if !IsSymmetric(a) {
		return false
	}
	for round := 0; hasPositiveDiagonal(a); round++ {
		if isDominant(a) {
			return true
		}
		// No congruence helps a singular matrix, and each costs more than the last.
		if round == maxCongruences || round == 0 && !hasIndependentColumns(a) {
			break
		}
		a = equilibrate(a)
		a = Congruence(proposeCongruence(a), a)
	}
	return false
}

// NegativeDefinite reports whether it could show a = aᵀ ≺ 0.
func NegativeDefinite(a *Matrix) bool { return PositiveDefinite(Neg(a)) }

// PositiveSemidefinite reports whether a = aᵀ ⪰ 0, by exact elimination.
func PositiveSemidefinite(a *Matrix) bool {
	if PositiveDefinite(a) {
		return true
	}
	if !IsSymmetric(a) {
		return false
	}
	// A symmetric matrix is congruent to diag(S, 0), where S is its principal part on a row basis.
	basis := IndependentRows(a)
	return PositiveDefinite(PickRows(PickRows(a, basis).T(), basis))
}

func hasPositiveDiagonal(a *Matrix) bool {
	for i := range a.rows {
		if a.at(i, i).Sign() <= 0 {
			return false
		}
	}
	return true
}

// isDominant reports whether 2·aᵢᵢ > Σⱼ|aᵢⱼ| in every row.
func isDominant(a *Matrix) bool {
	var slack, magnitude big.Int
	for i := range a.rows {
		slack.Lsh(a.at(i, i), 1)
		for j := range a.cols {
			slack.Sub(&slack, magnitude.Abs(a.at(i, j)))
		}
		if slack.Sign() <= 0 {
			return false
		}
	}
	return true
}

// equilibrate returns D·a·D for a positive diagonal D that brings the diagonal close to 1.
func equilibrate(a *Matrix) *Matrix {
	longest := 0
	for i := range a.rows {
		longest = max(longest, a.at(i, i).BitLen())
	}
	shift := func(i int) uint { return uint(longest-a.at(i, i).BitLen()) / 2 }
	m := Zeros(a.rows, a.cols)
	m.den.Lsh(&m.den, uint(longest))
	for i := range a.rows {
		for j := range a.cols {
			m.at(i, j).Lsh(a.at(i, j), shift(i)+shift(j))
		}
	}
	return m
}

// proposeCongruence returns an integer multiple of about R⁻¹, where RᵀR = a + δI and a is
// equilibrated. If the factorisation breaks down, the remaining columns are zero, which ends the search.
func proposeCongruence(a *Matrix) *Matrix {
	n := a.rows
	f := a.Float()
	delta := float64(n) * 0x1p-50
	lower, t := make([]float64, n*n), Zeros(n, n)
	column := make([]float64, n)
	for j := range n {
		pivot := choleskyRow(lower, n, j, f.RawRowView(j)) + delta
		lower[j*n+j] = math.Sqrt(math.Abs(pivot))
		clear(column)
		column[j] = 0x1p24
		for i := j; i >= 0; i-- {
			column[i] /= lower[i*n+i]
			for k := range i {
				column[k] -= lower[i*n+k] * column[i]
			}
			if !math.IsNaN(column[i]) && !math.IsInf(column[i], 0) {
				big.NewFloat(column[i]).Int(t.at(i, j))
			}
		}
		if !(pivot > 0) {
			break
		}
	}
	return t
}

// choleskyRow fills row j of the factor left of its diagonal, and returns the pivot.
func choleskyRow(lower []float64, n, j int, source []float64) float64 {
	row, pivot := lower[j*n:], source[j]
	for i := range j {
		sum := source[i]
		for k := range i {
			sum -= row[k] * lower[i*n+k]
		}
		row[i] = sum / lower[i*n+i]
		pivot -= row[i] * row[i]
	}
	return pivot
}
