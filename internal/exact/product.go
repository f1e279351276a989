package exact

import "gonum.org/v1/gonum/mat"

// Mul returns the product of its arguments, taken from the left.
func Mul(first *Matrix, rest ...*Matrix) *Matrix {
	for _, next := range rest {
		if first.cols != next.rows {
			panic(mat.ErrShape)
		}
		if slicesPay(first, next) {
			first = slicedProduct(first, next)
		} else {
			first = plainProduct(first, next)
		}
	}
	return first
}

// Congruence returns tᵀ·a·t.
func Congruence(t, a *Matrix) *Matrix { return Mul(t.T(), a, t) }

// plainProduct is the definition of the product, less the terms that are zero. It is the reference for slicedProduct.
func plainProduct(a, b *Matrix) *Matrix {
	m := Zeros(a.rows, b.cols)
	m.den.Mul(&a.den, &b.den)
	// The columns of the non-zero entries in row k of b are columns[starts[k]:starts[k+1]].
	starts, columns := make([]int, b.rows+1), make([]int32, 0, min(len(b.num), parallelEntries))
	for k := range b.rows {
		for j, y := 0, b.row(k); j < len(y); j++ {
			if y[j].Sign() != 0 {
				columns = append(columns, int32(j))
			}
		}
		starts[k+1] = len(columns)
	}
	m.fillRows(func(i int, w *workspace) {
		sums := w.row(b.cols)
		for k, x := 0, a.row(i); k < len(x); k++ {
			if x[k].Sign() == 0 {
				continue
			}
			for _, j := range columns[starts[k]:starts[k+1]] {
				sums[j].Add(&sums[j], w.x.Mul(&x[k], b.at(k, int(j))))
			}
		}
		for j := range sums {
			w.keep(m.at(i, j), &sums[j])
		}
	})
	return m.reduce()
}
