package design

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// designNormal designs an ordinary filter whose state is an estimate of all of x.
//
// Let s = Rx be the differential states, and x = Xs the solution of the algebraic equations.
// The filter moves along that manifold as the reduced filter σs = Af s + Bf y does, and is drawn to it:
//
//	σx̂ = X (Af R x̂ + Bf y) + λ (x̂ − X R x̂).
//
// So the algebraic rows become modes at λ, ten times faster than the plant or deadbeat, and no level is lost.
func (r *run) designNormal(ctx context.Context) error {
	m := r.problem.Plant.Model()
	differential := exact.PickRows(m.E, exact.IndependentRows(m.E))
	return r.designOrdinaryForm(ctx, func(g gainForm, f plant.Filter) plant.Filter {
		manifold := g.reduction.State
		off := exact.Sub(exact.Identity(m.A.Rows()), exact.Mul(manifold, differential))
		pole := 0.0
		if !m.Discrete {
			pole = -10 * min(mat.Norm(g.model.A.Float(), 1), math.MaxFloat32)
		}
		return plant.Filter{
			Af: exact.Add(exact.Mul(manifold, f.Af, differential), exact.Scale(exact.Decimal(pole, 1), off)),
			Bf: exact.Mul(manifold, f.Bf),
			Cf: exact.Add(exact.Mul(f.Cf, differential), exact.Mul(m.L, off)),
			Df: f.Df,
		}
	})
}
