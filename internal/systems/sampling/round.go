package sampling

import (
	"context"
	"errors"
	"math"
	"math/big"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

const (
	// termDigits is how many digits of its largest term an entry keeps. What has decayed or cancelled below them is 0.
	termDigits = 20
	// covarianceDigits is how many digits of √(Wᵢᵢ·Wⱼⱼ) an entry of a covariance keeps.
	covarianceDigits = 17
	// negligible is the size below which the far end of a long chain of states is cut off,
	// before it underflows and makes every exact number of the proof long.
	negligible = 1e-100
)

// summed is a matrix, and for each entry the largest term that went into it at any time.
// Judging an entry by its own terms makes the rounding independent of the units of the states.
type summed struct{ value, terms wide.Matrix }

func (s summed) next(value, terms wide.Matrix) summed {
	return summed{value, wide.Build(value.Rows(), value.Cols(), func(i, j int) float64 { return max(s.terms.At(i, j), terms.At(i, j)) })}
}

func (s summed) size(i, j int) float64 { return max(s.terms.At(i, j), negligible) }

// rounded returns each entry as the shortest decimal of the nearest float64, as a saved matrix would be read.
func (s summed) rounded() *exact.Matrix {
	value, _ := wide.Exact(s.value) // It has not overflowed.
	value = exact.RoundTo(value, func(i, j int) int { return int(math.Round(math.Log10(s.size(i, j)))) - termDigits })
	return exact.Build(value.Rows(), value.Cols(), func(i, j int) *big.Rat { return exact.Decimal(exact.ToFloat(value.At(i, j)), 0) })
}

// deviations returns the square roots of the variances, with 0 for those that are negligible beside the largest.
func deviations(covariance wide.Matrix) []float64 {
	roots, floor := make([]float64, covariance.Rows()), negligible*wide.Trace(covariance)
	for i := range roots {
		if variance := math.Abs(covariance.At(i, i)); variance > floor {
			roots[i] = math.Sqrt(variance)
		}
	}
	return roots
}

// roundCovariance rounds a covariance within the subspace that the noise reaches, so that it keeps its rank.
func (e equation) roundCovariance(ctx context.Context, covariance wide.Matrix) (*exact.Matrix, error) {
	reached, err := subspace.Reachable(ctx, e.a, e.q)
	if errors.Is(err, subspace.ErrTooLong) {
		reached, err = exact.Identity(e.a.Rows()), nil // Rounding then adds a trace of noise in every direction.
	}
	if err != nil {
		return nil, err
	}
	reached, pivots := echelonBasis(reached)
	var kept, columns []int
	deviations := deviations(covariance)
	for k, i := range pivots {
		if deviations[i] > 0 {
			kept, columns = append(kept, i), append(columns, k)
		}
	}
	value, _ := wide.Exact(covariance) // It has not overflowed.
	return exact.Congruence(exact.PickRows(reached.T(), columns), roundDefinite(exact.PickRows(exact.PickRows(value, kept).T(), kept))), nil
}

// roundDefinite rounds a positive definite matrix. One noise that drives many states for a short time
// leaves eigenvalues below the rounding; the diagonal is then raised by as much as rounding can have lowered them.
func roundDefinite(a *exact.Matrix) *exact.Matrix {
	rounded, n := exact.RoundSymmetric(a, covarianceDigits), a.Rows()
	if exact.PositiveDefinite(rounded) {
		return rounded
	}
	margin := new(big.Rat).Mul(big.NewRat(int64(n+1), 1), exact.PowerOfTen(1-covarianceDigits))
	raise := make([]*big.Rat, n)
	for i := range raise {
		raise[i] = new(big.Rat).Mul(margin, a.At(i, i))
	}
	return exact.RoundSymmetric(exact.Add(a, exact.Diagonal(raise)), covarianceDigits)
}

// echelonBasis returns the basis of the same columns whose rows at the pivots form an identity.
func echelonBasis(basis *exact.Matrix) (echelon *exact.Matrix, pivots []int) {
	pivots = exact.IndependentRows(basis)
	inverse, _ := exact.Inverse(exact.PickRows(basis, pivots)) // The columns are independent.
	return exact.Mul(basis, inverse), pivots
}
