package design

import (
	"context"
	"fmt"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// designReduced designs a filter of the order of the slow states or, on a descriptor plant, of the rank of E.
func (r *run) designReduced(ctx context.Context) error {
	p := r.problem.Plant
	if p.E != nil {
		return r.designOrdinaryForm(ctx, func(_ gainForm, f plant.Filter) plant.Filter { return f })
	}
	steady := quasiSteady(p)
	if index, regular := steady.Index(); !regular || index > 1 {
		return fmt.Errorf("the structure reduced %w: the fast block is singular, so the fast states have no quasi-steady state; use composite or aggregate", ErrNotApplicable)
	}
	if err := r.requireStablePlant(ctx); err != nil {
		return err
	}
	g, err := reduceModel(steady, plant.Hinf)
	if err != nil {
		return err
	}
	// A direct term would use y(k) in discrete time, and pass white noise in continuous time.
	direct := r.problem.Objective == plant.Hinf && !p.Discrete
	if !direct {
		g.model.Direct = exact.Zeros(g.model.L.Rows(), 0)
	}
	if r.problem.Objective == plant.H2 && !p.Discrete {
		// The model's white noise in z stands for fast motion, which no slow filter can estimate.
		g.model.F = exact.Zeros(g.model.F.Dims())
	}
	return r.designDraft(ctx, draft{
		model: g.model,
		realise: func(point synthesis.Point, digits int) (plant.Filter, bool) {
			return g.rounded(g.freeForm(point), digits), true
		},
		family: func(f plant.Filter) (tune.Problem, func(*plant.Matrix) plant.Filter) {
			fixed := func(i, j int) bool { return !direct && i >= p.Slow && j >= p.Slow }
			return tune.Problem{Loop: tune.FreeLoop(p, f), Fixed: fixed}, func(delta *plant.Matrix) plant.Filter { return tune.Shift(f, delta) }
		},
	})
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

// designOrdinaryForm designs the best observer of a descriptor plant, and writes it as a filter
// of order rank E, which write may then extend.
func (r *run) designOrdinaryForm(ctx context.Context, write func(gainForm, plant.Filter) plant.Filter) error {
	if exact.IsZero(r.problem.Plant.E) {
		return notApplicable(r.Structure, "E is zero, so there is no state for an ordinary filter to follow")
	}
	if err := r.requireStablePlant(ctx); err != nil {
		return err
	}
	return r.designOnPlant(ctx, func(g gainForm) realiser {
		return func(point synthesis.Point, digits int) (plant.Filter, bool) {
			return g.rounded(write(g, g.freeForm(point)), digits), true
		}
	})
}

func (g gainForm) freeForm(p synthesis.Point) plant.Filter {
	return g.reduction.Filter(g.observer(p, 2*maxDigits))
}

// rounded rounds a free-form filter with Ef = I.
func (g gainForm) rounded(f plant.Filter, digits int) plant.Filter {
	df := f.Df
	f = roundFilter(f, g.model.Discrete, digits)
	if g.exactTerm {
		f.Df = df
	}
	return f
}

// roundFilter rounds a free-form filter with Ef = I. In discrete time it is Af − I that keeps
// the given digits, since slow poles differ only in their distance from 1.
func roundFilter(f plant.Filter, discrete bool, digits int) plant.Filter {
	rest := exact.Zeros(f.Af.Dims())
	if discrete {
		rest = exact.Identity(f.Af.Rows())
	}
	return plant.Filter{
		Af: exact.Add(rest, exact.Round(exact.Sub(f.Af, rest), digits)),
		Bf: exact.Round(f.Bf, digits), Cf: exact.Round(f.Cf, digits), Df: exact.Round(f.Df, digits),
	}
}
