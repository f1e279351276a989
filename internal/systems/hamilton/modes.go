package hamilton

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"math/cmplx"
	"slices"
	"sync"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/algebra/wide"
	"example.com/lmiverify/internal/exact"
)

// Mode is an eigenvalue, as riccati.Mode describes it.
type Mode struct {
	Value  complex128
	Margin float64
}

const (
	// Two runs agree if they have these shares of a mode's margin, and of its size, in common.
	marginAccuracy, modeAccuracy = 1e-6, 1e-9
	// jordanScatter times √epsilon is the share of the matrix's norm by which a repeated mode may be off.
	jordanScatter = 1e3
)

// Modes returns the modes of a, the least stable first. It computes the modes twice, with unrelated rounding errors, at rising precisions until
// both runs agree on every margin. A margin that is exactly 0 never settles, so integrators are counted exactly.
func Modes(ctx context.Context, discrete bool, a *exact.Matrix) ([]Mode, error) {
	var modes []Mode
	twin, resting := exact.Scale(big.NewRat(3, 7), a.T()), sync.OnceValue(func() int { return restingModes(discrete, a) })
	for _, p := range UnrefinedLadder(a.Rows()) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		rounded := wide.FromExact(p, a)
		first, ok := wide.Eigenvalues(rounded)
		second, okToo := wide.Eigenvalues(wide.FromExact(p, twin))
		if !ok || !okToo {
			continue
		}
		modes = toModes(discrete, first, 1, 1)
		others, settled, scattered := toModes(discrete, second, 7, 3), true, false
		// A long Jordan chain scatters into a ring that never settles, but may be well clear of the edge.
		scale := wide.Balance(rounded)
		clearance := jordanScatter * math.Sqrt(p.Epsilon()) * wide.Norm(wide.Similar(rounded, scale))
		for k, m := range modes {
			tolerance := marginAccuracy * math.Abs(m.Margin)
			if slices.ContainsFunc(others, func(o Mode) bool {
				return math.Abs(o.Margin-m.Margin) <= tolerance && cmplx.Abs(o.Value-m.Value) <= tolerance+modeAccuracy*cmplx.Abs(m.Value)
			}) {
				continue
			}
			if settled = false; m.Margin < clearance {
				modes[k].Margin = 0
			} else {
				scattered = true
			}
		}
		if settled || !scattered && countZeroMargins(modes) == resting() {
			break
		}
	}
	if modes == nil {
		return nil, ErrPrecision
	}
	slices.SortFunc(modes, func(x, y Mode) int {
		return cmp.Or(cmp.Compare(x.Margin, y.Margin), cmp.Compare(imag(y.Value), imag(x.Value)))
	})
	return modes, nil
}

// toModes converts eigenvalues after multiplying them by top/bottom.
func toModes(discrete bool, values wide.Matrix, top, bottom float64) []Mode {
	modes := make([]Mode, values.Rows())
	values = wide.Scale(top, wide.To(max(values.Precision(), wide.DoubleDouble), values))
	for k := range modes {
		v := complex(values.At(k, 0)/bottom, values.At(k, 1)/bottom)
		modes[k] = Mode{v, 0 - real(v)}
		if discrete {
			row := wide.RowRange(values, k, k+1)
			modes[k].Margin = (0 - wide.Shift(wide.Mul(row, row.T()), -bottom*bottom).At(0, 0)) / (bottom * bottom * (1 + cmplx.Abs(v)))
		}
	}
	return modes
}

// restingModes returns the multiplicity of the mode 0, or 1 in discrete time.
func restingModes(discrete bool, a *exact.Matrix) int {
	if discrete {
		a = exact.Sub(a, exact.Identity(a.Rows()))
	}
	return subspace.ZeroModes(a)
}

func countZeroMargins(modes []Mode) (count int) {
	for _, m := range modes {
		if m.Margin == 0 {
			count++
		}
	}
	return count
}
