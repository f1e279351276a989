package sdp

import (
	"math"

	"example.com/lmiverify/internal/algebra/dense"
	"gonum.org/v1/gonum/floats"
)

// dependent is the size, relative to the numbers it was computed from, below
// which an eliminated coefficient counts as zero.
const dependent = 1e-11

// elimination solves the equalities for some unknowns, the basic ones:
//
//	x[basic[k]] = value[k] − rows[k]·x,  with rows zero in the basic columns.
//
// The iteration moves in the null space, so equalities hold from the start.
type elimination struct {
	basic []int
	rows  dense.Matrix
	value []float64
	// origin writes each solved equality as a combination of the given ones.
	origin dense.Matrix
	// conflict, if not nil, is λ with Aᵀλ = 0 and bᵀλ = 1.
	conflict []float64

	coupled, corner dense.Matrix // scratch of reduceSchur
	work            []float64
}

// eliminate runs Gauss-Jordan elimination, pivoting in the given units of x.
func eliminate(equalities []Equality, unit []float64) *elimination {
	m, count := len(unit), len(equalities)
	// Each row is [A b I]. bound holds the sums of magnitudes behind [A b].
	table, bound := dense.New(count, m+1+count), dense.New(count, m+1)
	e := new(elimination)
	for k, q := range equalities {
		rank := len(e.basic)
		row, size := table.Row(rank), bound.Row(rank)
		clear(row)
		for j, i := range q.Variables {
			row[i] += q.Coefficients[j]
		}
		row[m], row[m+1+k] = q.Value, 1
		for i := range size {
			size[i] = math.Abs(row[i])
		}
		for r, i := range e.basic {
			subtractRow(table, bound, rank, r, i)
		}
		pivot := choosePivot(row, size, unit)
		if pivot < 0 {
			if math.Abs(row[m]) > dependent*size[m] {
				e.conflict = floats.ScaleTo(make([]float64, count), 1/row[m], row[m+1:])
			}
			continue
		}
		floats.Scale(1/math.Abs(row[pivot]), size)
		floats.Scale(1/row[pivot], row)
		row[pivot] = 1
		for r := range rank {
			subtractRow(table, bound, r, rank, pivot)
		}
		e.basic = append(e.basic, pivot)
	}
	rank := len(e.basic)
	e.value, e.work = make([]float64, rank), make([]float64, rank)
	if rank == 0 {
		return e
	}
	e.rows, e.origin = table.View(0, 0, rank, m), table.View(0, m+1, rank, count)
	for k, i := range e.basic {
		e.rows.Set(k, i, 0)
		e.value[k] = table.At(k, m)
	}
	e.coupled, e.corner = dense.Wrap(rank, m, bound.Data), dense.New(rank, rank)
	return e
}

// subtractRow clears one column of row to with a multiple of row from.
func subtractRow(table, bound dense.Matrix, to, from, column int) {
	factor := table.At(to, column)
	if math.Abs(factor) > dependent*bound.At(to, column) {
		dense.Axpy(-factor, table.Row(from), table.Row(to))
		size := bound.Row(to)
		for i, v := range table.Row(from)[:len(size)] {
			size[i] += math.Abs(factor * v)
		}
	}
	table.Set(to, column, 0)
}

// choosePivot drops rounding noise from a row and returns its largest
// coefficient's column, or −1 if none is left.
func choosePivot(row, size, unit []float64) int {
	pivot, largest := -1, 0.0
	for i, u := range unit {
		if math.Abs(row[i]) <= dependent*size[i] {
			row[i] = 0
		}
		if v := math.Abs(row[i]) * u; v > largest {
			pivot, largest = i, v
		}
	}
	return pivot
}

// complete sets the basic unknowns so that Ax = share·b.
func (e *elimination) complete(x []float64, share float64) {
	for k, i := range e.basic {
		x[i] = share*e.value[k] - dense.Dot(e.rows.Row(k), x)
	}
}

// reduce turns a gradient in x into one in the unknowns that are not basic. It
// returns bᵀλ for the multipliers λ that absorb the basic part.
func (e *elimination) reduce(gradient []float64) float64 {
	var product float64
	for k, i := range e.basic {
		e.work[k], gradient[i] = gradient[i], 0
		product += e.value[k] * e.work[k]
		dense.Axpy(-e.work[k], e.rows.Row(k), gradient)
	}
	return product
}

// multipliers sets λ so that Aᵀλ matches a gradient in the basic unknowns.
func (e *elimination) multipliers(lambda, gradient []float64) {
	clear(lambda)
	for k, i := range e.basic {
		dense.Axpy(gradient[i], e.origin.Row(k), lambda)
	}
}

// reduceSchur restricts the lower triangle of m to the null space, and leaves
// zeros in the basic rows and columns.
func (e *elimination) reduceSchur(m dense.Matrix) {
	if len(e.basic) == 0 {
		return
	}
	for k, i := range e.basic {
		row := e.coupled.Row(k)
		for j := range row {
			row[j] = m.At(max(i, j), min(i, j))
		}
		for l, j := range e.basic {
			e.corner.Set(k, l, row[j])
		}
	}
	dense.Gemm(dense.NoTrans, dense.NoTrans, -0.5, e.corner, e.rows, 1, e.coupled)
	dense.GemmLower(dense.Trans, dense.NoTrans, -1, e.rows, e.coupled, 1, m)
	dense.GemmLower(dense.Trans, dense.NoTrans, -1, e.coupled, e.rows, 1, m)
	for _, i := range e.basic {
		for j := range m.Rows {
			m.Set(max(i, j), min(i, j), 0)
		}
	}
}
