package design

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// limitExponent gives the ε, 10⁻¹⁴, that stands for ε → 0. The scaled inequality is continuous
// in ε, so the gain agrees with its limit in every digit that a draft keeps; unlike ε = 0 itself,
// it keeps the fast dynamics, whose stability the gain must secure.
const limitExponent = -14

// externalLimitExponent replaces it for other solvers, which lose the H2 inequality's thin feasible set below that.
const externalLimitExponent = -6

// designComposite designs a gain that is free of ε. It never inverts the fast block.
func (r *run) designComposite(ctx context.Context) error {
	p := r.problem.Plant
	limit, err := newGainForm(r.limitPlant(), r.problem.Objective)
	if err != nil {
		return err
	}
	return r.designDraft(ctx, draft{
		model: limit.model, realise: limit.filter,
		rescue: r.moderateGain,
		family: func(f plant.Filter) (tune.Problem, func(*plant.Matrix) plant.Filter) {
			return tune.Problem{Loop: tune.GainLoop(p.Model(), exact.Mul(p.RowScale(), f.K), p.RowScale())},
				func(delta *plant.Matrix) plant.Filter { return plant.Filter{K: exact.Add(f.K, delta)} }
		},
	})
}

// limitPlant returns the plant on which the composite gain is designed.
func (r *run) limitPlant() plant.Plant {
	p := r.problem.Plant
	if p.Sampling == plant.EulerSampling {
		// Here the fast poles leave the unit circle as ε → 0, so the limit has no stable filter.
		r.note("Under Euler sampling no gain is stable in the limit ε → 0, so this one is designed at the plant's own ε.")
		return p
	}
	limit := p.WithEps(exact.PowerOfTen(limitExponent))
	if r.problem.Objective != plant.Hinf && solverName(r.opts.Solver) != solverName(nil) {
		limit = p.WithEps(exact.PowerOfTen(externalLimitExponent))
	}
	if r.problem.Objective != plant.H2 || p.Sampling == plant.SlowSampling {
		return limit
	}
	// The fast states' variance grows like 1/ε (under fast sampling, the slow states' shrinks like ε).
	// Weighting z to undo that keeps both time scales in the promised level; the Kalman gain does not depend on it.
	ratio := exact.ToFloat(new(big.Rat).Quo(limit.Eps(), p.Eps()))
	slow, fast := big.NewRat(1, 1), exact.Decimal(math.Sqrt(ratio), draftDigits)
	if p.Sampling == plant.FastSampling {
		slow, fast = exact.Decimal(1/math.Sqrt(ratio), draftDigits), slow
	}
	weights := append(slices.Repeat([]*big.Rat{slow}, p.Slow), slices.Repeat([]*big.Rat{fast}, p.A.Rows()-p.Slow)...)
	limit.L = exact.Mul(p.Model().L, exact.Diagonal(weights))
	return limit
}

// moderateGain designs the aggregate filter a little above its least level, as a start for another structure.
func (r *run) moderateGain(ctx context.Context) (plant.Filter, error) {
	g, err := newGainForm(r.problem.Plant, r.problem.Objective)
	if err != nil {
		return plant.Filter{}, err
	}
	return r.aside(r.opts.Method).moderateFilter(ctx, g.model, g.filter)
}
