package structure

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/tune"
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
	ordinary, err := differentialPart(ctx, q)
	return observerPlan(q, ordinary, ordinary.WriteFreeForm), err
}

// differentialPart reduces a descriptor plant for a filter with Ef = I.
func differentialPart(ctx context.Context, q query.Query) (reduce.Ordinary, error) {
	if exact.IsZero(q.Problem.Plant.E) {
		return reduce.Ordinary{}, outcome.NotApplicable(q.Problem.Structure, "E is zero, so there is no state for an ordinary filter to follow")
	}
	if err := requireStablePlant(ctx, q.Problem); err != nil {
		return reduce.Ordinary{}, err
	}
	return reduce.Plant(q.Problem)
}

// slowPlan designs on the model in which the fast states are at rest.
func slowPlan(ctx context.Context, q query.Query) (Plan, error) {
	p, objective := q.Problem.Plant, q.Problem.Objective
	steady := quasiSteady(p)
	if index, regular := steady.Index(); !regular || index > 1 {
		return Plan{}, fmt.Errorf("the structure reduced %w: the fast block is singular, so the fast states have no quasi-steady state; use composite or aggregate", outcome.ErrNotApplicable)
	}
	if err := requireStablePlant(ctx, q.Problem); err != nil {
		return Plan{}, err
	}
	ordinary, err := reduce.Model(steady, plant.Hinf)
	if err != nil {
		return Plan{}, err
	}
	// A direct term would use y(k) in discrete time, and pass white noise in continuous time.
	direct := objective == plant.Hinf && !p.Discrete
	if !direct {
		ordinary.Model.Direct = exact.Zeros(ordinary.Model.L.Rows(), 0)
	}
	if objective == plant.H2 && !p.Discrete {
		// The model's white noise in z stands for fast motion, which no slow filter can estimate.
		ordinary.Model.F = exact.Zeros(ordinary.Model.F.Dims())
	}
	plan := observerPlan(q, ordinary, ordinary.WriteFreeForm)
	plan.Tuning = &Tuning{Family: func(f plant.Filter) Family {
		return Family{
			Loop:  tune.FreeLoop(p, f),
			Fixed: func(i, j int) bool { return !direct && i >= p.Slow && j >= p.Slow },
			Write: func(delta *plant.Matrix) plant.Filter { return tune.Shift(f, delta) },
		}
	}}
	return plan, nil
}

// quasiSteady returns the descriptor model in which the fast states are at rest.
func quasiSteady(p plant.Plant) plant.Model {
	m, fast := p.Model(), p.A.Rows()-p.Slow
	slowPart := exact.BlockDiagonal(exact.Identity(p.Slow), exact.Zeros(fast, fast))
	if p.Discrete {
		m.A = exact.Sub(m.A, exact.Sub(m.E, slowPart))
	}
	m.E = slowPart
	return m
}

// requireStablePlant ends the design of a filter that does not copy the plant's equations, and
// whose error therefore contains the plant's own motion.
func requireStablePlant(ctx context.Context, p plant.Problem) error {
	motion, err := measure.OwnMotion(ctx, p.Plant)
	switch {
	case err != nil:
		return outcome.Undecidedf("the plant's stability could not be decided: %v", err)
	case motion.Fault == analysis.Impulsive:
		return outcome.NotApplicable(p.Structure, "the plant has impulses (its index is above 1), which only a filter that copies its equations can cancel")
	case motion.Fault == analysis.Unstable:
		return outcome.Infeasiblef("the plant is unstable, with the mode %s, and a %s filter does not copy its equations, so that mode stays in the error system (numerical); use aggregate", outcome.ModeText(motion.Mode), p.Structure)
	}
	return nil
}
