package structure

import (
	"context"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// proportionalIntegral is the singular filter with an integral of the innovation,
//
//	E σx̂ = A x̂ + K (y − C x̂) + G q,   σq = Ki (y − C x̂) (plus q in discrete time),
//
// designed as the observer of the plant with a drifting bias q. The true plant has no bias, so tuning
// may improve K; it leaves Ki and G alone, or it would switch the integrators off.
type proportionalIntegral struct{ forDescriptors }

func (proportionalIntegral) plan(ctx context.Context, q query.Query) (Plan, error) {
	start, err := proportionalPart(ctx, q)
	if err != nil {
		return Plan{}, err
	}
	biased, ordinary, err := chooseDrift(ctx, q.Problem, start)
	if err != nil {
		return Plan{}, err
	}
	driven := reduce.DrivenOf(q.Problem)
	driven.Model, driven.Bu = biased, exact.Stack(driven.Bu, exact.Zeros(biased.A.Rows()-driven.Bu.Rows(), driven.Bu.Cols()))
	plan := observerPlan(q, ordinary, func(observer synthesis.Observer, digits int) (plant.Filter, bool) {
		gain, ok := ordinary.Gain(observer, digits)
		if !ok {
			return plant.Filter{}, false
		}
		return driven.ObserverForm(gain), true
	})
	// Gains in the range of E leave the algebraic equations, and with them any direct term, as they are.
	e := q.Problem.Plant.E
	columns := exact.PickRows(e.T(), exact.IndependentRows(e.T())).T()
	directions := exact.Stack(columns, exact.Zeros(biased.A.Rows()-e.Rows(), columns.Cols()))
	plan.Tuning = &Tuning{Family: func(f plant.Filter) Family {
		family := gainFamily(biased, plant.Filter{K: f.Bf, H: f.Df}, exact.Identity(f.Bf.Rows()), directions)
		return Family{Loop: family.Loop, Write: func(delta *plant.Matrix) plant.Filter { return driven.ObserverForm(family.Write(delta)) }}
	}}
	return plan, nil
}

func proportionalPart(ctx context.Context, q query.Query) (measure.Measured, error) {
	if p := q.Problem.Plant; exact.IsZero(p.E) || exact.IsZero(p.C) {
		return measure.Measured{}, outcome.NotApplicable(plant.PI, "it needs a differential state and a sensor that sees the state")
	}
	if _, err := wholePlant(ctx, q); err != nil {
		return measure.Measured{}, err
	}
	f, err := ModerateGain(ctx, q)
	if err != nil {
		return measure.Measured{}, err
	}
	m, err := measure.Filter(ctx, q.Problem, f)
	if err != nil || !m.Finite() || f.K == nil {
		return m, outcome.Undecidedf("no stable singular filter was found to add the integrators to")
	}
	return m, nil
}

// chooseDrift returns the model with constant biases, and the one to design on, in which they drift.
// It slows the drift for as long as that saves enough of the level.
func chooseDrift(ctx context.Context, p plant.Problem, start measure.Measured) (biased plant.Model, chosen reduce.Ordinary, err error) {
	var worthwhile float64
	for i, share := range limits.DriftShares() {
		var drifting plant.Model
		biased, drifting = withBias(p.Model(), start, share)
		ordinary, err := reduce.Model(drifting, p.Objective)
		if err != nil || p.Objective == plant.Stability {
			return biased, ordinary, err
		}
		level := solve.ByRiccati(ctx, ordinary.Model, p.Objective)
		if i > 0 && !level.Below(worthwhile) {
			break
		}
		if chosen, worthwhile = ordinary, (1-limits.DriftSaving)*level.Value; !level.Known() || worthwhile <= start.Norm {
			break
		}
	}
	return biased, chosen, nil
}

// withBias returns the model with one constant bias for each independent sensor, and the same with
// noise that makes the biases drift.
func withBias(m plant.Model, start measure.Measured, share float64) (biased, drifting plant.Model) {
	entry, weight := biasEntry(m, start.Filter.K)
	n, biases := entry.Dims()
	rest := exact.Zeros(biases, biases)
	if m.Discrete {
		rest = exact.Identity(biases)
	}
	biased = m
	biased.E, biased.A = exact.BlockDiagonal(m.E, exact.Identity(biases)), exact.Block(m.A, entry, exact.Zeros(biases, n), rest)
	biased.B = exact.Stack(m.B, exact.Zeros(biases, m.B.Cols()))
	biased.C, biased.L = exact.Beside(m.C, exact.Zeros(m.C.Rows(), biases)), exact.Beside(m.L, exact.Zeros(m.L.Rows(), biases))

	drifting = biased
	drifting.B = exact.BlockDiagonal(m.B, exact.Scale(exact.Decimal(share*start.Margin, 2), exact.Identity(biases)))
	drifting.D, drifting.F = exact.Beside(m.D, exact.Zeros(m.D.Rows(), biases)), exact.Beside(m.F, exact.Zeros(m.F.Rows(), biases))
	drifting.W = exact.BlockDiagonal(m.W, weight)
	return biased, drifting
}

// biasEntry returns the matrix G by which the biases enter, and the weight of the steady innovation under the gain k.
//
// Under k, a bias shifts the steady error by X·q. C·X = I makes the biases detectable. Integrators drive
// the steady innovation to zero, which moves z − ẑ by L·X times it; that costs least if L·X is the
// regression of z − ẑ on the innovation, so the freedom left in X goes to that.
func biasEntry(m plant.Model, k *plant.Matrix) (entry, weight *plant.Matrix) {
	rows, s := exact.IndependentRows(m.C), m.Error(k, nil)
	c, closed := exact.PickRows(m.C, rows), s.A
	if m.Discrete {
		closed = exact.Sub(closed, m.E)
	}
	steady, _ := exact.Solve(closed, exact.Neg(s.B))
	innovation := exact.Add(exact.Mul(c, steady), exact.PickRows(m.D, rows))
	weight = exact.Congruence(innovation.T(), m.W)
	regression, _ := exact.Solve(weight, exact.Mul(innovation, m.W, exact.Mul(m.L, steady).T()))
	if !exact.PositiveDefinite(weight) {
		weight = exact.Add(weight, exact.Identity(len(rows)))
	}
	x, _ := exact.Solve(c, exact.Identity(len(rows)))
	unseen := exact.NullSpace(c)
	x = exact.Add(x, exact.Mul(unseen, reduce.LeastSquares(exact.Mul(m.L, unseen), exact.Sub(regression.T(), exact.Mul(m.L, x)))))
	return exact.Round(exact.Neg(exact.Mul(closed, x)), limits.OptimalDigits), exact.RoundSymmetric(weight, limits.MaxDigits)
}
