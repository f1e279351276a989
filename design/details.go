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

// details are what an engineer asks next of a filter.
type details struct {
	poles   []complex128
	signals []Signal
}

func detailsOf(ctx context.Context, q query.Query, m measure.Measured) (d details) {
	if q.LevelsOnly {
		return d
	}
	if d.poles = measure.Poles(ctx, q.Problem.Plant, m.Filter); q.HasLevel() && m.Finite() {
		for i, level := range measure.Signals(ctx, m, q.Problem.Objective) {
			d.signals = append(d.signals, Signal{signalName(q.Problem.Plant, i), level})
		}
	}
	return d
}

// recordDetails finds and records a filter's poles, the level of each signal, and what the known input does to its error.
func (r *Result) recordDetails(ctx context.Context, q query.Query, m measure.Measured) {
	d := detailsOf(ctx, q, m)
	if r.Poles, r.Signals = d.poles, d.signals; q.LevelsOnly || !m.Finite() {
		return
	}
	if gain := measure.InputGain(ctx, q.Problem.Plant, m); gain > 0 {
		r.note(fmt.Sprintf("The known input is not cancelled exactly: it reaches z − ẑ with a gain of up to %.2g (numerical).", gain))
	}
}

// recordFound records details that were found beside other work.
func (r *Result) recordFound(d details, err error) error {
	r.Poles, r.Signals = d.poles, d.signals
	return err
}

// noteCurrentEstimate says, beside a predictor's level, what a filter that also uses y(k) would reach.
func (r *Result) noteCurrentEstimate(ctx context.Context, q query.Query) {
	p := q.Problem.Plant
	if r.Form != plant.Predictor || !q.HasLevel() || q.LevelsOnly || p.A.Rows() > limits.DetailOrder || p.Equations != nil || p.Uncertain != nil || !q.Problem.Poles.IsZero() {
		return
	}
	q.Problem.Form, q.Problem.Filter, q.Progress = plant.Current, nil, nil
	if least, err := solve.OfPlant(ctx, q); err == nil && least.Known() {
		r.note(fmt.Sprintf("The best current estimate (filter.form: current), which also uses y(k), would reach %.7g by the Riccati equation.", least.Value))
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
