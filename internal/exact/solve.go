package exact

import (
	"math/big"
	"slices"
)

// echelon returns the non-zero rows of the reduced row echelon form of a, and their pivot columns.
func echelon(a *Matrix) (*Matrix, []int) {
	if isDiagonal(a) || hasIndependentColumns(a) {
		pivots := make([]int, a.cols)
		for j := range pivots {
			pivots[j] = j
		}
		return Identity(a.cols), pivots
	}
	if min(a.rows, a.cols) >= leastModularOrder {
		if reduced, pivots, ok := shortEchelon(a); ok {
			return reduced, pivots
		}
	}
	return plainEchelon(a)
}

// leastModularOrder is the order from which the long numbers of an elimination cost more than trying primes.
const leastModularOrder = 20

// plainEchelon is echelon by elimination in integers. It is the reference for shortEchelon.
func plainEchelon(a *Matrix) (*Matrix, []int) {
	rows := make([][]big.Int, a.rows)
	for i := range rows {
		rows[i] = make([]big.Int, a.cols)
		for j, x := range a.num[i].all() {
			rows[i][j].Set(x)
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
	den := one
	for i, col := range pivots {
		makePrimitive(rows[i])
		den = leastMultiple(den, new(big.Int).Abs(&rows[i][col]))
	}
	return build(len(pivots), a.cols, den, func(i int, w *workspace) {
		factor := w.y.Quo(den, &rows[i][pivots[i]])
		for j := range rows[i] {
			w.put(j, times(&w.x, &rows[i][j], factor))
		}
	}), pivots
}

// Residues returns the rows of a multiple of a, in integers, modulo a number below 2⁶³. They may be negative.
func Residues(a *Matrix, modulus int64) [][]int64 {
	rows, divisor := make([][]int64, a.rows), big.NewInt(modulus)
	inParts(a.rows, a.rows*a.cols, func(i int, w *workspace) {
		rows[i] = make([]int64, a.cols)
		for k, e := range a.num[i].entries {
			w.x.QuoRem(a.num[i].lend(&w.loans[0], k), divisor, &w.y)
			rows[i][e.col] = w.y.Int64()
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
	// Each pivot's unknown is minus its row, without the pivot, times the free unknowns.
	free, place := 0, make([]int, a.cols)
	for j := range place {
		if _, isPivot := slices.BinarySearch(pivots, j); !isPivot {
			place[j], free = free, free+1
		}
	}
	return build(a.cols, free, &reduced.den, func(unknown int, w *workspace) {
		i, isPivot := slices.BinarySearch(pivots, unknown)
		if !isPivot {
			w.put(place[unknown], &reduced.den)
			return
		}
		for j, x := range reduced.num[i].all() {
			if j != unknown {
				w.put(place[j], w.x.Neg(x))
			}
		}
	}).reduce()
}

// LeftNullSpace returns a matrix whose rows are a basis of {y: y·a = 0}.
func LeftNullSpace(a *Matrix) *Matrix { return NullSpace(a.T()).T() }

// Solve returns a solution x of a·x = b, with every free unknown zero, or false if there is none.
func Solve(a, b *Matrix) (*Matrix, bool) {
	// Most E and W are diagonal.
	if isDiagonal(a) {
		entries := make([]*big.Rat, a.rows)
		for i := range entries {
			entries[i] = new(big.Rat).SetFrac(&a.den, a.at(i, i))
		}
		return Mul(Diagonal(entries), b), true
	}
	reduced, pivots := echelon(Beside(a, b))
	sides, num := ColRange(reduced, a.cols, reduced.cols), make([]row, a.cols)
	for i, col := range pivots {
		if col >= a.cols {
			return nil, false
		}
		num[col] = sides.num[i]
	}
	return over(&sides.den, b.cols, num).reduce(), true
}

// Inverse returns a⁻¹, or false if a is singular or not square.
func Inverse(a *Matrix) (*Matrix, bool) {
	if a.rows != a.cols {
		return nil, false
	}
	return Solve(a, Identity(a.rows))
}
