package structure

import (
	"context"

	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/internal/exact"
	"example.com/lmiverify/plant"
)

// general is a descriptor filter with Ef = E and free Af, Bf and Cf.
//
// Eliminating Af, Bf and Cf from the inequality of such a filter leaves the observer's inequality
// and a bound on the plant's own response, so an observer is optimal among them. Solving for it
// directly takes a quarter of the unknowns, and also serves plants that are not admissible.
type general struct{ forDescriptors }

func (general) plan(_ context.Context, q query.Query) (Plan, error) {
	ordinary, err := reduce.Plant(q.Problem)
	return observerPlan(q, ordinary, func(observer synthesis.Observer, digits int) (plant.Filter, bool) {
		k, ok := ordinary.Gain(observer, digits)
		if !ok && ordinary.Reduction.Model.A.Rows() > 0 {
			// No finite gain cancels the white noise in z, but a direct term Df does.
			return ordinary.WriteFreeForm(observer, digits)
		}
		return observerForm(q.Problem.Plant.Model(), k), ok
	}), err
}

// observerForm writes the observer with gain k, if that is not nil, as a free-form filter.
func observerForm(m plant.Model, k *plant.Matrix) plant.Filter {
	if k == nil {
		return plant.Filter{}
	}
	return plant.Filter{Ef: m.E, Af: exact.Sub(m.A, exact.Mul(k, m.C)), Bf: k, Cf: m.L}
}
