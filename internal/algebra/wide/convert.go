package wide

import (
	"math/big"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
)

// To returns a at the precision p.
func To(p Precision, a Matrix) Matrix {
	if a.Precision() == p {
		return a
	}
	result := Zeros(p, a.Rows(), a.Cols())
	switch source := a.(type) {
	case *grid[float64]:
		setPairs(result, func(k int) pair { return pair{hi: source.data[k]} })
	case *grid[pair]:
		setPairs(result, func(k int) pair { return source.data[k] })
	case *grid[*big.Float]:
		setBigs(result, func(k int) *big.Float { return source.data[k] })
	}
	return result
}

func setPairs(m Matrix, entry func(k int) pair) {
	switch g := m.(type) {
	case *grid[float64]:
		for k := range g.data {
			g.data[k] = entry(k).hi
		}
	case *grid[pair]:
		for k := range g.data {
			g.data[k] = entry(k)
		}
	case *grid[*big.Float]:
		for k := range g.data {
			v := entry(k)
			g.data[k] = g.add(g.from(v.hi), g.from(v.lo))
		}
	}
}

func setBigs(m Matrix, entry func(k int) *big.Float) {
	ops := bigs(max(m.Precision(), Octuple))
	if g, ok := m.(*grid[*big.Float]); ok {
		for k := range g.data {
			if v := entry(k); v != nil {
				g.data[k] = bigs(m.Precision()).fresh().Set(v)
			}
		}
		return
	}
	setPairs(m, func(k int) pair {
		v := entry(k)
		hi := ops.float(v)
		return pair{hi, ops.float(ops.add(v, ops.from(-hi)))}
	})
}

// floats returns the entries in float64, row by row. The caller must not change them.
func floats(a Matrix) []float64 { return To(Double, a).(*grid[float64]).data }

// FromFloat returns a copy of a at the precision Double.
func FromFloat(a mat.Matrix) Matrix {
	rows, cols := a.Dims()
	return Build(rows, cols, a.At)
}

// Float returns a copy of a in float64. It is empty if a has no entries.
func Float(a Matrix) *mat.Dense {
	if a.Rows() == 0 || a.Cols() == 0 {
		return &mat.Dense{}
	}
	return mat.NewDense(a.Rows(), a.Cols(), append([]float64(nil), floats(a)...))
}

// FromExact returns a rounded to the precision p.
func FromExact(p Precision, a *exact.Matrix) Matrix {
	result := Zeros(p, a.Rows(), a.Cols())
	switch g := result.(type) {
	case *grid[float64]:
		exact.EachFloat(a, func(k int, hi, _ float64) { g.data[k] = hi })
	case *grid[pair]:
		exact.EachFloat(a, func(k int, hi, lo float64) { g.data[k] = pair{hi, lo} })
	default:
		setBigs(result, func(k int) *big.Float { return orNil(bigs(p).fresh().SetRat(a.At(k/a.Cols(), k%a.Cols()))) })
	}
	return result
}

// Exact returns the exact value of a, or false if an entry is not finite.
func Exact(a Matrix) (*exact.Matrix, bool) {
	rows, cols := a.Rows(), a.Cols()
	if g, ok := a.(*grid[*big.Float]); ok {
		return exact.Build(rows, cols, func(i, j int) (value *big.Rat) {
			if v := g.row(i)[j]; v != nil {
				value, _ = v.Rat(nil)
			}
			return value
		}), true
	}
	parts := [][]float64{floats(a)}
	if g, ok := a.(*grid[pair]); ok {
		parts = append(parts, make([]float64, len(g.data)))
		for k, v := range g.data {
			parts[1][k] = v.lo
		}
	}
	return exact.SumOfFloats(rows, cols, parts...)
}
