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
	mustCopy, err := needsCopy(ctx, q.Problem)
	if err != nil {
		return Plan{}, err
	}
	ordinary, err := wholePlant(ctx, q)
	return observerPlan(q, ordinary, func(observer synthesis.Observer, digits int) (plant.Filter, bool) {
		if mustCopy {
			f, _ := ordinary.WriteCopy(observer, digits)
			return onManifold(ordinary, f), true
		}
		f, _ := ordinary.WriteCopy(observer, 2*limits.MaxDigits)
		return ordinary.Rounded(onManifold(ordinary, f), digits), true
	}), err
}

// onManifold extends the reduced filter σs = Af s + Bf y to all states. With s = Rx the differential states,
// and x = Xs the solution of the algebraic equations, it moves along that manifold and is drawn to it:
//
//	σx̂ = X (Af R x̂ + Bf y) + λ (x̂ − X R x̂).
//
// So the algebraic rows become modes at λ, faster than the plant or deadbeat, and no level is lost.
func onManifold(ordinary reduce.Ordinary, f plant.Filter) plant.Filter {
	m, differential, manifold := ordinary.Source.Model, ordinary.Coordinates(), ordinary.Reduction.State
	off := exact.Sub(exact.Identity(m.A.Rows()), exact.Mul(manifold, differential))
	pole := 0.0
	if !m.Discrete {
		pole = -limits.ManifoldSpeed * min(mat.Norm(ordinary.Model.A.Float(), 1), math.MaxFloat32)
	}
	f.Af = exact.Add(exact.Mul(manifold, f.Af, differential), exact.Scale(exact.Decimal(pole, 1), off))
	f.Bf, f.Cf = exact.Mul(manifold, f.Bf), exact.Add(exact.Mul(f.Cf, differential), exact.Mul(m.L, off))
	if f.Bfu != nil {
		f.Bfu = exact.Mul(manifold, f.Bfu)
	}
	return f
}
