package structure

import (
	"context"

	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/reduce"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
)

// general is a descriptor filter with Ef = E and free Af, Bf and Cf.
//
// Eliminating Af, Bf and Cf from the inequality of such a filter leaves the observer's inequality
// and a bound on the plant's own response, so an observer is optimal among them. Solving for it
// directly takes a quarter of the unknowns, and also serves plants that are not admissible.
type general struct{ forDescriptors }

func (general) plan(ctx context.Context, q query.Query) (Plan, error) {
	ordinary, err := reduce.For(ctx, q)
	return observerPlan(q, ordinary, func(observer synthesis.Observer, digits int) (plant.Filter, bool) {
		if gain, ok := ordinary.Gain(observer, digits); ok {
			return ordinary.Source.ObserverForm(gain), true
		}
		return ordinary.WriteCopy(observer, digits)
	}), err
}
