package tune

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"

	"example.com/lmiverify/internal/algebra/dense"
	"example.com/lmiverify/internal/exact"
)

// penalisedBudget is how many times a plain stage's evaluations a penalised one gets, since a barrier
// bends the valley that it must follow.
const penalisedBudget = 4

// Penalty is a smooth function of Δ, with its gradient. It is +Inf, with no gradient, where Δ is not allowed.
type Penalty func(delta *mat.Dense) (float64, *mat.Dense)

// Tuner is Minimise one stage at a time, for a caller that adds a penalty and steers it between stages.
type Tuner struct {
	problem Problem
	members []*member
}

// NewTuner returns false if a loop has no floating-point form.
func NewTuner(p Problem) (*Tuner, bool) {
	members, ok := p.members()
	return &Tuner{p, members}, ok
}

// Level returns the true level at Δ, and adds its peak to the frequencies that later stages watch.
func (t *Tuner) Level(ctx context.Context, delta *mat.Dense) (float64, error) {
	value, _ := exact.FromFloat(delta)
	return measure(ctx, t.members, value, t.problem.Objective)
}

// Descend lowers the logarithm of the level plus the penalty, from a Δ of the given level. For H∞,
// squarings sharpens the soft peak. It returns false if the start is not allowed, or not stable.
func (t *Tuner) Descend(ctx context.Context, from *mat.Dense, level float64, squarings int, penalty Penalty) (*mat.Dense, bool) {
	s := stage{Problem: t.problem, members: t.members, origin: from, squarings: squarings}
	if !s.scale(level) {
		return nil, false
	}
	var at, gradient, best []float64
	value, least := math.Inf(1), math.Inf(1)
	evaluate := func(x []float64) {
		if slices.Equal(x, at) {
			return
		}
		at, value, gradient = slices.Clone(x), math.Inf(1), make([]float64, len(x))
		price, slope := penalty(s.delta(x))
		if slope == nil {
			return
		}
		s.evaluate(ctx, x)
		slope.MulElem(slope, s.unit)
		if total := floats.AddTo(make([]float64, len(x)), s.gradient, slope.RawMatrix().Data); dense.Finite(s.value+price, floats.Sum(total)) {
			value, gradient = s.value+price, total
		}
		if value < least {
			best, least = at, value
		}
	}
	origin := make([]float64, len(s.unit.RawMatrix().Data))
	if evaluate(origin); best == nil {
		return nil, false
	}
	// A failed line search is the usual end, and the best point seen is kept.
	_, _ = optimize.Minimize(optimize.Problem{
		Func:   func(x []float64) float64 { evaluate(x); return value },
		Grad:   func(dst, x []float64) { evaluate(x); copy(dst, gradient) },
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}, origin, &optimize.Settings{FuncEvaluations: penalisedBudget * s.budget(), Converger: &optimize.FunctionConverge{Absolute: 1e-7, Iterations: 5}}, quasiNewton(len(origin)))
	return s.delta(best), true
}
