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
	resting := sync.OnceValue(func() int { return restingModes(discrete, a) })
	for _, p := range UnrefinedLadder(a.Rows()) {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		run, ok := runTwice(p, discrete, a)
		if !ok {
			continue
		}
		if modes = run.modes; run.settled || !run.scattered && countZeroMargins(modes) == resting() {
			break
		}
	}
	if modes == nil {
		return nil, ErrPrecision
	}
	return modes, nil
}

// RoughModes is Modes, but is content with float64 where both runs agree that every mode decays.
func RoughModes(ctx context.Context, discrete bool, a *exact.Matrix) ([]Mode, error) {
	if UnrefinedLadder(a.Rows())[0] > wide.Double {
		if run, ok := runTwice(wide.Double, discrete, a); ok && run.settled && len(run.modes) > 0 && run.modes[0].Margin > 0 {
			return run.modes, ctx.Err()
		}
	}
	return Modes(ctx, discrete, a)
}

// twinRuns is what two computations of the modes at one precision show.
type twinRuns struct {
	// modes has the least stable first, and a margin of 0 where the runs leave its sign open.
	modes []Mode
	// settled says that they agree on every mode, and scattered that they differ on one that clearly decays.
	settled, scattered bool
}

func runTwice(p wide.Precision, discrete bool, a *exact.Matrix) (twinRuns, bool) {
	rounded := wide.FromExact(p, a)
	first, ok := wide.Eigenvalues(rounded)
	second, okToo := wide.Eigenvalues(wide.FromExact(p, exact.Scale(big.NewRat(3, 7), a.T())))
	if !ok || !okToo {
		return twinRuns{}, false
	}
	run, others := twinRuns{modes: toModes(discrete, first, 1, 1), settled: true}, toModes(discrete, second, 7, 3)
	// A long Jordan chain scatters into a ring that never settles, but may be well clear of the edge.
	clearance := jordanScatter * math.Sqrt(p.Epsilon()) * wide.Norm(wide.Similar(rounded, wide.Balance(rounded)))
	for k, m := range run.modes {
		tolerance := marginAccuracy * math.Abs(m.Margin)
		if slices.ContainsFunc(others, func(o Mode) bool {
			return math.Abs(o.Margin-m.Margin) <= tolerance && cmplx.Abs(o.Value-m.Value) <= tolerance+modeAccuracy*cmplx.Abs(m.Value)
		}) {
			continue
		}
		if run.settled = false; m.Margin < clearance {
			run.modes[k].Margin = 0
		} else {
			run.scattered = true
		}
	}
	slices.SortFunc(run.modes, func(x, y Mode) int {
		return cmp.Or(cmp.Compare(x.Margin, y.Margin), cmp.Compare(imag(y.Value), imag(x.Value)))
	})
	return run, true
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
