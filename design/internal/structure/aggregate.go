package structure

import (
	"context"

	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
)

// aggregate is one full-order gain; on a descriptor plant that is the singular filter.
type aggregate struct{}

func (aggregate) lacks(plant.Plant) string { return "" }

func (aggregate) plan(ctx context.Context, q query.Query) (Plan, error) {
	ordinary, err := reduce.For(ctx, q)
	return observerPlan(q, ordinary, ordinary.WriteGain), err
}

// gainPlan is the aggregate plan, for a structure that must be a gain of the whole plant.
func gainPlan(ctx context.Context, q query.Query) (Plan, error) {
	ordinary, err := wholePlant(ctx, q)
	return observerPlan(q, ordinary, ordinary.Gain), err
}

// wholePlant reduces the plant for a structure that estimates every state.
func wholePlant(ctx context.Context, q query.Query) (reduce.Ordinary, error) {
	ordinary, err := reduce.Seen(ctx, q.Problem)
	if err == nil && ordinary.Quotient != nil {
		err = outcome.NotApplicable(q.Problem.Structure, "it estimates every state, and the plant has an impulse, or a mode that does not decay, that neither y nor z sees")
	}
	return ordinary, err
}

// observerPlan asks for the best observer of a reduced model.
func observerPlan(q query.Query, ordinary reduce.Ordinary, write round.Writer) Plan {
	plan := Plan{Problem: synthesis.Problem{Model: ordinary.Model, Objective: q.Problem.Objective}, Write: write}
	if ordinary.Quotient != nil {
		unseen := "an impulse, or a mode that does not decay,"
		if q.OmitUnseen {
			unseen = "a mode outside the limits on the poles"
		}
		plan.Notes = []string{"The plant has " + unseen + " that neither y nor z sees. A gain K would keep it, so the filter leaves it out, and is in free form."}
	}
	return plan
}
