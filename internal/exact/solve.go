package exact

import (
	"math/big"
	"slices"
)

// echelon returns the non-zero rows of the reduced row echelon form of a, and their pivot columns.
func echelon(a *Matrix) (*Matrix, []int) {
	if hasIndependentColumns(a) {
		pivots := make([]int, a.cols)
		for j := range pivots {
			pivots[j] = j
		}
		return Identity(a.cols), pivots
	}
	rows := make([][]big.Int, a.rows)
	for i := range rows {
		rows[i] = make([]big.Int, a.cols)
		for j := range rows[i] {
			rows[i][j].Set(a.at(i, j))
		}
	}
	var pivots []int
	for col := 0; col < a.cols && len(pivots) < a.rows; col++ {
		top := len(pivots)
		found := slices.IndexFunc(rows[top:], func(row []big.Int) bool { return row[col].Sign() != 0 })
		if found < 0 {
			continue
		}
		rows[top], rows[top+found] = rows[top+found], rows[top]
		for i, row := range rows {
			if i != top && row[col].Sign() != 0 {
				eliminate(row, rows[top], col)
			}
		}
		pivots = append(pivots, col)
	}
	m := Zeros(len(pivots), a.cols)
	for i, col := range pivots {
		makePrimitive(rows[i])
		extendMultiple(&m.den, new(big.Int).Abs(&rows[i][col]))
	}
	var factor big.Int
	for i, col := range pivots {
		factor.Quo(&m.den, &rows[i][col])
		for j := range rows[i] {
			m.at(i, j).Mul(&rows[i][j], &factor)
		}
	}
	return m, pivots
}

// hasIndependentColumns reports whether the columns are independent modulo a prime, which implies
// that they are in the rationals, and takes no long numbers to show.
func hasIndependentColumns(a *Matrix) bool {
	const prime = 1<<31 - 1
	if a.cols > a.rows {
		return false
	}
	rows := Residues(a, prime)
	for col := range a.cols {
		found := slices.IndexFunc(rows, func(row []int64) bool { return row[col] != 0 })
		if found < 0 {
			return false
		}
		pivot := rows[found]
		rows[found], rows = rows[0], rows[1:]
		for _, row := range rows {
			for j := col + 1; j < a.cols && row[col] != 0; j++ {
				row[j] = (row[j]*pivot[col] - row[col]*pivot[j]) % prime
			}
		}
	}
	return true
}

// Residues returns the rows of a multiple of a, in integers, modulo a number below 2⁶³. They may be negative.
func Residues(a *Matrix, modulus int64) [][]int64 {
	rows, divisor := make([][]int64, a.rows), big.NewInt(modulus)
	a.fillRows(func(i int, w *workspace) {
		rows[i] = make([]int64, a.cols)
		for j := range rows[i] {
			if a.at(i, j).Sign() != 0 {
				w.x.QuoRem(a.at(i, j), divisor, &w.y)
				rows[i][j] = w.y.Int64()
			}
		}
	})
	return rows
}

// eliminate replaces row by a positive multiple of row − (row[col]/pivot[col])·pivot if pivot[col] > 0,
// and by a negative multiple otherwise.
func eliminate(row, pivot []big.Int, col int) {
	var factor, x, y big.Int
	factor.Set(&row[col])
	for j := range row {
		if row[j].Sign() == 0 && pivot[j].Sign() == 0 {
			continue
		}
		row[j].Sub(x.Mul(&row[j], &pivot[col]), y.Mul(&factor, &pivot[j]))
	}
	makePrimitive(row)
}

func makePrimitive(row []big.Int) {
	// The divisor starts as that of the first two entries, and seldom has to shrink, so each
	// entry is divided once: testing it first would double the cost of an elimination.
	var divisor, quotient, remainder, smaller big.Int
	for j, seen := 0, 0; j < len(row) && seen < 2; j++ {
		if row[j].Sign() != 0 {
			divisor.GCD(nil, nil, &divisor, &row[j])
			seen++
		}
	}
	for j := 0; j < len(row) && divisor.BitLen() > 1; j++ {
		if quotient.QuoRem(&row[j], &divisor, &remainder); remainder.Sign() != 0 {
			smaller.GCD(nil, nil, &divisor, &remainder)
			divisor.Quo(&divisor, &smaller)
			for k := range j {
				row[k].Mul(&row[k], &divisor)
			}
			quotient.Quo(&row[j], divisor.Set(&smaller))
		}
		row[j].Set(&quotient)
	}
}

// IndependentRows returns, in order, each row of a that is not a combination of the rows before it.
func IndependentRows(a *Matrix) []int {
	_, pivots := echelon(a.T())
	return pivots
}

// Rank returns the rank of a.
func Rank(a *Matrix) int {
	_, pivots := echelon(a)
	return len(pivots)
}

// NullSpace returns a matrix whose columns are a basis of {x: a·x = 0}.
// Its rows for the non-pivot columns of a form an identity.
func NullSpace(a *Matrix) *Matrix {
	reduced, pivots := echelon(a)
	basis := Zeros(a.cols, a.cols-len(pivots))
	basis.den.Set(&reduced.den)
	next := 0
	for free := range a.cols {
		if slices.Contains(pivots, free) {
			continue
		}
		basis.at(free, next).Set(&reduced.den)
		for i, col := range pivots {
			basis.at(col, next).Neg(reduced.at(i, free))
		}
		next++
	}
	return basis.reduce()
}

// LeftNullSpace returns a matrix whose rows are a basis of {y: y·a = 0}.
func LeftNullSpace(a *Matrix) *Matrix { return NullSpace(a.T()).T() }

// Solve returns a solution x of a·x = b, with every free unknown zero, or false if there is none.
func Solve(a, b *Matrix) (*Matrix, bool) {
	if inverse, ok := invertDiagonal(a); ok {
		return Mul(inverse, b), true
	}
	reduced, pivots := echelon(Beside(a, b))
	x := Zeros(a.cols, b.cols)
	x.den.Set(&reduced.den)
	for i, col := range pivots {
		if col >= a.cols {
			return nil, false
		}
		for j := range b.cols {
			x.at(col, j).Set(reduced.at(i, a.cols+j))
		}
	}
	return x.reduce(), true
}

// invertDiagonal returns a⁻¹ if a is diagonal and invertible, as most E and W are.
func invertDiagonal(a *Matrix) (*Matrix, bool) {
	if a.rows != a.cols {
		return nil, false
	}
	for k := range a.num {
		if (a.num[k].Sign() != 0) != (k%(a.cols+1) == 0) {
			return nil, false
		}
	}
	entries := make([]*big.Rat, a.rows)
	for i := range entries {
		entries[i] = new(big.Rat).SetFrac(&a.den, a.at(i, i))
	}
	return Diagonal(entries), true
}

// Inverse returns a⁻¹, or false if a is singular or not square.
func Inverse(a *Matrix) (*Matrix, bool) {
	if a.rows != a.cols {
		return nil, false
	}
	return Solve(a, Identity(a.rows))
}
