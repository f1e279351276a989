package solve

import (
	"context"
	"errors"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/internal/systems/optimal"
	"example.com/lmiverify/plant"
)

// ByRiccati returns the least level of a model with E = I.
func ByRiccati(ctx context.Context, m plant.Model, objective plant.Objective) Level {
	return leastLevel(ctx, query.Query{}, m, objective)
}

func leastLevel(ctx context.Context, q query.Query, m plant.Model, objective plant.Objective) Level {
	filters, err := q.Equations.Filters(m)
	if err != nil {
		return Level{Err: err}
	}
	if objective == plant.Hinf {
		find := filters.Least
		if q.LevelsOnly {
			find = filters.LeastQuickly
		}
		least, err := find(ctx)
		return Level{least.Gamma, err}
	}
	kalman, err := filters.Kalman(ctx)
	return Level{kalman.Level, err}
}

// byRiccati is ByRiccati for the problem's model, or a noisier one, with what the query has already solved.
func (o Optimum) byRiccati(ctx context.Context, m plant.Model) Level {
	return leastLevel(ctx, o.query, m, o.Problem.Objective)
}

// centralObserver returns the Kalman filter of a model with E = I, or its central H∞ filter of level gamma.
func (o Optimum) centralObserver(ctx context.Context, m plant.Model, gamma float64) (synthesis.Observer, error) {
	filters, err := o.query.Equations.Filters(m)
	if err != nil {
		return synthesis.Observer{}, err
	}
	var f optimal.Filter
	if o.Problem.Objective == plant.Hinf {
		f, err = filters.Central(ctx, gamma)
	} else {
		f, err = filters.Kalman(ctx)
	}
	return synthesis.Observer{K: f.K, H: f.H, Gamma: f.Level}, err
}

// central is the candidate of centralObserver.
func (o Optimum) central(m plant.Model, gamma float64, digits int) Candidate {
	return Candidate{gamma, query.Riccati, digits, func(ctx context.Context) (synthesis.Observer, error) {
		return o.centralObserver(ctx, m, gamma)
	}}
}

// strict is central for the problem's own model. On a large one, and in a sweep, the observer comes with its storage
// matrix, which spares the search for the peak of its error.
func (o Optimum) strict(gamma float64, digits int) Candidate {
	m := o.Problem.Model
	c := o.central(m, gamma, digits)
	if m.A.Rows() < limits.LargeOrder && !o.query.LevelsOnly || !o.query.HasLevel() || !o.Riccati.Above(o.Zero()) {
		return c
	}
	c.Observer = func(ctx context.Context) (synthesis.Observer, error) {
		filters, err := o.query.Equations.Filters(m)
		if err != nil {
			return synthesis.Observer{}, err
		}
		level, find := gamma, filters.StrictCentral
		if o.Problem.Objective == plant.H2 {
			level, find = gamma*(1+o.BackOff()), filters.StrictKalman
		}
		o.query.Announce("solving a Riccati equation for the filter and its storage matrix")
		s, err := find(ctx, level, digits)
		if err != nil {
			return o.centralObserver(ctx, m, gamma)
		}
		return synthesis.Observer{K: s.K, H: s.H, Storage: s.Storage, Gamma: level, Norm: s.Norm, Signals: s.Signals}, nil
	}
	return c
}

// Kalman is the Kalman filter of a large model, which is known already and whose gain no H∞ filter's is far below.
func (o Optimum) Kalman() (Candidate, bool) {
	o.Problem.Objective = plant.H2
	return o.central(o.Problem.Model, 0, limits.ModerateDigits), o.Riccati.Known() && o.Problem.Model.A.Rows() >= limits.LargeOrder
}

// Pins reports whether the observer's Norm, which is a lower bound, is as close to its promise as a proved level need be.
func (o Optimum) Pins(observer synthesis.Observer) bool {
	return observer.Norm >= o.Riccati.Value*(1-limits.Resolution) && observer.Gamma <= observer.Norm*(1+limits.ProofAt(o.Problem.Model.A.Rows()).Looseness)
}

var errNoInfimum = errors.New("the level that large gains approach is not known")

// undrivenInfimum returns the H2 level that observers approach as they learn ever more slowly a marginal
// mode that no noise drives. It is that of the other states alone.
func (o Optimum) undrivenInfimum(ctx context.Context) Level {
	filters, err := o.query.Equations.Filters(o.Problem.Model)
	if err != nil {
		return Level{Err: err}
	}
	live, complete, err := filters.Live(ctx)
	if err != nil || !complete {
		return o.Riccati
	}
	return o.byRiccati(ctx, filters.Restricted(live))
}

// singularInfimum returns the level that the observers of a continuous-time model with noise-free
// sensors approach as their gain grows.
func singularInfimum(ctx context.Context, m plant.Model, objective plant.Objective) Level {
	h, cancels := synthesis.CancellingTerm(m)
	if m.Discrete || !cancels {
		return Level{Err: errNoInfimum}
	}
	m.L, m.F, m.Direct = exact.Sub(m.L, exact.Mul(h, m.C)), exact.Zeros(m.F.Dims()), exact.Zeros(m.L.Rows(), 0)
	m, _, err := optimal.WithoutCleanSensors(ctx, m)
	if err != nil || exact.IsZero(m.L) {
		return Level{Err: err}
	}
	return ByRiccati(ctx, m, objective)
}
