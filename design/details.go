package design

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/plant"
)

// recordDetails adds what an engineer asks next of a filter: its poles, and the level of each signal.
func (r *Result) recordDetails(ctx context.Context, q query.Query, m measure.Measured) {
	if q.LevelsOnly {
		return
	}
	r.Poles = measure.Poles(ctx, q.Problem.Plant, m.Filter)
	if !q.HasLevel() || !m.Finite() {
		return
	}
	for i, level := range measure.Signals(ctx, m, q.Problem.Objective) {
		r.Signals = append(r.Signals, Signal{signalName(q.Problem.Plant, i), level})
	}
}

func signalName(p plant.Plant, i int) string {
	switch {
	case i < len(p.Names.Signals):
		return p.Names.Signals[i]
	case p.L == nil && i < len(p.Names.States):
		return p.Names.States[i]
	}
	return fmt.Sprint("z", i+1)
}
