package region

import (
	"fmt"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/lmi"
	"example.com/lmiverify/plant"
)

// The matrices that a search looks for. A design has P·K for K, so that the inequality is linear: one matrix
// for each term of the gain, from partGain on, and partAlgebraic for what the gain adds to the algebraic equations.
const (
	partStorage = iota
	partOverEps
	partMultiplier
	partAlgebraic
	partGain
)

// variable is a free matrix X that adds left·X·right to a part.
type variable struct {
	part        int
	left, right *exact.Matrix
	isSymmetric bool
}

// unknowns says how the parts are made of free numbers. Those are listed variable by variable and row by row,
// a symmetric one by its upper triangle.
type unknowns struct {
	// zeros holds each part's shape.
	zeros     []*exact.Matrix
	variables []variable
}

// newUnknowns lays out the unknowns, for a design if gainTerms is not 0.
func newUnknowns(s *setting, gainTerms int) unknowns {
	order, free, sensors := len(s.Rows), s.Algebraic.Rows(), s.Plant.C.Rows()
	u := unknowns{zeros: []*exact.Matrix{exact.Zeros(order, order), exact.Zeros(order, order), exact.Zeros(s.columns(), free), exact.Zeros(s.columns(), sensors)}}
	block := func(size, from, to int) *exact.Matrix { return exact.ColRange(exact.Identity(size), from, to) }
	add := func(part int, left, right *exact.Matrix) {
		if left.Cols() > 0 && right.Rows() > 0 {
			u.variables = append(u.variables, variable{part, left, right, part <= partOverEps})
		}
	}
	// The gain does not act on the plant's own motion, so a design keeps that apart from the error's.
	own := 0
	if s.Joint && gainTerms > 0 {
		own = exact.Rank(s.Plant.Model().E)
	}
	add(partStorage, block(order, 0, own), block(order, 0, own).T())
	add(partStorage, block(order, own, order), block(order, own, order).T())
	if s.from != nil {
		add(partOverEps, s.stiff(), s.stiff().T())
	}
	rows := s.columns()
	if gainTerms > 0 && s.hasAlgebraicGain() {
		rows = s.States
		add(partAlgebraic, exact.Mul(block(s.columns(), 0, rows), exact.NullSpace(s.Plant.Model().E)), exact.Identity(sensors))
	}
	add(partMultiplier, block(s.columns(), 0, rows), exact.Identity(free))
	for k := range gainTerms {
		u.zeros = append(u.zeros, exact.Zeros(order, sensors))
		add(partGain+k, block(order, own, order), exact.Identity(sensors))
	}
	return u
}

// hasAlgebraicGain reports whether a design may feed the innovation to the algebraic equations. Only for H∞ in continuous
// time does that leave the inequality linear; otherwise the estimate obeys those equations as the plant does.
func (s *setting) hasAlgebraicGain() bool {
	return s.Algebraic.Rows() > 0 && s.objective == plant.Hinf && !s.Plant.Discrete && !s.Joint
}

// stiff returns unit columns for the storage states whose weight must grow like 1/ε: those that ε multiplies
// in continuous time, and under fast sampling those that move by ε in a step.
func (s *setting) stiff() *exact.Matrix {
	var picked []int
	for k, row := range s.Rows {
		isSlow := row%s.Plant.A.Rows() < s.Plant.Slow
		if s.Plant.Sampling != plant.SlowSampling && isSlow == (s.Plant.Sampling == plant.FastSampling) {
			picked = append(picked, k)
		}
	}
	return exact.PickRows(exact.Identity(len(s.Rows)), picked).T()
}

// each visits the free numbers in order.
func (u unknowns) each(visit func(variable, row, col int)) {
	for k, v := range u.variables {
		for i := range v.left.Cols() {
			for j := range v.right.Rows() {
				if j >= i || !v.isSymmetric {
					visit(k, i, j)
				}
			}
		}
	}
}

func (u unknowns) count() (count int) {
	u.each(func(int, int, int) { count++ })
	return count
}

// parts returns the parts for a column of free numbers.
func (u unknowns) parts(numbers *exact.Matrix) []*exact.Matrix {
	entries, next := map[[3]int]*big.Rat{}, 0
	u.each(func(k, i, j int) {
		if entries[[3]int{k, i, j}] = numbers.At(next, 0); u.variables[k].isSymmetric {
			entries[[3]int{k, j, i}] = numbers.At(next, 0)
		}
		next++
	})
	parts := append([]*exact.Matrix(nil), u.zeros...)
	for k, v := range u.variables {
		x := exact.Build(v.left.Cols(), v.right.Rows(), func(i, j int) *big.Rat { return entries[[3]int{k, i, j}] })
		parts[v.part] = exact.Add(parts[v.part], exact.Mul(v.left, x, v.right))
	}
	return parts
}

// declared is the unknowns in one model.
type declared struct {
	unknowns
	matrices, parts []lmi.Expr
}

func (u unknowns) declare(model *lmi.Model) declared {
	d := declared{unknowns: u}
	for _, zero := range u.zeros {
		d.parts = append(d.parts, lmi.Zeros(zero.Dims()))
	}
	for k, v := range u.variables {
		var x lmi.Expr
		if name := fmt.Sprint("X", k); v.isSymmetric {
			x = model.Symmetric(name, v.left.Cols())
		} else {
			x = model.Full(name, v.left.Cols(), v.right.Rows())
		}
		d.matrices = append(d.matrices, x)
		d.parts[v.part] = d.parts[v.part].Add(lmi.Mul(constant(float(v.left)), x, constant(float(v.right))))
	}
	return d
}

// combination returns the sum of the free numbers, weighted by a row of m.
func (d declared) combination(m *exact.Matrix, row int) lmi.Expr {
	sum, next := lmi.Zeros(1, 1), 0
	d.each(func(k, i, j int) {
		if weight := m.At(row, next); weight.Sign() != 0 {
			rows, cols := d.matrices[k].Dims()
			entry := lmi.Mul(constant(float(exact.RowRange(exact.Identity(rows), i, i+1))), d.matrices[k], constant(float(exact.ColRange(exact.Identity(cols), j, j+1))))
			sum = sum.Add(entry.Scale(exact.ToFloat(weight)))
		}
		next++
	})
	return sum
}

// numbers returns the free numbers at a solver's point, as a column of short decimals.
func (d declared) numbers(x []float64) *exact.Matrix {
	var values []*mat.Dense
	for _, m := range d.matrices {
		values = append(values, m.Value(x))
	}
	var numbers []*big.Rat
	d.each(func(k, i, j int) {
		numbers = append(numbers, exact.Decimal(values[k].At(i, j), limits.RegionStorageDigits))
	})
	return exact.Build(len(numbers), 1, func(i, _ int) *big.Rat { return numbers[i] })
}
