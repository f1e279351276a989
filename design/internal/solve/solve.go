// Package solve finds the least level of an observer twice, by the Riccati equation and by the LMI,
// and lists the observers that come near it. Nothing that it returns is trusted.
package solve

import (
	"context"
	"errors"
	"fmt"
	"math"

	"example.com/lmiverify/design/internal/bound"
	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/internal/work/memory"
	"example.com/lmiverify/internal/work/task"
	"example.com/lmiverify/plant"
	"example.com/lmiverify/riccati"
)

// Level is a level, or the reason why it is not known.
type Level struct {
	Value float64
	Err   error
}

var errNotSought = errors.New("no level was sought")

// Known reports whether there is a level.
func (l Level) Known() bool { return l.Err == nil }

// Above reports that the level is known to exceed x.
func (l Level) Above(x float64) bool { return l.Known() && l.Value > x }

// Below reports that the level is known to be less than x.
func (l Level) Below(x float64) bool { return l.Known() && l.Value < x }

// Optimum is what the two solvers found for one model with E = I.
type Optimum struct {
	// Problem is what was solved. For the objective stability it is an H2 problem that stands for it.
	Problem synthesis.Problem
	// Riccati is the least level by the Riccati equation.
	Riccati Level
	// Infimum is the same or, where noise-free sensors leave no equation, the level that ever larger gains approach;
	// where no noise drives a marginal mode, the level that ever smaller ones do.
	Infimum Level
	LMI     LMI
	Notes   []string

	query  query.Query
	scales synthesis.Scales
}

// Least solves a problem by the Riccati equation and, if the method and the size allow, by the LMI.
// Early, which may be nil, is told a positive infimum while a long solve of the LMI is still under way.
func Least(ctx context.Context, q query.Query, problem synthesis.Problem, early func(infimum float64)) (Optimum, error) {
	o, err := pose(q, problem)
	if err != nil {
		return o, err
	}
	var first *task.Task[synthesis.Solution]
	if q.UsesLMI(o.Problem.Unknowns()) && o.Problem.Costly() {
		// A large SDP does not wait for the Riccati level; it takes the unit of γ from the plant.
		search, scales := o.search(), o.scales
		first = task.Start(ctx, func(ctx context.Context) (synthesis.Solution, error) { return search.Quickest(ctx, scales) })
		defer first.Stop()
	}
	q.Announce("solving the Riccati equation")
	o.Riccati = o.byRiccati(ctx, o.Problem.Model)
	if o.Infimum = o.Riccati; !o.Riccati.Known() {
		if err := bound.NoFilter(ctx, q.Problem); err != nil {
			return o, err
		}
		if q.HasLevel() {
			o.Notes = append(o.Notes, fmt.Sprintf("There is no Riccati cross-check: %v.", o.Riccati.Err))
		}
	}
	singular := errors.Is(o.Riccati.Err, riccati.ErrNoiseFreeSensor)
	if singular {
		o.Infimum = singularInfimum(ctx, o.Problem.Model, o.Problem.Objective)
	} else if errors.Is(o.Riccati.Err, optimal.ErrUndriven) && q.HasLevel() {
		o.Infimum = o.undrivenInfimum(ctx)
	}
	if unknowns := o.Problem.Unknowns(); !q.UsesLMI(unknowns) && (q.Method == query.Riccati || !singular || unknowns > limits.SlowSingularUnknowns) {
		if q.Method == query.Auto {
			o.Notes = append(o.Notes, fmt.Sprintf("The SDP has %d unknowns and would be slow, so the filter and its proof come from the Riccati equation; --method lmi solves it all the same.", unknowns))
		}
		return o, ctx.Err()
	}
	if first != nil && early != nil && o.Infimum.Above(o.Zero()) {
		early(o.Infimum.Value)
	}
	switch o.LMI = o.minimise(ctx, first); {
	case errors.Is(o.LMI.Err, memory.ErrTooLarge):
		return o, fmt.Errorf("%w; use --method riccati", o.LMI.Err)
	case errors.Is(o.LMI.Err, task.ErrInternal):
		return o, o.LMI.Err
	case o.LMI.Broke() && q.Method == query.LMI:
		return o, outcome.Undecidedf("the solver failed: %v", o.LMI.Err)
	}
	return o, ctx.Err()
}

// OfSystem minimises the level of a stable system with E = I, whose norm is known, over all storage matrices.
func OfSystem(ctx context.Context, q query.Query, s plant.System, norm float64) (Optimum, error) {
	o, err := pose(q, synthesis.OfSystem(s, q.Problem.Objective))
	if err != nil {
		return o, err
	}
	if q.HasLevel() {
		o.Riccati, o.Infimum = Level{Value: norm}, Level{Value: norm}
	}
	o.LMI = o.minimise(ctx, nil)
	return o, o.LMI.Err
}

// OfPlant returns the least level of any filter for the query's plant, by the Riccati equation. It is
// not known where it is zero. An error is the verdict that no filter has a finite level.
func OfPlant(ctx context.Context, q query.Query) (Level, error) {
	ordinary, err := reduce.Seen(ctx, q.Problem)
	if err != nil {
		return Level{}, err
	}
	o, err := Least(ctx, q.By(query.Riccati), synthesis.Problem{Model: ordinary.Model, Objective: q.Problem.Objective}.Unskewed(), nil)
	if err != nil || !q.HasLevel() || o.Infimum.Below(o.Zero()) {
		return Level{Err: errNotSought}, err
	}
	return o.Infimum, nil
}

// pose returns the problem, scaled and not yet solved.
func pose(q query.Query, p synthesis.Problem) (Optimum, error) {
	scales, err := p.Scales()
	if err == nil && p.Objective == plant.Stability {
		p = scales.Stabilisation()
		scales, err = p.Scales()
	}
	o := Optimum{Problem: p, Riccati: Level{Err: errNotSought}, Infimum: Level{Err: errNotSought}, query: q, scales: scales}
	switch {
	case errors.Is(err, synthesis.ErrFeedthrough):
		return o, outcome.Unbounded(err)
	case err != nil:
		return o, outcome.Undecidedf("%v", err)
	}
	return o, nil
}

func (o Optimum) search() synthesis.Search {
	return synthesis.Search{Problem: o.Problem, Solver: o.query.Solver, Progress: o.query.Progress}
}

// Zero is the level below which there is nothing left to gain.
func (o Optimum) Zero() float64 { return limits.Negligible * o.scales.NaturalLevel() }

// Unrestricted reports that the LMI ranges over all observers, and so should reach the Riccati level.
func (o Optimum) Unrestricted() bool { return o.Problem.Split == nil }

// Least returns the best estimate of the least level of any observer.
func (o Optimum) Least() Level {
	if best, solved := o.LMI.Best(); solved && !o.Infimum.Known() && o.Unrestricted() {
		return Level{Value: best.Gamma}
	}
	return o.Infimum
}

// Floor returns the least level, given the norm of a filter that was found. It is 0 if that is negligible.
func (o Optimum) Floor(norm float64) Level {
	least := o.Least()
	if least.Value = min(least.Value, norm); least.Value < o.Zero() {
		least.Value = 0
	}
	return least
}

// BothExceedClaim reports that the Riccati equation and the LMI agree on a least level, and that each puts it above the claim.
func (o Optimum) BothExceedClaim() bool {
	claim, claimed := o.query.Claim()
	best, solved := o.LMI.Best()
	return claimed && solved && o.Unrestricted() && o.Infimum.Above(claim*(1+limits.Resolution)) &&
		best.Gamma*(1-best.Gap) > claim && math.Abs(best.Gamma/o.Infimum.Value-1) <= limits.AgreeLevels
}
