package design

import (
	"context"
	"math"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// integralShares are the speeds to try for the integrators, relative to the slowest mode of the error without them.
var integralShares = [...]float64{1e-1, 1e-2, 1e-3, 1e-4}

// designPI designs the singular filter with an integral of the innovation,
//
//	E σx̂ = A x̂ + K (y − C x̂) + G q,   σq = Ki (y − C x̂) (plus q in discrete time),
//
// as the observer of the plant with a drifting bias q. The true plant has no bias, so tuning may
// improve K; it leaves Ki and G alone, or it would switch the integrators off.
func (r *run) designPI(ctx context.Context) error {
	start, err := r.proportionalPart(ctx)
	if err != nil {
		return err
	}
	p := r.problem.Plant
	biased, g, err := r.chooseDrift(ctx, start)
	if err != nil {
		return err
	}
	// Gains in the range of E leave the algebraic equations, and with them any direct term, as they are.
	columns := exact.PickRows(p.E.T(), exact.IndependentRows(p.E.T())).T()
	directions := exact.Stack(columns, exact.Zeros(biased.A.Rows()-p.A.Rows(), columns.Cols()))
	return r.designDraft(ctx, draft{
		model: g.model,
		realise: func(point synthesis.Point, digits int) (plant.Filter, bool) {
			k, ok := g.gain(point, digits)
			if !ok {
				return plant.Filter{}, false
			}
			return observerForm(biased, k), true
		},
		family: func(f plant.Filter) (tune.Problem, func(*plant.Matrix) plant.Filter) {
			return tune.Problem{Loop: tune.GainLoop(biased, f.Bf, directions)},
				func(delta *plant.Matrix) plant.Filter {
					return observerForm(biased, exact.Add(f.Bf, exact.Mul(directions, delta)))
				}
		},
	})
}

func (r *run) proportionalPart(ctx context.Context) (measured, error) {
	if exact.IsZero(r.problem.Plant.E) || exact.IsZero(r.problem.Plant.C) {
		return measured{}, notApplicable(r.Structure, "it needs a differential state and a sensor that sees the state")
	}
	if _, err := r.optimumOfPlant(ctx); err != nil {
		return measured{}, err
	}
	f, err := r.moderateGain(ctx)
	if err != nil {
		return measured{}, err
	}
	m, err := r.measure(ctx, f)
	if err != nil || !isLevel(m.Norm) {
		return m, undecided("no stable singular filter was found to add the integrators to")
	}
	return m, nil
}

// chooseDrift returns the model with constant biases, and the one to design on, in which they drift.
// It slows the drift for as long as that saves more than a tenth of the level.
func (r *run) chooseDrift(ctx context.Context, start measured) (biased plant.Model, chosen gainForm, err error) {
	level := math.Inf(1)
	for i, share := range integralShares {
		var drifting plant.Model
		biased, drifting = withBias(r.problem.Plant.Model(), start, share)
		g, err := reduceModel(drifting, r.problem.Objective)
		if err != nil || r.problem.Objective == plant.Stability {
			return biased, g, err
		}
		slower, _ := leastByRiccati(ctx, g.model, r.problem.Objective)
		if i > 0 && !(slower < 0.9*level) {
			break
		}
		if chosen, level = g, slower; !(0.9*level > start.Norm) {
			break
		}
	}
	return biased, chosen, nil
}

// withBias returns the model with one constant bias for each independent sensor, and the same with
// noise that makes the biases drift.
func withBias(m plant.Model, start measured, share float64) (biased, drifting plant.Model) {
	entry, weight := biasEntry(m, start.filter.K)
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
	x = exact.Add(x, exact.Mul(unseen, leastSquares(exact.Mul(m.L, unseen), exact.Sub(regression.T(), exact.Mul(m.L, x)))))
	return exact.Round(exact.Neg(exact.Mul(closed, x)), optimalDigits), exact.RoundSymmetric(weight, maxDigits)
}
