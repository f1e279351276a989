package structure

import (
	"context"

	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/round"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
)

// aggregate is one full-order gain; on a descriptor plant that is the singular filter.
type aggregate struct{}

func (aggregate) lacks(plant.Plant) string { return "" }

func (aggregate) plan(_ context.Context, q query.Query) (Plan, error) {
	ordinary, err := reduce.Plant(q.Problem)
	return observerPlan(q, ordinary, ordinary.WriteGain), err
}

// observerPlan asks for the best observer of a reduced model.
func observerPlan(q query.Query, ordinary reduce.Ordinary, write round.Writer) Plan {
	return Plan{Problem: synthesis.Problem{Model: ordinary.Model, Objective: q.Problem.Objective}, Write: write}
}
