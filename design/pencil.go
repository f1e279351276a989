package design

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/analysis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// describePencil reports the regularity, index and admissibility of a descriptor plant.
func (r *run) describePencil(ctx context.Context) error {
	p := r.problem.Plant
	if p.E == nil {
		return nil
	}
	index, regular := p.Model().Index()
	if !regular {
		return fmt.Errorf("every structure %w: the pencil is irregular (det(sE − A) is zero for all s), so the plant's equations do not fix its state; "+
			"with the missing equation added to E and A, aggregate would work", ErrNotApplicable)
	}
	free, impulsive := "impulse-free", "has impulses"
	if p.Discrete {
		free, impulsive = "causal", "is not causal"
	}
	text := fmt.Sprintf("The plant is regular, of index %d (E has rank %d of %d)", index, exact.Rank(p.E), p.E.Rows())
	switch {
	case index > 1:
		text += fmt.Sprintf(", so it %s and is not admissible.", impulsive)
	case r.requireStablePlant(ctx) != nil:
		text += fmt.Sprintf(" and %s, but not stable, so it is not admissible.", free)
	default:
		text += fmt.Sprintf(", %s and stable, so it is admissible.", free)
	}
	r.note(text)
	return ctx.Err()
}

// requireStablePlant ends the design of a filter that does not copy the plant's equations, and
// whose error therefore contains the plant's own motion.
func (r *run) requireStablePlant(ctx context.Context) error {
	m := r.problem.Plant.Model()
	level, err := analysis.Measure(ctx, m.Error(exact.Zeros(m.A.Rows(), m.C.Rows()), nil), plant.Stability)
	switch {
	case err != nil:
		return undecided("the plant's stability could not be decided: " + err.Error())
	case level.Fault == analysis.Impulsive:
		return notApplicable(r.Structure, "the plant has impulses (its index is above 1), which only a filter that copies its equations can cancel")
	case level.Fault == analysis.Unstable:
		return &outcome{Infeasible, fmt.Sprintf("the plant is unstable, with the mode %s, and a %s filter does not copy its equations, so that mode stays in the error system (numerical); use aggregate", modeText(level.Mode), r.Structure)}
	}
	return nil
}
