package structure

import (
	"cmp"
	"context"

	"example.com/lmiverify/design/internal/limits"
	"example.com/lmiverify/design/internal/outcome"
	"example.com/lmiverify/design/internal/query"
	"example.com/lmiverify/design/internal/solve"
	"example.com/lmiverify/design/internal/synthesis"
	"example.com/lmiverify/plant"
)

// Draft is a filter of moderate gain for a plan's model. It is neither measured nor proved.
type Draft struct {
	Filter   plant.Filter
	Observer synthesis.Observer
}

// Draft designs a little above the model's least level: at the very optimum the gain is huge, and fails on any other plant.
func (p Plan) Draft(ctx context.Context, q query.Query, optimum solve.Optimum) (Draft, error) {
	cause := cmp.Or(optimum.Riccati.Err, optimum.LMI.Err)
	for _, candidate := range optimum.Moderate(ctx, optimum.ModerateLevel()) {
		observer, err := candidate.Observer(ctx)
		if err != nil {
			cause = err
		} else if f, ok := p.Write(observer, limits.DraftDigits); ok {
			return Draft{f, observer}, nil
		}
	}
	return Draft{}, outcome.Undecidedf("no filter was found for the model on which a %s filter is designed: %v; use aggregate", q.Problem.Structure, cause)
}

// ModerateGain designs the aggregate filter of the query's plant a little above its least level,
// as a start for other designs. It is neither measured nor proved.
func ModerateGain(ctx context.Context, q query.Query) (plant.Filter, error) {
	q.Problem.Structure = plant.Aggregate
	plan, err := Reduce(ctx, q)
	if err != nil {
		return plant.Filter{}, err
	}
	optimum, err := solve.Least(ctx, q, plan.Problem, nil)
	if err != nil {
		return plant.Filter{}, err
	}
	draft, err := plan.Draft(ctx, q, optimum)
	return draft.Filter, err
}
