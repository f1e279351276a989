package design

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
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

// noteCurrentEstimate says, beside a predictor's level, what a filter that also uses y(k) would reach.
func (r *Result) noteCurrentEstimate(ctx context.Context, q query.Query) {
	p := q.Problem.Plant
	if r.Form != plant.Predictor || !q.HasLevel() || q.LevelsOnly || p.A.Rows() > limits.DetailOrder || p.Equations != nil || p.Uncertain != nil {
		return
	}
	q.Problem.Form, q.Problem.Filter, q.Progress = plant.Current, nil, nil
	if least, err := solve.OfPlant(ctx, q); err == nil && least.Known() {
		r.note(fmt.Sprintf("This is about one-step predictors, which use y up to k − 1. The best current estimate, which also uses y(k), would reach %.7g by the Riccati equation; ask for it with filter.form: current.", least.Value))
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
