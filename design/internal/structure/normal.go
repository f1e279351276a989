package structure

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// normal is an ordinary filter whose state is an estimate of all of x.
type normal struct{ forDescriptors }

func (normal) plan(ctx context.Context, q query.Query) (Plan, error) {
	ordinary, err := differentialPart(ctx, q)
	return observerPlan(q, ordinary, func(observer synthesis.Observer, digits int) (plant.Filter, bool) {
		return ordinary.Rounded(onManifold(q.Problem.Plant.Model(), ordinary, ordinary.FreeForm(observer)), digits), true
	}), err
}

// onManifold extends the reduced filter σs = Af s + Bf y to all states. With s = Rx the differential states,
// and x = Xs the solution of the algebraic equations, it moves along that manifold and is drawn to it:
//
//	σx̂ = X (Af R x̂ + Bf y) + λ (x̂ − X R x̂).
//
// So the algebraic rows become modes at λ, faster than the plant or deadbeat, and no level is lost.
func onManifold(m plant.Model, ordinary reduce.Ordinary, f plant.Filter) plant.Filter {
	differential, manifold := exact.PickRows(m.E, exact.IndependentRows(m.E)), ordinary.Reduction.State
	off := exact.Sub(exact.Identity(m.A.Rows()), exact.Mul(manifold, differential))
	pole := 0.0
	if !m.Discrete {
		pole = -limits.ManifoldSpeed * min(mat.Norm(ordinary.Model.A.Float(), 1), math.MaxFloat32)
	}
	return plant.Filter{
		Af: exact.Add(exact.Mul(manifold, f.Af, differential), exact.Scale(exact.Decimal(pole, 1), off)),
		Bf: exact.Mul(manifold, f.Bf),
		Cf: exact.Add(exact.Mul(f.Cf, differential), exact.Mul(m.L, off)),
		Df: f.Df,
	}
}
