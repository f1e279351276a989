package synthesis

import (
	"math"
	"math/big"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// activity is how strongly each state is coupled, in units of 1/time. It is the pattern
// of the Hamiltonian [A, BBᵀ; CᵀC, −Aᵀ], so balancing it does not depend on the unit of time.
type activity struct {
	// rows holds the sizes of the entries of A, and columns its transpose.
	rows, columns dense.Matrix
	// driven and seen are the squared lengths of the rows of B and of the columns of the outputs.
	driven, seen []float64
}

func newActivity(a, b *plant.Matrix, outputs ...*plant.Matrix) activity {
	c := activity{dense.Of(a.Float()), dense.New(a.Dims()), squaredRows(b), squaredRows(exact.Stack(outputs...).T())}
	for k, v := range c.rows.Data {
		c.rows.Data[k] = math.Abs(v)
	}
	dense.Transpose(c.columns, c.rows)
	return c
}

func squaredRows(m *plant.Matrix) []float64 {
	sums := make([]float64, m.Rows())
	if m.Cols() > 0 {
		f := m.Float()
		for i := range sums {
			sums[i] = floats.Dot(f.RawRowView(i), f.RawRowView(i))
		}
	}
	return sums
}

// flows returns what enters and what leaves state i once the states are multiplied by d, whose reciprocals are shrink.
// The diagonal counts on both sides, so that couplings well below it are left alone.
func (c activity) flows(d, shrink []float64, i int) (in, out float64) {
	return (c.driven[i]*d[i] + dense.Dot(c.rows.Row(i), shrink)) * d[i], (c.seen[i]*shrink[i] + dense.Dot(c.columns.Row(i), d)) * shrink[i]
}

// balance returns the powers of two by which to multiply the states so that their flows match, starting from some.
func (c activity) balance(start []float64) []float64 {
	d, shrink := slices.Clone(start), wide.Reciprocals(start)
	for range limits.BalanceSweeps {
		largest := 0.0
		for i := range d {
			in, out := c.flows(d, shrink, i)
			if step := math.Log(out/in) / 4; !math.IsNaN(step) && !math.IsInf(step, 0) {
				d[i] *= math.Exp(step)
				shrink[i] = 1 / d[i]
				largest = max(largest, math.Abs(step))
			}
		}
		if largest < limits.BalanceStep {
			break
		}
	}
	for i, v := range d {
		d[i] = nearestPowerOfTwo(v)
	}
	return d
}

// rates returns the speed of each state in the present coordinates.
func (c activity) rates() []float64 { return c.ratesAt(slices.Repeat([]float64{1}, len(c.driven))) }

// ratesAt returns the speeds once the states are multiplied by d.
func (c activity) ratesAt(d []float64) []float64 {
	rates, shrink := make([]float64, len(d)), wide.Reciprocals(d)
	for i := range rates {
		in, out := c.flows(d, shrink, i)
		rates[i] = positiveOrOne((in + out) / 2)
	}
	return rates
}

func positiveOrOne(v float64) float64 {
	if v > 0 && !math.IsInf(v, 1) {
		return v
	}
	return 1
}

// nearestPowerOfTwo returns 1 if v is not positive and finite.
func nearestPowerOfTwo(v float64) float64 {
	return math.Exp2(min(math.Round(math.Log2(positiveOrOne(v))), math.Logb(math.MaxFloat64)))
}

func powerOfTwo(v float64) *big.Rat { return new(big.Rat).SetFloat64(nearestPowerOfTwo(v)) }

// scaling returns the diagonal of powers of two nearest to values[i]^exponent.
func scaling(values []float64, exponent float64) *plant.Matrix {
	entries := make([]*big.Rat, len(values))
	for i, v := range values {
		entries[i] = powerOfTwo(math.Pow(v, exponent))
	}
	return exact.Diagonal(entries)
}

// squareRoot returns an upper triangular R with RᵀR ≈ a, for a positive definite a of any grading.
// If rounding hides its definiteness, the least shift of the diagonal that restores it is added.
func squareRoot(a *plant.Matrix) (*plant.Matrix, bool) {
	n := a.Rows()
	if n == 0 {
		return a, true
	}
	diagonal := make([]float64, n)
	for i := range diagonal {
		diagonal[i] = exact.ToFloat(a.At(i, i))
	}
	unit := mat.NewSymDense(n, exact.Congruence(scaling(diagonal, -0.5), a).Float().RawMatrix().Data)
	var factor mat.Cholesky
	for shift := limits.FirstShift; !factor.Factorize(unit); shift *= 10 {
		if shift > limits.LastShift {
			return nil, false
		}
		for i := range n {
			unit.SetSym(i, i, unit.At(i, i)+shift)
		}
	}
	root, ok := exact.FromFloat(factor.RawU())
	if !ok {
		return nil, false
	}
	undo, _ := exact.Inverse(scaling(diagonal, -0.5))
	return exact.Mul(root, undo), true
}

// shorten rounds each entry to CoordinateDigits of the diagonal entry in its column or row, whichever is
// smaller. Any invertible matrix is a change of coordinates, and short entries keep its exact inverse cheap.
func shorten(t *plant.Matrix) *plant.Matrix {
	return exact.RoundTo(t, func(i, j int) int {
		return min(exact.Magnitude(t.At(i, i)), exact.Magnitude(t.At(j, j))) - limits.CoordinateDigits
	})
}
