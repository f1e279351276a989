package lower

import (
	"math"

	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/hamilton"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
)

// precisions returns those in which to try to build an exact witness on n states.
func precisions(n int) []wide.Precision {
	if n > optimal.MaxOctupleOrder {
		return []wide.Precision{wide.DoubleDouble}
	}
	return []wide.Precision{wide.DoubleDouble, wide.Octuple}
}

// digitsOf returns the decimal digits that are worth keeping at a precision.
func digitsOf(p wide.Precision) int { return int(p) * 3 / 10 }

// decade returns ⌊log₁₀ size⌋, or 0 for a size of 0.
func decade(size float64) int {
	if size == 0 {
		return 0
	}
	return int(math.Floor(math.Log10(size)))
}

// roundRows returns a·diag(units), keeping in each row of a the given number of digits of its norm.
// Nil units are ones. It fails if a is not finite.
func roundRows(a wide.Matrix, units []float64, digits int) (*plant.Matrix, bool) {
	rows, columns := make([]int, a.Rows()), make([]int, a.Cols())
	for i := range rows {
		rows[i] = decade(wide.Norm(wide.RowRange(a, i, i+1)))
	}
	for j, unit := range units {
		columns[j] = decade(unit)
	}
	m, err := hamilton.ToExact(a, nil, units)
	if err != nil {
		return nil, false
	}
	return exact.RoundTo(m, func(i, j int) int { return rows[i] + columns[j] - digits }), true
}

// roundSymmetric is exact.RoundSymmetric from floating point.
func roundSymmetric(a wide.Matrix, digits int) (*plant.Matrix, bool) {
	m, ok := wide.Exact(wide.Symmetric(a))
	if !ok {
		return nil, false
	}
	return exact.RoundSymmetric(m, digits), true
}
