package symbolic

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/polynomial"
	"example.com/lmiverify/internal/exact"
)

// ErrSingular means that a matrix is singular at every point.
var ErrSingular = errors.New("the matrix is singular")

// Mul returns the product of its arguments in lowest terms.
func Mul(first fraction, rest ...fraction) fraction {
	for _, next := range rest {
		first = Cancel(first.Mul(next))
	}
	return first
}

// Slice returns rows i0 to i1−1 and columns j0 to j1−1 in lowest terms.
func Slice(f fraction, i0, i1, j0, j1 int) fraction {
	return Cancel(fraction{Numerator: polynomial.Slice(f.Numerator, i0, i1, j0, j1), Denominator: f.Denominator})
}

// pivot is an entry that elimination has made 1, with zeros in the rest of its column.
type pivot struct{ row, column int }

// eliminate is Gauss–Jordan elimination with pivots in the first columns. It takes the shortest pivot
// first, so that the parameters spread as late as they can.
func eliminate(ctx context.Context, f fraction, columns int) (fraction, []pivot, error) {
	rows, cols := f.Dims()
	var pivots []pivot
	for {
		p, found := shortestPivot(f.Numerator, columns, pivots)
		if !found {
			return f, pivots, ctx.Err()
		}
		pivots = append(pivots, p)
		row := fraction{Numerator: polynomial.Slice(f.Numerator, p.row, p.row+1, 0, cols), Denominator: entry(f.Numerator, p.row, p.column)}
		column := Slice(f, 0, rows, p.column, p.column+1).Sub(polynomial.Over(polynomial.One()).Embed(rows, 1, p.row, 0))
		if !column.IsZero() {
			f = Cancel(f.Sub(Mul(column, Cancel(row))))
		}
		if err := errors.Join(f.CheckSize(), ctx.Err()); err != nil {
			return f, nil, err
		}
	}
}

func shortestPivot(m matrix, columns int, taken []pivot) (best pivot, found bool) {
	rows, _ := polynomial.Dims(m)
	least := 0
	for i := range rows {
		for j := range columns {
			if slices.ContainsFunc(taken, func(p pivot) bool { return p.row == i || p.column == j }) {
				continue
			}
			length := 0
			for _, t := range m {
				if t.Coefficient.At(i, j).Sign() != 0 {
					length++
					for _, power := range t.Powers {
						length += power
					}
				}
			}
			if length == 1 {
				return pivot{i, j}, true
			} else if length > 0 && (!found || length < least) {
				best, least, found = pivot{i, j}, length, true
			}
		}
	}
	return best, found
}

// ordered returns the matrix that moves the row of each pivot to the place of its column.
func ordered(pivots []pivot, rows, columns int) fraction {
	return polynomial.Fixed(exact.Build(columns, rows, func(j, i int) *big.Rat {
		if slices.Contains(pivots, pivot{i, j}) {
			return big.NewRat(1, 1)
		}
		return nil
	}))
}

// Inverse returns f⁻¹. Its error is ErrSingular, polynomial.ErrTooLong or that of the context.
func Inverse(ctx context.Context, f fraction) (fraction, error) {
	n, _ := f.Dims()
	reduced, pivots, err := eliminate(ctx, f.Beside(polynomial.Fixed(exact.Identity(n))), n)
	if err != nil {
		return fraction{}, err
	}
	if len(pivots) < n {
		return fraction{}, ErrSingular
	}
	return Mul(ordered(pivots, n, n), Slice(reduced, 0, n, n, 2*n)), nil
}

// Kernel returns polynomial columns, each free of common factors, that span the null space of f at almost every point.
func Kernel(ctx context.Context, f fraction) ([]matrix, error) {
	rows, cols := f.Dims()
	reduced, pivots, err := eliminate(ctx, f, cols)
	if err != nil {
		return nil, err
	}
	all := polynomial.Fixed(exact.Identity(cols)).Sub(ordered(pivots, rows, cols).Mul(reduced))
	var kernel []matrix
	for j := range cols {
		if column := Slice(all, 0, cols, j, j+1); !column.IsZero() {
			kernel = append(kernel, column.Numerator)
		}
	}
	return kernel, nil
}
