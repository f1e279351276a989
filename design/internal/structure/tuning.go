package structure

import (
	"context"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/measure"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/tune"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// Tuning says how a filter that was designed on a simplified model may be improved on the true plant.
type Tuning struct {
	// Family returns the filters of the structure near f.
	Family func(f plant.Filter) Family
	// RestartsFromAggregate says that the aggregate gain is of the structure too, and so can be a second start.
	RestartsFromAggregate bool
}

// Family is the filters that a matrix Δ selects, with their errors.
type Family struct {
	Loop tune.Loop
	// Fixed, if not nil, reports the entries of Δ that stay zero.
	Fixed func(i, j int) bool
	Write func(delta *plant.Matrix) plant.Filter
}

// gainFamily is the observers of m with the gain scale·(K + directions·Δ₁) and, if f has one, the direct term H + Δ₂.
func gainFamily(m plant.Model, f plant.Filter, scale, directions *plant.Matrix) Family {
	loop, free := tune.GainLoop(m, exact.Mul(scale, f.K), exact.Mul(scale, directions)), directions.Cols()
	if f.H != nil {
		loop.System = m.Error(exact.Mul(scale, f.K), f.H)
		loop.Left = exact.Neg(exact.BlockDiagonal(exact.Mul(scale, directions), exact.Identity(f.H.Rows())))
	}
	return Family{Loop: loop, Write: func(delta *plant.Matrix) plant.Filter {
		moved := plant.Filter{K: exact.Add(f.K, exact.Mul(directions, exact.RowRange(delta, 0, free)))}
		if f.H != nil {
			moved.H = exact.Add(f.H, exact.RowRange(delta, free, delta.Rows()))
		}
		return moved
	}}
}

// Improve tunes a filter on the true plant, floor being the least level of any filter. Where the start
// is unstable there, or stays far from floor, it also tries the second start, and says if that won.
func (t Tuning) Improve(ctx context.Context, q query.Query, start measure.Measured, floor solve.Level) (measure.Measured, []string, error) {
	best, err := t.descend(ctx, q, start, floor)
	claim, claimed := q.Claim()
	far := floor.Below(best.Norm/limits.FarFromOptimum) && (!claimed || best.Norm >= claim)
	if err != nil || !t.RestartsFromAggregate || best.Finite() && !far {
		return best, nil, err
	}
	f, err := ModerateGain(ctx, q)
	if err != nil {
		return best, nil, err
	}
	other, err := measure.Filter(ctx, q.Problem, f)
	if err == nil {
		other, err = t.descend(ctx, q, other, floor)
	}
	if err != nil || other.Norm >= best.Norm {
		return best, nil, ctx.Err()
	}
	return other, []string{"ε is too large for the limit's filter to serve on the true plant, so tuning started from a design at the plant's own ε."}, ctx.Err()
}

// descend lowers the filter's level until it is close to floor or meets the claim.
func (t Tuning) descend(ctx context.Context, q query.Query, m measure.Measured, floor solve.Level) (measure.Measured, error) {
	if !m.Finite() || !q.HasLevel() {
		return m, nil
	}
	family := t.Family(m.Filter)
	problem := tune.Problem{Loop: family.Loop, Fixed: family.Fixed, Objective: q.Problem.Objective}
	if claim, claimed := q.Claim(); claimed {
		problem.Enough = claim * (1 - limits.TunedClaimRoom)
	} else if floor.Known() && problem.Objective == plant.Hinf {
		problem.Enough = floor.Value * (1 + limits.TunedExcess)
	}
	q.Announce("tuning the filter on the true plant")
	delta, err := tune.Minimise(ctx, problem)
	if err != nil {
		return m, err
	}
	if tuned, err := measure.Filter(ctx, q.Problem, family.Write(delta)); err == nil && tuned.Norm < m.Norm {
		return tuned, ctx.Err()
	}
	return m, ctx.Err()
}
