package design

import (
	"context"

	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// designGeneral designs a descriptor filter with Ef = E and free Af, Bf and Cf.
//
// Eliminating Af, Bf and Cf from the inequality of such a filter leaves the observer's inequality
// and a bound on the plant's own response, so an observer is optimal among them. Solving for it
// directly takes a quarter of the unknowns, and also serves plants that are not admissible.
func (r *run) designGeneral(ctx context.Context) error {
	return r.designOnPlant(ctx, func(g gainForm) realiser {
		return func(point synthesis.Point, digits int) (plant.Filter, bool) {
			k, ok := g.gain(point, digits)
			if !ok {
				// No finite gain cancels the white noise in z, but a direct term Df does.
				return g.rounded(g.freeForm(point), digits), g.reduction.Model.A.Rows() > 0
			}
			return observerForm(r.problem.Plant.Model(), k), true
		}
	})
}

// observerForm writes the observer with gain k as a free-form filter, without rounding.
func observerForm(m plant.Model, k *plant.Matrix) plant.Filter {
	return plant.Filter{Ef: m.E, Af: exact.Sub(m.A, exact.Mul(k, m.C)), Bf: k, Cf: m.L}
}
