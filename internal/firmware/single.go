package firmware

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// Rounded is a filter in single precision.
type Rounded struct {
	// Filter is what must now be proved.
	Filter plant.Filter
	// Recursion is that same filter, exactly.
	Recursion Recursion
	// GainsOnly is set if the filter keeps its copy of the plant's model exact. The processor's copy is rounded,
	// and differs in each entry by up to Mismatch of its size. Otherwise every constant is a float32.
	GainsOnly bool
	Mismatch  float64
}

// RoundToSingle rounds a stable filter for a plant that needs no more sampling.
//
// On a stable plant all of it is rounded, in well-scaled coordinates. On any other, the error stays bounded only
// while the filter copies the growing modes exactly, so only its gains are.
func RoundToSingle(ctx context.Context, p plant.Plant, f plant.Filter) (Rounded, error) {
	r, err := NewRecursion(p, f)
	if err != nil {
		return Rounded{}, err
	}
	if r.A.Rows() == 0 {
		return Rounded{}, errors.New("the filter has no state, and such a filter is not rounded to single precision; use double")
	}
	level, err := analysis.MeasureStrictly(ctx, outputs(p), plant.Stability)
	switch {
	case err != nil:
		return Rounded{}, err
	case level.Fault == analysis.None:
		if r, err = r.direct().wellScaled(ctx, level.System); err != nil {
			return Rounded{}, err
		}
		return r.roundFrom(0)
	case r.EstimatesState:
		return RoundGain(p, f)
	case level.Fault == analysis.Impulsive:
		return Rounded{}, errors.New("the plant has impulses, which a rounded filter would not cancel; use double precision")
	}
	r, copied, err := r.direct().asObserver(ctx, p)
	if err != nil {
		return Rounded{}, err
	}
	return r.roundFrom(copied)
}

// RoundGain rounds K and H as the processor will hold them, for a plant whose E is invertible.
func RoundGain(p plant.Plant, f plant.Filter) (Rounded, error) {
	r, err := NewRecursion(p, f)
	if err != nil {
		return Rounded{}, err
	}
	rounded, err := r.roundFrom(r.A.Rows())
	if err != nil {
		return Rounded{}, err
	}
	rounded.Filter = plant.Filter{}
	rounded.Filter.K, _ = exact.Solve(p.RowScale(), exact.Mul(p.Model().E, rounded.Recursion.K)) // The scale is diagonal and positive.
	if f.H != nil {
		rounded.Filter.H = rounded.Recursion.H
	}
	return rounded, nil
}

// outputs returns the plant as the system from its noise to y.
func outputs(p plant.Plant) plant.System {
	m := p.Model()
	return plant.System{Discrete: m.Discrete, E: m.E, A: m.A, B: m.B, C: m.C, D: m.D, W: m.W}
}

// asObserver moves a direct recursion to coordinates whose first states copy the plant, and says how many do.
// Those are the motions of plant and filter together that never show in z − ẑ.
func (r Recursion) asObserver(ctx context.Context, p plant.Plant) (observer Recursion, copied int, err error) {
	m := p.Model()
	bu, du := p.Inputs()
	sensors, order := m.C.Rows(), r.A.Rows()
	s, err := plant.System{E: m.E, A: m.A, B: bu, C: exact.Stack(m.C, m.L), D: exact.Stack(du, exact.Zeros(m.L.Rows(), du.Cols()))}.Ordinary()
	if err != nil {
		return r, 0, err
	}
	c, l, n := exact.RowRange(s.C, 0, sensors), exact.RowRange(s.C, sensors, s.C.Rows()), s.A.Rows()
	tracked, _, err := subspace.Unobservable(ctx, exact.Block(r.A, exact.Mul(r.K, c), exact.Zeros(n, order), s.A), exact.Beside(r.L, exact.Sub(exact.Mul(r.H, c), l)))
	if err != nil {
		return r, 0, err
	}
	// The basis is in echelon form from its last rows, so the copies keep the plant's own coordinates.
	inFilter, inPlant := exact.RowRange(tracked, 0, order), exact.RowRange(tracked, order, order+n)
	candidates := exact.Beside(inFilter, exact.Identity(order)).T()
	chosen := exact.IndependentRows(candidates)
	copies := slices.DeleteFunc(slices.Clone(chosen), func(k int) bool { return k >= tracked.Cols() })
	if len(copies) == 0 {
		return r, 0, nil
	}
	back := exact.PickRows(candidates, chosen).T()
	to, _ := exact.Inverse(back) // Its columns are independent.
	seen := exact.Beside(exact.Mul(c, exact.PickRows(inPlant.T(), copies).T()), exact.Zeros(sensors, order-len(copies)))
	return r.moved(to, back).withInnovation(seen, exact.RowRange(s.D, 0, sensors)), len(copies), nil
}

// roundFrom rounds the gains, and what multiplies the states after the first copied ones.
func (r Recursion) roundFrom(copied int) (Rounded, error) {
	var err error
	round := func(m *exact.Matrix, from int) *exact.Matrix {
		return exact.Build(m.Rows(), m.Cols(), func(i, j int) *big.Rat {
			x := nearestSingle(m.At(i, j))
			if math.IsInf(x, 0) {
				err = fmt.Errorf("the filter has a constant of about 1e%d, which single precision cannot hold", exact.Magnitude(m.At(i, j)))
			}
			if j < from || err != nil {
				return m.At(i, j)
			}
			return new(big.Rat).SetFloat64(x)
		})
	}
	r.K, r.H, r.A, r.L = round(r.K, 0), round(r.H, 0), round(r.A, copied), round(r.L, copied)
	if copied == 0 {
		r.Bu, r.Lu = round(r.Bu, 0), round(r.Lu, 0)
	}
	return Rounded{Filter: r.freeForm(), Recursion: r, GainsOnly: copied > 0, Mismatch: roundingError(r.A, r.Bu, r.C, r.Du, r.L, r.Lu)}, err
}

// roundingError returns the largest change that single precision makes to an entry, relative to that entry.
func roundingError(matrices ...*exact.Matrix) (worst float64) {
	for _, m := range matrices {
		for i := range m.Rows() {
			for j := range m.Cols() {
				if x := m.At(i, j); x.Sign() != 0 {
					rounded := new(big.Rat).SetFloat64(min(max(nearestSingle(x), -math.MaxFloat32), math.MaxFloat32))
					worst = max(worst, math.Abs(exact.ToFloat(rounded.Quo(rounded.Sub(rounded, x), x))))
				}
			}
		}
	}
	return worst
}

// leastNormalSingle is the least float32 that every processor keeps. Many flush smaller ones to zero.
const leastNormalSingle = 0x1p-126

func nearestSingle(x *big.Rat) float64 {
	if f, _ := x.Float32(); math.Abs(float64(f)) >= leastNormalSingle {
		return float64(f)
	}
	return 0
}
