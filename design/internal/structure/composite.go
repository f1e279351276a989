package structure

import (
	"context"
	"math"
	"math/big"
	"slices"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// composite is a gain that is designed in the limit ε → 0. Nothing inverts the fast block.
type composite struct{ forTwoScales }

func (composite) plan(ctx context.Context, q query.Query) (Plan, error) {
	if _, err := wholePlant(ctx, q); err != nil {
		return Plan{}, err
	}
	p, limit := q.Problem.Plant, q.Problem
	var notes []string
	if p.Sampling == plant.EulerSampling {
		// Here the fast poles leave the unit circle as ε → 0.
		notes = []string{"Under Euler sampling no gain is stable in the limit ε → 0, so this one is designed at the plant's own ε."}
	} else {
		limit.Plant = limitPlant(q)
	}
	ordinary, err := reduce.Plant(limit)
	plan := observerPlan(q, ordinary, ordinary.Gain)
	plan.Notes = notes
	plan.Tuning = &Tuning{RestartsFromAggregate: true, Family: func(f plant.Filter) Family {
		return gainFamily(p.Model(), f, p.RowScale(), exact.Identity(p.A.Rows()))
	}}
	return plan, err
}

// limitPlant returns the plant at an ε that stands for 0.
func limitPlant(q query.Query) plant.Plant {
	p, exponent := q.Problem.Plant, limits.LimitExponent
	if q.Problem.Objective != plant.Hinf && q.HasExternalSolver() {
		exponent = limits.ExternalLimitExponent
	}
	limit := p.WithEps(exact.PowerOfTen(exponent))
	if q.Problem.Objective != plant.H2 || p.Sampling == plant.SlowSampling || q.Problem.Form == plant.Current {
		return limit
	}
	// The fast states' variance grows like 1/ε (under fast sampling, the slow states' shrinks like ε).
	// Weighting z to undo that keeps both time scales in the promised level; the Kalman gain does not depend on it,
	// though a direct term would.
	ratio := exact.ToFloat(new(big.Rat).Quo(limit.Eps(), p.Eps()))
	slow, fast := big.NewRat(1, 1), exact.Decimal(math.Sqrt(ratio), limits.DraftDigits)
	if p.Sampling == plant.FastSampling {
		slow, fast = exact.Decimal(1/math.Sqrt(ratio), limits.DraftDigits), slow
	}
	weights := append(slices.Repeat([]*big.Rat{slow}, p.Slow), slices.Repeat([]*big.Rat{fast}, p.A.Rows()-p.Slow)...)
	limit.L = exact.Mul(p.Model().L, exact.Diagonal(weights))
	return limit
}
