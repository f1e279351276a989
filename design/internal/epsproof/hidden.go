package epsproof

import (
	"context"
	"math/big"
	"slices"

	"example.com/lmiverify/certificates"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/prove"
	"example.com/lmiverify/internal/algebra/subspace"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// withHiddenModes returns the range that divides out the modes which the error of a fixed filter sees at no ε,
// such as an integrator that the filter follows. It returns r itself if the plant is stable, or if that cannot be done.
func withHiddenModes(ctx context.Context, r certificates.Range, p plant.Problem, axes int) certificates.Range {
	if p.Filter.K != nil && !r.Frozen {
		return r
	}
	if motion, err := measure.OwnMotion(ctx, p.Plant); err == nil && motion.Fault == analysis.None {
		return r
	}
	// What is hidden at two unrelated ε is a guess at what is hidden at all; the checker tests it at the corners.
	var hidden *plant.Matrix
	for _, base := range []int64{3, 7} {
		eps := make([]*big.Rat, axes)
		for k := range eps {
			eps[k] = new(big.Rat).Mul(p.Plant.Fast[k].Eps, big.NewRat(base+int64(k*k), 11))
		}
		s, err := r.System(p.Plant, *p.Filter, eps)
		if err != nil {
			return r
		}
		unscale, _ := exact.Inverse(s.E)
		seen := s.C
		if hidden != nil {
			seen = exact.LeftNullSpace(hidden)
		}
		if hidden, _, err = subspace.Unobservable(ctx, exact.Mul(unscale, s.A), seen); err != nil || hidden.Cols() == 0 {
			return r
		}
	}
	divided := r
	normal, _ := exact.Inverse(exact.PickRows(hidden, exact.IndependentRows(hidden)))
	divided.Hidden = exact.Mul(hidden, normal)
	_, unfit := divided.System(p.Plant, *p.Filter, slices.Repeat([]*big.Rat{new(big.Rat)}, axes))
	storage, err := prove.FilterStorage(ctx, p.Plant, *p.Filter)
	if divided.FilterStorage = storage; unfit != nil || err != nil {
		return r
	}
	return divided
}
