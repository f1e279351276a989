package structure

import (
	"context"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/analysis"
	"example.com/lmiverify/plant"
)

// reduced is a filter of the order of the slow states or, on a descriptor plant, of the rank of E.
type reduced struct{}

func (reduced) lacks(p plant.Plant) string {
	if hasTwoScales(p) || p.E != nil {
		return ""
	}
	return "it needs slow and fast states, or a descriptor plant"
}

func (reduced) plan(ctx context.Context, q query.Query) (Plan, error) {
	if q.Problem.Plant.E == nil {
		return slowPlan(ctx, q)
	}
	mustCopy, err := needsCopy(ctx, q.Problem)
	if err != nil {
		return Plan{}, err
	}
	ordinary, err := reduce.For(ctx, q)
	if mustCopy {
		return observerPlan(q, ordinary, ordinary.WriteCopy), err
	}
	return observerPlan(q, ordinary, ordinary.WriteFreeForm), err
}

// needsCopy reports whether a filter with Ef = I must hold a descriptor plant's equations to the last
// digit: to follow a mode that does not decay, or to cancel a known input.
func needsCopy(ctx context.Context, p plant.Problem) (bool, error) {
	if exact.IsZero(p.Plant.E) {
		return false, outcome.NotApplicable(p.Structure, "E is zero, so there is no state for an ordinary filter to follow")
	}
	motion, err := measure.OwnMotion(ctx, p.Plant)
	if motion.Fault == analysis.Impulsive {
		return false, outcome.NotApplicable(p.Structure, "the plant has impulses (its index is above 1), which only a filter that copies its equations can cancel")
	}
	return err != nil || motion.Fault != analysis.None || p.Plant.Bu != nil || p.Plant.Du != nil, nil
}
